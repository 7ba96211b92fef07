//! The stages of the block controller, put together.

use super::auto_makeup::AutoMakeup;
use super::{Ballistics, LARGEST_BLOCK, LevelDetector, Link, Ramp, Regions, Routing};
use crate::ControllerReading;
use crate::settings::{Detector, LONGEST_LOOKAHEAD_MS, LONGEST_RMS_MS};
use crate::signal::decibel::{fast_gain, gain_of};
use crate::signal::vector::*;
use crate::signal::{Format, Glide, Planes, View, steps_in};

/// What a controller keeps until it is restarted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControllerPlan {
    pub rate_hz: f64,
    pub block_frames: usize,
    pub detector: Detector,
    pub auto_makeup: bool,
    pub routing: Routing,
}

impl ControllerPlan {
    /// The most that [`Ramp::delay_frames`] gives at this rate.
    pub fn longest_delay_frames(rate_hz: f64) -> usize {
        steps_in(LONGEST_LOOKAHEAD_MS, rate_hz) + LARGEST_BLOCK
    }
}

/// What may change while it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControllerTuning {
    pub regions: Regions,
    pub rms_time_ms: f32,
    pub link_percent: f32,
}

impl ControllerTuning {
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
    plan: ControllerPlan,
    tuning: Option<ControllerTuning>,
    detector: LevelDetector,
    link: Link,
    ballistics: Ballistics,
    auto_makeup: AutoMakeup,
    makeup_db: Glide,
    levels: Planes,
    gains: Planes,
    ramp: Ramp,
}

impl Controller {
    pub fn new(format: Format) -> Self {
        let (rate_hz, routing) = (format.rate_hz, Routing::NONE);
        Self {
            plan: ControllerPlan {
                rate_hz,
                block_frames: 1,
                detector: Detector::Rms,
                auto_makeup: false,
                routing,
            },
            tuning: None,
            detector: LevelDetector::new(format, LONGEST_RMS_MS),
            link: Link::new(format),
            ballistics: Ballistics::new(format),
            auto_makeup: AutoMakeup::new(format),
            makeup_db: Glide::new(format),
            levels: Planes::new(format),
            gains: Planes::new(format),
            ramp: Ramp::new(format),
        }
    }

    pub fn restart(&mut self, plan: ControllerPlan, tuning: ControllerTuning) {
        (self.plan, self.tuning) = (plan, Some(tuning));
        let (block_rate_hz, makeup_db) =
            (plan.rate_hz / plan.block_frames as f64, tuning.regions.compressor.makeup_db);
        let (time_ms, held_ms) = tuning.detector_times_ms(plan.detector);
        self.detector.restart(plan.detector, plan.rate_hz, plan.block_frames, time_ms);
        self.link.restart(plan.routing, block_rate_hz, tuning.link_percent);
        let gain_db = self.ballistics.restart(block_rate_hz, &tuning.regions, held_ms);
        self.auto_makeup.restart(plan.rate_hz, plan.block_frames);
        self.makeup_db.restart(block_rate_hz, makeup_db);
        self.levels.resize(1, 0);
        self.ramp.restart(plan.block_frames, plan.routing, gain_of(gain_db + makeup_db));
    }

    pub fn adjust(&mut self, tuning: ControllerTuning) {
        if self
            .tuning
            .is_none_or(|old| old == tuning || old.regions.structure() != tuning.regions.structure())
        {
            return;
        }
        self.tuning = Some(tuning);
        let (time_ms, held_ms) = tuning.detector_times_ms(self.plan.detector);
        self.detector.set_time(time_ms);
        self.link.aim(tuning.link_percent);
        self.ballistics.adjust(&tuning.regions, held_ms);
        self.makeup_db.aim(tuning.regions.compressor.makeup_db);
    }

    /// Takes up the gain that another controller had reached.
    pub fn inherit(&mut self, old: &Self) {
        self.detector.inherit(&old.detector);
        self.ballistics.inherit(&old.ballistics);
        self.auto_makeup.inherit(&old.auto_makeup);
    }

    /// Works out the gains for a chunk from its key. Only auto makeup looks at the audio.
    #[simd]
    pub fn follow<S: Simd>(&mut self, simd: S, key: View, audio: View) {
        let routing = self.plan.routing;
        let quantity = self.detector.measure(simd, key.first_channels(routing.treated), &mut self.levels);
        self.link.link(simd, &mut self.levels, quantity);
        self.ballistics.follow(simd, self.levels.view(), self.plan.auto_makeup.then_some(&mut self.gains));
        let count = self.levels.frames();
        let auto_makeups = self.plan.auto_makeup.then(|| {
            self.auto_makeup.follow(simd, audio.first_channels(routing.treated), self.gains.view(), routing)
        });
        let (gains_db, makeups_db) = (self.ballistics.gains_db(), self.makeup_db.next(count));
        self.gains.resize(gains_db.channels(), count);
        for index in 0..gains_db.channels() {
            lanewise!(simd, _ in self.gains.plane_mut(index), db in gains_db.plane(index), makeup in makeups_db
                => fast_gain(db + makeup));
        }
        if let Some(gains) = auto_makeups {
            self.gains.scale(simd, gains);
        }
        self.ramp.draw(simd, self.gains.view(), key.frames());
    }

    /// The gains for the chunk last followed.
    pub fn ramp(&self) -> &Ramp {
        &self.ramp
    }

    pub fn control(&self) -> ControllerReading {
        let (level_db, reduction_db) = self.ballistics.extremes_db(self.levels.view());
        let auto_makeup_db = if self.plan.auto_makeup { self.auto_makeup.gain_db() } else { 0.0 };
        ControllerReading { level_db, reduction_db, limiting_db: 0.0, auto_makeup_db }
    }
}
