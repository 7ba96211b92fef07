//! The static curve: a pure function of the level, which the audio and the editor both call.

use crate::DynamicsSettings;
use crate::settings::{Band, Compressor, DrawnGains, Expander, Gate, Limiter};
use crate::signal::decibel::{FLOOR_DB, db_to_gain, gain_to_db};
use crate::signal::vector::*;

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

/// One region's gain as a function of the level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GainComputer {
    Off,
    Gate { opens_db: f32, shuts_db: f32, range_db: f32 },
    Slope(Slope),
    Drawn { gains: DrawnGains, range_db: f32 },
}

/// A gain that falls in a straight line on one side of a threshold, with a parabola across the corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slope {
    /// 1 if it works above its threshold, and -1 if below.
    side: f32,
    /// Where the knee starts, times the side.
    start_db: f32,
    knee_db: f32,
    bend: f32,
    slope: f32,
    range_db: f32,
}

impl Slope {
    fn new(side: f32, threshold_db: f32, knee_db: f32, slope: f32, range_db: f32) -> Self {
        let bend = if knee_db > 1e-6 { 0.5 / knee_db } else { 0.0 };
        Self { side, start_db: side * threshold_db - knee_db / 2.0, knee_db, bend, slope, range_db }
    }

    #[inline(always)]
    fn gain_db<S: Simd>(self, level_db: f32x16<S>) -> f32x16<S> {
        let past = level_db.mul_sub(self.side, self.start_db).max(0.0);
        let in_knee = past.min(self.knee_db);
        ((in_knee * self.bend).mul_add(in_knee, past - in_knee) * self.slope).max(-self.range_db)
    }
}

impl Regions {
    /// What cannot be smoothed. A region that is switched off fades to 0 dB, and would hold a drawn boost down to that
    /// meanwhile. So under a drawn curve the set of followers is fixed.
    pub fn structure(&self) -> Option<bool> {
        self.drawn.map(|_| self.compressor.auto_release)
    }

    /// The gate, the expander, and the compressor or the drawn curve. The lowest gain wins.
    pub fn shapes(&self) -> [GainComputer; 3] {
        let Self { gate, expander, compressor, drawn } = *self;
        if let Some(gains) = drawn {
            return [
                GainComputer::Off,
                GainComputer::Off,
                GainComputer::Drawn { gains, range_db: compressor.range_db },
            ];
        }
        let Gate { threshold_db, hysteresis_db, range_db, .. } = gate;
        let gating =
            GainComputer::Gate { opens_db: threshold_db, shuts_db: threshold_db - hysteresis_db, range_db };
        let Expander { threshold_db, knee_db, ratio, range_db, .. } = expander;
        let expanding = GainComputer::Slope(Slope::new(-1.0, threshold_db, knee_db, 1.0 - ratio, range_db));
        let Compressor { threshold_db, knee_db, ratio, range_db, .. } = compressor;
        let compressing =
            GainComputer::Slope(Slope::new(1.0, threshold_db, knee_db, ratio.recip() - 1.0, range_db));
        [(gate.on, gating), (expander.on, expanding), (compressor.on, compressing)]
            .map(|(on, shape)| if on { shape } else { GainComputer::Off })
    }
}

impl GainComputer {
    /// The gain for each of the first `count` levels. `is_open` is the gate's memory, for its hysteresis.
    #[inline(always)]
    pub fn read<S: Simd>(
        &self,
        simd: S,
        levels_db: &[f32],
        count: usize,
        is_open: &mut bool,
        gains_db: &mut [f32],
    ) {
        match self {
            &Self::Slope(slope) => lanewise!(simd, _ in gains_db, level in levels_db => slope.gain_db(level)),
            _ => self.read_each(&levels_db[..count], is_open, gains_db),
        }
    }

    #[inline(never)]
    fn read_each(&self, levels_db: &[f32], is_open: &mut bool, gains_db: &mut [f32]) {
        match self {
            &Self::Gate { opens_db, shuts_db, range_db } => {
                for (gain_db, &level_db) in gains_db.iter_mut().zip(levels_db) {
                    *is_open = level_db >= opens_db || (*is_open && level_db >= shuts_db);
                    *gain_db = if *is_open { 0.0 } else { -range_db };
                }
            }
            Self::Drawn { gains, range_db } => {
                for (gain_db, &level_db) in gains_db.iter_mut().zip(levels_db) {
                    *gain_db = drawn_gain_db(gains, level_db).max(-range_db).min(*range_db);
                }
            }
            _ => gains_db.fill(0.0),
        }
    }

    pub fn gain_db(&self, level_db: f32, mut is_open: bool) -> f32 {
        let mut gains_db = [0.0; LANES];
        dispatch!(Cpu::baseline(), simd => self.read(simd, &[level_db; LANES], 1, &mut is_open, &mut gains_db));
        gains_db[0]
    }
}

fn drawn_gain_db(DrawnGains(gains): &DrawnGains, level_db: f32) -> f32 {
    let last = gains.len() - 1;
    let place = (level_db - DynamicsSettings::DRAWN_LOWEST_DB) / DynamicsSettings::DRAWN_STEP_DB;
    let place = place.clamp(0.0, last as f32);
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
    shapes: [GainComputer; 3],
    makeup_db: f32,
    wet_weight: f32,
    output_gain_db: f32,
    ceiling_db: f32,
}

impl Curve {
    pub(crate) fn new(regions: &Regions, limiter: &Limiter) -> Self {
        Self {
            shapes: regions.shapes(),
            makeup_db: regions.compressor.makeup_db,
            wet_weight: 1.0,
            output_gain_db: 0.0,
            ceiling_db: if limiter.on { limiter.ceiling_db } else { f32::INFINITY },
        }
    }

    fn lowest(&self, level_db: f32) -> (Region, f32) {
        let gains_db = self.shapes.each_ref().map(|shape| shape.gain_db(level_db.max(FLOOR_DB), false));
        if matches!(self.shapes[2], GainComputer::Drawn { .. }) {
            return (Region::Drawn, gains_db[2]);
        }
        let regions = [Region::Gate, Region::Expander, Region::Compressor].into_iter().zip(gains_db);
        regions.fold((Region::Unity, 0.0), |lowest, next| if next.1 < lowest.1 { next } else { lowest })
    }

    fn unlimited_db(&self, level_db: f32) -> f32 {
        let mut gain_db = self.gain_db(level_db) + self.makeup_db;
        if self.wet_weight < 1.0 {
            gain_db = gain_to_db((db_to_gain(gain_db) * self.wet_weight + 1.0 - self.wet_weight).into());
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
        let (wet_weight, output_gain_db) = (self.common.mix_percent / 100.0, self.common.output_gain_db);
        Curve { wet_weight, output_gain_db, ..Curve::new(&self.regions(), &self.limiter) }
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
