//! A limiter whose ceiling holds by construction. Each stage keeps the bound that the one before gave it:
//!
//! 1. the reduction that each block needs;
//! 2. its maximum over the lookahead;
//! 3. a release, which only ever stays above that;
//! 4. a mean over less than the lookahead, all of whose terms are at least what the delayed block needs;
//! 5. a straight line between two gains that are both low enough.

mod true_peak;

use true_peak::TruePeak;

use crate::control::{Blocks, Link, OnePoles, Peak, Ramp, Routing, Sliding, Sum};
use crate::settings::{self, Common, LONGEST_LIMITER_LOOKAHEAD_MS};
use crate::signal::decibel::{ERROR_DB, Quantity, fast_gain, gain_of};
use crate::signal::vector::*;
use crate::signal::{Delay, Format, Glide, NEVER_DENORMAL, Planes, pole, steps_in};

/// Covers the fast logarithm, the fast exponential and rounding, so that no clipper is needed.
const MARGIN_DB: f32 = 5.0 * ERROR_DB;

/// A gain that recovers between the crests of a bass note distorts it. So the part of the reduction that the
/// bass alone would need is held for half a cycle of 20 Hz, and the rest is let go at once.
const BASS_HOLD_MS: f32 = 26.0;
/// The time of the one-pole that picks out the bass: a corner of 350 Hz.
const BASS_POLE_MS: f32 = 1.0;
/// Makes up for that filter's loss and lag, so that a pure low tone is held in full.
const BASS_ALLOWANCE: f64 = 1.14;
/// Half a cycle of the lowest tone that the bass's hold does not cover in full.
const SHORTEST_HOLD_MS: f32 = 4.0;

/// The gain must move slowly for the peaks between samples to be where they were measured.
const SHORTEST_TRUE_PEAK_LOOKAHEAD_FRAMES: usize = 64;

/// What a limiter keeps until it is restarted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LimiterPlan {
    rate_hz: f64,
    lookahead_frames: usize,
    true_peak: bool,
    routing: Routing,
}

impl LimiterPlan {
    pub fn new(rate_hz: f64, lookahead_ms: f32, true_peak: bool, routing: Routing) -> Self {
        let shortest = if true_peak { SHORTEST_TRUE_PEAK_LOOKAHEAD_FRAMES } else { 0 };
        Self { rate_hz, lookahead_frames: steps_in(lookahead_ms, rate_hz).max(shortest), true_peak, routing }
    }

    /// The most latency that any plan has at this rate.
    pub fn longest_frames(rate_hz: f64) -> usize {
        Self::new(rate_hz, LONGEST_LIMITER_LOOKAHEAD_MS, true, Routing::NONE).latency_frames()
    }

    pub fn latency_frames(&self) -> usize {
        self.lookahead_frames + if self.true_peak { TruePeak::LATENCY_FRAMES } else { 0 }
    }

    fn block_frames(&self) -> usize {
        [64, 32, 16, 8]
            .into_iter()
            .find(|size| self.lookahead_frames >= 5 * size && *size as f64 <= self.rate_hz / 2.5e3)
            .unwrap_or(1)
    }

    /// How many blocks the maximum and the mean span.
    fn widths(&self) -> (usize, usize) {
        let size = self.block_frames();
        let blocks = self.lookahead_frames / size;
        // With true peak the gain also stays level on each side of a peak, under the interpolator's main taps.
        let level = if self.true_peak { 8usize.div_ceil(size) } else { 0 };
        let (hold, mean) = if size == 1 {
            (blocks + 1, blocks + 1)
        } else {
            (self.lookahead_frames.div_ceil(size), blocks - 1)
        };
        (hold + level, mean - level)
    }
}

/// What may change while it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LimiterTuning {
    /// Infinite for a limiter that only delays.
    pub ceiling_db: f32,
    pub release_ms: f32,
    pub link_percent: f32,
}

impl LimiterTuning {
    pub fn new(limiter: &settings::Limiter, common: &Common) -> Self {
        Self {
            ceiling_db: limiter.ceiling_db,
            release_ms: limiter.release_ms,
            link_percent: common.link_percent,
        }
    }
}

struct Channel {
    hold: Sliding<Peak>,
    bass_hold: Sliding<Peak>,
    released_db: f64,
    mean: Sliding<Sum>,
}

pub struct Limiter {
    plan: LimiterPlan,
    release: f64,
    bass: OnePoles,
    inverse_ceiling: Glide,
    line: Delay,
    true_peak: TruePeak,
    peaks: Blocks<Peak>,
    sums: Blocks<Sum>,
    links: [Link; 2],
    channels: Vec<Channel>,
    /// For each block: what it needs, which ends up as the reduction in dB, and what its bass needs.
    needs: Planes,
    bass_needs: Planes,
    ramp: Ramp,
    reduction_db: f32,
}

impl Limiter {
    pub fn new(format: Format) -> Self {
        let longest = LimiterPlan::longest_frames(format.rate_hz);
        let channel = |_| Channel {
            hold: Sliding::new(longest),
            bass_hold: Sliding::new(longest + steps_in(BASS_HOLD_MS, format.rate_hz)),
            released_db: 0.0,
            mean: Sliding::new(longest),
        };
        Self {
            plan: LimiterPlan::new(format.rate_hz, 0.0, false, Routing::NONE),
            release: 1.0,
            bass: OnePoles::new(format),
            inverse_ceiling: Glide::new(format),
            line: Delay::new(format, longest),
            true_peak: TruePeak::new(format),
            peaks: Blocks::new(format),
            sums: Blocks::new(format),
            links: [Link::new(format), Link::new(format)],
            channels: (0..format.channels).map(channel).collect(),
            needs: Planes::new(format),
            bass_needs: Planes::new(format),
            ramp: Ramp::new(format),
            reduction_db: 0.0,
        }
    }

