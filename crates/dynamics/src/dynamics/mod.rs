//! Dynamics: key filters, the block controller, oversampling, and the limiter at the very end.

mod key_filter;
mod oversampler;

use key_filter::KeyFilters;
use oversampler::Oversampler;

use crate::DynamicsSettings;
use crate::control::{Controller, ControllerConfig, ControllerParams, GainRamp, Routing};
use crate::engine::{Context, ControllerReading, Core, Latency, Report, Reports};
use crate::limiter::{Limiter, LimiterConfig, LimiterParams};
use crate::settings::{Common, Listen};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format, steps_in};

#[derive(Clone, Copy, PartialEq)]
pub struct Config {
    key_filters: [bool; 2],
    oversampling: usize,
    controller: ControllerConfig,
    regions: Option<bool>,
    /// The delay for the lookahead, in frames at the host's rate.
    delay_frames: usize,
    limiter: Option<LimiterConfig>,
    listens: bool,
}

pub struct DynamicsCore {
    rate_hz: f64,
    config: Config,
    key_filters: KeyFilters,
    controller: Controller,
    oversampler: Oversampler,
    delay: Delay,
    limiter: Limiter,
}

fn controller_params(settings: &DynamicsSettings) -> ControllerParams {
    let (rms_time_ms, link_percent) = (settings.sensing.rms_time_ms, settings.common.link_percent);
    ControllerParams { regions: settings.regions(), rms_time_ms, link_percent }
}

impl Core for DynamicsCore {
    type Settings = DynamicsSettings;
    type Config = Config;

    fn common(settings: &DynamicsSettings) -> &Common {
        &settings.common
    }

    fn config(Context { rate_hz, channels, routing }: Context, settings: &DynamicsSettings) -> Config {
        let (common, oversampling) = (&settings.common, settings.oversampling.factor());
        let controller = ControllerConfig {
            rate_hz: rate_hz * oversampling as f64,
            block_frames: settings.sensing.block_size.frames(),
            detector: settings.sensing.detector,
            auto_makeup: settings.compressor.auto_makeup,
            routing,
        };
        let lookahead_frames = steps_in(common.lookahead_ms, rate_hz) * oversampling;
        let delay_frames = GainRamp::delay_frames(controller.block_frames, lookahead_frames) / oversampling;
        // The ceiling is a promise about every channel of the output, whatever the channel mode.
        let everything = Routing::new(channels, common.link_percent);
        let limiter =
            LimiterConfig::new(rate_hz, settings.limiter_lookahead_ms, settings.true_peak, everything);
        Config {
            key_filters: settings.key_filter.are_on(),
            oversampling,
            controller,
            regions: settings.regions().structure(),
            delay_frames,
            limiter: settings.limiter.on.then_some(limiter),
            listens: common.listen == Listen::Sidechain,
        }
    }

    fn latency(config: &Config) -> Latency {
        Latency {
            process_frames: config.delay_frames
                + if config.oversampling > 1 { Oversampler::LATENCY_FRAMES } else { 0 },
            post_process_frames: config.limiter.map_or(0, |limiter| limiter.latency_frames()),
        }
    }

    fn longest_latency_frames(rate_hz: f64) -> usize {
        ControllerConfig::longest_delay_frames(rate_hz)
            + Oversampler::LATENCY_FRAMES
            + LimiterConfig::longest_frames(rate_hz)
    }

    fn new(format: Format, config: &Config) -> Option<Self> {
        Some(Self {
            rate_hz: format.rate_hz,
            config: *config,
            key_filters: KeyFilters::new(format),
            controller: Controller::new(format.times(Oversampler::MOST_FACTOR)),
            oversampler: Oversampler::new(format, ControllerConfig::longest_delay_frames(format.rate_hz)),
            delay: Delay::new(format, Self::longest_latency_frames(format.rate_hz)),
            limiter: Limiter::new(format),
        })
    }

    fn reset(&mut self, config: &Config, settings: &DynamicsSettings) {
        self.config = *config;
        self.key_filters.reset(self.rate_hz, &settings.key_filter);
        self.controller.reset(config.controller, controller_params(settings));
        self.delay.reset(Self::latency(config).process_frames);
        if config.oversampling > 1 {
            self.oversampler.reset(config.oversampling, config.delay_frames);
        }
        if let Some(limiter) = config.limiter {
            self.limiter.reset(limiter, LimiterParams::new(&settings.limiter, &settings.common));
        }
    }

    fn set_params(&mut self, settings: &DynamicsSettings) {
        self.key_filters.set_target(self.rate_hz, &settings.key_filter);
        self.controller.set_params(controller_params(settings));
        self.limiter.set_params(LimiterParams::new(&settings.limiter, &settings.common));
    }

    fn copy_state_from(&mut self, old: &Self) {
        self.controller.copy_state_from(&old.controller);
    }

    #[simd]
    fn process<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer, key: Option<AudioView>, _: bool) {
        let key = self.key_filters.process(simd, key.unwrap_or(audio.view())).or(key);
        if self.config.oversampling > 1 {
            self.oversampler.detect(simd, &mut self.controller, audio.view(), key);
        } else {
            self.controller.process(simd, key.unwrap_or(audio.view()), audio.view());
        }
        if self.config.listens {
            key.inspect(|&key| audio.copy_from(key));
            return self.delay.shift(audio);
        }
        self.delay.shift(audio);
        if self.config.oversampling > 1 {
            self.oversampler.apply(simd, self.controller.ramp(), audio);
        } else {
            self.controller.ramp().apply(simd, audio);
        }
    }

    #[inline(always)]
    fn process_deferring_gain<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut AudioBuffer,
        key: Option<AudioView>,
    ) -> Option<&GainRamp> {
        if self.config.oversampling > 1 || self.config.limiter.is_some() {
            self.process(simd, audio, key, false);
            self.post_process(simd, audio);
            return None;
        }
        let key = self.key_filters.process(simd, key.unwrap_or(audio.view())).or(key);
        self.controller.process(simd, key.unwrap_or(audio.view()), audio.view());
        self.delay.shift(audio);
        Some(self.controller.ramp())
    }

    #[simd]
    fn post_process<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer) {
        if self.config.limiter.is_some() {
            self.limiter.process(simd, audio);
        }
    }

    fn report(&self, reports: &mut Reports) {
        let (config, latency) = (&self.config, Self::latency(&self.config));
        let limiting_db = config.limiter.map_or(0.0, |_| self.limiter.reduction_db());
        let ramp_frames = GainRamp::lag_frames(config.controller.block_frames) / config.oversampling;
        let lag_frames =
            ramp_frames + (latency.process_frames - config.delay_frames) / 2 + latency.post_process_frames;
        let control = ControllerReading { limiting_db, ..self.controller.reading() };
        reports[0] = Some(Report { control, lag_frames, limiter_lag_frames: 0 });
    }
}
