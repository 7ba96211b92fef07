//! Where the sibilant band lies at a given rate, and the filters that pick it out.

use crate::DeesserSettings;
use crate::filter::designs::Elliptic;
use crate::filter::equiripple::{Prototype, reach_for};
use crate::filter::fir::filter_delay_line;
use crate::filter::{BandEdges, Cutoff, Filter, Resonance, prewarp};
use crate::settings::Slope;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, Delay, Format, Smoother};

/// The narrowest band, as the ratio of its edges.
const NARROWEST: f32 = 1.25;
/// The highest low edge, and the highest high edge that is still an edge, as fractions of the rate.
const HIGHEST_LOW_EDGE: f64 = 0.35;
const HIGHEST_HIGH_EDGE: f64 = 0.46;
/// How far an adaptive band reaches below and above the tracked frequency.
const ADAPTIVE_SPREAD: f32 = 1.6;
/// One over the Q of the bell through which an adaptive detector listens: about two octaves.
const TRACKING_DAMPING: f64 = 1.5;

/// The band's edges in use. A high edge at Nyquist is no edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    pub low_hz: f32,
    pub high_hz: f32,
    rate_hz: f64,
}

impl Edges {
    pub fn new(rate_hz: f64, settings: &DeesserSettings) -> Self {
        let (one, other) = (settings.low_edge_hz, settings.high_edge_hz);
        let low_hz = one.min(other).min((HIGHEST_LOW_EDGE * rate_hz) as f32);
        let high_hz = one.max(other).max(low_hz * NARROWEST);
        let is_high_pass = high_hz >= DeesserSettings::OPEN_EDGE_HZ.min((HIGHEST_HIGH_EDGE * rate_hz) as f32);
        Self { low_hz, high_hz: if is_high_pass { rate_hz as f32 / 2.0 } else { high_hz }, rate_hz }
    }

    pub fn is_high_pass(&self) -> bool {
        self.high_hz >= self.rate_hz as f32 / 2.0
    }

    pub fn clamp(&self, hz: f32) -> f32 {
        hz.max(self.low_hz).min(self.high_hz)
    }

    /// The part of the band around a tracked frequency.
    pub fn around(&self, hz: f32) -> Self {
        let high_hz = self.clamp(hz) * ADAPTIVE_SPREAD;
        let high_hz = if f64::from(high_hz) < HIGHEST_HIGH_EDGE * self.rate_hz {
            self.clamp(high_hz)
        } else {
            self.high_hz
        };
        Self { low_hz: self.clamp(self.clamp(hz) / ADAPTIVE_SPREAD), high_hz, ..*self }
    }

    pub fn normalized(&self) -> [f64; 2] {
        [self.low_hz, self.high_hz].map(|hz| f64::from(hz) / self.rate_hz)
    }

    pub fn prewarped(&self) -> BandEdges {
        BandEdges { low: prewarp(self.low_hz, self.rate_hz), high: prewarp(self.high_hz, self.rate_hz) }
    }

    /// The bell through which an adaptive detector listens.
    pub fn tracking_filter(&self, hz: f32) -> Resonance {
        Resonance { centre: prewarp(self.clamp(hz), self.rate_hz), damping: TRACKING_DAMPING }
    }

    /// The notch's bell, whose width stays true near Nyquist.
    pub fn notch(&self, hz: f32, octaves: f32) -> Resonance {
        let hz = hz.min((HIGHEST_HIGH_EDGE * self.rate_hz) as f32);
        let [centre, below] = [hz, hz / (octaves / 2.0).exp2()].map(|hz| prewarp(hz, self.rate_hz));
        Resonance { centre, damping: centre / below - below / centre }
    }
}

/// The FIR's delay, and half its length. At a low rate the transition narrows, to fit under Nyquist.
pub fn half_length_frames(rate_hz: f64, slope: Slope) -> usize {
    reach_for((2e3 / rate_hz).min(0.125) / if slope == Slope::Steep { 2.0 } else { 1.0 })
}

