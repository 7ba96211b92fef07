//! Parts a signal into bands, in any of the three ways. The audio has one of these, and so has the key.

use super::crossover::Crossover;
use super::decimated::AnalysisBank;
use super::layout::{BANDS, EDGES, Layout, max_levels};
use super::undecimated;
use super::wavelets::WaveletFilters;
use crate::settings::{Split, Wavelet};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

pub struct Splitter {
    layout: Layout,
    /// The input, and the low band after each level of a wavelet split.
    approximations: Vec<Delay>,
    analysis: AnalysisBank,
    crossover: Crossover,
    pub bands: [AudioBuffer; BANDS],
}

/// The longest delay of any split at this rate.
pub fn longest_delay_frames(rate_hz: f64) -> usize {
    WaveletFilters::of(Wavelet::Meyer).delay_frames(max_levels(rate_hz))
}

impl Splitter {
    pub fn new(format: Format, layout: Layout) -> Self {
        // The deepest level's taps span one frame of its own more than the whole delay.
        let longest =
            longest_delay_frames(format.rate_hz) + WaveletFilters::of(Wavelet::Meyer).delay_frames(1);
        Self {
            layout,
            approximations: (0..=max_levels(format.rate_hz)).map(|_| Delay::new(format, longest)).collect(),
            analysis: AnalysisBank::new(format),
            crossover: Crossover::new(format),
            bands: std::array::from_fn(|_| AudioBuffer::new(format)),
        }
    }

    pub fn reset(&mut self, layout: Layout, crossovers_hz: [f32; EDGES]) {
        self.layout = layout;
        match layout.split {
            Split::Crossover => self.crossover.reset(layout.bands, crossovers_hz),
            Split::WaveletDecimated => self.analysis.reset(layout, &mut self.approximations),
            Split::Wavelet => undecimated::reset(&layout, &mut self.approximations),
        }
    }

    pub fn set_target(&mut self, crossovers_hz: [f32; EDGES]) {
        self.crossover.set_target(crossovers_hz);
    }

    #[simd]
    pub fn split<S: Simd>(&mut self, simd: S, input: AudioView) {
        match self.layout.split {
            Split::Crossover => self.crossover.split(simd, input, &mut self.bands),
            Split::WaveletDecimated => {
                self.analysis.split(simd, &self.layout, input, &mut self.approximations, &mut self.bands)
            }
            Split::Wavelet => {
                undecimated::split(simd, &self.layout, input, &mut self.approximations, &mut self.bands)
            }
        }
    }

    /// The frames in the last chunk at each level of the decimated bank.
    pub fn frames_at(&self, level: usize) -> usize {
        self.approximations[level].view(0).frames()
    }
}
