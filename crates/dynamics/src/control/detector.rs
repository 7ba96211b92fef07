//! A level for each block of each channel.

use super::{Blocks, Peak, Power, Sliding, Sum};
use crate::settings::Detector;
use crate::signal::decibel::Quantity;
use crate::signal::vector::{Cpu, lanewise};
use crate::signal::{Format, NEVER_DENORMAL, Planes, View, pole, steps_in};

struct Channel {
    mean_square: f64,
    peaks: Sliding<Peak>,
    powers: Sliding<Sum>,
}

pub struct LevelDetector {
    kind: Detector,
    block_frames: usize,
    block_rate_hz: f64,
    pole: f64,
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
            mean_square: 0.0,
            peaks: Sliding::new(steps_in(Self::LONGEST_PEAK_MS, format.rate_hz)),
            powers: Sliding::new(steps_in(longest_window_ms, format.rate_hz)),
        };
        Self {
            kind: Detector::Rms,
            block_frames: 1,
            block_rate_hz: format.rate_hz,
            pole: 1.0,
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
        for channel in &mut self.channels {
            channel.mean_square = 0.0;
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
            Detector::Rms => self.pole = pole(time_ms, self.block_rate_hz),
            Detector::Window => self.channels.iter_mut().for_each(|channel| channel.powers.resize(width)),
        }
    }

    pub fn inherit(&mut self, old: &Self) {
        for (channel, old) in self.channels.iter_mut().zip(&old.channels) {
            channel.mean_square = old.mean_square;
        }
    }

    pub fn measure(&mut self, cpu: Cpu, key: View, levels: &mut Planes) -> Quantity {
        if self.kind == Detector::Peak {
            self.peaks.fold(cpu, key, levels);
        } else {
            self.powers.fold(cpu, key, levels);
        }
        let count = levels.frames();
        for (index, channel) in self.channels[..key.channels()].iter_mut().enumerate() {
            let levels = levels.plane_mut(index);
            match self.kind {
                Detector::Peak => channel.peaks.slide(&mut levels[..count]),
                Detector::Rms => {
                    let (kept, taken) = (1.0 - self.pole, self.pole / self.block_frames as f64);
                    let mut mean_square = channel.mean_square;
                    for level in &mut levels[..count] {
                        mean_square = mean_square * kept + (f64::from(*level) * taken + NEVER_DENORMAL);
                        *level = mean_square as f32;
                    }
                    channel.mean_square = mean_square;
                }
                Detector::Window => {
                    channel.powers.slide(&mut levels[..count]);
                    let share = ((channel.powers.width() * self.block_frames) as f32).recip();
                    lanewise!(cpu, sum in levels => sum * share);
                }
            }
        }
        if self.kind == Detector::Peak { Quantity::Amplitude } else { Quantity::Power }
    }
}
