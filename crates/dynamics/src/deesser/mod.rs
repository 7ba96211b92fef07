//! The de-esser: a compressor keyed by the sibilant band. Every cut has the form x + (g − 1)·part, with a
//! fixed filter for the part, so it is exact when idle and nothing is retuned as the gain moves.

mod band_pass;
mod detector;
mod frequency_tracker;
mod prominence;
mod response;
mod rumble;

use band_pass::{BiquadBandPass, Edges, FirBandPass, half_length_frames};
use detector::{DetectorConfig, EssDetector};
use frequency_tracker::FrequencyTracker;
pub use response::DeesserResponse;

use crate::DeesserSettings;
use crate::control::{ControllerConfig, GainRamp};
use crate::engine::{Context, Core, Latency, Report, Reports};
use crate::filter::designs::{BandPass, BandShelf};
use crate::filter::fir::filter_delay_line;
use crate::filter::{Filter, Resonance};
use crate::settings::{Common, DeesserMode, FilterKind, Listen, Sidechain, Slope, Taps};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format, Smoother, steps_in};

/// The filters follow the tracker only once it has moved by this factor, so that they rest between esses.
const RETUNE_FACTOR: f32 = 1.03;

/// What is turned down.
#[derive(Clone, Copy, PartialEq)]
enum Cut {
    Wideband,
    /// The band that the detector already made.
    KeyBand,
    FirBand,
    BandShelf,
    Bell,
}

impl DeesserSettings {
    /// `Custom` with no taps is the FIR.
    fn filter_in_use(&self) -> FilterKind {
        if self.filter == FilterKind::Custom && self.taps.as_slice().is_empty() {
            FilterKind::Fir
        } else {
            self.filter
        }
    }

    fn cut(&self) -> Cut {
        let is_keyed = self.common.sidechain == Sidechain::External;
        match (self.mode, self.filter_in_use()) {
            (DeesserMode::Wideband, _) => Cut::Wideband,
            (DeesserMode::Notch, _) => Cut::Bell,
            (DeesserMode::Split, FilterKind::Biquad) => Cut::BandShelf,
            (DeesserMode::Split, FilterKind::Fir) if !is_keyed && !self.adaptive => Cut::KeyBand,
            (DeesserMode::Split, _) => Cut::FirBand,
        }
    }
}

/// Where the filters stand.
#[derive(Clone, Copy)]
struct Tuning {
    edges: Edges,
    notch_hz: f32,
    notch_octaves: f32,
    /// The frequency that the filters follow, if they do.
    tracked_hz: Option<f32>,
}

impl Tuning {
    fn new(rate_hz: f64, settings: &DeesserSettings, tracked_hz: Option<f32>) -> Self {
        let DeesserSettings { notch_hz, notch_octaves, .. } = *settings;
        Self { edges: Edges::new(rate_hz, settings), notch_hz, notch_octaves, tracked_hz }
    }

    fn cut_edges(&self) -> Edges {
        self.tracked_hz.map_or(self.edges, |hz| self.edges.around(hz))
    }

    fn tracking_filter(&self) -> Resonance {
        self.edges.tracking_filter(self.tracked_hz.unwrap_or(self.notch_hz))
    }

