//! The one FIR kernel, and windowed-sinc taps for it.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::signal::vector::*;
use crate::signal::{Delay, Planes};

/// `out[i] = Σ taps[k] · past[i + k · spacing]`, so the taps are in order of the samples, oldest first.
#[simd]
pub fn convolve<S: Simd>(simd: S, taps: &[f32], spacing: usize, past: &[f32], out: &mut [f32]) {
    sweep::<_, false>(simd, taps, spacing, past, out);
}

/// As [`convolve`], added to what `out` holds.
#[simd]
pub fn convolve_onto<S: Simd>(simd: S, taps: &[f32], spacing: usize, past: &[f32], out: &mut [f32]) {
    sweep::<_, true>(simd, taps, spacing, past, out);
}

/// Filters the newest chunk of a line on every channel, as it was `delay_frames` ago.
#[simd]
pub fn filter_line<S: Simd>(simd: S, taps: &[f32], line: &Delay, delay_frames: usize, out: &mut Planes) {
    let past = line.view(delay_frames + taps.len() - 1);
    out.resize(past.channels(), past.frames());
    for channel in 0..past.channels() {
        convolve(simd, taps, 1, past.onward(channel), out.plane_mut(channel));
    }
}

#[inline(always)]
fn sweep<S: Simd, const ADD: bool>(simd: S, taps: &[f32], spacing: usize, past: &[f32], out: &mut [f32]) {
    // Enough sums to hide the latency of a multiply-add, and few enough to stay in registers.
    let mut done = 0;
    if S::f32s::LEN == LANES {
        done = tiles::<S, ADD, 8>(simd, taps, spacing, past, out);
    }
    done += tiles::<S, ADD, 4>(simd, taps, spacing, &past[done..], &mut out[done..]);
    tiles::<S, ADD, 1>(simd, taps, spacing, &past[done..], &mut out[done..]);
}

/// Fills as many whole tiles of `VECTORS` as fit, and says how many frames that was.
#[inline(always)]
fn tiles<S: Simd, const ADD: bool, const VECTORS: usize>(
    simd: S,
    taps: &[f32],
    spacing: usize,
    past: &[f32],
    out: &mut [f32],
) -> usize {
    let width = VECTORS * LANES;
    for (tile, out) in out.chunks_exact_mut(width).enumerate() {
        let mut sums = [f32x16::splat(simd, 0.0); VECTORS];
        if ADD {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, &out[index * LANES..]);
            }
        }
        for (k, &tap) in taps.iter().enumerate() {
            let window = &past[tile * width + k * spacing..][..width];
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = load(simd, &window[index * LANES..]).mul_add(tap, *sum);
            }
        }
        for (index, &sum) in sums.iter().enumerate() {
            store(sum, &mut out[index * LANES..]);
        }
    }
    out.len() / width * width
}

/// The response at `turns` of the sample rate, taken about the middle tap. It is real for symmetric taps.
pub fn response(taps: &[f32], turns: f64) -> Complex64 {
    let step = Complex64::cis(TAU * turns);
    let sum = taps.iter().fold(Complex64::ZERO, |sum, &tap| sum * step + f64::from(tap));
    sum * Complex64::cis(-PI * turns * (taps.len() - 1) as f64)
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / 2.0 / f64::from(k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The interpolation kernel at `offset` samples from its centre, under a Kaiser window of `reach` a side.
pub fn windowed_sinc(offset: f64, reach: f64, beta: f64) -> f32 {
    let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
    let window = bessel_i0(beta * (1.0 - (offset / reach).powi(2)).max(0.0).sqrt()) / bessel_i0(beta);
    // The zeros of the sinc are exact, and so cannot turn a quiet sample into a denormal.
    if offset != 0.0 && offset.fract() == 0.0 { 0.0 } else { (sinc * window) as f32 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_kernel_gives_the_plain_sum_at_any_length_and_spacing() {
        let (past, taps) = (noise(1, 2000), noise(2, 21));
        for (cpu, frames, spacing) in every_cpu().into_iter().flat_map(|cpu| [(cpu, 16, 1), (cpu, 496, 7)]) {
            let mut out = vec![9.0; frames];
            dispatch!(cpu, simd => convolve(simd, &taps, spacing, &past, &mut out));
            dispatch!(cpu, simd => convolve_onto(simd, &taps, spacing, &past, &mut out));
            for (i, got) in out.iter().enumerate() {
                let wanted: f32 = taps.iter().enumerate().map(|(k, tap)| tap * past[i + k * spacing]).sum();
                assert!((got - 2.0 * wanted).abs() < 1e-5);
            }
        }
    }
}
