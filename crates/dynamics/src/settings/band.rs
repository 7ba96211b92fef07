use super::{Compressor, Expander, Gate, Limiter, Upward};
use crate::param::declare::settings;

settings! {
    /// One band of the multiband.
    Band {
        /// The band's compressor, and its makeup gain.
        compressor: Compressor = Compressor { threshold_db: -24.0, ratio: 2.0, ..Compressor::default() }
            => group("Compressor"),
        /// The band's upward compression.
        upward: Upward = Upward::default() => group("Upward").since(2),
        /// The band's expander.
        expander: Expander = Expander::default() => group("Expander"),
        /// The band's gate.
        gate: Gate = Gate::default() => group("Gate"),
        /// The band's limiter. Its ceiling bounds the band, not the sum of the bands.
        limiter: Limiter = Limiter::default() => group("Limiter"),
        /// Hear only the bands that are soloed.
        solo: bool = false => named("solo", "Solo"),
        /// Silences this band.
        mute: bool = false => named("mute", "Mute"),
        /// Passes this band untreated.
        bypass: bool = false => named("bypass", "Bypass"),
    }
}
