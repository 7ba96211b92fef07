//! The movement of a meter.

use super::SILENT_DB;

const HOLD_SECONDS: f32 = 2.0;

/// Rises at once, falls slowly, and holds its peak for a while.
pub struct Needle {
    rest_db: f32,
    fall_db_per_second: f32,
    pub db: f32,
    pub held_db: f32,
    held_seconds: f32,
    /// The highest since it was cleared.
    pub highest_db: f32,
}

impl Needle {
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
            held_seconds: 0.0,
            highest_db: rest_db,
        }
    }

    pub fn follow(&mut self, db: f32, elapsed_seconds: f32) {
        self.db = db.max(self.db - self.fall_db_per_second * elapsed_seconds);
        self.highest_db = self.highest_db.max(db);
        self.held_seconds += elapsed_seconds;
        // A drawn boost is a negative reduction, and is held as far from rest as a cut would be.
        if (db - self.rest_db).abs() >= (self.held_db - self.rest_db).abs()
            || self.held_seconds > HOLD_SECONDS
        {
            (self.held_db, self.held_seconds) = (db, 0.0);
        }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.rest_db, self.fall_db_per_second);
    }

    pub fn is_moving(&self) -> bool {
        self.db != self.rest_db || self.held_db != self.rest_db
    }
}
