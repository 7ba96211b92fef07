//! The peak of the reconstructed wave between each sample and the next.
//!
//! A long sinc gives the points halfway between the samples. The wave is then oversampled, so a short one
//! gives the quarter points. A parabola through the highest of the four and its neighbours gives the rest.
//!
//! Meters have shorter filters, which lose the top of the spectrum, and that can make a peak higher. So what either
//! of two such filters reads over the long one, halfway between the samples, is added. So is a margin for the
//! very top of the spectrum, of which a still longer filter would find more.

use crate::filter::fir::{convolve, convolve_onto, filter_delay_line, windowed_sinc};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

const HALF_TAPS: usize = 48;
const HALF_BETA: f64 = 5.5;
/// Taps on the samples, and as many on the half points.
const QUARTER_TAPS: usize = 4;
const QUARTER_BETA: f64 = 6.0;

/// Taps and Kaiser beta. The first is as short as the meter of ITU-R BS.1770, and the second like a resampler's.
const METERS: [(usize, f64); 2] = [(12, 5.0), (24, 5.0)];

/// The margin, as a part of what the longer of those filters loses.
const TOP_MARGIN: f32 = 0.25;

/// The newest half point follows the sample this far back.
const HALF_LAG: usize = HALF_TAPS / 2;

pub struct TruePeak {
    half_taps: [f32; HALF_TAPS],
    meter_taps: [Vec<f32>; 2],
    /// The taps that have a point 1/4 of a frame before the wanted one, and those with one 1/4 after it.
    quarter_taps: [[f32; QUARTER_TAPS]; 2],
    /// No estimate exceeds the largest nearby sample by more than this factor.
    overshoot: f32,
    halves: Delay,
    first_quarters: AudioBuffer,
    last_quarters: Delay,
    metered: AudioBuffer,
    peaks: AudioBuffer,
}

impl TruePeak {
    pub const LATENCY_FRAMES: usize = HALF_LAG + QUARTER_TAPS / 2;

    pub fn new(format: Format) -> Self {
        let half_length = HALF_LAG as f64;
        let half_taps =
            std::array::from_fn(|k| windowed_sinc(k as f64 + 0.5 - half_length, half_length, HALF_BETA));
        let meter_taps = METERS.map(|(taps, beta)| {
            let half_length = taps as f64 / 2.0;
            (0..taps)
                .map(|k| windowed_sinc(k as f64 + 0.5 - half_length, half_length, beta))
                .collect::<Vec<_>>()
        });
        let half_length = QUARTER_TAPS as f64;
        let quarter = |first: f64| {
            std::array::from_fn(|k| windowed_sinc(first + 2.0 * k as f64, half_length, QUARTER_BETA))
        };
        let mut quarter_taps: [[f32; QUARTER_TAPS]; 2] =
            [quarter(1.5 - half_length), quarter(0.5 - half_length)];
        let sum: f32 = quarter_taps.as_flattened().iter().sum();
        quarter_taps.as_flattened_mut().iter_mut().for_each(|tap| *tap /= sum);
        let gain = |taps: &[f32]| taps.iter().map(|tap| tap.abs()).sum::<f32>();
        Self {
            half_taps,
            quarter_taps,
            overshoot: (gain(&half_taps) + 1.0) * gain(&quarter_taps[0]) * 1.125
                + gain(&meter_taps[1])
                + (gain(&half_taps) + gain(&meter_taps[1])) * TOP_MARGIN,
            meter_taps,
            halves: Delay::new(format, QUARTER_TAPS),
            first_quarters: AudioBuffer::new(format),
            last_quarters: Delay::new(format, 1),
            metered: AudioBuffer::new(format.with_channels(METERS.len())),
            peaks: AudioBuffer::new(format),
        }
    }

    pub fn reset(&mut self) {
        self.halves.reset(QUARTER_TAPS);
        self.last_quarters.reset(1);
    }

    /// The peaks of the line's newest chunk, [`Self::LATENCY_FRAMES`] late. Where none can reach `ceiling`,
    /// it gives the samples and skips the work.
    #[simd]
    pub fn measure<'a, S: Simd>(&'a mut self, simd: S, line: &'a Delay, ceiling: f32) -> AudioView<'a> {
        let samples = line.view(Self::LATENCY_FRAMES);
        let (channels, frames) = (samples.channels(), samples.frames());
        let (halves, last_quarters) =
            (self.halves.advance(channels, frames), self.last_quarters.advance(channels, frames));
        let half_length = HALF_TAPS + QUARTER_TAPS;
        if line.view(half_length).with_frames(half_length + frames).peak(simd) * self.overshoot < ceiling {
            halves.copy_from(samples);
            last_quarters.copy_from(samples);
            return samples;
        }
        filter_delay_line(simd, &self.half_taps, line, 0, halves);
        self.first_quarters.resize(channels, frames);
        self.peaks.resize(channels, frames);
        self.metered.resize(METERS.len(), frames);
        let ([before, after], back) = (&self.quarter_taps, QUARTER_TAPS / 2);
        for channel in 0..channels {
            let whole = line.view(Self::LATENCY_FRAMES + back - 1).onward(channel);
            let half = self.halves.view(2 * back).onward(channel);
            let (first, last) =
                (self.first_quarters.channel_mut(channel), last_quarters.channel_mut(channel));
            convolve(simd, before, 1, whole, first);
            convolve_onto(simd, after, 1, half, first);
            convolve(simd, after, 1, whole, last);
            convolve_onto(simd, before, 1, &half[1..], last);
        }
        for channel in 0..channels {
            let (whole, last) = (samples.onward(channel), self.last_quarters.view(1).onward(channel));
            let (first, half) =
                (self.first_quarters.channel(channel), self.halves.view(back).channel(channel));
            lanewise!(simd, _ in self.peaks.channel_mut(channel),
                a in last, b in whole, c in first, d in half, e in last[1..], f in whole[1..]
                => crest([a.abs(), b.abs(), c.abs(), d.abs(), e.abs(), f.abs()]));
            for (index, taps) in self.meter_taps.iter().enumerate() {
                let past = line.view(Self::LATENCY_FRAMES + taps.len() / 2 - 1).onward(channel);
                convolve(simd, taps, 1, past, self.metered.channel_mut(index));
            }
            let (short, longer) = (self.metered.channel(0), self.metered.channel(1));
            lanewise!(simd, peak in self.peaks.channel_mut(channel), a in short, b in longer, exact in half
                => (exact - b).abs().mul_add(TOP_MARGIN, peak) + (a.abs().max(b.abs()) - exact.abs()).max(0.0));
        }
        self.peaks.view()
    }
}

/// The top of the parabola through the highest of the four inner points and its two neighbours.
#[inline(always)]
fn crest<S: Simd>(points: [f32x16<S>; 6]) -> f32x16<S> {
    let [mut before, mut top, mut after, ..] = points;
    for index in 2..5 {
        let higher = points[index].simd_gt(top);
        before = higher.select(points[index - 1], before);
        after = higher.select(points[index + 1], after);
        top = top.max(points[index]);
    }
    let tilt = (after - before).abs();
    let bend = (top + top - before - after).max(tilt).max(f32::MIN_POSITIVE);
    (tilt / bend * 0.125).mul_add(tilt, top)
}
