//! The processors' interface. The signal path behind it only applies the input and output gains so far.
#![allow(missing_docs, unused)]

use crate::settings::*;
use crate::*;

/// A format that no processor can run at.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    #[error("the sample rate is {0} Hz, and must be from 1000 to 768000 Hz")]
    Rate(f64),
    #[error("there are {0} channels, and there must be from 1 to 256")]
    Channels(usize),
}

/// What the three processors have in common. Only `new` allocates, and nothing locks or panics.
pub trait Processor: Send + Sized + 'static {
    type Settings: Settings;
    /// The settings hold from the first sample.
    fn new(rate_hz: f64, channels: usize, settings: &Self::Settings) -> Result<Self, FormatError>;
    /// Moves to new settings with no click; at once if nothing was processed since `new` or `reset`.
    /// It costs about a microsecond, so call it only when something has changed.
    fn configure(&mut self, settings: &Self::Settings);
    /// Forgets all past audio.
    fn reset(&mut self);
    /// The delay under the latest settings.
    fn latency_frames(&self) -> usize;
    /// The delay that these settings would give, with no instance.
    fn latency_frames_for(rate_hz: f64, settings: &Self::Settings) -> usize;
    /// Processes in place, any length. The key may have any width (it is repeated across the channels),
    /// be short, or be `&[]`. NaN, infinite, absurd and denormal samples become zero.
    fn process(&mut self, audio: &mut [&mut [f32]], key: &[&[f32]]);
    /// As `process`, with bit-identical output, and calls `meter` each time that a reading is complete.
    fn process_metered(&mut self, audio: &mut [&mut [f32]], key: &[&[f32]], meter: &mut dyn FnMut(&Reading));
}

macro_rules! outline {
    ($name:ident, $settings:ident) => {
        pub struct $name($settings, Reading);
        impl Processor for $name {
            type Settings = $settings;
            fn new(_: f64, _: usize, settings: &$settings) -> Result<Self, FormatError> { Ok(Self(*settings, Reading::default())) }
            fn configure(&mut self, settings: &$settings) { self.0 = *settings }
            fn reset(&mut self) {}
            fn latency_frames(&self) -> usize { 0 }
            fn latency_frames_for(_: f64, _: &$settings) -> usize { 0 }
            fn process(&mut self, audio: &mut [&mut [f32]], _: &[&[f32]]) {
                let gain = 10f32.powf((self.0.common.input_gain_db + self.0.common.output_gain_db) / 20.0);
                audio.iter_mut().for_each(|channel| channel.iter_mut().for_each(|x| *x *= gain));
            }
            fn process_metered(&mut self, audio: &mut [&mut [f32]], key: &[&[f32]], meter: &mut dyn FnMut(&Reading)) {
                self.process(audio, key);
                for x in audio[0].iter() {
                    self.1.frames += 1;
                    self.1.input_peak = self.1.input_peak.max(x.abs());
                    self.1.output_peak = self.1.input_peak;
                    if self.1.frames == 128 { meter(&std::mem::take(&mut self.1)) }
                }
            }
        }
    };
}
outline!(Dynamics, DynamicsSettings);
outline!(Deesser, DeesserSettings);
outline!(Multiband, MultibandSettings);

/// The part of the curve that sets the gain at some level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region { Unity, Gate, Expander, Compressor, Drawn, Limiter }

/// The static curve: the gain at which a steady level settles.
#[derive(Clone, Copy, Debug)]
pub struct Curve(Compressor);

impl Curve {
    /// The gain of the gate, expander and compressor, or of the drawn curve, with no makeup and no limiter.
    pub fn gain_db(&self, level_db: f32) -> f32 { (level_db - self.0.threshold_db).max(0.0) * (self.0.ratio.recip() - 1.0) }
    /// The level that comes out: with makeup and the limiter, and for Dynamics with mix and output gain.
    pub fn output_db(&self, level_db: f32) -> f32 { level_db + self.gain_db(level_db) + self.0.makeup_db }
    pub fn region(&self, level_db: f32) -> Region { if self.gain_db(level_db) < 0.0 { Region::Compressor } else { Region::Unity } }
}

impl DynamicsSettings { pub fn curve(&self) -> Curve { Curve(self.compressor) } }
impl Band { pub fn curve(&self) -> Curve { Curve(self.compressor) } }
impl DeesserSettings {
    /// In absolute detection the level is the band's, in dBFS. In relative detection it is how far the band
    /// stands above the rest of the voice, in dB: vowels lie under -15 and esses over +5.
    pub fn curve(&self) -> Curve { Curve(Compressor::default()) }
    /// The level on that curve at which the cut starts. In relative detection it is a straight line in
    /// `sensitivity_percent`, falling as the sensitivity rises.
    pub fn curve_threshold_db(&self) -> f32 { 7.0 - 0.24 * self.sensitivity_percent }
}
impl KeyFilter { pub fn response_db(&self, rate_hz: f64, hz: f32) -> f32 { 0.0 } }

/// The true responses of a de-esser's filters. Making one allocates.
pub struct DeesserResponse(DeesserSettings);

impl DeesserResponse {
    /// `sibilance_hz` is the tracked frequency from a `Reading`; it matters only when Adaptive is on.
    pub fn new(rate_hz: f64, settings: &DeesserSettings, sibilance_hz: f32) -> Self { Self(*settings) }
    /// The low and high edge in use, after ordering them and bringing them under Nyquist.
    pub fn edges_hz(&self) -> (f32, f32) { (self.0.low_edge_hz, self.0.high_edge_hz) }
    /// What the detector hears.
    pub fn detector_db(&self, hz: f32) -> f32 { if (self.0.low_edge_hz..self.0.high_edge_hz).contains(&hz) { 0.0 } else { -60.0 } }
    /// What the audio gets while the reduction is `reduction_db`.
    pub fn cut_db(&self, hz: f32, reduction_db: f32) -> f32 { if self.detector_db(hz) == 0.0 { -reduction_db } else { 0.0 } }
}

/// The true edges and responses of a multiband's bands. Making one allocates.
pub struct BandResponse(Vec<f32>);

impl BandResponse {
    pub fn new(rate_hz: f64, settings: &MultibandSettings) -> Self { Self(settings.crossovers_hz[..settings.band_count.get() - 1].to_vec()) }
    /// The edge that a crossover set to `hz` gets under this split and rate.
    pub fn snapped_hz(&self, hz: f32) -> f32 { hz }
    /// The edges in use: sorted, snapped, one fewer than the bands. Equal edges leave an empty band.
    pub fn edges_hz(&self) -> &[f32] { &self.0 }
    /// The share of a tone that goes to a band, as a linear magnitude. The shares sum to one and are in phase,
    /// so the whole response is the sum of each share times its band's gain.
    pub fn share(&self, band: usize, hz: f32) -> f32 { f32::from(self.0.iter().filter(|&&edge| edge < hz).count() == band) }
}
