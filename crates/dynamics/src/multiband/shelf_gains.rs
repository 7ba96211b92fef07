//! From the bands' gains to the weights of the shelves that give them.
//!
//! A shelf with fixed poles keeps its louder side flat up to the edge, and slopes into its quieter side. A band that is
//! lower than both its neighbours, a valley, is therefore cut by one shelf and restored by the next. Three limits on
//! a valley keep that from ever lifting a sound: the depth that the slopes can reach, a fixed depth, and a rate of fall.
//!
//! The sections work with each gain's *root*: the gain to the power 1 / [`ORDER`].

use std::ops::Range;

use super::layout::{BANDS, EDGES};
use crate::signal::AudioBuffer;
use crate::signal::decibel::{Quantity, db_to_gain, fast_db_to_gain, fast_level_to_db, gain_to_db};
use crate::signal::vector::*;

/// The order of each Butterworth shelf. A band of 200 to 350 Hz needs eight to reach most of a 9 dB cut.
pub const ORDER: usize = 8;
/// The most frames that are weighed at once.
pub const RUN_FRAMES: usize = 128;
/// Room on each side of a run's weights, for the sections that start late and end late.
pub const MARGIN_FRAMES: usize = LANES;

/// The shortest time in which a band's root goes from zero to one. Near unity that is 10 dB in a millisecond.
/// The phase on both sides of a shelf follows the root, and would click if it jumped.
const FASTEST_SWING_MS: f64 = 7.0;
/// The root of −60 dB.
const DEEPEST_VALLEY: f32 = 0.421_696_5;
/// −200 dB stands in for a muted band, so that every ratio is finite.
const SMALLEST_GAIN: f32 = 1e-10;
/// How much deeper a valley may get in one cycle of its upper edge. The shelf there still holds the sound from before
/// the fall, and would restore that too.
const FALL_DB_PER_CYCLE: f64 = 10.0;

/// What the rate and the edges' places allow of the bands' roots.
#[derive(Clone, Copy, Default)]
pub struct GainLimits {
    bands: usize,
    step_per_frame: f32,
    /// For each band, the factor by which its valley may deepen in one frame.
    falls_per_frame: [f32; EDGES],
    /// For each middle band, its lower edge over its upper edge. The slopes cross, and would make a peak, where the
    /// square of its root is less than this times the roots of its neighbours.
    edge_ratios: [f32; EDGES],
    /// For each band, the sum in dB of the edges under it. Less these, the roots in dB must be concave.
    offsets_db: [f32; BANDS],
}

impl GainLimits {
    /// `corners` are the prewarped edges, lowest first.
    pub fn new(rate_hz: f64, corners: &[f64]) -> Self {
        let step_per_frame = (1e3 / (FASTEST_SWING_MS * rate_hz)) as f32;
        let mut this = Self { bands: corners.len() + 1, step_per_frame, ..Self::default() };
        for (edge, corner) in corners.iter().enumerate() {
            let fall_db = FALL_DB_PER_CYCLE * corner.atan() / std::f64::consts::PI;
            this.falls_per_frame[edge] = db_to_gain(-fall_db as f32 / ORDER as f32);
            this.edge_ratios[edge] = (corners[edge.saturating_sub(1)] / corner).min(1.0) as f32;
            this.offsets_db[edge + 1] = this.offsets_db[edge] + gain_to_db(corner / corners[0]);
        }
        this
    }

    /// Raises each band to what the slopes can reach.
    #[inline(always)]
    fn raise_to_slopes<S: Simd>(&self, simd: S, roots: &mut [f32x16<S>]) {
        let mut shortfall = f32x16::splat(simd, 0.0);
        for (three, &ratio) in roots.windows(3).zip(&self.edge_ratios[1..]) {
            shortfall = shortfall.max(three[0] * three[2] * ratio - three[1] * three[1]);
        }
        if shortfall.simd_gt(0.0).any_true() {
            self.raise_to_concave_hull(simd, roots, shortfall);
        }
    }

    /// Only the lanes with a shortfall change, so that no frame depends on which others share its vector.
    #[simd]
    #[inline(never)]
    fn raise_to_concave_hull<S: Simd>(&self, simd: S, roots: &mut [f32x16<S>], shortfall: f32x16<S>) {
        let mut heights_db = [f32x16::splat(simd, 0.0); BANDS];
        for (band, &root) in roots.iter().enumerate() {
            heights_db[band] = fast_level_to_db(root, Quantity::Amplitude) - self.offsets_db[band];
        }
        for band in 1..roots.len() - 1 {
            let mut hull_db = heights_db[band];
            for below in 0..band {
                for above in band + 1..roots.len() {
                    let along = (band - below) as f32 / (above - below) as f32;
                    hull_db = hull_db
                        .max((heights_db[above] - heights_db[below]).mul_add(along, heights_db[below]));
                }
            }
            roots[band] =
                shortfall.simd_gt(0.0).select(fast_db_to_gain(hull_db + self.offsets_db[band]), roots[band]);
        }
    }

