//! Dynamics: key filters, the block controller, oversampling, and the limiter at the very end.

mod key_filter;
mod oversampler;

use key_filter::KeyFilters;
use oversampler::Oversampler;

use crate::DynamicsSettings;
use crate::control::{Controller, ControllerPlan, ControllerTuning, Ramp, Routing};
use crate::engine::{Context, ControllerReading, Core, Latency, Report, Reports};
use crate::limiter::{Limiter, LimiterPlan, LimiterTuning};
use crate::settings::{Common, Listen};
use crate::signal::vector::*;
use crate::signal::{Delay, Format, Planes, View, steps_in};

#[derive(Clone, Copy, PartialEq)]
pub struct Plan {
    key_filters: [bool; 2],
    oversampling: usize,
    controller: ControllerPlan,
    regions: Option<bool>,
    /// The delay for the lookahead, in frames at the host's rate.
    delay_frames: usize,
    limiter: Option<LimiterPlan>,
    listens: bool,
}

pub struct DynamicsCore {
    rate_hz: f64,
    plan: Plan,
    key_filters: KeyFilters,
    controller: Controller,
    oversampler: Oversampler,
    delay: Delay,
    limiter: Limiter,
}

fn controller_tuning(settings: &DynamicsSettings) -> ControllerTuning {
    let (rms_time_ms, link_percent) = (settings.sensing.rms_time_ms, settings.common.link_percent);
    ControllerTuning { regions: settings.regions(), rms_time_ms, link_percent }
}

impl Core for DynamicsCore {
    type Settings = DynamicsSettings;
    type Plan = Plan;

    fn common(settings: &DynamicsSettings) -> &Common {
        &settings.common
    }

    fn plan(Context { rate_hz, channels, routing }: Context, settings: &DynamicsSettings) -> Plan {
        let (common, oversampling) = (&settings.common, settings.oversampling.factor());
        let controller = ControllerPlan {
            rate_hz: rate_hz * oversampling as f64,
            block_frames: settings.sensing.block_size.frames(),
            detector: settings.sensing.detector,
            auto_makeup: settings.compressor.auto_makeup,
            routing,
        };
        let lookahead_frames = steps_in(common.lookahead_ms, rate_hz) * oversampling;
        let delay_frames = Ramp::delay_frames(controller.block_frames, lookahead_frames) / oversampling;
        // The ceiling is a promise about every channel of the output, whatever the channel mode.
        let everything = Routing::new(channels, common.link_percent);
        let limiter =
            LimiterPlan::new(rate_hz, settings.limiter_lookahead_ms, settings.true_peak, everything);
        Plan {
            key_filters: settings.key_filter.are_on(),
            oversampling,
            controller,
            regions: settings.regions().structure(),
            delay_frames,
            limiter: settings.limiter.on.then_some(limiter),
            listens: common.listen == Listen::Sidechain,
        }
    }

    fn latency(plan: &Plan) -> Latency {
        Latency {
            treat_frames: plan.delay_frames
                + if plan.oversampling > 1 { Oversampler::LATENCY_FRAMES } else { 0 },
            finish_frames: plan.limiter.map_or(0, |limiter| limiter.latency_frames()),
        }
    }

    fn longest_latency_frames(rate_hz: f64) -> usize {
        ControllerPlan::longest_delay_frames(rate_hz)
            + Oversampler::LATENCY_FRAMES
            + LimiterPlan::longest_frames(rate_hz)
    }

    fn new(format: Format, plan: &Plan) -> Option<Self> {
        Some(Self {
            rate_hz: format.rate_hz,
            plan: *plan,
            key_filters: KeyFilters::new(format),
            controller: Controller::new(format.times(Oversampler::MOST_FACTOR)),
            oversampler: Oversampler::new(format, ControllerPlan::longest_delay_frames(format.rate_hz)),
            delay: Delay::new(format, Self::longest_latency_frames(format.rate_hz)),
            limiter: Limiter::new(format),
        })
    }

    fn restart(&mut self, plan: &Plan, settings: &DynamicsSettings) {
        self.plan = *plan;
        self.key_filters.restart(self.rate_hz, &settings.key_filter);
        self.controller.restart(plan.controller, controller_tuning(settings));
        self.delay.restart(Self::latency(plan).treat_frames);
        if plan.oversampling > 1 {
            self.oversampler.restart(plan.oversampling, plan.delay_frames);
        }
        if let Some(limiter) = plan.limiter {
            self.limiter.restart(limiter, LimiterTuning::new(&settings.limiter, &settings.common));
        }
    }

    fn adjust(&mut self, settings: &DynamicsSettings) {
        self.key_filters.aim(self.rate_hz, &settings.key_filter);
        self.controller.adjust(controller_tuning(settings));
        self.limiter.adjust(LimiterTuning::new(&settings.limiter, &settings.common));
    }

    fn inherit(&mut self, old: &Self) {
        self.controller.inherit(&old.controller);
    }

    #[simd]
    fn treat<S: Simd>(&mut self, simd: S, audio: &mut Planes, key: Option<View>, _: bool) {
        let key = self.key_filters.process(simd, key.unwrap_or(audio.view())).or(key);
        if self.plan.oversampling > 1 {
            self.oversampler.follow(simd, &mut self.controller, audio.view(), key);
        } else {
            self.controller.follow(simd, key.unwrap_or(audio.view()), audio.view());
        }
        if self.plan.listens {
            key.inspect(|&key| audio.copy_from(key));
            return self.delay.shift(audio);
        }
        self.delay.shift(audio);
        if self.plan.oversampling > 1 {
            self.oversampler.apply(simd, self.controller.ramp(), audio);
        } else {
            self.controller.ramp().apply(simd, audio);
        }
    }

    #[inline(always)]
    fn treat_last<S: Simd>(&mut self, simd: S, audio: &mut Planes, key: Option<View>) -> Option<&Ramp> {
        if self.plan.oversampling > 1 || self.plan.limiter.is_some() {
            self.treat(simd, audio, key, false);
            self.finish(simd, audio);
            return None;
        }
        let key = self.key_filters.process(simd, key.unwrap_or(audio.view())).or(key);
        self.controller.follow(simd, key.unwrap_or(audio.view()), audio.view());
        self.delay.shift(audio);
        Some(self.controller.ramp())
    }

    #[simd]
    fn finish<S: Simd>(&mut self, simd: S, audio: &mut Planes) {
        if self.plan.limiter.is_some() {
            self.limiter.process(simd, audio);
        }
    }

    fn report(&self, reports: &mut Reports) {
        let (plan, latency) = (&self.plan, Self::latency(&self.plan));
        let limiting_db = plan.limiter.map_or(0.0, |_| self.limiter.reduction_db());
        let ramp_frames = Ramp::lag_frames(plan.controller.block_frames) / plan.oversampling;
        let lag_frames = ramp_frames + (latency.treat_frames - plan.delay_frames) / 2 + latency.finish_frames;
        let control = ControllerReading { limiting_db, ..self.controller.control() };
        reports[0] = Some(Report { control, lag_frames, limiter_lag_frames: 0 });
    }
}
