//! The gain that gives back the loudness that the compressor takes.
//!
//! It compares the loudness of the last few seconds with and without the compressor's gain. The gate, the expander
//! and the upward lift are left out, or it would fight them. When a knob moves, the new settings are replayed over
//! those seconds, so the makeup follows at once and does not wait for the old gains to be forgotten.
//!
//! The first sound of a stream meets a compressor at rest, and so much of it gets through that the loss reads too
//! low for seconds. A second estimate leaves that onset out. It would be too high for a drum that meets the
//! compressor at rest every time, so it counts only as far as the present reduction goes.

use super::ControllerParams;
use super::level_history::{Entry, LevelHistory, SILENT_POWER};
use super::replay::{Loudness, Replay};
use crate::signal::decibel::fast_db_to_gain;
use crate::signal::vector::*;
use crate::signal::{Format, Smoother, max, smoothing_coefficient, steps_in};

/// Keeps the makeup from undoing the compression. It is shorter while the memory is.
const SMOOTHING_MS: f32 = 1000.0;
const RANGE_DB: f32 = 24.0;
/// A moving knob is followed this often.
const REPLAY_INTERVAL_MS: f32 = 20.0;
/// When the detector hears something else than the history did, the estimate could be too high. Only this
/// much of it is given, and what is heard next soon outweighs it.
const UNSURE_LOSS: f32 = 0.8;
const UNSURE_WEIGHT: f64 = 0.15;

/// The coefficients of its one-poles: the first two for an entry of the history, and the others for a reading.
#[derive(Default)]
struct Coefficients {
    memory: f64,
    smoothing: f64,
    rise: f32,
    fall: f32,
}

#[derive(Clone, Copy, Default)]
struct Estimate {
    loudness: Loudness,
    /// The loss, smoothed.
    loss_db: f32,
}

impl Estimate {
    fn add(&mut self, &Coefficients { memory, smoothing, .. }: &Coefficients, before: f32, after: f32) {
        self.loudness.add(memory, before, after);
        // While the memory is short, the smoothing takes a quarter of its length.
        let coefficient = (4.0 * memory / self.loudness.fullness.max(memory)).clamp(smoothing, 1.0);
        let distance_db = self.loudness.loss_db().clamp(-RANGE_DB, RANGE_DB) - self.loss_db;
        self.loss_db += if distance_db.abs() < 1e-4 { distance_db } else { coefficient as f32 * distance_db };
    }
}

pub struct AutoMakeup {
    coefficients: Coefficients,
    whole: Estimate,
    past_onset: Estimate,
    onset_entries_left: usize,
    /// The settings that the estimates are true for, while they are not the present ones.
    outdated: Option<ControllerParams>,
    readings_to_replay: usize,
    /// The power after the compressor, so far in this entry.
    pending_after: f32,
    /// The makeup goes from one reading's to the next in a straight line.
    from_db: f32,
    to_db: f32,
    blocks_along: usize,
    /// Each of the compressor's gains at the end of the last reading.
    last_gains_db: Vec<f32>,
}

impl AutoMakeup {
    pub fn new(format: Format) -> Self {
        Self {
            coefficients: Coefficients::default(),
            whole: Estimate::default(),
            past_onset: Estimate::default(),
            onset_entries_left: 0,
            outdated: None,
            readings_to_replay: 0,
            pending_after: 0.0,
            from_db: 0.0,
            to_db: 0.0,
            blocks_along: 0,
            last_gains_db: vec![0.0; format.channels],
        }
    }

    pub fn reset(&mut self, history: &LevelHistory, params: &ControllerParams) {
        (self.whole, self.past_onset, self.outdated, self.readings_to_replay) = Default::default();
        (self.pending_after, self.from_db, self.to_db, self.blocks_along) = Default::default();
        self.last_gains_db.fill(0.0);
        let onset_ms = 2.0 * params.regions.compressor.attack_ms + params.detector_ms();
        self.onset_entries_left = steps_in(onset_ms, history.entry_rate_hz()) + 1;
        self.set_times(history, params);
    }

    /// More makeup must not arrive before the reduction that it makes up for.
    fn set_times(&mut self, history: &LevelHistory, params: &ControllerParams) {
        let for_entries = |ms| smoothing_coefficient(ms, history.entry_rate_hz());
        let for_readings = |ms| smoothing_coefficient(ms, history.reading_rate_hz()) as f32;
        self.coefficients = Coefficients {
            memory: for_entries(Loudness::MEMORY_MS),
            smoothing: for_entries(SMOOTHING_MS),
            rise: for_readings(2.0 * (Smoother::TIME_MS + params.regions.compressor.attack_ms)),
            fall: for_readings(Smoother::TIME_MS),
        };
    }

    pub fn set_params(&mut self, history: &LevelHistory, old: &ControllerParams, new: &ControllerParams) {
        let what_counts = |params: &ControllerParams| {
            (params.regions.compressor, params.regions.drawn, params.input_gain_db)
        };
        if what_counts(old) != what_counts(new) {
            self.outdated.get_or_insert(*old);
            self.set_times(history, new);
        }
    }

    /// The loss that was heard, and the loss that a replay finds for the same settings.
    pub fn calibration(
        &self,
        replay: &mut Replay,
        history: &LevelHistory,
        params: &ControllerParams,
    ) -> Calibration {
        let replayed_db = replay.run(history, self.outdated.as_ref().unwrap_or(params)).loss_db();
        Calibration { heard_db: self.whole.loudness.loss_db(), smoothed_db: self.whole.loss_db, replayed_db }
    }

