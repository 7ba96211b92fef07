//! Runs the controller at a multiple of the rate.
//!
//! Only the change, x·(g − 1), comes back down through the filters, so idle audio stays exact. The filters
//! lose the top tenth of the spectrum, which would then slip past a shut gate; that remainder gets the same
//! gain at the host's rate.

use crate::control::{Controller, GainRamp};
use crate::filter::fir::{filter_delay_line, windowed_sinc};
use crate::filter::{Downsampler, Upsampler};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

/// Slow frames on each side of the sinc's centre. With this window it is flat to 0.45 of the rate, and
/// 100 dB down from 0.55.
const HALF_LENGTH_FRAMES: usize = 32;
const KAISER_BETA: f64 = 10.0;

struct Kernels {
    factor: usize,
    sinc: Vec<f32>,
    /// What a trip up and down again does not give back.
    remainder: Vec<f32>,
}

impl Kernels {
    fn new(factor: usize) -> Self {
        let half_length = HALF_LENGTH_FRAMES as f64;
        let tap = |k| {
            windowed_sinc(k as f64 / factor as f64 - half_length, half_length, KAISER_BETA) / factor as f32
        };
        let sinc: Vec<f32> = (0..=2 * HALF_LENGTH_FRAMES * factor).map(tap).collect();
        let remainder = |k: usize| {
            let lag = k.abs_diff(2 * HALF_LENGTH_FRAMES) * factor;
            let trip: f64 = sinc.iter().zip(&sinc[lag..]).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
            (f64::from(lag == 0) - trip * factor as f64) as f32
        };
        Self { factor, remainder: (0..=4 * HALF_LENGTH_FRAMES).map(remainder).collect(), sinc }
    }
}

pub struct Oversampler {
    kernels: [Kernels; 3],
    chosen: usize,
    audio_up: Upsampler,
    key_up: Upsampler,
    down: Downsampler,
    fast: Delay,
    slow: Delay,
    slow_changes: Delay,
    change: AudioBuffer,
    scratch: AudioBuffer,
}

impl Oversampler {
    pub const MOST_FACTOR: usize = 8;
    pub const LATENCY_FRAMES: usize = 2 * HALF_LENGTH_FRAMES;

    pub fn new(format: Format, longest_delay_frames: usize) -> Self {
        let (most, fast) = (Self::MOST_FACTOR, format.times(Self::MOST_FACTOR));
        let taps = 2 * HALF_LENGTH_FRAMES * most + 1;
        Self {
            kernels: [2, 4, most].map(Kernels::new),
            chosen: 0,
            audio_up: Upsampler::new(format, most, taps),
            key_up: Upsampler::new(format, most, taps),
            down: Downsampler::new(format, most, taps),
            fast: Delay::new(fast, longest_delay_frames * most),
            slow: Delay::new(format, longest_delay_frames + 4 * HALF_LENGTH_FRAMES),
            slow_changes: Delay::new(format, HALF_LENGTH_FRAMES),
            change: AudioBuffer::new(fast),
            scratch: AudioBuffer::new(format),
        }
    }

    pub fn reset(&mut self, factor: usize, delay_frames: usize) {
        self.chosen = self.kernels.iter().position(|kernels| kernels.factor == factor).unwrap_or(0);
        let sinc = &self.kernels[self.chosen].sinc;
        self.audio_up.reset(factor, sinc);
        self.key_up.reset(factor, sinc);
        self.down.reset(factor, sinc);
        self.fast.reset(delay_frames * factor);
        self.slow.reset(delay_frames + 4 * HALF_LENGTH_FRAMES);
        self.slow_changes.reset(HALF_LENGTH_FRAMES);
    }

    /// Takes a chunk in, and has the controller follow it at the fast rate.
    #[simd]
    #[inline(never)]
    pub fn detect<S: Simd>(
        &mut self,
        simd: S,
        controller: &mut Controller,
        audio: AudioView,
        key: Option<AudioView>,
    ) {
        let frames = audio.frames() * self.kernels[self.chosen].factor;
        let fast = self.audio_up.process(simd, audio, frames);
        controller.process(simd, key.map_or(fast, |key| self.key_up.process(simd, key, frames)), fast);
        self.fast.push(fast);
        self.slow.push(audio);
    }

    /// Adds the change to `audio`, which the caller has delayed by the lookahead and [`Self::LATENCY_FRAMES`].
    #[simd]
    pub fn apply<S: Simd>(&mut self, simd: S, ramp: &GainRamp, audio: &mut AudioBuffer) {
        let (Kernels { factor, remainder, .. }, fast) = (&self.kernels[self.chosen], self.fast.oldest());
        self.change.resize(fast.channels(), fast.frames());
        let slow_changes = self.slow_changes.advance(audio.channels(), audio.frames());
        for channel in 0..audio.channels() {
            let (change, slow_changes) =
                (self.change.channel_mut(channel), slow_changes.channel_mut(channel));
            if let Some(gains) = ramp.gains(channel) {
                lanewise!(simd, _ in change, x in fast.channel(channel), gain in gains => x * (gain - 1.0));
                let picked = gains[..fast.frames()].iter().step_by(*factor);
                slow_changes.iter_mut().zip(picked).for_each(|(change, gain)| *change = gain - 1.0);
            } else {
                change.fill(0.0);
                slow_changes.fill(0.0);
            }
        }
        self.down.process(simd, self.change.view(), &mut self.scratch);
        audio.add(simd, self.scratch.view());
        filter_delay_line(
            simd,
            remainder,
            &self.slow,
            self.slow.history_frames() - 4 * HALF_LENGTH_FRAMES,
            &mut self.scratch,
        );
        for channel in 0..audio.channels() {
            let (lost, changes) =
                (self.scratch.channel(channel), self.slow_changes.oldest().channel(channel));
            lanewise!(simd, x in audio.channel_mut(channel), top in lost, change in changes => top.mul_add(change, x));
        }
    }
}
