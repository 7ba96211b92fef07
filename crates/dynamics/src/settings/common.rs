//! What more than one processor has.

use crate::param::declare::{choice, settings};

pub(crate) const LONGEST_LOOKAHEAD_MS: f32 = 20.0;
pub(crate) const LONGEST_RMS_MS: f32 = 300.0;

choice! {
    /// What the detector listens to.
    Sidechain {
        /// The input, after the input gain.
        Internal = ("internal", "Internal"),
        /// The key. A missing key is silence.
        External = ("external", "External"),
    }
}

choice! {
    /// What the output carries.
    Listen {
        /// The processed sound.
        Off = ("off", "Off"),
        /// What the detector hears.
        Sidechain = ("sidechain", "Sidechain"),
        /// What the dynamics take away: the input with every static gain, minus the output.
        Delta = ("delta", "Delta"),
    }
}

choice! {
    /// How the first two channels are treated. It has no effect on mono.
    ChannelMode {
        /// Every channel as it is.
        LeftRight = ("left-right", "Left/Right"),
        /// The first two as mid and side, and any others as they are.
        MidSide = ("mid-side", "Mid/Side"),
        /// Only the mid of the first two.
        Mid = ("mid", "Mid"),
        /// Only the side of the first two.
        Side = ("side", "Side"),
    }
}

choice! {
    /// How a level is measured.
    Detector {
        /// The highest recent magnitude.
        Peak = ("peak", "Peak"),
        /// The mean square, through a one-pole filter.
        Rms = ("rms", "RMS"),
        /// The mean square over a sliding window.
        Window = ("window", "Window"),
    }
}

choice! {
    /// How many samples share one reading of the curve.
    BlockSize {
        N1 = ("1", "1"),
        N8 = ("8", "8"),
        N16 = ("16", "16"),
        N32 = ("32", "32"),
        N64 = ("64", "64"),
    }
}

impl BlockSize {
    pub(crate) fn frames(self) -> usize {
        [1, 8, 16, 32, 64][self as usize]
    }
}

settings! {
    /// The controls that every processor has.
    Common {
        /// Level into the detector and the processing.
        input_gain_db: f32 = 0.0 => db("input-gain", "Input Gain", -36.0, 36.0),
        /// Level of the result, after the mix.
        output_gain_db: f32 = 0.0 => db("output-gain", "Output Gain", -36.0, 36.0),
        /// Share of processed sound against dry sound.
        mix_percent: f32 = 100.0 => percent("mix", "Mix"),
        /// Gives the input back untouched, with the same latency.
        bypass: bool = false => named("bypass", "Bypass"),
        /// Whether the detector hears the input or the key.
        sidechain: Sidechain = Sidechain::Internal => named("sidechain", "Sidechain"),
        /// Hear what the detector hears, or only what is changed.
        listen: Listen = Listen::Off => named("listen", "Listen"),
        /// Lets the gain move before the sound arrives. Adds latency.
        lookahead_ms: f32 = 0.0 => ms("lookahead", "Lookahead", 0.0, LONGEST_LOOKAHEAD_MS).linear().sets_latency(),
        /// How far every channel follows the loudest one.
        link_percent: f32 = 100.0 => percent("stereo-link", "Stereo Link"),
        /// Work on left and right, on mid and side, or on one of those alone.
        channel_mode: ChannelMode = ChannelMode::LeftRight => named("channel-mode", "Channel Mode"),
        /// Plays the output as loud as the input, so that you can compare fairly. Switch it off to bounce.
        gain_match: bool = false => named("gain-match", "Gain Match").since(2),
        /// Keeps the latency the same, whatever is automated. It may add some.
        fixed_latency: bool = false => named("fixed-latency", "Fixed Latency").sets_latency().since(2),
    }
}

settings! {
    /// How the block controller measures.
    DetectorSettings {
        /// Follow the peaks, or the average power.
        detector: Detector = Detector::Rms => named("detector", "Detector"),
        /// How long the RMS and Window detectors average.
        rms_time_ms: f32 = 10.0 => ms("rms-time", "RMS Time", 0.1, LONGEST_RMS_MS),
        /// The most samples between gain updates. Smaller is quicker to react, larger is cheaper.
        block_size: BlockSize = BlockSize::N32 => named("block-size", "Block Size").sets_latency(),
        /// Updates the gain more often than Block Size where fast times need it.
        auto_block: bool = true => named("auto-block", "Auto Block").since(2).formerly(0.0),
    }
}
