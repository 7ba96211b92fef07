//! What may change while a controller runs.

use super::{LevelDetector, Regions};
use crate::settings::{Common, Detector, DetectorSettings, KeyFilter};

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
