//! What a multiband keeps until it is reset, and the delays that line its bands up.

use super::decimated;
use super::layout::{BANDS, Layout};
use super::strip::StripConfig;
use crate::settings::Split;

#[derive(Clone, Copy, PartialEq)]
pub struct Config {
    pub layout: Layout,
    /// None for a band that is empty or not in use.
    pub strips: [Option<StripConfig>; BANDS],
    pub listens: bool,
}

impl Config {
    pub fn strips(&self) -> impl Iterator<Item = (usize, &StripConfig)> {
        self.strips.iter().enumerate().filter_map(|(band, strip)| Some((band, strip.as_ref()?)))
    }

    /// The delay of the slowest strip, in the host's frames. It is a whole number of frames in every band.
    pub fn strip_frames(&self) -> usize {
        let slowest = self
            .strips()
            .map(|(band, strip)| strip.latency_frames() << self.layout.decimation_levels(band))
            .max();
        slowest.unwrap_or(0).next_multiple_of(1 << self.layout.decimation_levels(0))
    }

    /// How long a band waits after its strip for the others, in its own frames.
    pub fn alignment_frames(&self, band: usize, strip: &StripConfig) -> usize {
        let (layout, decimation_levels) = (&self.layout, self.layout.decimation_levels(band));
        let for_strips = (self.strip_frames() >> decimation_levels) - strip.latency_frames();
        if layout.split != Split::WaveletDecimated {
            return for_strips;
        }
        for_strips + layout.filters().delay_frames(layout.levels() - decimation_levels)
            - decimated::reconstruction_delay_frames(layout, band)
    }
}
