//! What one band goes through: the block controller, its limiter, and solo or mute.

use crate::MultibandSettings;
use crate::control::{Controller, ControllerPlan, ControllerTuning, Ramp, Regions};
use crate::engine::{Context, ControllerReading, Report};
use crate::limiter::{Limiter, LimiterPlan, LimiterTuning};
use crate::settings::{Compressor, Listen};
use crate::signal::vector::*;
use crate::signal::{Delay, Format, Glide, Planes, View, steps_in};

#[derive(Clone, Copy, PartialEq)]
pub struct StripPlan {
    controller: ControllerPlan,
    delay_frames: usize,
    limiter: Option<LimiterPlan>,
    /// While the sidechain is listened to, only solo and mute have an effect.
    listens: bool,
}

impl StripPlan {
    /// Times and blocks are counted at the band's own rate, so that they last as long as at the host's.
    pub fn new(context: Context, settings: &MultibandSettings, band: usize, halvings: usize) -> Self {
        let (band, rate_hz) = (&settings.bands[band], context.rate_hz / f64::from(1 << halvings));
        let controller = ControllerPlan {
            rate_hz,
            block_frames: Some(settings.sensing.block_size.frames() >> halvings)
                .filter(|&size| size >= 8)
                .unwrap_or(1),
            detector: settings.sensing.detector,
            auto_makeup: band.compressor.auto_makeup,
            routing: context.routing,
        };
        Self {
            controller,
            delay_frames: Ramp::delay_frames(
                controller.block_frames,
                steps_in(settings.common.lookahead_ms, rate_hz),
            ),
            limiter: band
                .limiter
                .on
                .then(|| LimiterPlan::new(rate_hz, settings.limiter_lookahead_ms, false, context.routing)),
            listens: settings.common.listen == Listen::Sidechain,
        }
    }

    pub fn longest_frames(rate_hz: f64) -> usize {
        ControllerPlan::longest_delay_frames(rate_hz) + LimiterPlan::longest_frames(rate_hz)
    }

    pub fn latency_frames(&self) -> usize {
        self.delay_frames + self.limiter.map_or(0, |limiter| limiter.latency_frames())
    }

    /// The controller's tuning, the limiter's, and whether the band is heard.
    fn tunings(
        &self,
        settings: &MultibandSettings,
        bands: usize,
        band: usize,
    ) -> (ControllerTuning, LimiterTuning, f32) {
        let (common, any_solo) = (&settings.common, settings.bands[..bands].iter().any(|band| band.solo));
        let band = &settings.bands[band];
        let (mut regions, mut limiter) = (band.regions(), LimiterTuning::new(&band.limiter, common));
        if band.bypass || self.listens {
            regions =
                Regions::only(Compressor { on: false, release_ms: Glide::TIME_MS, ..Compressor::default() });
            limiter.ceiling_db = f32::INFINITY;
        }
        let controller = ControllerTuning {
            regions,
            rms_time_ms: settings.sensing.rms_time_ms,
            link_percent: common.link_percent,
        };
        (controller, limiter, f32::from(if any_solo { band.solo } else { !band.mute }))
    }
}

pub struct Strip {
    controller: Controller,
    delay: Delay,
    limiter: Limiter,
    heard: Glide,
}

impl Strip {
    pub fn new(format: Format) -> Self {
        Self {
            controller: Controller::new(format),
            delay: Delay::new(format, ControllerPlan::longest_delay_frames(format.rate_hz)),
            limiter: Limiter::new(format),
            heard: Glide::new(format),
        }
    }

    pub fn restart(&mut self, plan: &StripPlan, settings: &MultibandSettings, bands: usize, band: usize) {
        let (controller, limiter, heard) = plan.tunings(settings, bands, band);
        self.controller.restart(plan.controller, controller);
        self.delay.restart(plan.delay_frames);
        plan.limiter.inspect(|&plan| self.limiter.restart(plan, limiter));
        self.heard.restart(plan.controller.rate_hz, heard);
    }

    pub fn adjust(&mut self, plan: &StripPlan, settings: &MultibandSettings, bands: usize, band: usize) {
        let (controller, limiter, heard) = plan.tunings(settings, bands, band);
        self.controller.adjust(controller);
        plan.limiter.inspect(|_| self.limiter.adjust(limiter));
        self.heard.aim(heard);
    }

    pub fn inherit(&mut self, old: &Self) {
        self.controller.inherit(&old.controller);
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, plan: &StripPlan, audio: &mut Planes, key: Option<View>) {
        self.controller.follow(simd, key.unwrap_or(audio.view()), audio.view());
        self.delay.shift(audio);
        self.controller.ramp().apply(simd, audio);
        if plan.limiter.is_some() {
            self.limiter.process(simd, audio);
        }
        if !self.heard.rests_at(1.0) {
            audio.scale(simd, self.heard.next(audio.frames()));
        }
    }

    /// The lags are in the band's own frames, and end at the strip's output.
    pub fn report(&self, plan: &StripPlan) -> Report {
        let limiting_db = plan.limiter.map_or(0.0, |_| self.limiter.reduction_db());
        let lag_frames =
            Ramp::lag_frames(plan.controller.block_frames) + plan.latency_frames() - plan.delay_frames;
        Report {
            control: ControllerReading { limiting_db, ..self.controller.control() },
            lag_frames,
            limiter_lag_frames: 0,
        }
    }
}