    /// Starts from a replay. With no calibration it is less sure of it.
    pub fn start_from(&mut self, replayed: Loudness, calibration: Option<Calibration>) {
        self.adopt(replayed, calibration);
        if replayed.fullness > 0.0 {
            self.onset_entries_left = 0;
        }
        (self.from_db, self.to_db) = (self.whole.loss_db, self.whole.loss_db);
    }

    fn adopt(&mut self, replayed: Loudness, calibration: Option<Calibration>) {
        let new_db = replayed.loss_db();
        let (loss_db, smoothed_db, weight) = match calibration {
            Some(Calibration { heard_db, smoothed_db, replayed_db }) => {
                // What a replay misses shrinks with the loss, and is gone when that is.
                let scale = if new_db.abs() < replayed_db.abs() { (new_db / replayed_db).abs() } else { 1.0 };
                (new_db + (heard_db - replayed_db) * scale, new_db + (smoothed_db - replayed_db) * scale, 1.0)
            }
            None => (new_db.min(new_db * UNSURE_LOSS), new_db.min(new_db * UNSURE_LOSS), UNSURE_WEIGHT),
        };
        self.whole = Estimate {
            loudness: replayed.with_loss(loss_db, weight),
            loss_db: smoothed_db.clamp(-RANGE_DB, RANGE_DB),
        };
        (self.past_onset, self.outdated) = (self.whole, None);
    }

    pub fn gain_db(&self) -> f32 {
        self.to_db
    }

    /// Fills in the makeup for the next blocks of a reading that has `blocks_each`.
    #[inline(always)]
    pub fn interpolate(&mut self, makeups_db: &mut [f32], blocks_each: usize) {
        let (from_db, step_db) = (self.from_db, (self.to_db - self.from_db) / blocks_each as f32);
        let first = self.blocks_along as i32 + 1;
        self.blocks_along += makeups_db.len();
        for (makeup_db, along) in makeups_db.iter_mut().zip(first..) {
            *makeup_db = from_db + step_db * along as f32;
        }
    }

    /// Counts the power of the channels that share a gain, and where the compressor has that gain as the reading ends.
    #[inline(always)]
    pub fn hear<S: Simd>(&mut self, simd: S, gain_index: usize, power: f32, end_db: f32) {
        // As a ratio of powers, this is the gain halfway through the reading.
        let db = std::mem::replace(&mut self.last_gains_db[gain_index], end_db) + end_db;
        self.pending_after += fast_db_to_gain(f32x16::splat(simd, db))[0] * max(power, 1e-20);
    }

    /// Records the reading that was just [heard](Self::hear), and sets out for the makeup at the end of the next.
    #[inline(always)]
    pub fn end_reading(
        &mut self,
        reading: Entry,
        reduction_db: f32,
        history: &mut LevelHistory,
        replay: &mut Replay,
        params: &ControllerParams,
    ) {
        if let Some(power) = history.record(reading) {
            self.add_entry(power, history.power_scale());
        }
        self.readings_to_replay = self.readings_to_replay.saturating_sub(1);
        if self.outdated.is_some() && self.readings_to_replay == 0 {
            self.follow_knobs(history, replay, params);
        }
        let wanted_db = self.whole.loss_db.max(self.past_onset.loss_db.min(reduction_db));
        let distance_db = wanted_db - self.to_db;
        // The reduction that it follows at the start has already arrived.
        let must_wait = distance_db > 0.0 && wanted_db <= self.whole.loss_db;
        let coefficient = if must_wait { self.coefficients.rise } else { self.coefficients.fall };
        let to_db = if distance_db.abs() < 1e-3 { wanted_db } else { self.to_db + coefficient * distance_db };
        (self.from_db, self.to_db, self.blocks_along) = (self.to_db, to_db, 0);
    }

    #[inline(never)]
    fn follow_knobs(&mut self, history: &LevelHistory, replay: &mut Replay, params: &ControllerParams) {
        let curve = |params: &ControllerParams| (params.regions.computers().compressor, params.input_gain_db);
        let (was_db, has_same_curve) =
            (self.whole.loss_db, self.outdated.as_ref().map(curve) == Some(curve(params)));
        let calibration = self.calibration(replay, history, params);
        self.adopt(replay.run(history, params), Some(calibration));
        // A longer hold or release takes more only from the next loud sound on.
        if has_same_curve && was_db < self.whole.loss_db {
            (self.whole.loss_db, self.past_onset.loss_db) = (was_db, was_db);
        }
        self.readings_to_replay = steps_in(REPLAY_INTERVAL_MS, history.reading_rate_hz());
    }

    #[inline(never)]
    fn add_entry(&mut self, before: f32, power_scale: f32) {
        let after = std::mem::take(&mut self.pending_after) * power_scale;
        if self.onset_entries_left > 0 && before > SILENT_POWER {
            (self.past_onset, self.onset_entries_left) = (Estimate::default(), self.onset_entries_left - 1);
        }
        self.whole.add(&self.coefficients, before, after);
        self.past_onset.add(&self.coefficients, before, after);
    }
}

/// How far a replay is from what was heard.
#[derive(Clone, Copy)]
pub struct Calibration {
    heard_db: f32,
    smoothed_db: f32,
    replayed_db: f32,
}
