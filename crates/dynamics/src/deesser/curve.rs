//! The static curve that the settings call for.

use crate::DeesserSettings;
use crate::control::{Curve, Regions};
use crate::settings::{Compressor, Detection, Limiter};

const KNEE_DB: f32 = 6.0;

impl DeesserSettings {
    /// The level on the [curve](Self::curve) at which the cut starts. In relative detection it falls in a
    /// straight line as the sensitivity rises.
    pub fn curve_threshold_db(&self) -> f32 {
        match self.detection {
            Detection::Relative => 7.0 - 0.24 * self.sensitivity_percent,
            Detection::Absolute => self.threshold_db,
        }
    }

    pub(super) fn regions(&self) -> Regions {
        Regions::only(Compressor {
            threshold_db: self.curve_threshold_db(),
            ratio: if self.detection == Detection::Relative { f32::INFINITY } else { self.ratio },
            knee_db: KNEE_DB,
            range_db: self.range_db,
            attack_ms: self.attack_ms,
            release_ms: self.release_ms,
            ..Compressor::default()
        })
    }

    /// The static curve. In absolute detection its level is the band's, in dBFS. In relative detection it is
    /// how far the band stands above the rest of the voice: vowels lie under -15 dB, and esses over +5 dB.
    pub fn curve(&self) -> Curve {
        Curve::new(&self.regions(), &Limiter::default())
    }
}
