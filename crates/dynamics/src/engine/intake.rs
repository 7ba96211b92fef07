//! Copies audio in, and lets nothing through that could lodge in a filter or slow the arithmetic.

use crate::signal::Planes;
use crate::signal::vector::*;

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
        lanewise!(cpu, _ in body, x in samples => cleaned(x));
        if !tail.is_empty() {
            let (real, rest) = tail.split_at_mut(samples.len() - body.len());
            real.copy_from_slice(&samples[body.len()..]);
            rest.fill(0.0);
            lanewise!(cpu, x in tail => cleaned(x));
        }
    }
}

/// NaN fails both comparisons.
#[inline(always)]
fn cleaned<S: Simd>(samples: f32x16<S>) -> f32x16<S> {
    let size = samples.abs();
    (size.simd_ge(SMALLEST) & size.simd_le(LARGEST)).select(samples, f32x16::splat(samples.simd, 0.0))
}