    fn block_rate_hz(&self) -> f64 {
        self.plan.rate_hz / self.plan.block_frames() as f64
    }

    pub fn restart(&mut self, plan: LimiterPlan, tuning: LimiterTuning) {
        (self.plan, self.reduction_db) = (plan, 0.0);
        let (size, (hold, mean), block_rate_hz) = (plan.block_frames(), plan.widths(), self.block_rate_hz());
        self.bass.restart();
        self.bass.tune(pole(BASS_POLE_MS, block_rate_hz), BASS_ALLOWANCE / size as f64);
        self.inverse_ceiling.restart(block_rate_hz, gain_of(MARGIN_DB - tuning.ceiling_db));
        self.line.restart(plan.latency_frames());
        self.true_peak.restart();
        self.peaks.restart(size);
        self.sums.restart(size);
        self.links.iter_mut().for_each(|link| link.restart(plan.routing, block_rate_hz, tuning.link_percent));
        for channel in &mut self.channels {
            channel.released_db = 0.0;
            channel.hold.restart(hold.max(steps_in(SHORTEST_HOLD_MS, block_rate_hz) + 1), 0.0);
            channel.bass_hold.restart(steps_in(BASS_HOLD_MS, block_rate_hz), 0.0);
            channel.mean.restart(mean, 0.0);
        }
        self.needs.resize(1, 0);
        self.ramp.restart(size, plan.routing, 1.0);
        self.adjust(tuning);
    }

    pub fn adjust(&mut self, tuning: LimiterTuning) {
        self.release = pole(tuning.release_ms, self.block_rate_hz());
        self.inverse_ceiling.aim(gain_of(MARGIN_DB - tuning.ceiling_db));
        self.links.iter_mut().for_each(|link| link.aim(tuning.link_percent));
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, audio: &mut Planes) {
        self.line.push(audio.view());
        self.measure_needs(simd);
        let count = self.needs.frames();
        for (index, channel) in self.channels[..self.needs.channels()].iter_mut().enumerate() {
            let (needs_db, bass_db) = (self.needs.plane_mut(index), self.bass_needs.plane_mut(index));
            channel.hold.slide(&mut needs_db[..count]);
            channel.bass_hold.slide(&mut bass_db[..count]);
            lanewise!(simd, need in needs_db, bass in bass_db => need.max(bass));
            channel.release(self.release, &mut needs_db[..count]);
            channel.mean.slide(&mut needs_db[..count]);
            let share = -(channel.mean.width() as f32).recip();
            // The bass's plane is done with, and takes the gains.
            lanewise!(simd, _ in bass_db, sum in needs_db => fast_gain(sum * share));
        }
        if let Some(last) = count.checked_sub(1) {
            self.reduction_db =
                (0..self.needs.channels()).map(|index| self.needs.plane(index)[last]).fold(0.0, f32::max);
        }
        self.ramp.draw(simd, self.bass_needs.view(), audio.frames());
        audio.copy_from(self.line.oldest());
        self.ramp.apply(simd, audio);
    }

    /// How far over the ceiling each block and its bass are, in dB, for each gain.
    #[simd]
    fn measure_needs<S: Simd>(&mut self, simd: S) {
        let treated = self.plan.routing.treated;
        let samples =
            self.line.view(self.plan.latency_frames() - self.plan.lookahead_frames).first_channels(treated);
        let peaks = if self.plan.true_peak {
            let lowest_ceiling = self.inverse_ceiling.value().max(self.inverse_ceiling.target()).recip();
            self.true_peak.measure(simd, &self.line, lowest_ceiling).first_channels(treated)
        } else {
            samples
        };
        self.peaks.fold(simd, peaks, &mut self.needs);
        self.sums.fold(simd, samples, &mut self.bass_needs);
        self.bass.process(&mut self.bass_needs);
        let inverses = self.inverse_ceiling.next(self.needs.frames());
        for index in 0..treated {
            let (needs, bass_needs) = (self.needs.plane_mut(index), self.bass_needs.plane_mut(index));
            lanewise!(simd, peak in needs, inverse in inverses => (peak * inverse).max(1.0));
            lanewise!(simd, bass in bass_needs, need in needs, inverse in inverses => (bass.abs() * inverse).max(1.0).min(need));
        }
        self.links[0].link(simd, &mut self.needs, Quantity::Amplitude);
        self.links[1].link(simd, &mut self.bass_needs, Quantity::Amplitude);
    }

    /// The deepest reduction in the last chunk.
    pub fn reduction_db(&self) -> f32 {
        self.needs.view().highest().unwrap_or(self.reduction_db) / self.channels[0].mean.width() as f32
    }
}

impl Channel {
    fn release(&mut self, pole: f64, needs_db: &mut [f32]) {
        let mut released = self.released_db;
        for need_db in needs_db {
            let need = f64::from(*need_db) + NEVER_DENORMAL;
            let falling = released * (1.0 - pole) + need * pole;
            released = if need > falling { need } else { falling };
            *need_db = released as f32;
        }
        self.released_db = released;
    }
}
