//! From the settings of the regions to a gain computer and ballistics for each.

use super::gain_computer::{GainComputer, Slope};
use super::gain_smoother::{Ballistics, Direction, Times};
use super::gain_stage::StageParams;
use crate::settings::{Compressor, DrawnGains, Expander, Gate};

/// Auto release smooths the gain twice and takes the deeper. A quick smoother lets go of short peaks, and a slow
/// one only fills up during long ones.
const QUICK_RELEASE_FACTOR: f32 = 0.5;
const SLOW_RELEASE_FACTOR: f32 = 6.0;
const SLOW_ATTACK_MS: f32 = 600.0;

/// One of something for each stage of a controller.
#[derive(Clone, Copy, Default)]
pub struct Stages<T> {
    pub compressor: T,
    /// The slow half of auto release.
    pub slow_compressor: T,
    pub gate: T,
    pub expander: T,
}

impl<T> Stages<T> {
    #[inline(always)]
    pub fn each_ref(&self) -> [&T; 4] {
        [&self.compressor, &self.slow_compressor, &self.gate, &self.expander]
    }

    pub fn each_mut(&mut self) -> [&mut T; 4] {
        [&mut self.compressor, &mut self.slow_compressor, &mut self.gate, &mut self.expander]
    }
}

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

    /// What cannot be smoothed. A region that is switched off fades to 0 dB, and would hold a drawn boost down to that
    /// meanwhile. So under a drawn curve the set of stages is fixed.
    pub fn structure(&self) -> Option<bool> {
        self.drawn.map(|_| self.compressor.auto_release)
    }

    /// The gate, the expander, and the compressor or the drawn curve. The lowest gain wins.
    pub fn computers(&self) -> [GainComputer; 3] {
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

    /// `held_ms` is how long the detector has already held the level.
    pub fn stages(&self, block_rate_hz: f64, held_ms: f32) -> Stages<StageParams> {
        let (Self { gate, expander, compressor, .. }, [gating, expanding, compressing]) =
            (self, self.computers());
        let stage = |computer, attack, times| StageParams {
            computer,
            ballistics: Ballistics::new(attack, times, block_rate_hz),
        };
        let Compressor { attack_ms, release_ms, auto_release, .. } = *compressor;
        let times = Times { attack_ms, hold_ms: compressor.hold_ms - held_ms, release_ms };
        let quick = Times { release_ms: release_ms * QUICK_RELEASE_FACTOR, ..times };
        let slow = Times {
            attack_ms: attack_ms.max(SLOW_ATTACK_MS),
            release_ms: release_ms * if auto_release { SLOW_RELEASE_FACTOR } else { 1.0 },
            ..times
        };
        let gate =
            Times { attack_ms: gate.attack_ms, hold_ms: gate.hold_ms - held_ms, release_ms: gate.release_ms };
        let expander = Times { attack_ms: expander.attack_ms, hold_ms: 0.0, release_ms: expander.release_ms };
        Stages {
            compressor: stage(compressing, Direction::Down, if auto_release { quick } else { times }),
            slow_compressor: stage(
                if auto_release { compressing } else { GainComputer::Off },
                Direction::Down,
                slow,
            ),
            gate: stage(gating, Direction::Up, gate),
            expander: stage(expanding, Direction::Up, expander),
        }
    }
}
