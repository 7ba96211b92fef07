//! The K-weighting of ITU-R BS.1770, to within 2 dB, with no filter that runs at every sample.
//!
//! The means of short blocks are the sound below the shelf, and their power is part of the whole. What is left
//! lies above the shelf, and gets its gain. The high-pass needs to run only on the means.

use super::{BlockFold, Floats, LARGEST_BLOCK, OnePoles, Sum, Tile, fold_eight, largest_block};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, max};

/// At this rate of blocks, their means hold half the power of a tone at the middle of the shelf.
const LOWEST_BLOCK_RATE_HZ: f64 = 2400.0;
const SHELF_POWER: f32 = 2.5;
/// A first-order corner that matches the standard's second-order one down to 35 Hz.
const HIGH_PASS_HZ: f64 = 58.0;
/// Nothing so small is heard, and it keeps every square from being denormal.
const SUM_OFFSET: f32 = 1e-9;

/// What the square of a block's sum counts for: as it is, and through the high-pass.
#[derive(Clone, Copy, Default)]
struct Weights {
    plain: f32,
    filtered: f32,
}

impl Weights {
    /// What to add for a block, once all of its power has had the shelf's gain.
    #[inline(always)]
    fn correction<S: Simd, V: Floats<S>>(self, sum: V, low_passed: V) -> V {
        let (plain, filtered) = (sum + SUM_OFFSET, sum - low_passed + SUM_OFFSET);
        (filtered * self.filtered).mul_add(filtered, plain * self.plain * plain)
    }
}

pub struct Weighting {
    block_frames: usize,
    blocks_per_reading: usize,
    blocks_done: usize,
    weights: Weights,
    fold: BlockFold<Sum>,
    low_pass: OnePoles,
    sums: AudioBuffer,
    corrections: AudioBuffer,
    /// For each channel, the corrections so far in this reading.
    pending: Vec<f32>,
}

impl Weighting {
    pub fn new(format: Format) -> Self {
        Self {
            block_frames: 1,
            blocks_per_reading: 1,
            blocks_done: 0,
            weights: Weights::default(),
            fold: BlockFold::new(format),
            low_pass: OnePoles::new(format),
            sums: AudioBuffer::new(format),
            corrections: AudioBuffer::new(format),
            pending: vec![0.0; format.channels],
        }
    }

    pub fn reset(&mut self, rate_hz: f64, reading_frames: usize) {
        self.block_frames =
            largest_block(|size| size <= reading_frames && rate_hz / size as f64 >= LOWEST_BLOCK_RATE_HZ);
        (self.blocks_per_reading, self.blocks_done) = (reading_frames / self.block_frames, 0);
        let frames = self.block_frames as f64;
        let pole = (-std::f64::consts::TAU * HIGH_PASS_HZ * frames / rate_hz).exp();
        // The high-pass is a sum less its low-pass. This brings it to unity at the top.
        let gain = (1.0 + pole) / (2.0 * pole);
        self.weights =
            Weights { plain: -SHELF_POWER / frames as f32, filtered: (gain * gain / frames) as f32 };
        self.fold.reset(self.block_frames);
        self.low_pass.reset();
        self.low_pass.tune(1.0 - pole, 1.0);
        self.pending.fill(0.0);
    }

    /// Weights `powers`, the sums of the squares of each reading that `audio` completes.
    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, audio: AudioView, powers: &mut AudioBuffer) {
        self.fold.fold(simd, audio, &mut self.sums);
        self.corrections.copy_from(self.sums.view());
        self.low_pass.process(simd, &mut self.corrections);
        let weights = self.weights;
        for (index, pending) in self.pending[..audio.channels()].iter_mut().enumerate() {
            lanewise!(simd, low in self.corrections.channel_mut(index), sum in self.sums.view().channel(index)
                => weights.correction(sum, low));
            let (mut total, mut done, mut powers) =
                (*pending, self.blocks_done, powers.channel_mut(index).iter_mut());
            for &correction in self.corrections.view().samples(index) {
                (total, done) = (total + correction, done + 1);
                if done == self.blocks_per_reading
                    && let Some(power) = powers.next()
                {
                    (*power, total, done) = (weighted(*power, total), 0.0, 0);
                }
            }
            *pending = total;
        }
        self.blocks_done = (self.blocks_done + self.sums.frames()) & (self.blocks_per_reading - 1);
    }

    /// As [`Self::process`], for one or two readings of one tile each. A tile has at most four blocks.
    #[inline(always)]
    pub fn weight_tiles<S: Simd, const T: usize>(
        &mut self,
        simd: S,
        channel: usize,
        tiles: &[Tile; T],
        powers: &mut [f32; T],
    ) {
        match self.block_frames {
            16 => self.weight_blocks::<S, T, 16>(simd, channel, tiles, powers),
            32 => self.weight_blocks::<S, T, 32>(simd, channel, tiles, powers),
            _ => self.weight_blocks::<S, T, 64>(simd, channel, tiles, powers),
        }
    }

    #[inline(always)]
    fn weight_blocks<S: Simd, const T: usize, const SIZE: usize>(
        &mut self,
        simd: S,
        channel: usize,
        tiles: &[Tile; T],
        powers: &mut [f32; T],
    ) {
        let (sums, each) = (fold_eight::<S, Sum, SIZE>(simd, tiles.as_flattened()), LARGEST_BLOCK / SIZE);
        let corrections =
            self.weights.correction(sums, self.low_pass.next(channel, sums, T * each)).to_array();
        for (power, corrections) in powers.iter_mut().zip(corrections.chunks(each)) {
            *power = weighted(*power, corrections.iter().sum());
        }
    }
}

#[inline(always)]
fn weighted(power: f32, correction: f32) -> f32 {
    max(SHELF_POWER * power + correction, 0.0)
}

#[cfg(test)]
mod tests {
    use plimsoll_test_support::sine;

    use super::*;
    use crate::control::Power;
    use crate::filter::Design;
    use crate::filter::designs::KWeighting;
    use crate::signal::decibel::gain_to_db;
    use crate::testing::in_chunks;

    #[test]
    fn a_tone_gets_the_standards_weight_to_within_two_db() {
        for (rate_hz, hz) in [44.1e3, 96e3]
            .into_iter()
            .flat_map(|rate| [40.0, 100.0, 400.0, 1e3, 2e3, 9e3].map(|hz| (rate, hz)))
        {
            let format = Format::new(48e3, 1);
            let (mut weighting, mut squares, mut powers) =
                (Weighting::new(format), BlockFold::<Power>::new(format), AudioBuffer::new(format));
            weighting.reset(rate_hz, 64);
            squares.reset(64);
            let mut total = 0.0;
            in_chunks(&sine(hz, 0.0, 64_000, rate_hz), &[500, 37], |audio| {
                dispatch!(Cpu::new(), simd => squares.fold(simd, audio.view(), &mut powers));
                dispatch!(Cpu::new(), simd => weighting.process(simd, audio.view(), &mut powers));
                total += powers.view().samples(0).iter().sum::<f32>();
            });
            let wanted = KWeighting::new(KWeighting::corners(rate_hz)).response(hz as f32, rate_hz)[0].norm();
            let error_db = gain_to_db(f64::from(total / 32_000.0).sqrt() / wanted);
            assert!(error_db.abs() < 2.0, "{error_db} dB at {hz} Hz");
        }
    }
}
