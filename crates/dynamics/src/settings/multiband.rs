use super::{Band, Common, DetectorSettings, LONGEST_LIMITER_LOOKAHEAD_MS};
use crate::param::declare::{choice, listed_once, settings};
use crate::{Param, Settings};

choice! {
    /// How the signal is parted into bands.
    Split {
        /// Undecimated wavelet filters: linear phase, with no aliasing.
        Wavelet = ("wavelet", "Wavelet"),
        /// The decimated wavelet bank, which aliases when the bands' gains differ.
        WaveletDecimated = ("wavelet-decimated", "Wavelet Decimated"),
        /// Fourth-order Linkwitz-Riley filters: any frequency, and no latency.
        Crossover = ("crossover", "Crossover"),
    }
}

choice! {
    /// The filter of the two wavelet splits.
    Wavelet {
        /// 2 taps.
        Haar = ("haar", "Haar"),
        /// 8 taps.
        Daubechies4 = ("daubechies-4", "Daubechies 4"),
        /// 20 taps.
        Daubechies10 = ("daubechies-10", "Daubechies 10"),
        /// 62 taps.
        Meyer = ("meyer", "Meyer"),
    }
}

choice! {
    /// How many bands there are.
    BandCount {
        Two = ("2", "2"),
        Three = ("3", "3"),
        Four = ("4", "4"),
        Five = ("5", "5"),
        Six = ("6", "6"),
    }
}

impl BandCount {
    /// The count as a number.
    pub fn get(self) -> usize {
        self as usize + 2
    }
}

settings! {
    /// The settings of [`Multiband`](crate::Multiband).
    MultibandSettings {
        /// How many bands there are.
        band_count: BandCount = BandCount::Four => named("bands", "Bands").under("Split"),
        /// Linear-phase wavelets, the decimated bank, or a crossover with no latency.
        split: Split = Split::Wavelet => named("split", "Split").sets_latency().under("Split"),
        /// Longer wavelets part the bands more sharply, and add latency.
        wavelet: Wavelet = Wavelet::Daubechies10 => named("wavelet", "Wavelet").sets_latency().under("Split"),
        /// Where two bands meet. The wavelet splits snap it to the nearest octave edge.
        crossovers_hz: [f32; MultibandSettings::MOST_BANDS - 1] = [187.5, 750.0, 3e3, 6e3, 12e3]
            => hz("crossover", "Crossover", 20.0, 20e3).under("Split"),
        /// The detector of every band.
        sensing: DetectorSettings = DetectorSettings { rms_time_ms: 20.0, ..DetectorSettings::default() } => group("Detector"),
        /// How long the bands' limiters take to turn down ahead of a peak. Adds latency.
        limiter_lookahead_ms: f32 = 2.0
            => ms("limiter-lookahead", "Limiter Lookahead", 0.0, LONGEST_LIMITER_LOOKAHEAD_MS).linear().sets_latency().under("Detector"),
        /// Gains, mix and routing.
        common: Common = Common::default() => group("Main"),
        /// The bands, lowest first.
        bands: [Band; MultibandSettings::MOST_BANDS] = Default::default() => named("band", "Band"),
    }
}

impl MultibandSettings {
    /// The most bands that there can be.
    pub const MOST_BANDS: usize = 6;
}

impl Settings for MultibandSettings {
    const NAME: &'static str = "Multiband";

    fn params() -> &'static [Param] {
        listed_once!(MultibandSettings)
    }
}
