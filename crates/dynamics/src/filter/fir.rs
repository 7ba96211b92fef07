//! The one FIR kernel, and windowed-sinc taps for it.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex64;

use crate::signal::vector::*;
use crate::signal::{AudioBuffer, Delay};

/// `out[i] = Σ taps[k] · past[i + k · spacing]`, so the taps are in order of the samples, oldest first.
#[inline(always)]
pub fn convolve<S: Simd>(simd: S, taps: &[f32], spacing: usize, past: &[f32], out: &mut [f32]) {
    sweep(simd, Kernel::new::<S>(taps, spacing, false), past, out);
}

/// As [`convolve`], added to what `out` holds.
#[inline(always)]
pub fn convolve_onto<S: Simd>(simd: S, taps: &[f32], spacing: usize, past: &[f32], out: &mut [f32]) {
    sweep(simd, Kernel::new::<S>(taps, spacing, true), past, out);
}

/// Filters the newest chunk of a line on every channel, as it was `delay_frames` ago.
#[simd]
pub fn filter_delay_line<S: Simd>(
    simd: S,
    taps: &[f32],
    line: &Delay,
    delay_frames: usize,
    out: &mut AudioBuffer,
) {
    let past = line.view(delay_frames + taps.len() - 1);
    out.resize(past.channels(), past.frames());
    for channel in 0..past.channels() {
        convolve(simd, taps, 1, past.onward(channel), out.channel_mut(channel));
    }
}

#[derive(Clone, Copy)]
struct Kernel<'a> {
    taps: &'a [f32],
    spacing: usize,
    /// Taps this far apart read the past one vector apart, and so can share its loads.
    row: usize,
    adds: bool,
}

impl<'a> Kernel<'a> {
    #[inline]
    fn new<S: Simd>(taps: &'a [f32], spacing: usize, adds: bool) -> Self {
        // Taps that lie further apart have aligned loads, and gain nothing from sharing them.
        let shares = spacing.is_power_of_two() && spacing <= S::f32s::LEN / 4;
        Self { taps, spacing, row: if shares { S::f32s::LEN >> spacing.ilog2() } else { taps.len() }, adds }
    }
}

#[inline(always)]
fn sweep<S: Simd>(simd: S, kernel: Kernel, past: &[f32], out: &mut [f32]) {
    if kernel.taps.len() > kernel.row {
        all_tiles::<S, true>(simd, kernel, past, out);
    } else {
        all_tiles::<S, false>(simd, kernel, past, out);
    }
}

#[simd]
fn all_tiles<S: Simd, const SHARES: bool>(simd: S, kernel: Kernel, past: &[f32], out: &mut [f32]) {
    // Enough sums to hide the latency of a multiply-add, and few enough to stay in registers.
    let mut done = tiles::<S, SHARES, 8>(simd, kernel, past, out);
    done += tiles::<S, SHARES, 4>(simd, kernel, &past[done..], &mut out[done..]);
    match LANES / S::f32s::LEN {
        1 => tiles::<S, SHARES, 1>(simd, kernel, &past[done..], &mut out[done..]),
        2 => tiles::<S, SHARES, 2>(simd, kernel, &past[done..], &mut out[done..]),
        _ => 0,
    };
}

/// Fills as many whole tiles of the CPU's own `VECTORS` as fit, and says how many frames that was. Unaligned loads cost
/// more than the arithmetic, so the taps are laid out in rows, and up to four that lie one under another share each load.
#[inline(always)]
fn tiles<S: Simd, const SHARES: bool, const VECTORS: usize>(
    simd: S,
    kernel: Kernel,
    past: &[f32],
    out: &mut [f32],
) -> usize {
    let (row, lanes, width) = (kernel.row, S::f32s::LEN, VECTORS * S::f32s::LEN);
    for (tile, out) in out.chunks_exact_mut(width).enumerate() {
        let mut sums = [S::f32s::splat(simd, 0.0); VECTORS];
        if kernel.adds {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = S::f32s::from_slice(simd, &out[index * lanes..][..lanes]);
            }
        }
        let past = &past[tile * width..];
        if !SHARES {
            add_columns::<S, VECTORS, 1>(simd, kernel, 0..kernel.taps.len(), past, &mut sums);
        } else {
            // The last row may be short, so the first columns have one more than the others.
            let (rows, long_columns) =
                (kernel.taps.len() >> row.trailing_zeros(), kernel.taps.len() & (row - 1));
            for (columns, rows) in [(0..long_columns, rows + 1), (long_columns..row, rows)] {
                let mut done = if columns.is_empty() { rows } else { 0 };
                while done < rows {
                    let (columns, past) = (columns.clone(), &past[done * lanes..]);
                    let kernel = Kernel { taps: &kernel.taps[done * row..], ..kernel };
                    done += match rows - done {
                        1 => add_columns::<S, VECTORS, 1>(simd, kernel, columns, past, &mut sums),
                        2 => add_columns::<S, VECTORS, 2>(simd, kernel, columns, past, &mut sums),
                        3 | 5 | 6 | 9 => add_columns::<S, VECTORS, 3>(simd, kernel, columns, past, &mut sums),
                        _ => add_columns::<S, VECTORS, 4>(simd, kernel, columns, past, &mut sums),
                    };
                }
            }
        }
        for (index, &sum) in sums.iter().enumerate() {
            sum.store_slice(&mut out[index * lanes..][..lanes]);
        }
    }
    out.len() / width * width
}

