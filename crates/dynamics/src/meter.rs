//! What a processor tells a display.

use crate::MultibandSettings;

/// What one block controller did during a [`Reading`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Control {
    /// The highest level that the curve was read at: the place of the dot on the [`Curve`](crate::Curve).
    pub level_db: f32,
    /// The deepest gain reduction, with the limiter's and without makeup. A drawn boost is negative.
    pub reduction_db: f32,
    /// The limiter's share of the reduction.
    pub limiting_db: f32,
    /// The gain that auto makeup adds.
    pub auto_makeup_db: f32,
}

impl Default for Control {
    fn default() -> Self {
        Self { level_db: -200.0, reduction_db: 0.0, limiting_db: 0.0, auto_makeup_db: 0.0 }
    }
}

/// A short stretch of the output. The input and the reduction are delayed to line up with it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// How long the stretch is: 128 frames at 44.1 and 48 kHz, and about as many milliseconds at any rate.
    pub frames: usize,
    /// The largest magnitude of the input on any channel, before the input gain.
    pub input_peak: f32,
    /// The largest magnitude of the output on any channel.
    pub output_peak: f32,
    /// The controller. For the multiband, that of the band with the deepest reduction.
    pub control: Control,
    /// The multiband's bands, lowest first.
    pub bands: [Control; MultibandSettings::MOST_BANDS],
    /// The frequency of this voice's esses, as the de-esser tracks it. Zero for the other processors.
    pub sibilance_hz: f32,
}
