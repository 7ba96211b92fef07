//! From the bands' gains to the weights of the shelves that give them.
//!
//! A shelf with fixed poles keeps its louder side flat up to the edge, and slopes into its quieter side. A band that is
//! lower than both its neighbours, a valley, is therefore cut by one shelf and restored by the next. Three limits on
//! a valley keep that from ever lifting a sound: the depth that the slopes can reach, a fixed depth, and a rate of fall.

use std::ops::Range;

use super::layout::{BANDS, EDGES};
use crate::signal::AudioBuffer;
use crate::signal::decibel::{Quantity, fast_db_to_gain, fast_level_to_db};
use crate::signal::vector::*;

/// The order of each Butterworth shelf. A band of 200 to 350 Hz needs eight to reach most of a 9 dB cut.
pub const ORDER: usize = 8;
/// The most frames that are weighed at once.
pub const RUN_FRAMES: usize = 128;
/// Room on each side of a run's weights, for the sections that start late and end late.
pub const MARGIN_FRAMES: usize = LANES;

/// The shortest time in which a band's gain, taken to the power 1 / [`ORDER`], goes from zero to one. Near unity that
/// is 10 dB in a millisecond. The phase on both sides of a shelf follows that power, and would click if it jumped.
const FASTEST_SWING_MS: f64 = 7.0;
const DEEPEST_VALLEY_DB: f32 = 60.0;
/// How much deeper a valley may get in one cycle of its upper edge. The shelf there still holds the sound from before
/// the fall, and would restore that too.
const FALL_DB_PER_CYCLE: f64 = 10.0;

/// What the rate and the edges' places allow of the bands' gains.
#[derive(Clone, Copy, Default)]
pub struct GainLimits {
    bands: usize,
    root_step_per_frame: f32,
    /// `[below][band][above]`: how far under the straight line between two bands a band between them may lie.
    /// Any deeper, and the slopes would cross and make a peak.
    sags_db: [[[f32; BANDS]; BANDS]; BANDS],
    falls_db_per_frame: [f32; EDGES],
}

impl GainLimits {
    /// `corners` are the prewarped edges, lowest first.
    pub fn new(rate_hz: f64, corners: &[f64]) -> Self {
        let root_step_per_frame = (1e3 / (FASTEST_SWING_MS * rate_hz)) as f32;
        let mut this = Self { bands: corners.len() + 1, root_step_per_frame, ..Self::default() };
        let mut heights_db = [0.0; BANDS];
        for (edge, corner) in corners.iter().enumerate() {
            heights_db[edge + 1] = heights_db[edge] + 20.0 * ORDER as f64 * corner.log10();
            this.falls_db_per_frame[edge] = (FALL_DB_PER_CYCLE * corner.atan() / std::f64::consts::PI) as f32;
        }
        for band in 1..corners.len() {
            for (below, above) in
                (0..band).flat_map(|below| (band + 1..=corners.len()).map(move |above| (below, above)))
            {
                let along = (band - below) as f64 / (above - below) as f64;
                let line_db = heights_db[below] + along * (heights_db[above] - heights_db[below]);
                this.sags_db[below][band][above] = (line_db - heights_db[band]).max(0.0) as f32;
            }
        }
        this
    }

    /// Raises each band to what the slopes can reach.
    #[inline(always)]
    fn raise_to_slopes<S: Simd>(&self, gains_db: &mut [f32x16<S>]) {
        for band in 1..gains_db.len() - 1 {
            for below in 0..band {
                for above in band + 1..gains_db.len() {
                    let along = (band - below) as f32 / (above - below) as f32;
                    let line_db = (gains_db[above] - gains_db[below]).mul_add(along, gains_db[below]);
                    gains_db[band] = gains_db[band].max(line_db - self.sags_db[below][band][above]);
                }
            }
        }
    }

    /// The gains that the shelves come to rest at, when these are asked for.
    pub fn settled_db(&self, gains_db: [f32; BANDS]) -> [f32; BANDS] {
        dispatch!(Cpu::baseline(), simd => {
            let mut all = gains_db.map(|db| f32x16::splat(simd, db));
            let used = &mut all[..self.bands];
            for band in 1..self.bands - 1 {
                used[band] = used[band].max(rim_db(used, band) - DEEPEST_VALLEY_DB);
            }
            self.raise_to_slopes(used);
            all.map(|db| db[0])
        })
    }
}

/// The lower of the highest gain below a band and the highest above it.
#[inline(always)]
fn rim_db<S: Simd>(gains_db: &[f32x16<S>], band: usize) -> f32x16<S> {
    let (mut below_db, mut above_db) = (gains_db[0], gains_db[band + 1]);
    for &db in &gains_db[1..band] {
        below_db = below_db.max(db);
    }
    for &db in &gains_db[band + 2..] {
        above_db = above_db.max(db);
    }
    below_db.min(above_db)
}

type Run = [f32; RUN_FRAMES];
type RunWithMargins = [f32; RUN_FRAMES + 2 * MARGIN_FRAMES];

