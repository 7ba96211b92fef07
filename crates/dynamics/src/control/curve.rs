//! The static curve: a pure function of the level, which the audio and the editor both call.

use fearless_simd::{f64x4, mask64x4};

use crate::settings::{Band, Compressor, DrawnGains, Expander, Gate, Limiter};
use crate::signal::decibel::{db_of, gain_of};
use crate::signal::vector::*;
use crate::{DynamicsSettings, signal};

/// The settings that shape and time the gain, before makeup and the limiter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regions {
    pub gate: Gate,
    pub expander: Expander,
    pub compressor: Compressor,
    /// In place of the other three.
    pub drawn: Option<DrawnGains>,
}

impl Regions {
    pub fn only(compressor: Compressor) -> Self {
        Self { gate: Gate::default(), expander: Expander::default(), compressor, drawn: None }
    }
}

/// All regions are worked out at once, one in each lane of a vector: the gate, the expander, the compressor,
/// and the compressor again for auto release. The first two hold a gain and the last two a reduction, so in
/// every lane an attack is a rise.
pub type Lanes = [f64; 4];

/// The gain of the gate and the expander, and that of the compressor. The lower one wins.
#[inline(always)]
pub fn gains_db<S: Simd>(lanes: f64x4<S>) -> (f64, f64) {
    let (gains, reductions) = lanes.split();
    (gains.reduce_min(), -reductions.reduce_max())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// 1 where a region works above its threshold, and -1 where below.
    direction: Lanes,
    /// Where the knee starts, times the direction.
    start_db: Lanes,
    knee_db: Lanes,
    bend: Lanes,
    slope: Lanes,
    lowest_db: Lanes,
    highest_db: Lanes,
    opens_db: Lanes,
    shuts_db: Lanes,
    shut_db: Lanes,
    drawn: Option<DrawnGains>,
}

impl Shape {
    pub fn new(regions: &Regions) -> Self {
        let Regions { gate, expander, compressor, drawn } = *regions;
        let lanes = |gate: f32, expander: f32, compressor: f32| {
            [gate, expander, compressor, compressor].map(f64::from)
        };
        let slope_if = |on: bool, slope: f32| if on { slope } else { 0.0 };
        let knee_db = lanes(0.0, expander.knee_db, compressor.knee_db);
        let never = f32::NEG_INFINITY;
        let opens_db = if gate.on && drawn.is_none() { gate.threshold_db } else { never };
        // Under a drawn curve, the first two lanes stand clear of any boost.
        let (clear_db, range_db) = (DynamicsSettings::DRAWN_GAIN_RANGE_DB.1, compressor.range_db);
        let (lowest_db, highest_db) = match drawn {
            Some(_) => (lanes(clear_db, clear_db, -range_db), lanes(clear_db, clear_db, range_db)),
            None => (lanes(0.0, -expander.range_db, 0.0), lanes(0.0, 0.0, range_db)),
        };
        Self {
            direction: lanes(0.0, -1.0, 1.0),
            start_db: lanes(
                0.0,
                -expander.threshold_db - expander.knee_db / 2.0,
                compressor.threshold_db - compressor.knee_db / 2.0,
            ),
            knee_db,
            bend: knee_db.map(|width| if width > 0.0 { 0.5 / width } else { 0.0 }),
            slope: lanes(
                0.0,
                slope_if(expander.on, 1.0 - expander.ratio),
                slope_if(compressor.on, 1.0 - compressor.ratio.recip()),
            ),
            lowest_db,
            highest_db,
            opens_db: lanes(opens_db, never, never),
            shuts_db: lanes(opens_db - gate.hysteresis_db, never, never),
            shut_db: lanes(-gate.range_db, 0.0, 0.0),
            drawn,
        }
    }

    /// Where each lane is headed at this level. `shut` is the gate's memory, for its hysteresis.
    #[inline(always)]
    pub fn targets<S: Simd>(&self, simd: S, level_db: f32, shut: &mut mask64x4<S>) -> f64x4<S> {
        let level = f64x4::splat(simd, level_db.into());
        let free = if let Some(drawn) = &self.drawn {
            f64x4::splat(simd, (-drawn_gain_db(drawn, level_db)).into())
        } else {
            // A parabola across the knee, and then a straight line.
            let past = level.mul_sub(self.direction, self.start_db).max(0.0);
            let in_knee = past.min(self.knee_db);
            (in_knee * f64x4::load_array(simd, self.bend)).mul_add(in_knee, past - in_knee)
                * f64x4::load_array(simd, self.slope)
        };
        *shut = level.simd_lt(self.shuts_db) | (*shut & level.simd_lt(self.opens_db));
        shut.select(f64x4::load_array(simd, self.shut_db), free.max(self.lowest_db).min(self.highest_db))
    }

