//! The last few seconds of readings, in columns that keep each one's extremes.

use std::collections::VecDeque;

use plimsoll_dynamics::{MultibandSettings, Reading};

use super::to_db;
use crate::feed::{HISTORY_SECONDS, merge};

/// A column outlasts half a cycle of the lowest bass, so a steady note draws a steady line.
const COLUMNS_PER_SECOND: usize = 60;
const SHOWN_COLUMNS: usize = HISTORY_SECONDS * COLUMNS_PER_SECOND;
/// The most that the picture may trail the sound.
const SPARE_COLUMNS: usize = 12;
/// Sound comes a buffer at a time. The picture catches up over about this long, and so scrolls evenly.
const CATCH_UP_SECONDS: f32 = 0.05;

#[derive(Clone, Copy)]
pub struct Column {
    /// After the input gain, as the curve sees it.
    pub input_db: f32,
    pub output_db: f32,
    pub reduction_db: f32,
    pub band_reductions_db: [f32; MultibandSettings::MOST_BANDS],
}

impl Column {
    fn new(reading: &Reading, input_gain_db: f32) -> Self {
        Self {
            input_db: to_db(reading.input_peak) + input_gain_db,
            output_db: to_db(reading.output_peak),
            reduction_db: reading.control.reduction_db,
            band_reductions_db: reading.bands.map(|band| band.reduction_db),
        }
    }
}

pub struct History {
    /// Newest first.
    columns: VecDeque<Column>,
    unfinished: Option<Reading>,
    /// How much of a column the readings so far have filled.
    filled: f64,
    /// How many of the newest columns are still past the right edge.
    behind: f32,
}

impl Default for History {
    fn default() -> Self {
        let columns = vec![Column::new(&Reading::default(), 0.0); SHOWN_COLUMNS + SPARE_COLUMNS + 1].into();
        Self { columns, unfinished: None, filled: 0.0, behind: 0.0 }
    }
}

impl History {
    pub fn add(&mut self, reading: &Reading, rate_hz: f64, input_gain_db: f32) {
        let so_far = self.unfinished.take().map_or(*reading, |earlier| merge(earlier, reading));
        self.filled += reading.frames as f64 * COLUMNS_PER_SECOND as f64 / rate_hz;
        if self.filled < 1.0 {
            self.unfinished = Some(so_far);
            return;
        }
        let column = Column::new(&so_far, input_gain_db);
        for _ in 0..(self.filled as usize).min(self.columns.len()) {
            self.columns.pop_back();
            self.columns.push_front(column);
            self.behind = (self.behind + 1.0).min(SPARE_COLUMNS as f32);
        }
        self.filled = self.filled.fract();
    }

    pub fn scroll(&mut self, elapsed_seconds: f32) {
        self.behind *= (-elapsed_seconds / CATCH_UP_SECONDS).exp();
    }

    /// Every column, oldest first, with its place: 0 at the left edge and 1 at the right.
    pub fn columns(&self) -> impl Iterator<Item = (f32, &Column)> {
        let place = |age: usize| 1.0 - (age as f32 - self.behind) / SHOWN_COLUMNS as f32;
        self.columns.iter().enumerate().rev().map(move |(age, column)| (place(age), column))
    }
}
