//! The undecimated wavelet bank, or à trous transform: each level is the same half-band filter, with its taps twice
//! as far apart. A band is the difference of two levels, so the bands sum to the input whatever the filter.

use super::layout::{BANDS, EdgeLevels, Layout};
use crate::filter::Fir;
use crate::filter::taps::response;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay};

/// Pushes `input` onto the first line, and each level's low band onto the next. `odd_taps` are those of a half-band
/// filter, whose centre tap is one half. The first level delays by `delay_frames`, and each other by twice the last.
#[simd]
pub fn run_cascade<S: Simd>(
    simd: S,
    odd_taps: &[f32],
    delay_frames: usize,
    input: AudioView,
    approximations: &mut [Delay],
) {
    approximations[0].push(input);
    for level in 0..approximations.len() - 1 {
        let (above, below) = approximations.split_at_mut(level + 1);
        let (line, low) = (&above[level], below[0].advance(input.channels(), input.frames()));
        let wait_frames = (delay_frames + 1 - odd_taps.len()) << level;
        Fir::half_band(odd_taps, 2 << level).filter_line(simd, line, wait_frames, low);
    }
}

/// The gain of this many levels, at a fraction of the rate.
pub fn cascade_response(odd_taps: &[f32], levels: usize, normalized_frequency: f64) -> f64 {
    (0..levels).map(|level| 0.5 + response(odd_taps, normalized_frequency * (2 << level) as f64).re).product()
}

/// How long the low band at this level waits for the deepest.
fn alignment_frames(layout: &Layout, level: usize) -> usize {
    layout.filters().delay_frames(layout.levels()) - layout.filters().delay_frames(level)
}

pub fn reset(layout: &Layout, approximations: &mut [Delay]) {
    for (level, line) in approximations[..=layout.levels()].iter_mut().enumerate() {
        let for_taps =
            if level < layout.levels() { 2 * (layout.filters().delay_frames(1) << level) } else { 0 };
        let is_edge = (0..layout.bands).any(|band| layout.edge_levels(band).top == level);
        line.reset(for_taps.max(if is_edge { alignment_frames(layout, level) } else { 0 }));
    }
}

#[simd]
pub fn split<S: Simd>(
    simd: S,
    layout: &Layout,
    input: AudioView,
    approximations: &mut [Delay],
    bands: &mut [AudioBuffer; BANDS],
) {
    let filters = layout.filters();
    run_cascade(
        simd,
        &filters.half_band,
        filters.delay_frames(1),
        input,
        &mut approximations[..=layout.levels()],
    );
    let low = |level: usize| approximations[level].view(alignment_frames(layout, level));
    for (index, band) in bands[..layout.bands].iter_mut().enumerate() {
        let EdgeLevels { top, bottom } = layout.edge_levels(index);
        band.copy_from(low(top));
        bottom.inspect(|&bottom| band.subtract(simd, low(bottom)));
    }
}
