//! What a controller is set to: the part that it keeps until it is reset, and the part that may move.

use super::{GainRamp, LARGEST_BLOCK, LevelDetector, Regions, Routing, auto_block};
use crate::settings::{
    Common, Detector, DetectorSettings, KeyFilter, LONGEST_LOOKAHEAD_MS, Listen, Sidechain, Style,
};
use crate::signal::steps_in;

/// What may change while it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControllerParams {
    pub regions: Regions,
    pub detector: Detector,
    pub rms_time_ms: f32,
    pub auto_block: bool,
    pub link_percent: f32,
    /// The controller applies neither of these. They tell it how far its past levels still hold.
    pub input_gain_db: f32,
    pub key_filter: KeyFilter,
}

impl ControllerParams {
    pub fn new(regions: Regions, sensing: &DetectorSettings, common: &Common) -> Self {
        Self {
            regions: Regions { lookahead_ms: common.lookahead_ms, ..regions },
            detector: sensing.detector,
            rms_time_ms: sensing.rms_time_ms,
            auto_block: sensing.auto_block,
            link_percent: common.link_percent,
            input_gain_db: common.input_gain_db,
            key_filter: KeyFilter::default(),
        }
    }

    /// How long the Peak detector holds a peak, which counts towards each region's hold. Zero for the others.
    ///
    /// It bridges the gaps between a wave's crests, so that a tone reads its true peak at any block size.
    /// It remembers for only a small part of the fastest release, which therefore keeps its time.
    pub(super) fn held_ms(&self) -> f32 {
        if self.detector != Detector::Peak {
            return 0.0;
        }
        let Regions { gate, expander, compressor, upward, .. } = &self.regions;
        let releases = [
            (gate.on, gate.release_ms),
            (expander.on, expander.release_ms),
            (compressor.on, compressor.release_ms),
            (upward.on, upward.release_ms),
        ];
        releases
            .iter()
            .filter(|(on, _)| *on)
            .fold(LevelDetector::LONGEST_PEAK_MS, |held, (_, ms)| held.min(ms / 8.0))
    }

    /// How long the detector averages, or holds a peak.
    pub(super) fn detector_ms(&self) -> f32 {
        if self.detector == Detector::Peak { self.held_ms() } else { self.rms_time_ms }
    }
}

/// What a controller keeps until it is reset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControllerConfig {
    pub rate_hz: f64,
    pub block_frames: usize,
    /// How long the audio must be delayed. It follows the longest block, whichever is in use.
    pub delay_frames: usize,
    pub routing: Routing,
    pub(super) lookahead_frames: usize,
    pub(super) is_keyed: bool,
    pub(super) auto_makeup: bool,
    pub(super) lifts: bool,
    pub(super) style: Style,
    /// Whether Delta needs the makeup by itself.
    pub(super) has_makeup_ramp: bool,
    detector: Detector,
    /// Auto release, under a drawn curve. A stage that is switched off fades to 0 dB, and would hold a drawn lift
    /// down to that meanwhile.
    drawn_auto_release: Option<bool>,
}

impl ControllerConfig {
    /// `longest_block` and `lookahead_frames` are at the controller's own rate.
    pub fn new(
        rate_hz: f64,
        longest_block: usize,
        lookahead_frames: usize,
        routing: Routing,
        params: &ControllerParams,
        common: &Common,
    ) -> Self {
        let Regions { compressor, drawn, .. } = params.regions;
        Self {
            rate_hz,
            block_frames: if params.auto_block {
                auto_block::block_frames(rate_hz, longest_block, params)
            } else {
                longest_block
            },
            delay_frames: GainRamp::delay_frames(longest_block, lookahead_frames),
            routing,
            lookahead_frames,
            is_keyed: common.sidechain == Sidechain::External,
            auto_makeup: compressor.auto_makeup,
            lifts: params.regions.lifts(),
            style: compressor.style,
            has_makeup_ramp: common.listen == Listen::Delta,
            detector: params.detector,
            drawn_auto_release: drawn.map(|_| compressor.auto_release),
        }
    }

    /// The most that `delay_frames` is at this rate.
    pub fn longest_delay_frames(rate_hz: f64) -> usize {
        steps_in(LONGEST_LOOKAHEAD_MS, rate_hz) + LARGEST_BLOCK
    }

    pub(super) fn block_rate_hz(&self) -> f64 {
        self.rate_hz / self.block_frames as f64
    }
}
