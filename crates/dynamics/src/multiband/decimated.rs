//! The decimated wavelet bank: analysis filters, decimation by two, and the way back.
//!
//! Only each band's *change* is synthesised, and added to the delayed input. The result is that of the plain
//! bank wherever the filters reconstruct, and an idle bank is exact even where they do not, as with Meyer's.

use super::layout::{BANDS, Layout, deepest};
use super::wavelets::MOST_TAPS;
use crate::filter::{Downsampler, Upsampler};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

/// The format below the first level. No chunk is longer at any deeper one.
fn halved(format: Format) -> Format {
    Format { chunk_frames: format.chunk_frames / 2, ..format }
}

/// How late a band comes out of the analysis, in its own frames, beyond the delay of the levels above it.
pub fn own_delay_frames(layout: &Layout, band: usize) -> usize {
    match layout.span(band) {
        (top, Some(bottom)) if bottom > top + 1 => layout.filters().delay_frames(bottom - top),
        _ => 0,
    }
}

struct AnalysisLevel {
    low: Downsampler,
    high: Downsampler,
    back: Upsampler,
}

pub struct Analysis {
    levels: Vec<AnalysisLevel>,
    halved: AudioBuffer,
}

impl Analysis {
    pub fn new(format: Format) -> Self {
        let down = || Downsampler::new(halved(format), 2, MOST_TAPS);
        let level = |_| AnalysisLevel {
            low: down(),
            high: down(),
            back: Upsampler::new(halved(format), 2, MOST_TAPS),
        };
        Self { levels: (0..deepest(format.rate_hz)).map(level).collect(), halved: AudioBuffer::new(format) }
    }

    pub fn reset(&mut self, layout: Layout, lows: &mut [Delay]) {
        let filters = layout.filters();
        for level in &mut self.levels[..layout.levels()] {
            level.low.reset(2, &filters.analysis[0]);
            level.high.reset(2, &filters.analysis[1]);
            level.back.reset(2, &filters.synthesis[0]);
        }
        lows.iter_mut().for_each(|line| line.reset(0));
        for band in (1..layout.bands).filter(|&band| !layout.is_empty(band)) {
            lows[layout.span(band).0].reset(own_delay_frames(&layout, band));
        }
    }

    #[simd]
    pub fn split<S: Simd>(
        &mut self,
        simd: S,
        layout: &Layout,
        input: AudioView,
        lows: &mut [Delay],
        bands: &mut [AudioBuffer; BANDS],
    ) {
        lows[0].push(input);
        for (depth, level) in self.levels[..layout.levels()].iter_mut().enumerate() {
            level.low.process(simd, lows[depth].view(0), &mut self.halved);
            lows[depth + 1].push(self.halved.view());
        }
        for (index, band) in bands.iter_mut().enumerate().filter(|(index, _)| !layout.is_empty(*index)) {
            match layout.span(index) {
                (top, None) => band.copy_from(lows[top].view(0)),
                (top, Some(bottom)) if bottom == top + 1 => {
                    self.levels[top].high.process(simd, lows[top].view(0), band)
                }
                (top, Some(bottom)) => {
                    let mut below = lows[bottom].view(0);
                    for (level, line) in self.levels[top..bottom].iter_mut().zip(&lows[top..bottom]).rev() {
                        below = level.back.process(simd, below, line.view(0).frames());
                    }
                    band.copy_from(lows[top].oldest());
                    band.subtract(simd, below);
                }
            }
        }
    }
}

pub struct Synthesis {
    /// For each level, the low-pass and the high-pass.
    levels: Vec<[Upsampler; 2]>,
    sum: AudioBuffer,
}

impl Synthesis {
    pub fn new(format: Format) -> Self {
        let level = |_| [(); 2].map(|()| Upsampler::new(halved(format), 2, MOST_TAPS));
        Self { levels: (0..deepest(format.rate_hz)).map(level).collect(), sum: AudioBuffer::new(format) }
    }

    pub fn reset(&mut self, layout: Layout) {
        for level in &mut self.levels[..layout.levels()] {
            level.iter_mut().zip(&layout.filters().synthesis).for_each(|(up, taps)| up.reset(2, taps));
        }
    }

    /// Joins the bands' changes, which the caller has lined up. `frames_at` gives a chunk's length at each depth.
    #[simd]
    pub fn join<S: Simd>(
        &mut self,
        simd: S,
        layout: &Layout,
        changes: &[AudioBuffer; BANDS],
        frames_at: impl Fn(usize) -> usize,
    ) -> AudioView<'_> {
        self.sum.copy_from(changes[0].view());
        for (depth, [low, high]) in self.levels[..layout.levels()].iter_mut().enumerate().rev() {
            let raised = low.process(simd, self.sum.view(), frames_at(depth));
            self.sum.copy_from(raised);
            if let Some(band) =
                (1..layout.bands).find(|&band| layout.span(band).0 == depth && !layout.is_empty(band))
            {
                let (change, is_detail) = (changes[band].view(), layout.halvings(band) > depth);
                self.sum
                    .add(simd, if is_detail { high.process(simd, change, frames_at(depth)) } else { change });
            }
        }
        self.sum.view()
    }
}