/// The linear-phase band-pass. Its edges move by a crossfade between two sets of taps.
pub struct FirBandPass {
    prototypes: [Prototype; 2],
    slope: Slope,
    rate_hz: f64,
    edges: [f64; 2],
    target: [f64; 2],
    taps: Vec<f32>,
    old_taps: Vec<f32>,
    new_weight: Smoother,
    old: AudioBuffer,
}

impl FirBandPass {
    pub fn new(format: Format) -> Option<Self> {
        let [normal, steep] =
            [Slope::Normal, Slope::Steep].map(|slope| half_length_frames(format.rate_hz, slope));
        Some(Self {
            prototypes: [Prototype::new(normal)?, Prototype::new(steep)?],
            slope: Slope::Normal,
            rate_hz: format.rate_hz,
            edges: [0.0; 2],
            target: [0.0; 2],
            taps: Vec::with_capacity(2 * steep + 1),
            old_taps: Vec::with_capacity(2 * steep + 1),
            new_weight: Smoother::new(format),
            old: AudioBuffer::new(format),
        })
    }

    pub fn reset(&mut self, slope: Slope, edges: Edges) {
        (self.slope, self.edges, self.target) = (slope, edges.normalized(), edges.normalized());
        self.prototypes[slope as usize].band_pass(self.edges, &mut self.taps);
        self.new_weight.reset(self.rate_hz, 1.0);
    }

    pub fn set_target(&mut self, edges: Edges) {
        self.target = edges.normalized();
        self.start_fade();
    }

    fn start_fade(&mut self) {
        if self.new_weight.steps_left() == 0 && self.target != self.edges {
            self.edges = self.target;
            std::mem::swap(&mut self.taps, &mut self.old_taps);
            self.prototypes[self.slope as usize].band_pass(self.edges, &mut self.taps);
            self.new_weight.reset(self.rate_hz, 0.0);
            self.new_weight.set_target(1.0);
        }
    }

    /// A chunk must end where a crossfade does, for the next one starts there.
    pub fn max_chunk_frames(&self) -> usize {
        if self.new_weight.steps_left() > 0 { self.new_weight.steps_left() } else { usize::MAX }
    }

    /// The band of a line's newest chunk, `delay_frames` late in all. The line holds half the filter's length more.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, line: &Delay, delay_frames: usize, out: &mut AudioBuffer) {
        let before = delay_frames - self.taps.len() / 2;
        filter_delay_line(simd, &self.taps, line, before, out);
        if self.new_weight.steps_left() > 0 {
            filter_delay_line(simd, &self.old_taps, line, before, &mut self.old);
            out.blend(simd, self.new_weight.next(out.frames()), self.old.view());
            self.start_fade();
        }
    }
}

/// The band-pass with no latency.
pub struct BiquadBandPass {
    high_pass: Filter<Elliptic<true>>,
    low_pass: Filter<Elliptic<false>>,
}

impl BiquadBandPass {
    pub fn new(format: Format) -> Self {
        Self { high_pass: Filter::new(format), low_pass: Filter::new(format) }
    }

    pub fn reset(&mut self, edges: Edges) {
        let BandEdges { low, high } = edges.prewarped();
        self.high_pass.reset(edges.rate_hz, Cutoff { frequency: low });
        self.low_pass.reset(edges.rate_hz, Cutoff { frequency: high });
    }

    pub fn set_target(&mut self, edges: Edges) {
        let BandEdges { low, high } = edges.prewarped();
        self.high_pass.set_target(Cutoff { frequency: low });
        self.low_pass.set_target(Cutoff { frequency: high });
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer, is_high_pass: bool) {
        self.high_pass.process(simd, audio);
        if !is_high_pass {
            self.low_pass.process(simd, audio);
        }
    }
}