    /// The targets at one level, and whether the gate is then shut.
    pub fn targets_at(&self, level_db: f32, was_shut: bool) -> (Lanes, bool) {
        dispatch!(Cpu::baseline(), simd => {
            let mut shut = mask64x4::splat(simd, was_shut);
            (self.targets(simd, level_db, &mut shut).to_array(), shut.test(0))
        })
    }
}

#[inline(always)]
fn drawn_gain_db(DrawnGains(gains): &DrawnGains, level_db: f32) -> f32 {
    let last = gains.len() - 1;
    let place = ((level_db - DynamicsSettings::DRAWN_LOWEST_DB) / DynamicsSettings::DRAWN_STEP_DB)
        .clamp(0.0, last as f32);
    let below = (place as usize).min(last - 1);
    gains[below] + (gains[below + 1] - gains[below]) * (place - below as f32)
}

/// The part of the curve that sets the gain at some level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// None does: the gain is 0 dB, before makeup.
    Unity,
    /// The gate is shut.
    Gate,
    /// The expander.
    Expander,
    /// The compressor.
    Compressor,
    /// The drawn curve.
    Drawn,
    /// The output is held at the ceiling.
    Limiter,
}

/// The static curve: the gain at which a steady level settles, with the gate opening at its threshold.
///
/// ```
/// let mut settings = plimsoll_dynamics::DynamicsSettings::default();
/// settings.compressor.threshold_db = -30.0;
/// settings.compressor.ratio = 4.0;
/// assert_eq!(settings.curve().output_db(-10.0), -25.0);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    shape: Shape,
    makeup_db: f32,
    wet_share: f32,
    output_gain_db: f32,
    ceiling_db: f32,
}

impl Curve {
    pub(crate) fn new(regions: &Regions, limiter: &Limiter) -> Self {
        Self {
            shape: Shape::new(regions),
            makeup_db: regions.compressor.makeup_db,
            wet_share: 1.0,
            output_gain_db: 0.0,
            ceiling_db: if limiter.on { limiter.ceiling_db } else { f32::INFINITY },
        }
    }

    fn lowest(&self, level_db: f32) -> (Region, f32) {
        let [gate, expander, reduction, _] =
            self.shape.targets_at(level_db.max(signal::decibel::FLOOR_DB), true).0;
        let compressor = if self.shape.drawn.is_some() { Region::Drawn } else { Region::Compressor };
        let others = [(Region::Expander, expander), (Region::Gate, gate)];
        let lower = |a: (Region, f64), b: (Region, f64)| if b.1 < a.1 { b } else { a };
        let (region, gain_db) = others.into_iter().fold((compressor, -reduction), lower);
        (if gain_db == 0.0 && region != Region::Drawn { Region::Unity } else { region }, gain_db as f32 + 0.0)
    }

    fn unlimited_db(&self, level_db: f32) -> f32 {
        let mut gain_db = self.gain_db(level_db) + self.makeup_db;
        if self.wet_share < 1.0 {
            gain_db = db_of((gain_of(gain_db) * self.wet_share + 1.0 - self.wet_share).into());
        }
        level_db + gain_db + self.output_gain_db
    }

    /// The gain of the gate, expander and compressor, or of the drawn curve, with no makeup and no limiter.
    pub fn gain_db(&self, level_db: f32) -> f32 {
        self.lowest(level_db).1
    }

    /// The level that comes out: with makeup and the limiter, and for Dynamics with mix and output gain.
    pub fn output_db(&self, level_db: f32) -> f32 {
        self.unlimited_db(level_db).min(self.ceiling_db)
    }

    /// The region that sets the output at this level.
    pub fn region(&self, level_db: f32) -> Region {
        if self.unlimited_db(level_db) > self.ceiling_db { Region::Limiter } else { self.lowest(level_db).0 }
    }
}

impl DynamicsSettings {
    pub(crate) fn regions(&self) -> Regions {
        let drawn = self.drawn_curve.then_some(self.drawn_gains);
        Regions { gate: self.gate, expander: self.expander, compressor: self.compressor, drawn }
    }

    /// The static curve of these settings. Its levels are those after the input gain.
    pub fn curve(&self) -> Curve {
        let (wet_share, output_gain_db) = (self.common.mix_percent / 100.0, self.common.output_gain_db);
        Curve { wet_share, output_gain_db, ..Curve::new(&self.regions(), &self.limiter) }
    }
}

impl Band {
    pub(crate) fn regions(&self) -> Regions {
        Regions { gate: self.gate, expander: self.expander, compressor: self.compressor, drawn: None }
    }

    /// The static curve of this band, whether or not it is muted or bypassed.
    pub fn curve(&self) -> Curve {
        Curve::new(&self.regions(), &self.limiter)
    }
}
