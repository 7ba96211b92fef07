use std::fmt;

use super::Common;
use crate::param::declare::{choice, listed_once, settings};
use crate::param::table::check_range;
use crate::{Param, Settings, TableError};

choice! {
    /// What is turned down during an ess.
    DeesserMode {
        /// The whole signal.
        Wideband = ("wideband", "Wideband"),
        /// The band between the edges.
        Split = ("split", "Split"),
        /// A bell around one frequency.
        Notch = ("notch", "Notch"),
    }
}

choice! {
    /// What makes a sound an ess.
    Detection {
        /// The band stands out from the rest of the voice, at any level.
        Relative = ("relative", "Relative"),
        /// The band passes a fixed threshold.
        Absolute = ("absolute", "Absolute"),
    }
}

choice! {
    /// How much each ess is turned down, in relative detection.
    Response {
        /// Down to a level that follows the voice: a harsh ess by much, and a soft one not at all.
        Even = ("even", "Even"),
        /// Nearly every ess by the whole range.
        Uniform = ("uniform", "Uniform"),
    }
}

choice! {
    /// The filter that picks out the band.
    FilterKind {
        /// Linear phase, from a Parks-McClellan design.
        Fir = ("fir", "FIR"),
        /// An elliptic cascade, with no latency.
        Biquad = ("biquad", "Biquad"),
        /// The user's taps for the detector, and the FIR for the cut. With no taps it is the FIR.
        Custom = ("custom", "Custom"),
    }
}

choice! {
    /// How fast the FIR goes from stop to pass.
    Slope {
        /// Over 2 kHz.
        Normal = ("normal", "Normal"),
        /// Over 1 kHz, with twice the taps.
        Steep = ("steep", "Steep"),
    }
}

/// A user's FIR taps, held inline so that settings can be copied on the audio thread.
#[derive(Clone, Copy)]
pub(crate) struct Taps {
    values: [f32; DeesserSettings::MOST_TAPS],
    count: usize,
}

impl Taps {
    pub fn as_slice(&self) -> &[f32] {
        &self.values[..self.count]
    }
}

impl Default for Taps {
    fn default() -> Self {
        Self { values: [0.0; DeesserSettings::MOST_TAPS], count: 0 }
    }
}

impl PartialEq for Taps {
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}

impl fmt::Debug for Taps {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_slice().fmt(formatter)
    }
}

settings! {
    /// The settings of [`Deesser`](crate::Deesser). Its [table](Settings::table) is the user's FIR taps.
    DeesserSettings {
        /// Higher brings the esses further down, and catches softer ones. For relative detection.
        sensitivity_percent: f32 = 50.0 => percent("sensitivity", "Sensitivity").under("Reduction"),
        /// The most that an ess is turned down.
        range_db: f32 = 12.0 => db("range", "Range", 0.0, 24.0).default_before(2, 9.0).under("Reduction"),
        /// Bring harsh esses down to the soft ones, or turn them all down alike. For relative detection.
        response: Response = Response::Even
            => named("response", "Response").since(2).formerly(Response::Uniform as u8 as f32).under("Reduction"),
        /// Turn down everything, only the band, or a narrow bell.
        mode: DeesserMode = DeesserMode::Split => named("mode", "Mode").under("Reduction"),
        /// Judge the band against the voice, or against a fixed threshold.
        detection: Detection = Detection::Relative => named("detection", "Detection").under("Reduction"),
        /// The band's level above which it is turned down, in absolute detection.
        threshold_db: f32 = -36.0 => db("threshold", "Threshold", -80.0, 0.0).under("Reduction"),
        /// How hard the band is held to the threshold, in absolute detection.
        ratio: f32 = 4.0 => ratio("ratio", "Ratio", f32::INFINITY).under("Reduction"),
        /// How fast the cut comes in.
        attack_ms: f32 = 1.5 => ms("attack", "Attack", 0.1, 50.0).under("Reduction"),
        /// How fast the cut goes away.
        release_ms: f32 = 20.0 => ms("release", "Release", 5.0, 500.0).under("Reduction"),
        /// The bottom of the band where esses are looked for.
        low_edge_hz: f32 = 4e3 => hz("low-edge", "Low Edge", 1.5e3, 12e3).under("Band"),
        /// The top of the band where esses are looked for.
        high_edge_hz: f32 = 14e3
            => hz("high-edge", "High Edge", 4e3, DeesserSettings::OPEN_EDGE_HZ).off_at(DeesserSettings::OPEN_EDGE_HZ).under("Band"),
        /// Linear phase, no latency, or your own taps.
        filter: FilterKind = FilterKind::Fir => named("filter", "Filter").sets_latency().under("Band"),
        /// How sharp the FIR's edges are. Steep adds latency.
        slope: Slope = Slope::Normal => named("slope", "Slope").sets_latency().under("Band"),
        /// The cut follows the frequency of this voice's esses.
        adaptive: bool = false => named("adaptive", "Adaptive").under("Band"),
        /// The centre of the bell in Notch mode, when Adaptive is off.
        notch_hz: f32 = 7e3 => hz("notch-frequency", "Notch Frequency", 2e3, 16e3).under("Band"),
        /// The width of the bell in Notch mode.
        notch_octaves: f32 = 1.2 => octaves("notch-width", "Notch Width", 0.25, 3.0).under("Band"),
        /// Gains, mix and routing.
        common: Common = Common { lookahead_ms: 2.0, ..Common::default() } => group("Main");
        /// The taps of the `Custom` filter.
        taps: Taps
    }
}

impl DeesserSettings {
    /// The longest filter that a user can load.
    pub const MOST_TAPS: usize = 1024;
    /// The least ratio of the band's edges. The lower of the two settings is the low edge, and the high edge is
    /// raised to this many times it, so settings that are at least this far apart are the band in use.
    pub const NARROWEST_BAND: f32 = 1.25;
    /// A high edge here is no edge: the band is a high-pass.
    pub(crate) const OPEN_EDGE_HZ: f32 = 22e3;
    const LARGEST_TAP: f32 = 100.0;
}

impl Settings for DeesserSettings {
    const NAME: &'static str = "De-esser";
    const TABLE_ID: Option<&'static str> = Some("taps");

    fn params() -> &'static [Param] {
        listed_once!(DeesserSettings)
    }

    fn table(&self) -> &[f32] {
        self.taps.as_slice()
    }

    fn set_table(&mut self, values: &[f32]) -> Result<(), TableError> {
        if values.len() > Self::MOST_TAPS {
            return Err(TableError::TooMany { found: values.len(), limit: Self::MOST_TAPS });
        }
        check_range(values, -Self::LARGEST_TAP, Self::LARGEST_TAP)?;
        if !values.is_empty() && values.iter().all(|&tap| tap == 0.0) {
            return Err(TableError::AllZero);
        }
        self.taps.values[..values.len()].copy_from_slice(values);
        self.taps.count = values.len();
        Ok(())
    }
}