    fn notch(&self) -> Resonance {
        self.edges.notch(self.tracked_hz.map_or(self.notch_hz, |hz| self.edges.clamp(hz)), self.notch_octaves)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Config {
    detection: DetectorConfig,
    filter: FilterKind,
    slope: Slope,
    taps: Taps,
    /// Whether the biquad band has no low-pass.
    is_high_pass: bool,
    cut: Cut,
    adaptive: bool,
    listens: bool,
    /// How late the detector's band is, and how much later again the audio.
    filter_frames: usize,
    lookahead_frames: usize,
}

/// The delay of a user's filter: where its energy is centred.
fn group_delay_frames(taps: &[f32]) -> usize {
    let energies = taps.iter().map(|&tap| f64::from(tap).powi(2));
    let moment: f64 = energies.clone().zip(0..).map(|(energy, n)| energy * f64::from(n)).sum();
    (moment / energies.sum::<f64>()).round() as usize
}

pub struct DeesserCore {
    config: Config,
    tuning: Tuning,
    threshold_db: f32,
    audio: Delay,
    key: Delay,
    key_fir: FirBandPass,
    key_biquad: BiquadBandPass,
    /// The user's taps with the oldest first, and how long the key waits for them.
    user_taps: Vec<f32>,
    user_delay_frames: usize,
    band: Delay,
    focus: Filter<BandPass>,
    detector: EssDetector,
    tracker: FrequencyTracker,
    frames_to_retune: usize,
    cut_fir: FirBandPass,
    cut_shelf: Filter<BandShelf>,
    cut_bell: Filter<BandPass>,
    parts: [AudioBuffer; 2],
}

impl Core for DeesserCore {
    type Settings = DeesserSettings;
    type Config = Config;

    fn common(settings: &DeesserSettings) -> &Common {
        &settings.common
    }

    fn config(Context { rate_hz, routing, .. }: Context, settings: &DeesserSettings) -> Config {
        let (filter, half_length) = (settings.filter_in_use(), half_length_frames(rate_hz, settings.slope));
        let taps = if filter == FilterKind::Custom { settings.taps } else { Taps::default() };
        let detection = DetectorConfig { rate_hz, detection: settings.detection, routing };
        Config {
            detection,
            filter,
            slope: settings.slope,
            taps,
            is_high_pass: filter == FilterKind::Biquad && Edges::new(rate_hz, settings).is_high_pass(),
            cut: settings.cut(),
            adaptive: settings.adaptive,
            listens: settings.common.listen == Listen::Sidechain,
            filter_frames: match filter {
                FilterKind::Fir => half_length,
                FilterKind::Biquad => 0,
                FilterKind::Custom => half_length.max(group_delay_frames(taps.as_slice())),
            },
            lookahead_frames: GainRamp::delay_frames(
                detection.block_frames(),
                steps_in(settings.common.lookahead_ms, rate_hz),
            ),
        }
    }

    fn latency(config: &Config) -> Latency {
        Latency { process_frames: config.filter_frames + config.lookahead_frames, post_process_frames: 0 }
    }

    fn longest_latency_frames(rate_hz: f64) -> usize {
        half_length_frames(rate_hz, Slope::Steep).max(DeesserSettings::MOST_TAPS)
            + ControllerConfig::longest_delay_frames(rate_hz)
    }

    fn new(format: Format, config: &Config) -> Option<Self> {
        let longest = Self::longest_latency_frames(format.rate_hz);
        Some(Self {
            config: *config,
            tuning: Tuning::new(format.rate_hz, &DeesserSettings::default(), None),
            threshold_db: 0.0,
            audio: Delay::new(format, 2 * longest),
            key: Delay::new(format, 2 * longest),
            key_fir: FirBandPass::new(format)?,
            key_biquad: BiquadBandPass::new(format),
            user_taps: Vec::with_capacity(DeesserSettings::MOST_TAPS),
            user_delay_frames: 0,
            band: Delay::new(format, longest),
            focus: Filter::new(format),
            detector: EssDetector::new(format, config.detection),
            tracker: FrequencyTracker::new(format),
            frames_to_retune: 0,
            cut_fir: FirBandPass::new(format)?,
            cut_shelf: Filter::new(format),
            cut_bell: Filter::new(format),
            parts: [AudioBuffer::new(format), AudioBuffer::new(format)],
        })
    }

    fn reset(&mut self, config: &Config, settings: &DeesserSettings) {
        let (rate_hz, taps) = (config.detection.rate_hz, config.taps.as_slice());
        let first_guess_hz = Edges::new(rate_hz, settings).clamp(settings.notch_hz);
        (self.config, self.threshold_db) = (*config, settings.curve_threshold_db());
        self.tuning = Tuning::new(rate_hz, settings, config.adaptive.then_some(first_guess_hz));
        self.user_taps.clear();
        self.user_taps.extend(taps.iter().rev());
        self.user_delay_frames = config.filter_frames - group_delay_frames(taps);
        let history_frames =
            Self::latency(config).process_frames + half_length_frames(rate_hz, config.slope).max(taps.len());
        self.audio.reset(history_frames);
        self.key.reset(history_frames);
        self.band.reset(config.lookahead_frames + 1);
        self.key_fir.reset(config.slope, self.tuning.edges);
        self.key_biquad.reset(self.tuning.edges);
        self.focus.reset(rate_hz, self.tuning.tracking_filter());
        self.detector.reset(config.detection, settings);
        self.tracker.reset(config.detection.block_frames(), first_guess_hz);
        self.frames_to_retune = Smoother::length(rate_hz);
        self.cut_fir.reset(config.slope, self.tuning.cut_edges());
        self.cut_shelf.reset(rate_hz, self.tuning.cut_edges().prewarped());
        self.cut_bell.reset(rate_hz, self.tuning.notch());
    }

    fn set_params(&mut self, settings: &DeesserSettings) {
        self.tuning = Tuning::new(self.config.detection.rate_hz, settings, self.tuning.tracked_hz);
        self.threshold_db = settings.curve_threshold_db();
        self.detector.set_params(settings);
        self.retune_filters();
    }

    fn copy_state_from(&mut self, old: &Self) {
        self.detector.copy_state_from(&old.detector);
        // A tracker that ran only for a display must not shape the sound.
        if old.config.adaptive {
            self.tracker.copy_state_from(&old.tracker);
        }
    }

    fn max_chunk_frames(&self) -> usize {
        let retune = if self.config.adaptive { self.frames_to_retune } else { usize::MAX };
        retune.min(self.key_fir.max_chunk_frames()).min(self.cut_fir.max_chunk_frames())
    }

    #[simd]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut AudioBuffer,
        key: Option<AudioView>,
        is_metered: bool,
    ) {
        self.audio.push(audio.view());
        key.inspect(|&key| self.key.push(key));
        self.detect(simd, key.is_some());
        if self.config.adaptive || is_metered {
            let (processed, levels_db) = (self.config.detection.routing.processed, self.detector.levels_db());
            self.tracker.process(simd, &self.band, processed, levels_db, self.threshold_db);
        } else {
            self.tracker.skip(audio.frames());
        }
        if self.config.listens {
            self.listen(simd, audio);
        } else {
            self.cut(simd, audio);
        }
        if self.config.adaptive {
            self.follow_tracker(audio.frames());
        }
    }

    fn report(&self, reports: &mut Reports) {
        let lag_frames = GainRamp::lag_frames(self.config.detection.block_frames());
        reports[0] = Some(Report { control: self.detector.reading(), lag_frames, limiter_lag_frames: 0 });
    }

    fn sibilance_hz(&self) -> f32 {
        self.tuning.edges.clamp(self.tuning.tracked_hz.unwrap_or_else(|| self.tracker.hz()))
    }
}

impl DeesserCore {
    /// A FIR that is not running would never finish its crossfade, so it is left alone.
    fn retune_filters(&mut self) {
        if self.config.filter == FilterKind::Fir {
            self.key_fir.set_target(self.tuning.edges);
        }
        if self.config.cut == Cut::FirBand && !self.config.listens {
            self.cut_fir.set_target(self.tuning.cut_edges());
        }
        self.key_biquad.set_target(self.tuning.edges);
        self.focus.set_target(self.tuning.tracking_filter());
        self.cut_shelf.set_target(self.tuning.cut_edges().prewarped());
        self.cut_bell.set_target(self.tuning.notch());
    }

