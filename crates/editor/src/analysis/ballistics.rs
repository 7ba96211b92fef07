//! The movement of a meter.

use std::collections::VecDeque;

use super::SILENT_DB;

const HOLD_SECONDS: f32 = 2.0;

/// Rises at once, falls slowly, and holds the highest peak of the last two seconds.
pub struct MeterBallistics {
    rest_db: f32,
    fall_db_per_second: f32,
    pub db: f32,
    pub held_db: f32,
    /// Each reading that no later one has passed, and its age in seconds. The oldest is the one held.
    peaks: VecDeque<(f32, f32)>,
    /// The highest since it was cleared.
    pub highest_db: f32,
}

impl MeterBallistics {
    pub fn level() -> Self {
        Self::new(SILENT_DB, 36.0)
    }

    pub fn reduction() -> Self {
        Self::new(0.0, 90.0)
    }

    fn new(rest_db: f32, fall_db_per_second: f32) -> Self {
        Self {
            rest_db,
            fall_db_per_second,
            db: rest_db,
            held_db: rest_db,
            peaks: VecDeque::new(),
            highest_db: rest_db,
        }
    }

    pub fn update(&mut self, db: f32, elapsed_seconds: f32) {
        self.db = db.max(self.db - self.fall_db_per_second * elapsed_seconds);
        self.highest_db = self.highest_db.max(db);
        // A drawn boost is a negative reduction, and is held as far from rest as a cut would be.
        let swing = |db: f32| (db - self.rest_db).abs();
        self.peaks.retain_mut(|(peak_db, age_seconds)| {
            *age_seconds += elapsed_seconds;
            *age_seconds <= HOLD_SECONDS && swing(*peak_db) > swing(db)
        });
        self.peaks.push_back((db, 0.0));
        self.held_db = self.peaks[0].0;
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.rest_db, self.fall_db_per_second);
    }

    pub fn is_moving(&self) -> bool {
        self.db != self.rest_db || self.held_db != self.rest_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_just_before_a_higher_one_runs_out_is_held_in_its_turn() {
        let mut meter = MeterBallistics::reduction();
        let held = [24.0, 1.0, 1.0, 20.0, 1.0, 1.0, 1.0, 1.0, 1.0].map(|db| {
            meter.update(db, 0.5);
            meter.held_db
        });
        assert_eq!(held, [24.0, 24.0, 24.0, 24.0, 24.0, 20.0, 20.0, 20.0, 1.0]);
    }
}
