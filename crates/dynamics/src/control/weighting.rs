//! The K-weighting of ITU-R BS.1770, to within 2 dB, with no filter that runs at every sample.
//!
//! The means of short blocks are the sound below the shelf, and their power is part of the whole. What is left
//! lies above the shelf, and gets its gain. The high-pass needs to run only on the means.

use super::{BlockFold, LARGEST_BLOCK, Sum, Tile, fold_eight, largest_block};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format};

/// At this rate of blocks, their means hold half the power of a tone at the middle of the shelf.
const LOWEST_BLOCK_RATE_HZ: f64 = 2400.0;
const SHELF_POWER: f32 = 2.5;
/// A first-order corner that matches the standard's second-order one down to 35 Hz.
const HIGH_PASS_HZ: f64 = 58.0;
/// Nothing so small is heard, and it keeps every square from being denormal.
const SUM_OFFSET: f32 = 1e-9;

#[derive(Clone, Copy, Default)]
struct Channel {
    low_pass: f32,
    /// The squares of the sums so far in this reading, as they are and through the high-pass.
    plain: f32,
    filtered: f32,
}

impl Channel {
    #[inline(always)]
    fn add(&mut self, coefficient: f32, sum: f32) {
        let sum = sum + SUM_OFFSET;
        let difference = sum - self.low_pass;
        self.low_pass += difference * coefficient;
        (self.plain, self.filtered) = (self.plain + sum * sum, self.filtered + difference * difference);
    }

    /// Ends a reading, and weights the sum of its squares.
    #[inline(always)]
    fn weighted(&mut self, coefficient: f32, block_frames: usize, power: f32) -> f32 {
        let (plain, filtered) = (std::mem::take(&mut self.plain), std::mem::take(&mut self.filtered));
        let (scale, top_gain) = ((block_frames as f32).recip(), 1.0 - coefficient / 2.0);
        filtered * (top_gain * top_gain * scale) + SHELF_POWER * (power - plain * scale).max(0.0)
    }
}

pub struct Weighting {
    block_frames: usize,
    blocks_per_reading: usize,
    blocks_done: usize,
    coefficient: f32,
    fold: BlockFold<Sum>,
    sums: AudioBuffer,
    channels: Vec<Channel>,
}

impl Weighting {
    pub fn new(format: Format) -> Self {
        Self {
            block_frames: 1,
            blocks_per_reading: 1,
            blocks_done: 0,
            coefficient: 0.0,
            fold: BlockFold::new(format),
            sums: AudioBuffer::new(format),
            channels: vec![Channel::default(); format.channels],
        }
    }

    pub fn reset(&mut self, rate_hz: f64, reading_frames: usize) {
        self.block_frames =
            largest_block(|size| size <= reading_frames && rate_hz / size as f64 >= LOWEST_BLOCK_RATE_HZ);
        (self.blocks_per_reading, self.blocks_done) = (reading_frames / self.block_frames, 0);
        let corner = std::f64::consts::TAU * HIGH_PASS_HZ * self.block_frames as f64 / rate_hz;
        self.coefficient = -(-corner).exp_m1() as f32;
        self.fold.reset(self.block_frames);
        self.channels.fill(Channel::default());
    }

    /// Weights `powers`, the sums of the squares of each reading that `audio` completes.
    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, audio: AudioView, powers: &mut AudioBuffer) {
        self.fold.fold(simd, audio, &mut self.sums);
        for (index, channel) in self.channels[..audio.channels()].iter_mut().enumerate() {
            let (mut state, mut done, mut powers) =
                (*channel, self.blocks_done, powers.channel_mut(index).iter_mut());
            for &sum in self.sums.view().samples(index) {
                state.add(self.coefficient, sum);
                done += 1;
                if done == self.blocks_per_reading
                    && let Some(power) = powers.next()
                {
                    (*power, done) = (state.weighted(self.coefficient, self.block_frames, *power), 0);
                }
            }
            *channel = state;
        }
        self.blocks_done = (self.blocks_done + self.sums.frames()) & (self.blocks_per_reading - 1);
    }

    /// As [`Self::process`], for a reading of one tile. That has at most four blocks.
    #[inline(always)]
    pub fn weight_tile<S: Simd>(&mut self, simd: S, channel: usize, tile: &Tile, power: f32) -> f32 {
        match self.block_frames {
            16 => self.weight_blocks::<S, 16>(simd, channel, tile, power),
            32 => self.weight_blocks::<S, 32>(simd, channel, tile, power),
            _ => self.weight_blocks::<S, 64>(simd, channel, tile, power),
        }
    }

    #[inline(always)]
    fn weight_blocks<S: Simd, const SIZE: usize>(
        &mut self,
        simd: S,
        channel: usize,
        tile: &Tile,
        power: f32,
    ) -> f32 {
        let (mut state, sums) = (self.channels[channel], fold_eight::<S, Sum, SIZE>(simd, tile));
        (0..LARGEST_BLOCK / SIZE).for_each(|block| state.add(self.coefficient, sums[block]));
        let weighted = state.weighted(self.coefficient, SIZE, power);
        self.channels[channel] = state;
        weighted
    }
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
