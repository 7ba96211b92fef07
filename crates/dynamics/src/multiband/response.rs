//! The frequency response of the bands, worked out from the same filters that make them.

use super::layout::{EdgeLevels, Layout, nearest_level, sorted_crossovers_hz};
use super::undecimated::cascade_response;
use crate::MultibandSettings;
use crate::filter::designs::LinkwitzRiley;
use crate::filter::{Cutoff, Design};
use crate::settings::Split;

/// The true edges and responses of a multiband's bands. Making one allocates.
pub struct BandResponse {
    rate_hz: f64,
    layout: Layout,
    edges_hz: Vec<f32>,
}

impl BandResponse {
    /// The bands that these settings give at this rate.
    pub fn new(rate_hz: f64, settings: &MultibandSettings) -> Self {
        let layout = Layout::new(rate_hz, settings);
        let mut this = Self { rate_hz, layout, edges_hz: Vec::new() };
        this.edges_hz = sorted_crossovers_hz(settings, layout.bands)[..layout.bands - 1]
            .iter()
            .map(|&hz| this.snapped_hz(hz))
            .collect();
        this
    }

    /// The edge that a crossover set to `hz` gets under this split and rate.
    pub fn snapped_hz(&self, hz: f32) -> f32 {
        match self.layout.split {
            Split::Crossover => hz.min(0.49 * self.rate_hz as f32),
            _ => self.rate_hz as f32 / (2 << nearest_level(hz, self.rate_hz)) as f32,
        }
    }

    /// The edges in use: sorted, snapped, one fewer than the bands. Equal wavelet edges leave an empty band.
    pub fn edges_hz(&self) -> &[f32] {
        &self.edges_hz
    }

    /// The share of a tone that goes to a band, as a linear gain. The shares sum to one and are in phase, so the
    /// whole response is the sum of each share times its band's gain. The decimated split's aliases are left out.
    pub fn share(&self, band: usize, hz: f32) -> f32 {
        if band >= self.layout.bands {
            return 0.0;
        }
        let share = if self.layout.split == Split::Crossover {
            let sides = |&edge_hz: &f32| {
                LinkwitzRiley::new(Cutoff::at(edge_hz, self.rate_hz)).response(hz, self.rate_hz)
            };
            let passed: f64 = self.edges_hz[..band].iter().map(|edge_hz| sides(edge_hz)[1].norm()).product();
            passed * self.edges_hz.get(band).map_or(1.0, |edge_hz| sides(edge_hz)[0].norm())
        } else {
            let taps = &self.layout.filters().half_band;
            let low = |levels| cascade_response(taps, levels, f64::from(hz) / self.rate_hz);
            let EdgeLevels { top, bottom } = self.layout.edge_levels(band);
            low(top) - bottom.map_or(0.0, low)
        };
        share as f32
    }
}
