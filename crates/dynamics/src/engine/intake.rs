//! Copies audio in and out, and lets nothing through that could lodge in a filter or slow the arithmetic.

use fearless_simd::u32x16;

use crate::signal::vector::*;
use crate::signal::{Planes, View};

/// +100 dBFS: above any real signal, even floats scaled as 16-bit integers.
const LARGEST: f32 = 1e5;
/// -360 dBFS: the square of anything smaller is denormal.
const SMALLEST: f32 = 1e-18;

/// Fills each plane from its source. Where that is short or missing, the rest is silence.
#[inline(always)]
pub fn fill<'a, S: Simd>(simd: S, planes: &mut Planes, source: impl Fn(usize) -> Option<&'a [f32]>) {
    let frames = planes.frames();
    for channel in 0..planes.channels() {
        let samples = source(channel).unwrap_or_default();
        let samples = &samples[..frames.min(samples.len())];
        let (body, tail) = planes.plane_mut(channel).split_at_mut(samples.len() / LANES * LANES);
        lanewise!(simd, _ in body, x in samples => kept_within(x, SMALLEST, LARGEST));
        if !tail.is_empty() {
            let (real, rest) = tail.split_at_mut(samples.len() - body.len());
            real.copy_from_slice(&samples[body.len()..]);
            rest.fill(0.0);
            lanewise!(simd, x in tail => kept_within(x, SMALLEST, LARGEST));
        }
    }
}

/// Copies one plane out. The far tail of a cascade of filters can be denormal, and that stays behind.
#[inline(always)]
pub fn drain<S: Simd>(simd: S, planes: View, channel: usize, out: &mut [f32]) {
    let samples = planes.samples(channel);
    let (body, tail) = out[..samples.len()].split_at_mut(samples.len() / LANES * LANES);
    lanewise!(simd, _ in body, x in samples => kept_within(x, f32::MIN_POSITIVE, f32::MAX));
    for (out, &x) in tail.iter_mut().zip(&samples[body.len()..]) {
        *out = if x.is_normal() { x } else { 0.0 };
    }
}

/// The bits of a magnitude sort as it does, with NaN at the top, so one unsigned comparison tests both ends.
#[inline(always)]
fn kept_within<S: Simd>(samples: f32x16<S>, smallest: f32, largest: f32) -> f32x16<S> {
    let past_smallest = samples.abs().bitcast::<u32x16<S>>() - smallest.to_bits();
    past_smallest
        .simd_le(largest.to_bits() - smallest.to_bits())
        .select(samples, f32x16::splat(samples.simd, 0.0))
}