/// How each section of one shelf mixes its input, its band-pass (times its damping) and its high-pass, at each frame.
/// With equal gains on both sides they are exactly one, zero and zero.
#[derive(Clone)]
#[repr(align(64))]
pub struct SectionWeights {
    pub input: RunWithMargins,
    pub band_pass: RunWithMargins,
    pub high_pass: RunWithMargins,
}

/// The weights of one run, for one channel or for all that are linked.
#[derive(Clone)]
pub struct ShelfWeights {
    pub shelves: [SectionWeights; EDGES],
    /// The highest band's gain, which comes last. The shelves only cut from it, but to restore a valley.
    pub output_gains: Run,
    /// For each band: its gain to the power 1 / [`ORDER`], and the depth of its valley.
    roots: [SlewLimiter; BANDS],
    depths_db: [SlewLimiter; BANDS],
}

impl ShelfWeights {
    pub fn new() -> Self {
        let zeros = [0.0; _];
        let shelf = SectionWeights { input: zeros, band_pass: zeros, high_pass: zeros };
        Self {
            shelves: std::array::from_fn(|_| shelf.clone()),
            output_gains: [0.0; _],
            roots: [SlewLimiter::UNSET; BANDS],
            depths_db: [SlewLimiter::UNSET; BANDS],
        }
    }

    /// Lets the first frame have any gains at once.
    pub fn reset(&mut self) {
        (self.roots, self.depths_db) = ([SlewLimiter::UNSET; BANDS], [SlewLimiter::UNSET; BANDS]);
    }

    /// Weighs these frames of one channel of the bands' linear gains.
    #[simd]
    pub fn update<S: Simd>(
        &mut self,
        simd: S,
        limits: &GainLimits,
        gains: &[AudioBuffer; BANDS],
        channel: usize,
        frames: Range<usize>,
    ) {
        let bands = limits.bands;
        for at in (0..frames.len()).step_by(LANES) {
            let mut all = [f32x16::splat(simd, 0.0); BANDS];
            let gains_db = &mut all[..bands];
            let (count, step) = (LANES.min(frames.len() - at), limits.root_step_per_frame);
            for ((db, gains), limiter) in gains_db.iter_mut().zip(gains).zip(&mut self.roots) {
                let gains = load(simd, &gains.view().onward(channel)[frames.start + at..]);
                *db = fast_level_to_db(gains, Quantity::Amplitude);
                let roots = fast_db_to_gain(*db * (ORDER as f32).recip());
                if let Some(limited) = limiter.process(roots, count, -step..step) {
                    let limited_db = fast_level_to_db(limited, Quantity::Amplitude) * ORDER as f32;
                    *db = limited.simd_eq(roots).select(*db, limited_db);
                }
            }
            for band in 1..bands - 1 {
                let rim_db = rim_db(gains_db, band);
                let depths_db = (rim_db - gains_db[band]).max(0.0).min(DEEPEST_VALLEY_DB);
                let steps_db = f32::NEG_INFINITY..limits.falls_db_per_frame[band];
                let depths_db = self.depths_db[band].process(depths_db, count, steps_db).unwrap_or(depths_db);
                gains_db[band] = gains_db[band].max(rim_db - depths_db);
            }
            limits.raise_to_slopes(gains_db);

            let mut highest_db = gains_db[0];
            for (shelf, sides_db) in self.shelves.iter_mut().zip(gains_db.windows(2)) {
                let low_db = highest_db - highest_db.max(sides_db[1]);
                let high_db = low_db + (sides_db[1] - sides_db[0]);
                highest_db = highest_db.max(sides_db[1]);
                // A section's numerator is low² + low · high · damping · s + high² · s².
                let low = fast_db_to_gain(low_db * (ORDER as f32).recip());
                let high = fast_db_to_gain(high_db * (ORDER as f32).recip());
                store(low * low, &mut shelf.input[MARGIN_FRAMES + at..]);
                store((high - low) * low, &mut shelf.band_pass[MARGIN_FRAMES + at..]);
                store((high - low) * (high + low), &mut shelf.high_pass[MARGIN_FRAMES + at..]);
            }
            store(fast_db_to_gain(highest_db), &mut self.output_gains[at..]);
        }
    }
}

/// Bounds the change from each value to the next.
#[derive(Clone, Copy)]
struct SlewLimiter {
    last: f32,
}

impl SlewLimiter {
    /// No comparison with NaN holds, so the first value is free.
    const UNSET: Self = Self { last: f32::NAN };

    /// Limits the first `count` values. It gives nothing where they pass as they are, as they nearly always do.
    #[inline(always)]
    fn process<S: Simd>(&mut self, values: f32x16<S>, count: usize, steps: Range<f32>) -> Option<f32x16<S>> {
        let (before, mut limited) =
            (f32x16::splat(values.simd, self.last).slide::<15>(values), values.to_array());
        if !(values.simd_lt(before + steps.start) | values.simd_gt(before + steps.end)).any_true() {
            self.last = limited[count - 1];
            return None;
        }
        for value in &mut limited[..count] {
            self.last = value.max(self.last + steps.start).min(self.last + steps.end);
            *value = self.last;
        }
        Some(f32x16::load_array(values.simd, limited))
    }
}
