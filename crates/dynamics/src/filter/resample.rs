//! Polyphase changes of rate by a whole factor, for oversampling and for the decimated wavelet bank.
//!
//! Slow sample `m` stands at fast sample `m · factor`. Chunks may end anywhere.

use super::fir::{convolve, convolve_onto};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

/// An impulse response split into `factor` phases, each with its oldest tap first.
struct Phases {
    taps: Vec<f32>,
    factor: usize,
    length: usize,
}

impl Phases {
    fn new(most_factor: usize, longest: usize) -> Self {
        Self { taps: vec![0.0; longest + most_factor], factor: 1, length: 1 }
    }

    fn split(&mut self, factor: usize, response: &[f32], gain: f32) {
        (self.factor, self.length) = (factor, response.len().div_ceil(factor));
        for (index, tap) in self.taps[..factor * self.length].iter_mut().enumerate() {
            let (phase, age) = (index / self.length, self.length - 1 - index % self.length);
            *tap = response.get(age * factor + phase).map_or(0.0, |tap| tap * gain);
        }
    }

    fn phase(&self, phase: usize) -> &[f32] {
        &self.taps[phase * self.length..][..self.length]
    }
}

pub struct Upsampler {
    phases: Phases,
    slow: Delay,
    one_phase: AudioBuffer,
    fast: Delay,
    /// Fast samples that are made and not yet asked for.
    surplus: usize,
}

impl Upsampler {
    /// `longest` is the most taps at the highest factor. A lower factor has no more for each phase.
    pub fn new(slow: Format, most_factor: usize, longest: usize) -> Self {
        let fast = slow.times(most_factor);
        Self {
            phases: Phases::new(most_factor, longest),
            slow: Delay::new(slow, longest.div_ceil(most_factor)),
            one_phase: AudioBuffer::new(slow.with_channels(1)),
            fast: Delay::new(Format { chunk_frames: fast.chunk_frames + most_factor, ..fast }, most_factor),
            surplus: 0,
        }
    }

    /// The gain of `response` is kept: it is raised to make up for the zeros between the samples.
    pub fn reset(&mut self, factor: usize, response: &[f32]) {
        self.phases.split(factor, response, factor as f32);
        self.slow.reset(self.phases.length - 1);
        self.fast.reset(factor);
        self.surplus = 0;
    }

    /// Gives the next `frames` fast samples. `input` must hold the slow samples that stand among them.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, input: AudioView, frames: usize) -> AudioView<'_> {
        let factor = self.phases.factor;
        self.slow.push(input);
        self.one_phase.resize(1, input.frames());
        let fast = self.fast.advance(input.channels(), input.frames() * factor);
        for channel in 0..input.channels() {
            for phase in 0..factor {
                let past = self.slow.oldest().onward(channel);
                convolve(simd, self.phases.phase(phase), 1, past, self.one_phase.channel_mut(0));
                let groups = fast.channel_mut(channel).chunks_exact_mut(factor);
                groups
                    .zip(self.one_phase.view().samples(0))
                    .for_each(|(group, &sample)| group[phase] = sample);
            }
        }
        let surplus = self.surplus;
        self.surplus = surplus + input.frames() * factor - frames;
        self.fast.view(surplus).with_frames(frames)
    }
}

pub struct Downsampler {
    phases: Phases,
    fast: Delay,
    /// One channel for each phase of each channel.
    polyphase: Delay,
    /// Fast samples that wait for the next slow one.
    waiting: usize,
}

impl Downsampler {
    /// As [`Upsampler::new`].
    pub fn new(slow: Format, most_factor: usize, longest: usize) -> Self {
        let fast = slow.times(most_factor);
        Self {
            phases: Phases::new(most_factor, longest),
            fast: Delay::new(fast, most_factor),
            polyphase: Delay::new(
                slow.with_channels(fast.channels * most_factor),
                longest.div_ceil(most_factor),
            ),
            waiting: 0,
        }
    }

    pub fn reset(&mut self, factor: usize, response: &[f32]) {
        self.phases.split(factor, response, 1.0);
        self.fast.reset(factor);
        self.polyphase.reset(self.phases.length - 1);
        self.waiting = factor - 1;
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, input: AudioView, out: &mut AudioBuffer) {
        let (factor, channels) = (self.phases.factor, input.channels());
        self.fast.push(input);
        let (fast, frames) = (self.fast.view(self.waiting), (self.waiting + input.frames()) / factor);
        self.waiting = (self.waiting + input.frames()) % factor;
        let polyphase = self.polyphase.advance(channels * factor, frames);
        for channel in 0..channels * factor {
            let (groups, place) =
                (fast.onward(channel / factor).chunks_exact(factor), factor - 1 - channel % factor);
            polyphase.channel_mut(channel)[..frames]
                .iter_mut()
                .zip(groups)
                .for_each(|(sample, group)| *sample = group[place]);
        }
        out.resize(channels, frames);
        for channel in 0..channels * factor {
            let (phase, past) = (channel % factor, self.polyphase.oldest().onward(channel));
            let kernel = if phase == 0 { convolve } else { convolve_onto };
            kernel(simd, self.phases.phase(phase), 1, past, out.channel_mut(channel / factor));
        }
    }
}
