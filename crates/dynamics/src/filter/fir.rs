//! The one FIR kernel.
//!
//! Unaligned loads cost more than the arithmetic. So the taps are laid out in rows, one vector of the past apart, and two
//! or three that lie one under another share each load.

use crate::signal::vector::*;
use crate::signal::{AudioBuffer, Delay};

/// `out[i] = Σ taps[k] · past[i + k · spacing]`, so the taps are in order of the samples, oldest first.
#[derive(Clone, Copy)]
pub struct Fir<'a> {
    taps: &'a [f32],
    spacing: usize,
    start: Start,
}

/// What the sum starts from.
#[derive(Clone, Copy)]
enum Start {
    Zero,
    Output,
    /// Half the sample in the middle of the taps.
    HalfCentre,
}

impl<'a> Fir<'a> {
    #[inline]
    pub fn new(taps: &'a [f32]) -> Self {
        Self { taps, spacing: 1, start: Start::Zero }
    }

    /// A half-band filter, from its odd taps. They lie an even `spacing` apart, and its centre tap is one half.
    #[inline]
    pub fn half_band(odd_taps: &'a [f32], spacing: usize) -> Self {
        Self { start: Start::HalfCentre, ..Self::new(odd_taps).spaced(spacing) }
    }

    #[inline]
    pub fn spaced(self, spacing: usize) -> Self {
        Self { spacing, ..self }
    }

    #[inline]
    pub fn onto_output(self) -> Self {
        Self { start: Start::Output, ..self }
    }

    /// Filters the newest chunk of a line on every channel, as it was `delay_frames` ago.
    #[inline(always)]
    pub fn filter_line<S: Simd>(self, simd: S, line: &Delay, delay_frames: usize, out: &mut AudioBuffer) {
        let past = line.view(delay_frames + (self.taps.len() - 1) * self.spacing);
        out.resize(past.channels(), past.frames());
        for channel in 0..past.channels() {
            self.convolve(simd, past.onward(channel), out.channel_mut(channel));
        }
    }

    /// `out` is whole vectors.
    #[simd]
    pub fn convolve<S: Simd>(&self, simd: S, past: &[f32], out: &mut [f32]) {
        // Enough sums to hide the latency of a multiply-add, and few enough to stay in registers.
        let mut done = self.tiles::<S, 8>(simd, past, out);
        done += self.tiles::<S, 4>(simd, &past[done..], &mut out[done..]);
        match LANES / S::f32s::LEN {
            1 => self.tiles::<S, 1>(simd, &past[done..], &mut out[done..]),
            2 => self.tiles::<S, 2>(simd, &past[done..], &mut out[done..]),
            _ => 0,
        };
    }

    /// Fills as many whole tiles of the CPU's own `VECTORS` as fit, and says how many frames that was.
    #[inline(always)]
    fn tiles<S: Simd, const VECTORS: usize>(&self, simd: S, past: &[f32], out: &mut [f32]) -> usize {
        let (Self { taps, spacing, start }, lanes, width) = (*self, S::f32s::LEN, VECTORS * S::f32s::LEN);
        let span = (taps.len() - 1) * spacing;
        // Taps that lie further apart than a vector have aligned loads, and gain little from sharing them.
        let row = if spacing.is_power_of_two() && spacing <= lanes { lanes >> spacing.ilog2() } else { 0 };
        for (tile, out) in out.chunks_exact_mut(width).enumerate() {
            let (past, mut sums) =
                (&past[tile * width..][..span + width], [S::f32s::splat(simd, 0.0); VECTORS]);
            match start {
                Start::Zero => {}
                Start::Output => add_products(simd, [1.0], out, &mut sums),
                Start::HalfCentre => add_products(simd, [0.5], &past[span / 2..], &mut sums),
            }
            if row == 0 {
                for (index, &tap) in taps.iter().enumerate() {
                    add_products(simd, [tap], &past[index * spacing..], &mut sums);
                }
            }
            for mut index in 0..row.min(taps.len()) {
                let under = (taps.len() - 1 - index) >> row.trailing_zeros();
                if under == 0 {
                    add_products(simd, [taps[index]], &past[index * spacing..], &mut sums);
                } else if under.is_multiple_of(2) {
                    let three = [taps[index], taps[index + row], taps[index + 2 * row]];
                    add_products(simd, three, &past[index * spacing..], &mut sums);
                    index += 3 * row;
                }
                while let (Some(&first), Some(&second)) = (taps.get(index), taps.get(index + row)) {
                    add_products(simd, [first, second], &past[index * spacing..], &mut sums);
                    index += 2 * row;
                }
            }
            for (index, &sum) in sums.iter().enumerate() {
                sum.store_slice(&mut out[index * lanes..][..lanes]);
            }
        }
        out.len() / width * width
    }
}

/// Each tap of the column reads `past` a vector later than the one before.
#[inline(always)]
fn add_products<S: Simd, const ROWS: usize, const VECTORS: usize>(
    simd: S,
    column: [f32; ROWS],
    past: &[f32],
    sums: &mut [S::f32s; VECTORS],
) {
    let lanes = S::f32s::LEN;
    let past = &past[..(VECTORS + ROWS - 1) * lanes];
    for (down, tap) in column.into_iter().enumerate() {
        for (along, sum) in sums.iter_mut().enumerate() {
            *sum = S::f32s::from_slice(simd, &past[(along + down) * lanes..][..lanes]).mul_add(tap, *sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn the_kernel_gives_the_plain_sum_at_any_length_and_spacing() {
        let past = noise(1, 7000);
        let shapes = (1..100).flat_map(|length| [1, 2, 4, 7, 8, 64].map(|spacing| (length, spacing)));
        for (cpu, (length, spacing)) in
            shapes.flat_map(|shape| every_cpu().into_iter().map(move |cpu| (cpu, shape)))
        {
            let taps = noise(2, length);
            let agrees = |fir: Fir, start: &dyn Fn(usize) -> f32| {
                // Tiles of every width, on every CPU.
                let mut out = vec![9.0; 240];
                dispatch!(cpu, simd => fir.convolve(simd, &past, &mut out));
                for (i, got) in out.iter().enumerate() {
                    let wanted: f32 =
                        fir.taps.iter().enumerate().map(|(k, tap)| tap * past[i + k * spacing]).sum();
                    assert!((got - start(i) - wanted).abs() < 4e-5, "{length} taps, {spacing} apart");
                }
            };
            agrees(Fir::new(&taps).spaced(spacing), &|_| 0.0);
            agrees(Fir::new(&taps).spaced(spacing).onto_output(), &|_| 9.0);
            if length % 2 == 0 && spacing % 2 == 0 {
                agrees(Fir::half_band(&taps, spacing), &|i| 0.5 * past[i + (length - 1) * spacing / 2]);
            }
        }
    }
}
