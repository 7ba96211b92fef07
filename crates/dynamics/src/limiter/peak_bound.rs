//! How high a filter that interpolates can read, without running it.
//!
//! What it gives is a straight line through the two samples on either side, plus a weighted sum of the second
//! differences around them. Music has little treble, so those are small, and the bound is near the samples' own peak.

use crate::signal::vector::*;

/// Covers the filters' rounding.
const MARGIN: f32 = 1.001;

/// No reading passes `on_sample` times the highest sample beside it, plus `on_bend` times the largest second difference.
#[derive(Clone, Copy)]
pub struct PeakBound {
    on_sample: f32,
    on_bend: f32,
}

impl PeakBound {
    /// For these places and taps, where the two samples are at 0 and 1.
    pub fn of(taps: &[(isize, f32)]) -> Self {
        let sum = |weight: &dyn Fn(isize) -> isize| {
            taps.iter().map(|&(at, tap)| tap * weight(at) as f32).sum::<f32>()
        };
        let reach = taps.iter().map(|(at, _)| at.abs()).max().unwrap_or(0);
        let weight_of_bend = |bend: isize| sum(&|at| (if bend > 0 { at - bend } else { bend - at }).max(0));
        Self {
            on_sample: sum(&|at| 1 - at).abs() + sum(&|at| at).abs(),
            on_bend: (-reach..=reach).map(|bend| weight_of_bend(bend).abs()).sum(),
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self { on_sample: self.on_sample.max(other.on_sample), on_bend: self.on_bend.max(other.on_bend) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { on_sample: self.on_sample + other.on_sample, on_bend: self.on_bend + other.on_bend }
    }

    pub fn times(self, factor: f32) -> Self {
        Self { on_sample: self.on_sample * factor, on_bend: self.on_bend * factor }
    }

    /// Whether every reading is under `ceiling`. `around` has `reach` more samples, and over a vector, at each end.
    #[inline(always)]
    pub fn is_under<S: Simd>(self, simd: S, around: &[f32], reach: usize, ceiling: f32) -> bool {
        let beside = &around[reach - LANES / 2..around.len() - reach + LANES / 2];
        let mut highest = f32x16::splat(simd, 0.0);
        for at in overlapping_vectors(beside.len()) {
            highest = highest.max(load(simd, &beside[at..]).abs());
        }
        let room = ceiling / MARGIN - self.on_sample * highest.reduce_max();
        if room <= 0.0 {
            return false;
        }
        let mut bends = f32x16::splat(simd, 0.0);
        for at in overlapping_vectors(around.len() - 2) {
            let three = &around[at..][..LANES + 2];
            bends = bends
                .max(load(simd, &three[1..]).mul_sub(2.0, load(simd, three) + load(simd, &three[2..])).abs());
        }
        self.on_bend * bends.reduce_max() < room
    }
}

/// Where vectors start that cover this many samples and no more.
#[inline(always)]
fn overlapping_vectors(length: usize) -> impl Iterator<Item = usize> {
    (0..length.div_ceil(LANES)).map(move |index| (index * LANES).min(length - LANES))
}
