//! Where the sibilant band lies at a given rate.

use crate::DeesserSettings;
use crate::filter::{BandEdges, Resonance, prewarp};

/// The highest low edge, and the highest high edge that is still an edge, as fractions of the rate.
const HIGHEST_LOW_EDGE: f64 = 0.35;
const HIGHEST_HIGH_EDGE: f64 = 0.46;
/// How far an adaptive band reaches below and above the tracked frequency.
const ADAPTIVE_SPREAD: f32 = 1.6;
/// One over the Q of the bell through which an adaptive detector listens: about two octaves.
const TRACKING_DAMPING: f64 = 1.5;

/// The band's edges in use. A high edge at Nyquist is no edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    pub low_hz: f32,
    pub high_hz: f32,
    pub rate_hz: f64,
}

impl Edges {
    pub fn new(rate_hz: f64, settings: &DeesserSettings) -> Self {
        let (one, other) = (settings.low_edge_hz, settings.high_edge_hz);
        let low_hz = one.min(other).min((HIGHEST_LOW_EDGE * rate_hz) as f32);
        let high_hz = one.max(other).max(low_hz * DeesserSettings::NARROWEST_BAND);
        let is_high_pass = high_hz >= DeesserSettings::OPEN_EDGE_HZ.min((HIGHEST_HIGH_EDGE * rate_hz) as f32);
        Self { low_hz, high_hz: if is_high_pass { rate_hz as f32 / 2.0 } else { high_hz }, rate_hz }
    }

    pub fn is_high_pass(&self) -> bool {
        self.high_hz >= self.rate_hz as f32 / 2.0
    }

    pub fn clamp(&self, hz: f32) -> f32 {
        hz.max(self.low_hz).min(self.high_hz)
    }

    /// The part of the band around a tracked frequency.
    pub fn around(&self, hz: f32) -> Self {
        let high_hz = self.clamp(hz) * ADAPTIVE_SPREAD;
        let high_hz = if f64::from(high_hz) < HIGHEST_HIGH_EDGE * self.rate_hz {
            self.clamp(high_hz)
        } else {
            self.high_hz
        };
        Self { low_hz: self.clamp(self.clamp(hz) / ADAPTIVE_SPREAD), high_hz, ..*self }
    }

    pub fn normalized(&self) -> [f64; 2] {
        [self.low_hz, self.high_hz].map(|hz| f64::from(hz) / self.rate_hz)
    }

    pub fn prewarped(&self) -> BandEdges {
        BandEdges { low: prewarp(self.low_hz, self.rate_hz), high: prewarp(self.high_hz, self.rate_hz) }
    }

    /// The bell through which an adaptive detector listens.
    pub fn tracking_filter(&self, hz: f32) -> Resonance {
        Resonance { centre: prewarp(self.clamp(hz), self.rate_hz), damping: TRACKING_DAMPING }
    }

    /// The notch's bell, whose width stays true near Nyquist.
    pub fn notch(&self, hz: f32, octaves: f32) -> Resonance {
        let hz = hz.min((HIGHEST_HIGH_EDGE * self.rate_hz) as f32);
        let [centre, below] = [hz, hz / (octaves / 2.0).exp2()].map(|hz| prewarp(hz, self.rate_hz));
        Resonance { centre, damping: centre / below - below / centre }
    }
}
