//! The static curve that the settings call for.

use crate::DeesserSettings;
use crate::control::{Curve, Regions};
use crate::settings::{Compressor, Detection, Limiter, Response};

const KNEE_DB: f32 = 6.0;
/// The thresholds in the middle of Sensitivity's travel, and how they fall from there.
const EVEN_THRESHOLD_DB: f32 = -13.5;
const UNIFORM_THRESHOLD_DB: f32 = -5.0;
const DB_PER_PERCENT: f32 = 0.24;

impl DeesserSettings {
    /// The level on the [curve](Self::curve) at which the cut starts. In relative detection it falls in a
    /// straight line as the sensitivity rises.
    pub fn curve_threshold_db(&self) -> f32 {
        let sensitivity_db = DB_PER_PERCENT * (self.sensitivity_percent - 50.0);
        match (self.detection, self.response) {
            (Detection::Relative, Response::Even) => EVEN_THRESHOLD_DB - sensitivity_db,
            (Detection::Relative, Response::Uniform) => UNIFORM_THRESHOLD_DB - sensitivity_db,
            (Detection::Absolute, _) => self.threshold_db,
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

    /// The static curve. In absolute detection its level is the band's, in dBFS. In relative detection it
    /// depends on the response:
    ///
    /// - `Even`: the band against the voice's level. Soft esses lie near -16 dB, and harsh ones over -5 dB.
    /// - `Uniform`: the band against the rest of the sound. Vowels lie under -15 dB, and esses over +5 dB.
    pub fn curve(&self) -> Curve {
        Curve::new(&self.regions(), &Limiter::default())
    }
}
