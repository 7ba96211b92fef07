//! Parts a signal into bands, in any of the three ways. The audio has one of these, and so has the key.

use super::crossover::Crossover;
use super::decimated::Analysis;
use super::layout::{BANDS, EDGES, Layout, deepest};
use super::wavelets::Filters;
use crate::filter::fir::convolve_onto;
use crate::settings::{Split, Wavelet};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

pub struct Splitter {
    layout: Layout,
    /// The input, and the low band after each level of a wavelet split.
    lows: Vec<Delay>,
    analysis: Analysis,
    crossover: Crossover,
    pub bands: [AudioBuffer; BANDS],
}

/// The longest delay of any split at this rate.
pub fn longest_delay_frames(rate_hz: f64) -> usize {
    Filters::of(Wavelet::Meyer).delay_frames(deepest(rate_hz))
}

impl Splitter {
    pub fn new(format: Format, layout: Layout) -> Self {
        // The deepest level's taps span one frame of its own more than the whole delay.
        let longest = longest_delay_frames(format.rate_hz) + Filters::of(Wavelet::Meyer).delay_frames(1);
        Self {
            layout,
            lows: (0..=deepest(format.rate_hz)).map(|_| Delay::new(format, longest)).collect(),
            analysis: Analysis::new(format),
            crossover: Crossover::new(format),
            bands: std::array::from_fn(|_| AudioBuffer::new(format)),
        }
    }

    pub fn reset(&mut self, layout: Layout, crossovers_hz: [f32; EDGES]) {
        self.layout = layout;
        match layout.split {
            Split::Crossover => self.crossover.reset(layout.bands, crossovers_hz),
            Split::WaveletDecimated => self.analysis.reset(layout, &mut self.lows),
            Split::Wavelet => {
                for depth in 0..=layout.levels() {
                    let taps_span = if depth < layout.levels() {
                        2 * (layout.filters().delay_frames(1) << depth)
                    } else {
                        0
                    };
                    let is_edge = (0..layout.bands).any(|band| layout.span(band).0 == depth);
                    self.lows[depth].reset(taps_span.max(if is_edge {
                        still_to_wait(&layout, depth)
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
                self.analysis.split(simd, &self.layout, input, &mut self.lows, &mut self.bands)
            }
            Split::Wavelet => self.split_undecimated(simd, input),
        }
    }

    /// The frames in the last chunk at each depth of the decimated bank.
    pub fn frames_at(&self, depth: usize) -> usize {
        self.lows[depth].view(0).frames()
    }

    /// The à trous transform: each level is the same half-band filter, with its taps twice as far apart.
    /// A band is the difference of two low bands, so the bands sum to the input whatever the filter.
    #[simd]
    fn split_undecimated<S: Simd>(&mut self, simd: S, input: AudioView) {
        let (layout, filters) = (&self.layout, self.layout.filters());
        self.lows[0].push(input);
        for depth in 0..layout.levels() {
            let (above, below) = self.lows.split_at_mut(depth + 1);
            let (line, low) = (&above[depth], below[0].advance(input.channels(), input.frames()));
            let centre = filters.delay_frames(1) << depth;
            for channel in 0..input.channels() {
                let out = low.channel_mut(channel);
                lanewise!(simd, _ in out, x in line.view(centre).channel(channel) => x * 0.5);
                convolve_onto(
                    simd,
                    &filters.half_band,
                    2 << depth,
                    line.view(2 * centre).onward(channel),
                    out,
                );
            }
        }
        let low = |depth: usize| self.lows[depth].view(still_to_wait(layout, depth));
        for (index, band) in self.bands[..layout.bands].iter_mut().enumerate() {
            let (top, bottom) = layout.span(index);
            band.copy_from(low(top));
            bottom.inspect(|&bottom| band.subtract(simd, low(bottom)));
        }
    }
}

/// How long the low band at this depth waits for the deepest.
fn still_to_wait(layout: &Layout, depth: usize) -> usize {
    layout.filters().delay_frames(layout.levels()) - layout.filters().delay_frames(depth)
}
