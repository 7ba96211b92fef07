//! Where every filter stands: at the knobs, or under Adaptive around the tracked frequency.

use super::edges::Edges;
use crate::DeesserSettings;
use crate::filter::Resonance;

#[derive(Clone, Copy)]
pub struct Tuning {
    pub edges: Edges,
    notch_hz: f32,
    notch_octaves: f32,
    /// The frequency that the filters follow, if they do.
    pub tracked_hz: Option<f32>,
}

impl Tuning {
    pub fn new(rate_hz: f64, settings: &DeesserSettings, tracked_hz: Option<f32>) -> Self {
        let DeesserSettings { notch_hz, notch_octaves, .. } = *settings;
        Self { edges: Edges::new(rate_hz, settings), notch_hz, notch_octaves, tracked_hz }
    }

    pub fn cut_edges(&self) -> Edges {
        self.tracked_hz.map_or(self.edges, |hz| self.edges.around(hz))
    }

    pub fn tracking_filter(&self) -> Resonance {
        self.edges.tracking_filter(self.tracked_hz.unwrap_or(self.notch_hz))
    }

    pub fn notch(&self) -> Resonance {
        let hz = self.tracked_hz.map_or(self.notch_hz, |hz| self.edges.clamp(hz));
        self.edges.notch(hz, self.notch_octaves)
    }
}
