//! A level for each block of each channel.

use super::{Blocks, OnePoles, Peak, Power, Sliding, Sum};
use crate::settings::Detector;
use crate::signal::decibel::Quantity;
use crate::signal::vector::*;
use crate::signal::{Format, Planes, View, pole, steps_in};

struct Channel {
    peaks: Sliding<Peak>,
    powers: Sliding<Sum>,
}

pub struct LevelDetector {
    kind: Detector,
    block_frames: usize,
    block_rate_hz: f64,
    mean_squares: OnePoles,
    peaks: Blocks<Peak>,
    powers: Blocks<Power>,
    channels: Vec<Channel>,
}

impl LevelDetector {
    /// Half a cycle of 40 Hz.
    pub const LONGEST_PEAK_MS: f32 = 12.5;

    /// `longest_window_ms` is the most that the Window detector will be asked for.
    pub fn new(format: Format, longest_window_ms: f32) -> Self {
        let channel = |_| Channel {
            peaks: Sliding::new(steps_in(Self::LONGEST_PEAK_MS, format.rate_hz)),
            powers: Sliding::new(steps_in(longest_window_ms, format.rate_hz)),
        };
        Self {
            kind: Detector::Rms,
            block_frames: 1,
            block_rate_hz: format.rate_hz,
            mean_squares: OnePoles::new(format),
            peaks: Blocks::new(format),
            powers: Blocks::new(format),
            channels: (0..format.channels).map(channel).collect(),
        }
    }

    pub fn restart(&mut self, kind: Detector, rate_hz: f64, block_frames: usize, time_ms: f32) {
        (self.kind, self.block_frames, self.block_rate_hz) =
            (kind, block_frames, rate_hz / block_frames as f64);
        self.peaks.restart(block_frames);
        self.powers.restart(block_frames);
        self.mean_squares.restart();
        for channel in &mut self.channels {
            channel.peaks.restart(1, 0.0);
            channel.powers.restart(1, 0.0);
        }
        self.set_time(time_ms);
    }

    /// How long it averages, or for Peak, how long it remembers.
    pub fn set_time(&mut self, time_ms: f32) {
        let width = steps_in(time_ms, self.block_rate_hz);
        match self.kind {
            Detector::Peak => self.channels.iter_mut().for_each(|channel| channel.peaks.resize(width)),
            Detector::Rms => {
                self.mean_squares.tune(pole(time_ms, self.block_rate_hz), (self.block_frames as f64).recip())
            }
            Detector::Window => self.channels.iter_mut().for_each(|channel| channel.powers.resize(width)),
        }
    }

    pub fn inherit(&mut self, old: &Self) {
        self.mean_squares.inherit(&old.mean_squares);
    }

    #[inline(always)]
    pub fn measure<S: Simd>(&mut self, simd: S, key: View, levels: &mut Planes) -> Quantity {
        match self.kind {
            Detector::Rms => {
                self.powers.fold(simd, key, levels);
                self.mean_squares.process(levels);
            }
            Detector::Peak => self.measure_peaks(simd, key, levels),
            Detector::Window => self.measure_windows(simd, key, levels),
        }
        if self.kind == Detector::Peak { Quantity::Amplitude } else { Quantity::Power }
    }

    #[inline(never)]
    fn measure_peaks<S: Simd>(&mut self, simd: S, key: View, levels: &mut Planes) {
        self.peaks.fold(simd, key, levels);
        let count = levels.frames();
        for (index, channel) in self.channels[..key.channels()].iter_mut().enumerate() {
            channel.peaks.slide(&mut levels.plane_mut(index)[..count]);
        }
    }

    #[simd]
    #[inline(never)]
    fn measure_windows<S: Simd>(&mut self, simd: S, key: View, levels: &mut Planes) {
        self.powers.fold(simd, key, levels);
        let count = levels.frames();
        for (index, channel) in self.channels[..key.channels()].iter_mut().enumerate() {
            channel.powers.slide(&mut levels.plane_mut(index)[..count]);
            let share = ((channel.powers.width() * self.block_frames) as f32).recip();
            lanewise!(simd, sum in levels.plane_mut(index) => sum * share);
        }
    }
}