/// Gives `ROWS`.
#[inline(always)]
fn add_columns<S: Simd, const VECTORS: usize, const ROWS: usize>(
    simd: S,
    Kernel { taps, spacing, row, .. }: Kernel,
    columns: Range<usize>,
    past: &[f32],
    sums: &mut [S::f32s; VECTORS],
) -> usize {
    let (lanes, mut rows) = (S::f32s::LEN, [taps; ROWS]);
    for (down, taps) in rows.iter_mut().enumerate() {
        *taps = &taps[columns.start + down * row..][..columns.len()];
    }
    for column in 0..columns.len() {
        let past = &past[(columns.start + column) * spacing..][..(VECTORS + ROWS - 1) * lanes];
        let mut taps = [S::f32s::splat(simd, 0.0); ROWS];
        for down in 0..ROWS {
            taps[down] = S::f32s::splat(simd, rows[down][column]);
        }
        // In this order each load is soon used up, so that all stays in registers.
        for (along, sum) in sums.iter_mut().enumerate() {
            for (down, &tap) in taps.iter().enumerate() {
                *sum = S::f32s::from_slice(simd, &past[(along + down) * lanes..][..lanes]).mul_add(tap, *sum);
            }
        }
    }
    ROWS
}

/// The response at `normalized_frequency`, a fraction of the sample rate, taken about the middle tap. It is real for symmetric taps.
pub fn response(taps: &[f32], normalized_frequency: f64) -> Complex64 {
    let step = Complex64::cis(TAU * normalized_frequency);
    let sum = taps.iter().fold(Complex64::ZERO, |sum, &tap| sum * step + f64::from(tap));
    sum * Complex64::cis(-PI * normalized_frequency * (taps.len() - 1) as f64)
}

/// The taps that give the point halfway between the middle two of this many samples.
pub fn half_sample_taps(count: usize, beta: f64) -> Vec<f32> {
    let half_length = count as f64 / 2.0;
    (0..count).map(|k| windowed_sinc(k as f64 + 0.5 - half_length, half_length, beta)).collect()
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / 2.0 / f64::from(k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The interpolation kernel at `offset` samples from its centre, under a Kaiser window of `half_length`.
pub fn windowed_sinc(offset: f64, half_length: f64, beta: f64) -> f32 {
    let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
    let window = bessel_i0(beta * (1.0 - (offset / half_length).powi(2)).max(0.0).sqrt()) / bessel_i0(beta);
    // The zeros of the sinc are exact, and so cannot turn a quiet sample into a denormal.
    if offset != 0.0 && offset.fract() == 0.0 { 0.0 } else { (sinc * window) as f32 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_kernel_gives_the_plain_sum_at_any_length_and_spacing() {
        let (past, taps) = (noise(1, 2000), noise(2, 93));
        let cases = [
            (16, 1, 93),
            (112, 1, 56),
            (48, 1, 70),
            (176, 2, 9),
            (496, 7, 21),
            (496, 1, 49),
            (208, 1, 21),
            (80, 4, 20),
            (144, 16, 8),
            (64, 32, 2),
        ];
        for (cpu, (frames, spacing, length)) in
            every_cpu().into_iter().flat_map(|cpu| cases.map(|case| (cpu, case)))
        {
            let taps = &taps[..length];
            let mut out = vec![9.0; frames];
            dispatch!(cpu, simd => convolve(simd, taps, spacing, &past, &mut out));
            dispatch!(cpu, simd => convolve_onto(simd, taps, spacing, &past, &mut out));
            for (i, got) in out.iter().enumerate() {
                let wanted: f32 = taps.iter().enumerate().map(|(k, tap)| tap * past[i + k * spacing]).sum();
                assert!((got - 2.0 * wanted).abs() < 2e-5);
            }
        }
    }
}
