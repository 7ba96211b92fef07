//! Parts a signal into bands, in any of the three ways. The audio has one of these, and so has the key.

use super::crossover::Crossover;
use super::decimated::AnalysisBank;
use super::layout::{BANDS, EDGES, Layout, max_levels};
use super::wavelets::WaveletFilters;
use crate::filter::fir::convolve_onto;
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
            Split::Wavelet => {
                for level in 0..=layout.levels() {
                    let taps_span = if level < layout.levels() {
                        2 * (layout.filters().delay_frames(1) << level)
                    } else {
                        0
                    };
                    let is_edge = (0..layout.bands).any(|band| layout.edge_levels(band).0 == level);
                    self.approximations[level].reset(taps_span.max(if is_edge {
                        alignment_frames(&layout, level)
                    } else {
                        0
                    }));
                }
            }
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
            Split::Wavelet => self.split_undecimated(simd, input),
        }
    }

    /// The frames in the last chunk at each level of the decimated bank.
    pub fn frames_at(&self, level: usize) -> usize {
        self.approximations[level].view(0).frames()
    }

    /// The à trous transform: each level is the same half-band filter, with its taps twice as far apart.
    /// A band is the difference of two low bands, so the bands sum to the input whatever the filter.
    #[simd]
    fn split_undecimated<S: Simd>(&mut self, simd: S, input: AudioView) {
        let (layout, filters) = (&self.layout, self.layout.filters());
        self.approximations[0].push(input);
        for level in 0..layout.levels() {
            let (above, below) = self.approximations.split_at_mut(level + 1);
            let (line, low) = (&above[level], below[0].advance(input.channels(), input.frames()));
            let centre = filters.delay_frames(1) << level;
            for channel in 0..input.channels() {
                let out = low.channel_mut(channel);
                lanewise!(simd, _ in out, x in line.view(centre).channel(channel) => x * 0.5);
                convolve_onto(
                    simd,
                    &filters.half_band,
                    2 << level,
                    line.view(2 * centre).onward(channel),
                    out,
                );
            }
        }
        let low = |level: usize| self.approximations[level].view(alignment_frames(layout, level));
        for (index, band) in self.bands[..layout.bands].iter_mut().enumerate() {
            let (top, bottom) = layout.edge_levels(index);
            band.copy_from(low(top));
            bottom.inspect(|&bottom| band.subtract(simd, low(bottom)));
        }
    }
}

/// How long the low band at this level waits for the deepest.
fn alignment_frames(layout: &Layout, level: usize) -> usize {
    layout.filters().delay_frames(layout.levels()) - layout.filters().delay_frames(level)
}
