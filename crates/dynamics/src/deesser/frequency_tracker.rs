//! The frequency of this voice's esses.
//!
//! The first difference of a tone at ω has 4·sin²(ω/2) times its power. That ratio, taken over the band while
//! an ess is being cut, gives the band's centre of mass with no transform.

use std::f64::consts::PI;

use crate::control::{BlockFold, Power};
use crate::filter::fir::filter_delay_line;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format, smoothing_coefficient};

/// How much ess it takes to move over to a new voice.
const MEMORY_MS: f32 = 150.0;
/// A block is part of an ess if it is this far past the level at which the cut starts.
const CLEARLY_AN_ESS_DB: f32 = 4.0;

pub struct FrequencyTracker {
    rate_hz: f64,
    coefficient: f64,
    ratio: f64,
    blocks: [BlockFold<Power>; 2],
    powers: [AudioBuffer; 2],
    difference: AudioBuffer,
}

impl FrequencyTracker {
    pub fn new(format: Format) -> Self {
        Self {
            rate_hz: format.rate_hz,
            coefficient: 0.0,
            ratio: 0.0,
            blocks: [BlockFold::new(format), BlockFold::new(format)],
            powers: [AudioBuffer::new(format), AudioBuffer::new(format)],
            difference: AudioBuffer::new(format),
        }
    }

    pub fn reset(&mut self, block_frames: usize, first_guess_hz: f32) {
        self.coefficient = smoothing_coefficient(MEMORY_MS, self.rate_hz / block_frames as f64);
        self.ratio = (2.0 * (PI * f64::from(first_guess_hz) / self.rate_hz).sin()).powi(2);
        self.blocks.iter_mut().for_each(|blocks| blocks.reset(block_frames));
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        self.ratio = old.ratio;
    }

    pub fn hz(&self) -> f32 {
        ((self.ratio.sqrt() / 2.0).min(1.0).asin() / PI * self.rate_hz) as f32
    }

    /// Stays on the block grid through a chunk that it does not look at.
    pub fn skip(&mut self, frames: usize) {
        self.blocks.iter_mut().for_each(|blocks| blocks.skip(frames));
    }

    /// `levels_db` is what the curve is read at for each block, and `threshold_db` where the cut starts.
    #[simd]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        band: &Delay,
        channels: usize,
        levels_db: AudioView,
        threshold_db: f32,
    ) {
        filter_delay_line(simd, &[-1.0, 1.0], band, 0, &mut self.difference);
        for (index, input) in [band.view(0), self.difference.view()].into_iter().enumerate() {
            self.blocks[index].fold(simd, input.first_channels(channels), &mut self.powers[index]);
        }
        for block in 0..levels_db.frames() {
            if (0..levels_db.channels())
                .any(|index| levels_db.channel(index)[block] > threshold_db + CLEARLY_AN_ESS_DB)
            {
                let total = |powers: &AudioBuffer| {
                    (0..channels).map(|index| f64::from(powers.channel(index)[block])).sum::<f64>()
                };
                let [power, difference] = self.powers.each_ref().map(total);
                if power > 0.0 {
                    self.ratio += self.coefficient * ((difference / power).min(4.0) - self.ratio);
                }
            }
        }
    }
}
