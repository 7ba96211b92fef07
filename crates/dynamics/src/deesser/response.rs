//! The de-esser's filters as a display draws them, from the same designs that the audio runs through.

use num_complex::Complex64;

use super::band_pass::half_length_frames;
use super::config::Cut;
use super::tuning::Tuning;
use crate::DeesserSettings;
use crate::filter::designs::{BandPass, BandShelf, Elliptic};
use crate::filter::equiripple::Prototype;
use crate::filter::taps::response;
use crate::filter::{BandEdges, Cutoff, Design};
use crate::settings::FilterKind;
use crate::signal::decibel::{db_to_gain, gain_to_db};

/// The true responses of a de-esser's filters. Making one allocates.
pub struct DeesserResponse {
    rate_hz: f64,
    tuning: Tuning,
    filter: FilterKind,
    has_tracking_filter: bool,
    cut: Cut,
    key_taps: Vec<f32>,
    cut_taps: Vec<f32>,
}

impl DeesserResponse {
    /// `sibilance_hz` is the tracked frequency from a [`Reading`](crate::Reading). It matters only when
    /// Adaptive is on.
    pub fn new(rate_hz: f64, settings: &DeesserSettings, sibilance_hz: f32) -> Self {
        let tuning = Tuning::new(rate_hz, settings, settings.adaptive.then_some(sibilance_hz));
        let (mut key_taps, mut cut_taps) = (vec![0.0], vec![0.0]);
        if let Some(prototype) = Prototype::new(half_length_frames(rate_hz, settings.slope)) {
            prototype.band_pass(tuning.edges.normalized(), &mut key_taps);
            prototype.band_pass(tuning.cut_edges().normalized(), &mut cut_taps);
        }
        let filter = settings.filter_in_use();
        if filter == FilterKind::Custom {
            key_taps = settings.taps.as_slice().to_vec();
        }
        Self {
            rate_hz,
            tuning,
            filter,
            has_tracking_filter: settings.has_tracking_filter(),
            cut: settings.cut(),
            key_taps,
            cut_taps,
        }
    }

    /// The low and the high edge in use, in order and no higher than Nyquist.
    pub fn edges_hz(&self) -> (f32, f32) {
        (self.tuning.edges.low_hz, self.tuning.edges.high_hz)
    }

    /// What the detector hears of a tone.
    pub fn detector_db(&self, hz: f32) -> f32 {
        let (rate_hz, BandEdges { low, high }) = (self.rate_hz, self.tuning.edges.prewarped());
        let mut gain = match self.filter {
            FilterKind::Fir | FilterKind::Custom => response(&self.key_taps, f64::from(hz) / rate_hz),
            FilterKind::Biquad => Elliptic::<true>::new(Cutoff { frequency: low }).response(hz, rate_hz)[0],
        };
        if self.filter == FilterKind::Biquad && !self.tuning.edges.is_high_pass() {
            gain *= Elliptic::<false>::new(Cutoff { frequency: high }).response(hz, rate_hz)[0];
        }
        if self.has_tracking_filter {
            gain *= BandPass::new(self.tuning.tracking_filter()).response(hz, rate_hz)[0];
        }
        gain_to_db(gain.norm())
    }

    /// What a tone in the audio gets while the reduction is `reduction_db`.
    pub fn cut_db(&self, hz: f32, reduction_db: f32) -> f32 {
        let [part, second] = match self.cut {
            Cut::Wideband => [Complex64::ONE, Complex64::ZERO],
            Cut::KeyBand | Cut::FirBand => {
                [response(&self.cut_taps, f64::from(hz) / self.rate_hz), Complex64::ZERO]
            }
            Cut::BandShelf => BandShelf::new(self.tuning.cut_edges().prewarped()).response(hz, self.rate_hz),
            Cut::Bell => [BandPass::new(self.tuning.notch()).response(hz, self.rate_hz)[0], Complex64::ZERO],
        };
        let gain = f64::from(db_to_gain(-reduction_db));
        gain_to_db((part * (gain - 1.0) + second * (gain.sqrt() - 1.0) + 1.0).norm())
    }
}
