//! From the key and its band to a gain, with the block controller's own parts.

use super::prominence::Prominence;
use super::rumble::Rumble;
use crate::control::{GainRamp, LevelDetector, RegionBank, Routing, StereoLink};
use crate::settings::{Detection, Detector};
use crate::signal::decibel::{Quantity, fast_db_to_gain};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format};
use crate::{ControllerReading, DeesserSettings};

/// Long enough to steady the level of a noise, and short enough to be gone when the vowel starts.
const AVERAGING_MS: f32 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub struct DetectorConfig {
    pub rate_hz: f64,
    pub detection: Detection,
    pub routing: Routing,
}

impl DetectorConfig {
    /// A block stays under a millisecond down to 8 kHz.
    pub fn block_frames(&self) -> usize {
        [64, 32, 16].into_iter().find(|&size| size as f64 <= self.rate_hz / 1e3).unwrap_or(8)
    }
}

pub struct EssDetector {
    config: DetectorConfig,
    /// For the whole key, its band, and the part of the band that is listened to.
    detectors: [LevelDetector; 3],
    levels: [AudioBuffer; 3],
    rumble: Rumble,
    prominence: Prominence,
    link: StereoLink,
    bank: RegionBank,
    gains: AudioBuffer,
    ramp: GainRamp,
}

impl EssDetector {
    pub fn new(format: Format, config: DetectorConfig) -> Self {
        Self {
            config,
            detectors: std::array::from_fn(|_| LevelDetector::new(format, 0.0)),
            levels: std::array::from_fn(|_| AudioBuffer::new(format)),
            rumble: Rumble::new(format),
            prominence: Prominence::new(format),
            link: StereoLink::new(format),
            bank: RegionBank::new(format),
            gains: AudioBuffer::new(format),
            ramp: GainRamp::new(format),
        }
    }

    pub fn reset(&mut self, config: DetectorConfig, settings: &DeesserSettings) {
        self.config = config;
        let (size, block_rate_hz) = (config.block_frames(), config.rate_hz / config.block_frames() as f64);
        self.detectors
            .iter_mut()
            .for_each(|detector| detector.reset(Detector::Rms, config.rate_hz, size, AVERAGING_MS));
        self.rumble.reset(config.rate_hz, size, AVERAGING_MS);
        self.prominence.reset(block_rate_hz);
        self.link.reset(config.routing, block_rate_hz, settings.common.link_percent);
        self.bank.reset(block_rate_hz, &settings.regions(), 0.0);
        self.ramp.reset(size, config.routing, 1.0);
    }

    pub fn set_params(&mut self, settings: &DeesserSettings) {
        if settings.detection == self.config.detection {
            self.bank.set_params(&settings.regions(), 0.0);
        }
        self.link.set_target(settings.common.link_percent);
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        self.prominence.copy_state_from(&old.prominence);
        self.bank.copy_state_from(&old.bank);
    }

    /// `focus` is the part of the band that an adaptive detector listens to.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, whole: AudioView, band: AudioView, focus: Option<AudioView>) {
        let processed = self.config.routing.processed;
        let ([of_whole, of_band, of_heard], [references, bands, levels]) =
            (&mut self.detectors, &mut self.levels);
        of_heard.measure(simd, focus.unwrap_or(band).first_channels(processed), levels);
        if self.config.detection == Detection::Relative {
            of_whole.measure(simd, whole.first_channels(processed), references);
            self.rumble.remove(simd, whole.first_channels(processed), references);
            focus.inspect(|_| _ = of_band.measure(simd, band.first_channels(processed), bands));
            self.prominence.refer(if focus.is_some() { bands.view() } else { levels.view() }, references);
            for channel in 0..processed {
                lanewise!(simd, level in levels.channel_mut(channel), reference in references.channel(channel) => level / reference);
            }
        }
        self.link.link(simd, levels, Quantity::Power);
        self.bank.process(simd, levels.view());
        self.gains.resize(levels.channels(), levels.frames());
        for index in 0..levels.channels() {
            lanewise!(simd, _ in self.gains.channel_mut(index), db in self.bank.gains_db().channel(index) => fast_db_to_gain(db));
        }
        self.ramp.interpolate(simd, self.gains.view(), band.frames());
    }

    /// What the curve was read at, for each block of the last chunk.
    pub fn levels_db(&self) -> AudioView<'_> {
        self.levels[2].view()
    }

    pub fn ramp(&self) -> &GainRamp {
        &self.ramp
    }

    pub fn reading(&self) -> ControllerReading {
        let (level_db, reduction_db) = self.bank.extremes_db(self.levels_db());
        ControllerReading { level_db, reduction_db, ..ControllerReading::default() }
    }
}