    /// The roots that the shelves come to rest at, when these linear gains are asked for.
    pub fn settled_roots(&self, gains: [f32; BANDS]) -> [f32; BANDS] {
        dispatch!(Cpu::baseline(), simd => {
            let mut all = gains.map(|gain| root(f32x16::splat(simd, gain)));
            let roots = &mut all[..self.bands];
            for band in 1..self.bands - 1 {
                roots[band] = roots[band].max(rim(roots, band) * DEEPEST_VALLEY);
            }
            self.raise_to_slopes(simd, roots);
            all.map(|root| root[0])
        })
    }
}

#[inline(always)]
fn root<S: Simd>(gains: f32x16<S>) -> f32x16<S> {
    gains.max(SMALLEST_GAIN).sqrt().sqrt().sqrt()
}

/// The lower of the highest gain below a band and the highest above it.
#[inline(always)]
fn rim<S: Simd>(roots: &[f32x16<S>], band: usize) -> f32x16<S> {
    let (mut below, mut above) = (roots[0], roots[band + 1]);
    for &root in &roots[1..band] {
        below = below.max(root);
    }
    for &root in &roots[band + 2..] {
        above = above.max(root);
    }
    below.min(above)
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
    /// For each band: its root, and that over the rim of its valley.
    roots: [SlewLimiter; BANDS],
    valleys: [SlewLimiter; BANDS],
}

impl ShelfWeights {
    pub fn new() -> Self {
        let zeros = [0.0; _];
        let shelf = SectionWeights { input: zeros, band_pass: zeros, high_pass: zeros };
        Self {
            shelves: std::array::from_fn(|_| shelf.clone()),
            output_gains: [0.0; _],
            roots: [SlewLimiter::UNSET; BANDS],
            valleys: [SlewLimiter::UNSET; BANDS],
        }
    }

    /// Lets the first frame have any gains at once.
    pub fn reset(&mut self) {
        (self.roots, self.valleys) = ([SlewLimiter::UNSET; BANDS], [SlewLimiter::UNSET; BANDS]);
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
        // Each stage takes the whole run, so that the square roots and divisions of several vectors overlap.
        let (bands, step, vectors) = (limits.bands, limits.step_per_frame, frames.len().div_ceil(LANES));
        let count = |vector: usize| LANES.min(frames.len() - vector * LANES);
        let mut run = [[f32x16::splat(simd, 0.0); BANDS]; RUN_FRAMES / LANES];
        let run = &mut run[..vectors];
        for (band, gains) in gains[..bands].iter().enumerate() {
            let gains = gains.view().onward(channel)[frames.start..].as_chunks::<LANES>().0;
            for (roots, gains) in run.iter_mut().zip(gains) {
                roots[band] = root(load(simd, gains));
            }
        }
        for (vector, roots) in run.iter_mut().enumerate() {
            let roots = &mut roots[..bands];
            for (root, limiter) in roots.iter_mut().zip(&mut self.roots) {
                *root = limiter.process(*root, count(vector), 1.0, -step..step);
            }
            for band in 1..bands - 1 {
                let rim = rim(roots, band);
                let wanted = (roots[band] / rim).min(1.0);
                let (floored, fall) = (wanted.max(DEEPEST_VALLEY), limits.falls_per_frame[band]);
                let valley = self.valleys[band].process(floored, count(vector), fall, 0.0..f32::INFINITY);
                roots[band] = valley.simd_gt(wanted).select(valley * rim, roots[band]);
            }
            limits.raise_to_slopes(simd, roots);
        }
        for (at, roots) in (0..).step_by(LANES).zip(run.iter()) {
            let mut highest = roots[0];
            for (shelf, sides) in self.shelves.iter_mut().zip(roots[..bands].windows(2)) {
                // A section's numerator is low² + low · high · damping · s + high² · s².
                let low = highest / highest.max(sides[1]);
                let high = low * (sides[1] / sides[0]);
                highest = highest.max(sides[1]);
                store(low * low, &mut shelf.input[MARGIN_FRAMES + at..]);
                store((high - low) * low, &mut shelf.band_pass[MARGIN_FRAMES + at..]);
                store((high - low) * (high + low), &mut shelf.high_pass[MARGIN_FRAMES + at..]);
            }
            let fourth_power = (highest * highest) * (highest * highest);
            store(fourth_power * fourth_power, &mut self.output_gains[at..]);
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

    /// Holds each of the first `count` values within `steps` of `scale` times the one before. They nearly always are.
    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        values: f32x16<S>,
        count: usize,
        scale: f32,
        steps: Range<f32>,
    ) -> f32x16<S> {
        let before = f32x16::splat(values.simd, self.last).slide::<15>(values) * scale;
        let mut limited = values.to_array();
        if !(values.simd_lt(before + steps.start) | values.simd_gt(before + steps.end)).any_true() {
            self.last = limited[count - 1];
            return values;
        }
        for value in &mut limited[..count] {
            let before = self.last * scale;
            self.last = value.max(before + steps.start).min(before + steps.end);
            *value = self.last;
        }
        f32x16::load_array(values.simd, limited)
    }
}