    fn follow_tracker(&mut self, frames: usize) {
        self.frames_to_retune -= frames;
        if self.frames_to_retune == 0 {
            self.frames_to_retune = Smoother::length(self.config.detection.rate_hz);
            let hz = self.tracker.hz();
            if self.tuning.tracked_hz.is_some_and(|old_hz| hz.max(old_hz) > hz.min(old_hz) * RETUNE_FACTOR) {
                self.tuning.tracked_hz = Some(hz);
                self.retune_filters();
            }
        }
    }

    #[simd]
    fn detect<S: Simd>(&mut self, simd: S, is_keyed: bool) {
        let key = if is_keyed { &self.key } else { &self.audio };
        let whole = key.view(self.config.filter_frames);
        let band = self.band.advance(whole.channels(), whole.frames());
        match self.config.filter {
            FilterKind::Fir => self.key_fir.process(simd, key, self.config.filter_frames, band),
            FilterKind::Custom => filter_delay_line(simd, &self.user_taps, key, self.user_delay_frames, band),
            FilterKind::Biquad => {
                band.copy_from(whole);
                self.key_biquad.process(simd, band, self.config.is_high_pass);
            }
        }
        let focus = (self.config.adaptive && !self.config.listens).then(|| {
            self.parts[0].copy_from(band.view());
            self.focus.process(simd, &mut self.parts[0]);
            self.parts[0].view()
        });
        self.detector.process(simd, whole, band.view(), focus);
    }

    #[simd]
    fn listen<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer) {
        audio.copy_from(self.band.view(self.config.lookahead_frames));
        if self.config.adaptive {
            self.focus.process(simd, audio);
        }
    }

    #[simd]
    fn cut<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer) {
        let (latency_frames, [part, second]) = (Self::latency(&self.config).process_frames, &mut self.parts);
        let dry = self.audio.view(latency_frames);
        match self.config.cut {
            Cut::Wideband | Cut::KeyBand => {}
            Cut::FirBand => self.cut_fir.process(simd, &self.audio, latency_frames, part),
            Cut::BandShelf => {
                part.copy_from(dry);
                self.cut_shelf.split(simd, part, second);
            }
            Cut::Bell => {
                part.copy_from(dry);
                self.cut_bell.process(simd, part);
            }
        }
        let part = match self.config.cut {
            Cut::Wideband => dry,
            Cut::KeyBand => self.band.view(self.config.lookahead_frames),
            Cut::FirBand | Cut::BandShelf | Cut::Bell => part.view(),
        };
        for channel in 0..audio.channels() {
            let (out, dry, part) = (audio.channel_mut(channel), dry.channel(channel), part.channel(channel));
            let Some(gains) = self.detector.ramp().gains(channel) else {
                out.copy_from_slice(dry);
                continue;
            };
            lanewise!(simd, _ in out, x in dry, y in part, gain in gains => y.mul_add(gain - 1.0, x));
            if self.config.cut == Cut::BandShelf {
                lanewise!(simd, x in out, y in second.channel(channel), gain in gains => y.mul_add(gain.sqrt() - 1.0, x));
            }
        }
    }
}
