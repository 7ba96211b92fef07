//! The level of the `Classic` style: attack, hold and release on the rectified sound, at every sample.

use super::gain_smoother::{Ballistics, Direction, GainSmoother, Times};
use super::{BlockFold, Peak};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format};

pub struct EnvelopeFollower {
    rate_hz: f64,
    ballistics: Ballistics,
    /// The recursion is the gain smoother's, run on a linear level.
    channels: Vec<GainSmoother>,
    envelopes: AudioBuffer,
    peaks: BlockFold<Peak>,
}

impl EnvelopeFollower {
    pub fn new(format: Format) -> Self {
        Self {
            rate_hz: format.rate_hz,
            ballistics: Ballistics::default(),
            channels: vec![GainSmoother::default(); format.channels],
            envelopes: AudioBuffer::new(format),
            peaks: BlockFold::new(format),
        }
    }

    pub fn reset(&mut self, rate_hz: f64, block_frames: usize) {
        self.rate_hz = rate_hz;
        self.preload(0.0);
        self.peaks.reset(block_frames);
    }

    pub fn set_times(&mut self, times: Times) {
        self.ballistics = Ballistics::one_pole(Direction::Up, times, self.rate_hz);
    }

    pub fn preload(&mut self, envelope: f32) {
        self.channels.fill(GainSmoother::at(envelope));
    }

    /// The highest envelope in each block of each channel.
    #[simd]
    #[inline(never)]
    pub fn measure<S: Simd>(&mut self, simd: S, key: AudioView, levels: &mut AudioBuffer) {
        self.envelopes.resize(key.channels(), key.frames());
        for index in 0..key.channels() {
            lanewise!(simd, _ in self.envelopes.channel_mut(index), x in key.channel(index) => x.abs());
        }
        // Each step waits for the one before, so two channels side by side cost no more than one.
        let paired = if self.ballistics.is_plain() { key.channels() / 2 * 2 } else { 0 };
        for (index, pair) in self.channels[..paired].as_chunks_mut().0.iter_mut().enumerate() {
            let (left, right) = self.envelopes.pair_mut(2 * index, 2 * index + 1);
            GainSmoother::run_side_by_side(simd, pair, &self.ballistics, (&mut left[..key.frames()], right));
        }
        for (index, follower) in self.channels[..key.channels()].iter_mut().enumerate().skip(paired) {
            follower.process(simd, &self.ballistics, &mut self.envelopes.channel_mut(index)[..key.frames()]);
        }
        self.peaks.fold(simd, self.envelopes.view(), levels);
    }
}
