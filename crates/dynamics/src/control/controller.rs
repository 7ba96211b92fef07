//! The stages of the block controller, put together.

use super::auto_makeup::AutoMakeup;
use super::{GainRamp, LARGEST_BLOCK, LevelDetector, RegionBank, Regions, Routing, StereoLink};
use crate::ControllerReading;
use crate::settings::{Detector, LONGEST_LOOKAHEAD_MS, LONGEST_RMS_MS};
use crate::signal::decibel::{db_to_gain, fast_db_to_gain};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, Smoother, steps_in};

/// What a controller keeps until it is reset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControllerConfig {
    pub rate_hz: f64,
    pub block_frames: usize,
    pub detector: Detector,
    pub auto_makeup: bool,
    pub routing: Routing,
}

impl ControllerConfig {
    /// The most that [`GainRamp::delay_frames`] gives at this rate.
    pub fn longest_delay_frames(rate_hz: f64) -> usize {
        steps_in(LONGEST_LOOKAHEAD_MS, rate_hz) + LARGEST_BLOCK
    }
}

/// What may change while it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControllerParams {
    pub regions: Regions,
    pub rms_time_ms: f32,
    pub link_percent: f32,
}

impl ControllerParams {
    /// The detector's time, and how much of it counts as hold.
    ///
    /// Peak bridges the gaps between a wave's crests, so that a tone reads its true peak at any block size.
    /// It remembers for only a small part of the fastest release, which therefore keeps its time.
    fn detector_times_ms(&self, detector: Detector) -> (f32, f32) {
        if detector != Detector::Peak {
            return (self.rms_time_ms, 0.0);
        }
        let Regions { gate, expander, compressor, drawn } = &self.regions;
        let releases = [
            (gate.on && drawn.is_none(), gate.release_ms),
            (expander.on && drawn.is_none(), expander.release_ms),
            (compressor.on || drawn.is_some(), compressor.release_ms),
        ];
        let held_ms = releases
            .iter()
            .filter(|(on, _)| *on)
            .fold(LevelDetector::LONGEST_PEAK_MS, |held, (_, ms)| held.min(ms / 8.0));
        (held_ms, held_ms)
    }
}

pub struct Controller {
    config: ControllerConfig,
    params: Option<ControllerParams>,
    detector: LevelDetector,
    link: StereoLink,
    bank: RegionBank,
    auto_makeup: AutoMakeup,
    makeup_db: Smoother,
    levels: AudioBuffer,
    gains: AudioBuffer,
    ramp: GainRamp,
}

impl Controller {
    pub fn new(format: Format) -> Self {
        let (rate_hz, routing) = (format.rate_hz, Routing::NONE);
        Self {
            config: ControllerConfig {
                rate_hz,
                block_frames: 1,
                detector: Detector::Rms,
                auto_makeup: false,
                routing,
            },
            params: None,
            detector: LevelDetector::new(format, LONGEST_RMS_MS),
            link: StereoLink::new(format),
            bank: RegionBank::new(format),
            auto_makeup: AutoMakeup::new(format),
            makeup_db: Smoother::new(format),
            levels: AudioBuffer::new(format),
            gains: AudioBuffer::new(format),
            ramp: GainRamp::new(format),
        }
    }

    pub fn reset(&mut self, config: ControllerConfig, params: ControllerParams) {
        (self.config, self.params) = (config, Some(params));
        let (block_rate_hz, makeup_db) =
            (config.rate_hz / config.block_frames as f64, params.regions.compressor.makeup_db);
        let (time_ms, held_ms) = params.detector_times_ms(config.detector);
        self.detector.reset(config.detector, config.rate_hz, config.block_frames, time_ms);
        self.link.reset(config.routing, block_rate_hz, params.link_percent);
        let gain_db = self.bank.reset(block_rate_hz, &params.regions, held_ms);
        self.auto_makeup.reset(config.rate_hz, config.block_frames);
        self.makeup_db.reset(block_rate_hz, makeup_db);
        self.levels.resize(1, 0);
        self.ramp.reset(config.block_frames, config.routing, db_to_gain(gain_db + makeup_db));
    }

    pub fn set_params(&mut self, params: ControllerParams) {
        if self
            .params
            .is_none_or(|old| old == params || old.regions.structure() != params.regions.structure())
        {
            return;
        }
        self.params = Some(params);
        let (time_ms, held_ms) = params.detector_times_ms(self.config.detector);
        self.detector.set_time(time_ms);
        self.link.set_target(params.link_percent);
        self.bank.set_params(&params.regions, held_ms);
        self.makeup_db.set_target(params.regions.compressor.makeup_db);
    }

    /// Takes up the gain that another controller had reached.
    pub fn copy_state_from(&mut self, old: &Self) {
        self.detector.copy_state_from(&old.detector);
        self.bank.copy_state_from(&old.bank);
        self.auto_makeup.copy_state_from(&old.auto_makeup);
    }

    /// Works out the gains for a chunk from its key. Only auto makeup looks at the audio.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, key: AudioView, audio: AudioView) {
        let routing = self.config.routing;
        let quantity = self.detector.measure(simd, key.first_channels(routing.processed), &mut self.levels);
        self.link.link(simd, &mut self.levels, quantity);
        self.bank.process(simd, self.levels.view(), self.config.auto_makeup.then_some(&mut self.gains));
        let count = self.levels.frames();
        let auto_makeups = self.config.auto_makeup.then(|| {
            self.auto_makeup.process(
                simd,
                audio.first_channels(routing.processed),
                self.gains.view(),
                routing,
            )
        });
        let (gains_db, makeups_db) = (self.bank.gains_db(), self.makeup_db.next(count));
        self.gains.resize(gains_db.channels(), count);
        for index in 0..gains_db.channels() {
            lanewise!(simd, _ in self.gains.channel_mut(index), db in gains_db.channel(index), makeup in makeups_db
                => fast_db_to_gain(db + makeup));
        }
        if let Some(gains) = auto_makeups {
            self.gains.scale(simd, gains);
        }
        self.ramp.interpolate(simd, self.gains.view(), key.frames());
    }

    /// The gains for the chunk last followed.
    pub fn ramp(&self) -> &GainRamp {
        &self.ramp
    }

    pub fn reading(&self) -> ControllerReading {
        let (level_db, reduction_db) = self.bank.extremes_db(self.levels.view());
        let auto_makeup_db = if self.config.auto_makeup { self.auto_makeup.gain_db() } else { 0.0 };
        ControllerReading { level_db, reduction_db, limiting_db: 0.0, auto_makeup_db }
    }
}
