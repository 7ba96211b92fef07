//! Between decibels or hertz, and points on the screen.

use egui::Rangef;

/// Any more would crowd a tall plot with figures.
const MOST_TICKS: f32 = 15.0;

/// A straight scale. It goes on past its ends.
#[derive(Clone, Copy)]
pub struct DbAxis {
    zero_at: f32,
    pub points_per_db: f32,
}

impl DbAxis {
    /// 0 dB is at `zero_at`, and `db` at `at`.
    pub fn new(zero_at: f32, db: f32, at: f32) -> Self {
        Self { zero_at, points_per_db: (at - zero_at) / db }
    }

    pub fn at(self, db: f32) -> f32 {
        self.zero_at + db * self.points_per_db
    }

    pub fn db(self, at: f32) -> f32 {
        (at - self.zero_at) / self.points_per_db
    }

    /// The same scale, with `db` where 0 dB was.
    pub fn shifted(self, db: f32) -> Self {
        Self { zero_at: self.at(-db), ..self }
    }

    /// The round levels inside `span` that stand at least `apart` points from each other, with their places.
    pub fn ticks(self, span: Rangef, apart: f32) -> impl Iterator<Item = (f32, f32)> {
        let points_per_db = self.points_per_db.abs();
        let fits = |step: &f32| step * points_per_db >= apart.max(span.span() / MOST_TICKS);
        let step = [3.0, 6.0, 12.0].into_iter().find(fits).unwrap_or(24.0);
        (-40..=12)
            .map(move |count| (count as f32 * step, self.at(count as f32 * step)))
            .filter(move |(_, at)| span.contains(*at))
    }
}

/// A scale on which each octave is as wide as any other.
#[derive(Clone, Copy)]
pub struct HzAxis {
    pub span: Rangef,
    pub lowest_hz: f32,
    pub highest_hz: f32,
}

impl HzAxis {
    pub fn at(self, hz: f32) -> f32 {
        self.span.min
            + self.span.span() * (hz.max(1.0) / self.lowest_hz).ln() / (self.highest_hz / self.lowest_hz).ln()
    }

    pub fn hz(self, at: f32) -> f32 {
        self.lowest_hz * (self.highest_hz / self.lowest_hz).powf((at - self.span.min) / self.span.span())
    }
}
