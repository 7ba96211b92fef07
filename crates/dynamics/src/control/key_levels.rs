//! From the key to the levels that the gain computers read: a detector, the stereo link, and the lookahead's hold.

use super::envelope_follower::EnvelopeFollower;
use super::region_bank::Levels;
use super::{
    BlockFold, ControllerConfig, ControllerParams, GainRamp, LARGEST_BLOCK, LevelDetector, MovingMax, Peak,
    StereoLink,
};
use crate::settings::{Detector, LONGEST_RMS_MS, Style};
use crate::signal::decibel::{FLOOR_DB, Quantity, db_to_gain};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

/// A lift is capped as if the level were this far under the peaks. Steady sound has no higher a crest, so only
/// a sudden one is touched.
const CREST_OVER_RMS_DB: f32 = 14.0;
const CREST_OVER_PEAK_DB: f32 = 6.0;

/// What follows each detector.
struct LinkAndHold {
    link: StereoLink,
    /// A level counts until the sound that had it has left the lookahead's delay.
    hold: MovingMax,
    is_held: bool,
    /// A detector's levels, and then the same in dB and linked.
    levels: AudioBuffer,
    held_db: AudioBuffer,
}

impl LinkAndHold {
    fn new(format: Format) -> Self {
        let longest = ControllerConfig::longest_delay_frames(format.rate_hz);
        Self {
            link: StereoLink::new(format),
            hold: MovingMax::new(format, longest),
            is_held: false,
            levels: AudioBuffer::new(format),
            held_db: AudioBuffer::new(format),
        }
    }

    fn reset(&mut self, config: &ControllerConfig, link_percent: f32) {
        let blocks = (config.lookahead_frames + config.block_frames / 2) / config.block_frames;
        self.link.reset(config.routing, config.block_rate_hz(), link_percent);
        self.hold.reset(blocks + 1, FLOOR_DB);
        self.is_held = blocks > 0;
        self.levels.resize(1, 0);
    }

    #[inline(always)]
    fn process<S: Simd>(&mut self, simd: S, quantity: Quantity) -> AudioView<'_> {
        self.link.link(simd, &mut self.levels, quantity);
        if !self.is_held {
            return self.levels.view();
        }
        self.hold.process(simd, Some(self.levels.view()), &mut self.held_db);
        self.held_db.view()
    }
}

pub struct KeyLevels {
    /// The audio's delay is that of the longest block. Under a shorter one the key waits for the difference.
    delay: Delay,
    detector: LevelDetector,
    detected: LinkAndHold,
    is_classic: bool,
    follower: EnvelopeFollower,
    followed: LinkAndHold,
    lifts: bool,
    peaks: BlockFold<Peak>,
    peak_gain: f32,
    peaked: LinkAndHold,
}

impl KeyLevels {
    pub fn new(format: Format) -> Self {
        Self {
            delay: Delay::new(format, LARGEST_BLOCK),
            detector: LevelDetector::new(format, LONGEST_RMS_MS),
            detected: LinkAndHold::new(format),
            is_classic: false,
            follower: EnvelopeFollower::new(format),
            followed: LinkAndHold::new(format),
            lifts: false,
            peaks: BlockFold::new(format),
            peak_gain: 1.0,
            peaked: LinkAndHold::new(format),
        }
    }

    pub fn reset(&mut self, config: &ControllerConfig, params: &ControllerParams) {
        (self.is_classic, self.lifts) = (config.style == Style::Classic, config.lifts);
        self.delay.reset(
            config.delay_frames - GainRamp::delay_frames(config.block_frames, config.lookahead_frames),
        );
        self.detector.reset(params.detector, config.rate_hz, config.block_frames, params.detector_ms());
        self.detector.set_linked(config.routing.fully_linked);
        self.follower.reset(config.rate_hz, config.block_frames);
        self.peaks.reset(config.block_frames);
        self.peak_gain = db_to_gain(-if params.detector == Detector::Peak {
            CREST_OVER_PEAK_DB
        } else {
            CREST_OVER_RMS_DB
        });
        for path in [&mut self.detected, &mut self.followed, &mut self.peaked] {
            path.reset(config, params.link_percent);
        }
        self.set_params(params);
    }

    pub fn set_params(&mut self, params: &ControllerParams) {
        self.detector.set_time(params.detector_ms());
        if self.is_classic {
            self.follower.set_times(params.regions.times(0.0).compressor);
        }
        for path in [&mut self.detected, &mut self.followed, &mut self.peaked] {
            path.link.set_target(params.link_percent);
        }
    }

    /// Starts the detector at a level, and the envelope follower at another.
    pub fn preload(&mut self, level_db: f32, envelope_db: f32) {
        self.detector.preload(level_db);
        self.follower.preload(db_to_gain(envelope_db));
    }

    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, key: AudioView) -> Levels<AudioView<'_>> {
        let key = self.delay.pass(key);
        let quantity = self.detector.measure(simd, key, &mut self.detected.levels);
        let mut levels = Levels::from(self.detected.process(simd, quantity));
        if self.is_classic {
            self.follower.measure(simd, key, &mut self.followed.levels);
            levels.compressor = link_amplitudes(simd, &mut self.followed, 1.0);
        }
        if self.lifts {
            self.peaks.fold(simd, key, &mut self.peaked.levels);
            levels.lift_cap = link_amplitudes(simd, &mut self.peaked, self.peak_gain);
        }
        levels
    }

    #[inline]
    pub fn detector(&mut self) -> &mut LevelDetector {
        &mut self.detector
    }

    /// The levels of the last chunk that the compressor heard, before the lookahead's hold.
    pub fn compressor_db(&self) -> AudioView<'_> {
        if self.is_classic { &self.followed } else { &self.detected }.levels.view()
    }
}

#[simd]
#[inline(never)]
fn link_amplitudes<S: Simd>(simd: S, path: &mut LinkAndHold, gain: f32) -> AudioView<'_> {
    for channel in 0..path.levels.channels() {
        lanewise!(simd, level in path.levels.channel_mut(channel) => level * gain);
    }
    path.process(simd, Quantity::Amplitude)
}
