//! Copies audio in and out, and lets nothing through that could lodge in a filter or slow the arithmetic.

use crate::signal::vector::*;
use crate::signal::{Planes, View};

/// +100 dBFS: above any real signal, even floats scaled as 16-bit integers.
const LARGEST: f32 = 1e5;
/// -360 dBFS: the square of anything smaller is denormal.
const SMALLEST: f32 = 1e-18;

/// Fills each plane from its source. Where that is short or missing, the rest is silence.
pub fn fill<'a>(cpu: Cpu, planes: &mut Planes, source: impl Fn(usize) -> Option<&'a [f32]>) {
    let frames = planes.frames();
    for channel in 0..planes.channels() {
        let samples = source(channel).unwrap_or_default();
        let samples = &samples[..frames.min(samples.len())];
        let (body, tail) = planes.plane_mut(channel).split_at_mut(samples.len() / LANES * LANES);
        lanewise!(cpu, _ in body, x in samples => kept_within(x, SMALLEST, LARGEST));
        if !tail.is_empty() {
            let (real, rest) = tail.split_at_mut(samples.len() - body.len());
            real.copy_from_slice(&samples[body.len()..]);
            rest.fill(0.0);
            lanewise!(cpu, x in tail => kept_within(x, SMALLEST, LARGEST));
        }
    }
}

/// Copies one plane out. The far tail of a cascade of filters can be denormal, and that stays behind.
pub fn drain(cpu: Cpu, planes: View, channel: usize, out: &mut [f32]) {
    let samples = planes.samples(channel);
    let (body, tail) = out[..samples.len()].split_at_mut(samples.len() / LANES * LANES);
    lanewise!(cpu, _ in body, x in samples => kept_within(x, f32::MIN_POSITIVE, f32::MAX));
    for (out, &x) in tail.iter_mut().zip(&samples[body.len()..]) {
        *out = if x.is_normal() { x } else { 0.0 };
    }
}

/// NaN fails both comparisons.
#[inline(always)]
fn kept_within<S: Simd>(samples: f32x16<S>, smallest: f32, largest: f32) -> f32x16<S> {
    let size = samples.abs();
    (size.simd_ge(smallest) & size.simd_le(largest)).select(samples, f32x16::splat(samples.simd, 0.0))
}
