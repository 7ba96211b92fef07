//! The multiband put together: split, a strip on each band, line the bands up, and sum them.

use super::config::Config;
use super::crossover::PhaseCompensation;
use super::decimated::SynthesisBank;
use super::layout::{BANDS, EDGES, Layout, max_levels, sorted_crossovers_hz};
use super::splitter::{self, Splitter};
use super::strip::{Strip, StripConfig};
use crate::MultibandSettings;
use crate::engine::{Context, Core, Latency, Report, Reports};
use crate::settings::{Common, Listen, Split};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

struct BandChain {
    strip: Strip,
    /// The untreated band, which the decimated bank takes from the treated one.
    dry: Delay,
    alignment: Delay,
}

pub struct MultibandCore {
    config: Config,
    crossovers_hz: [f32; EDGES],
    audio: Splitter,
    key: Splitter,
    band_chains: Vec<BandChain>,
    synthesis: SynthesisBank,
    input: Delay,
    dry_compensation: PhaseCompensation,
}

impl Core for MultibandCore {
    type Settings = MultibandSettings;
    type Config = Config;

    fn common(settings: &MultibandSettings) -> &Common {
        &settings.common
    }

    fn config(context: Context, settings: &MultibandSettings) -> Config {
        let layout = Layout::new(context.rate_hz, settings);
        let strip = |band| {
            (!layout.is_empty(band))
                .then(|| StripConfig::new(context, settings, band, layout.decimation_levels(band)))
        };
        Config {
            layout,
            strips: std::array::from_fn(strip),
            listens: settings.common.listen == Listen::Sidechain,
        }
    }

    fn latency(config: &Config) -> Latency {
        let process_frames =
            config.layout.filters().delay_frames(config.layout.levels()) + config.strip_frames();
        Latency { process_frames, post_process_frames: 0 }
    }

    fn longest_latency_frames(rate_hz: f64) -> usize {
        // The lookahead, the limiter's, and their sum may each be rounded up to a frame of the slowest band.
        splitter::longest_delay_frames(rate_hz)
            + StripConfig::longest_frames(rate_hz)
            + (3 << max_levels(rate_hz))
    }

    fn new(format: Format, config: &Config) -> Option<Self> {
        let longest = Self::longest_latency_frames(format.rate_hz);
        let chain = |_| BandChain {
            strip: Strip::new(format),
            dry: Delay::new(format, StripConfig::longest_frames(format.rate_hz)),
            alignment: Delay::new(format, longest),
        };
        Some(Self {
            config: *config,
            crossovers_hz: [0.0; EDGES],
            audio: Splitter::new(format, config.layout),
            key: Splitter::new(format, config.layout),
            band_chains: (0..BANDS).map(chain).collect(),
            synthesis: SynthesisBank::new(format),
            input: Delay::new(format, longest),
            dry_compensation: PhaseCompensation::new(format, 0),
        })
    }

    fn reset(&mut self, config: &Config, settings: &MultibandSettings) {
        (self.config, self.crossovers_hz) = (*config, sorted_crossovers_hz(settings, config.layout.bands));
        self.audio.reset(config.layout, self.crossovers_hz);
        self.key.reset(config.layout, self.crossovers_hz);
        for (band, strip) in config.strips() {
            let chain = &mut self.band_chains[band];
            chain.strip.reset(strip, settings, config.layout.bands, band);
            chain.dry.reset(strip.latency_frames());
            chain.alignment.reset(config.alignment_frames(band, strip));
        }
        if config.layout.split == Split::WaveletDecimated {
            self.synthesis.reset(config.layout);
            self.input.reset(Self::latency(config).process_frames);
        }
    }

    fn set_params(&mut self, settings: &MultibandSettings) {
        let bands = self.config.layout.bands;
        if self.config.layout.split == Split::Crossover {
            self.crossovers_hz = sorted_crossovers_hz(settings, bands);
            self.audio.set_target(self.crossovers_hz);
            self.key.set_target(self.crossovers_hz);
            self.dry_compensation.set_target(self.crossovers_hz);
        }
        self.config
            .strips()
            .for_each(|(band, strip)| self.band_chains[band].strip.set_params(strip, settings, bands, band));
    }

    fn copy_state_from(&mut self, old: &Self) {
        for (band, _) in self.config.strips().filter(|(band, _)| old.config.strips[*band].is_some()) {
            self.band_chains[band].strip.copy_state_from(&old.band_chains[band].strip);
        }
    }

    #[simd]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer, mut key: Option<AudioView>, _: bool) {
        let (layout, is_decimated) =
            (&self.config.layout, self.config.layout.split == Split::WaveletDecimated);
        key.take_if(|_| self.config.listens).inspect(|&key| audio.copy_from(key));
        self.audio.split(simd, audio.view());
        key.inspect(|&key| self.key.split(simd, key));
        for (index, strip) in self.config.strips() {
            let (chain, band) = (&mut self.band_chains[index], &mut self.audio.bands[index]);
            if is_decimated {
                chain.dry.push(band.view());
            }
            chain.strip.process(simd, strip, band, key.map(|_| self.key.bands[index].view()));
            if is_decimated {
                band.subtract(simd, chain.dry.oldest());
            }
            chain.alignment.shift(band);
        }
        if is_decimated {
            self.input.shift(audio);
            audio.add(
                simd,
                self.synthesis.process(simd, layout, &self.audio.bands, |level| self.audio.frames_at(level)),
            );
        } else {
            audio.copy_from(self.audio.bands[0].view());
            self.config.strips().skip(1).for_each(|(band, _)| audio.add(simd, self.audio.bands[band].view()));
        }
    }

    #[simd]
    fn match_phase<S: Simd>(&mut self, simd: S, dry: &mut AudioBuffer, is_cold: bool) {
        if self.config.layout.split == Split::Crossover {
            // The dry weight rises up from zero, which hides the filters' start.
            if is_cold {
                self.dry_compensation.reset(self.config.layout.bands, self.crossovers_hz);
            }
            self.dry_compensation.process(simd, dry);
        }
    }

    fn report(&self, reports: &mut Reports) {
        for (band, strip) in self.config.strips() {
            let (chain, decimation_levels) =
                (&self.band_chains[band], self.config.layout.decimation_levels(band));
            let after_frames = (chain.alignment.history_frames() << decimation_levels)
                + self.config.layout.filters().delay_frames(decimation_levels) / 2;
            let report = chain.strip.report(strip);
            let lag_frames = (report.lag_frames << decimation_levels) + after_frames;
            reports[band] = Some(Report { lag_frames, limiter_lag_frames: after_frames, ..report });
        }
    }
}
