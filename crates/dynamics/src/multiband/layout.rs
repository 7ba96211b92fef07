//! Where the bands' edges lie.

use super::wavelets::WaveletFilters;
use crate::MultibandSettings;
use crate::settings::{Split, Wavelet};

pub const BANDS: usize = MultibandSettings::MOST_BANDS;
pub const EDGES: usize = BANDS - 1;

/// Each lower edge would double the latency. At the usual rates the lowest is then 86 or 94 Hz.
const LOWEST_WAVELET_EDGE_HZ: f64 = 65.0;

/// The most levels of decomposition at this rate. Each halves the band that is left, and level zero is the input.
pub fn max_levels(rate_hz: f64) -> usize {
    (rate_hz / 2.0 / LOWEST_WAVELET_EDGE_HZ).log2() as usize
}

pub fn nearest_level(hz: f32, rate_hz: f64) -> usize {
    ((rate_hz / 2.0 / f64::from(hz)).log2().round() as usize).min(max_levels(rate_hz))
}

/// The crossovers that part this many bands, lowest first, and then infinities.
pub fn sorted_crossovers_hz(settings: &MultibandSettings, bands: usize) -> [f32; EDGES] {
    let mut all = settings.crossovers_hz;
    all[bands - 1..].fill(f32::INFINITY);
    all.sort_unstable_by(f32::total_cmp);
    all
}

/// The levels of a band's edges in a wavelet bank. The lowest band has no bottom.
pub struct EdgeLevels {
    pub top: usize,
    pub bottom: Option<usize>,
}

/// The structure of a split.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub split: Split,
    pub wavelet: Wavelet,
    pub bands: usize,
    /// The level of each band's top edge. All zero for the crossover.
    edge_levels: [usize; BANDS],
}

impl Layout {
    pub fn new(rate_hz: f64, settings: &MultibandSettings) -> Self {
        let (split, bands) = (settings.split, settings.band_count.get());
        if split == Split::Crossover {
            return Self { split, wavelet: Wavelet::Haar, bands, edge_levels: [0; BANDS] };
        }
        let edges_hz = sorted_crossovers_hz(settings, bands);
        let edge_levels =
            std::array::from_fn(|band| edges_hz.get(band).map_or(0, |&hz| nearest_level(hz, rate_hz)));
        Self { split, wavelet: settings.wavelet, bands, edge_levels }
    }

    pub fn filters(&self) -> &'static WaveletFilters {
        WaveletFilters::of(self.wavelet)
    }

    pub fn levels(&self) -> usize {
        self.edge_levels[0]
    }

    pub fn edge_levels(&self, band: usize) -> EdgeLevels {
        EdgeLevels {
            top: self.edge_levels[band],
            bottom: band.checked_sub(1).map(|below| self.edge_levels[below]),
        }
    }

    /// Whether two wavelet edges fell together and left nothing between them.
    pub fn is_empty(&self, band: usize) -> bool {
        let EdgeLevels { top, bottom } = self.edge_levels(band);
        band >= self.bands || (self.split != Split::Crossover && bottom == Some(top))
    }

    /// How often a band's rate is halved. In the decimated bank, a band of one octave is that level's detail.
    /// A wider one is put back together at the rate of its top edge, so that one controller hears all of it.
    pub fn decimation_levels(&self, band: usize) -> usize {
        match self.edge_levels(band) {
            _ if self.split != Split::WaveletDecimated => 0,
            EdgeLevels { top, bottom: Some(bottom) } if bottom == top + 1 => bottom,
            EdgeLevels { top, .. } => top,
        }
    }
}
