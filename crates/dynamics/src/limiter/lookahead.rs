//! A limiter whose ceiling holds by construction. Each stage keeps the bound that the one before gave it:
//!
//! 1. the reduction that each block needs;
//! 2. its maximum over the lookahead;
//! 3. a release, which only ever stays above that;
//! 4. a mean over less than the lookahead, all of whose terms are at least what the delayed block needs;
//! 5. a straight line between two gains that are both low enough.

use fearless_simd::f64x2;

use super::true_peak::TruePeak;
use super::{LimiterConfig, LimiterParams};
use crate::control::{
    BlockFold, GainRamp, LARGEST_BLOCK, MovingMax, OnePoles, Peak, Routing, StereoLink, Sum,
};
use crate::filter::Fir;
use crate::signal::decibel::{ERROR_DB, Quantity, db_to_gain, fast_db_to_gain};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format, Smoother, max, smoothing_coefficient, steps_in};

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
/// A release aims this far past its target and stops there. So it ends, and the limiter can rest.
const RELEASE_OVERSHOOT_DB: f64 = 1e-4;

pub struct Limiter {
    config: LimiterConfig,
    release: f64,
    bass: OnePoles,
    inverse_ceiling: Smoother,
    line: Delay,
    true_peak: TruePeak,
    peaks: BlockFold<Peak>,
    sums: BlockFold<Sum>,
    links: [StereoLink; 2],
    hold: MovingMax,
    bass_hold: MovingMax,
    /// The reduction after the release: the last for each gain, and as many as the mean takes.
    released_db: Vec<f64>,
    released: Delay,
    mean_taps: Vec<f32>,
    /// For each block: how far it is over the ceiling, which ends up as the reduction in dB, and how far its bass is.
    overshoots: AudioBuffer,
    bass_overshoots: AudioBuffer,
    ramp: GainRamp,
    /// The deepest reduction at the last block. At zero, every window holds nothing else.
    reduction_db: f32,
}

impl Limiter {
    pub fn new(format: Format) -> Self {
        let longest = LimiterConfig::longest_frames(format.rate_hz);
        Self {
            config: LimiterConfig::new(format.rate_hz, 0.0, false, Routing::NONE),
            release: 1.0,
            bass: OnePoles::new(format),
            inverse_ceiling: Smoother::new(format),
            line: Delay::new(format, longest),
            true_peak: TruePeak::new(format),
            peaks: BlockFold::new(format),
            sums: BlockFold::new(format),
            links: [StereoLink::new(format), StereoLink::new(format)],
            hold: MovingMax::new(format, longest),
            bass_hold: MovingMax::new(format, steps_in(BASS_HOLD_MS, format.rate_hz)),
            released_db: vec![0.0; format.channels],
            released: Delay::new(format, longest),
            mean_taps: Vec::with_capacity(longest + 1),
            overshoots: AudioBuffer::new(format),
            bass_overshoots: AudioBuffer::new(format),
            ramp: GainRamp::new(format),
            reduction_db: 0.0,
        }
    }

    fn block_rate_hz(&self) -> f64 {
        self.config.rate_hz / self.config.block_frames() as f64
    }

    pub fn reset(&mut self, config: LimiterConfig, params: LimiterParams) {
        (self.config, self.reduction_db) = (config, 0.0);
        let (size, (hold, mean), block_rate_hz) =
            (config.block_frames(), config.widths(), self.block_rate_hz());
        self.bass.reset();
        self.bass.tune(smoothing_coefficient(BASS_POLE_MS, block_rate_hz), BASS_ALLOWANCE / size as f64);
        self.inverse_ceiling.reset(block_rate_hz, db_to_gain(MARGIN_DB - params.ceiling_db));
        self.line.reset(config.latency_frames());
        self.peaks.reset(size);
        self.sums.reset(size);
        self.links.iter_mut().for_each(|link| link.reset(config.routing, block_rate_hz, params.link_percent));
        self.hold.reset(hold.max(steps_in(SHORTEST_HOLD_MS, block_rate_hz) + 1), 0.0);
        self.bass_hold.reset(steps_in(BASS_HOLD_MS, block_rate_hz), 0.0);
        self.released_db.fill(0.0);
        self.released.reset(mean - 1);
        self.mean_taps.clear();
        // Each tap has room for the rounding of all of them, so that the mean is never too small.
        self.mean_taps.resize(mean, (mean as f32).recip() + f32::EPSILON);
        self.overshoots.resize(1, 0);
        self.ramp.reset(size, config.routing, 1.0);
        self.set_params(params);
    }

    pub fn set_params(&mut self, params: LimiterParams) {
        self.release = smoothing_coefficient(params.release_ms, self.block_rate_hz());
        self.inverse_ceiling.set_target(db_to_gain(MARGIN_DB - params.ceiling_db));
        self.links.iter_mut().for_each(|link| link.set_target(params.link_percent));
    }

    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer) {
        self.line.push(audio.view());
        self.compute_gains(simd);
        self.ramp.apply_into(simd, self.line.oldest(), audio);
    }

    /// [`Self::process`] in parts: the caller fills this, has the gains computed, and applies them to [`Self::delayed`].
    #[inline]
    pub fn input(&mut self, channels: usize, frames: usize) -> &mut AudioBuffer {
        self.line.advance(channels, frames)
    }

    #[inline]
    pub fn delayed(&self) -> AudioView<'_> {
        self.line.oldest()
    }

    #[simd]
    pub fn compute_gains<S: Simd>(&mut self, simd: S) {
        let samples = self.line.view(self.config.latency_frames() - self.config.lookahead_frames);
        let (frames, processed) = (samples.frames(), self.config.routing.processed);
        let (is_at_rest, inverse_ceiling) = (self.is_at_rest(), self.inverse_ceiling.target());
        let peaks = if self.config.true_peak {
            self.true_peak.measure(
                simd,
                &self.line,
                self.inverse_ceiling.value().max(inverse_ceiling).recip(),
            )
        } else {
            samples
        };
        let (peaks, samples) = (peaks.first_channels(processed), samples.first_channels(processed));
        // Where no block lies across an end of the chunk, one peak says whether it can rest.
        let size = self.peaks.size();
        let is_tiles =
            self.peaks.phase() == 0 && frames.is_multiple_of(LARGEST_BLOCK) && matches!(size, 16 | 32);
        if is_at_rest && is_tiles && is_under(simd, peaks, inverse_ceiling) {
            let follow = if size == 16 { follow_bass::<S, 16> } else { follow_bass::<S, 32> };
            follow(simd, &mut self.bass, &samples);
            return self.rest(frames);
        }
        self.peaks.fold(simd, peaks, &mut self.overshoots);
        self.sums.fold(simd, samples, &mut self.bass_overshoots);
        self.bass.process(simd, &mut self.bass_overshoots);
        if is_at_rest && is_under(simd, self.overshoots.view(), inverse_ceiling) {
            return self.rest(frames);
        }
        self.convert_to_overshoots(simd);
        self.hold.process(simd, None, &mut self.overshoots);
        self.bass_hold.process(simd, None, &mut self.bass_overshoots);
        self.release(simd);
        Fir::new(&self.mean_taps).filter_line(simd, &self.released, 0, &mut self.overshoots);
        let reductions_db = self.overshoots.view();
        if let Some(last) = reductions_db.frames().checked_sub(1) {
            self.reduction_db =
                (0..reductions_db.channels()).map(|index| reductions_db.onward(index)[last]).fold(0.0, max);
        }
        // The bass's buffer is done with, and takes the gains.
        for index in 0..reductions_db.channels() {
            lanewise!(simd, _ in self.bass_overshoots.channel_mut(index), db in reductions_db.channel(index)
                => fast_db_to_gain(-db));
        }
        self.ramp.interpolate(simd, self.bass_overshoots.view(), frames);
    }

    /// Whether sound under the ceiling would leave it as it is.
    #[inline]
    fn is_at_rest(&self) -> bool {
        self.reduction_db == 0.0
            && self.config.routing.fully_linked
            && self.inverse_ceiling.steps_left() == 0
            && self.ramp.is_at_unity()
    }

    #[inline(always)]
    fn rest(&mut self, frames: usize) {
        self.overshoots.resize(1, 0);
        self.ramp.rest(frames);
    }

    /// From the peak and the bass of each block and channel, to how far they are over the ceiling in dB for each gain.
    #[inline(always)]
    fn convert_to_overshoots<S: Simd>(&mut self, simd: S) {
        let inverses = self.inverse_ceiling.next(self.overshoots.frames());
        for index in 0..self.overshoots.channels() {
            let (overshoots, bass_overshoots) =
                (self.overshoots.channel_mut(index), self.bass_overshoots.channel_mut(index));
            lanewise!(simd, peak in overshoots, inverse in inverses => (peak * inverse).max(1.0));
            lanewise!(simd, bass in bass_overshoots, need in overshoots, inverse in inverses => (bass.abs() * inverse).max(1.0).min(need));
        }
        self.links[0].link(simd, &mut self.overshoots, Quantity::Amplitude);
        self.links[1].link(simd, &mut self.bass_overshoots, Quantity::Amplitude);
    }

    /// Puts the deeper of the two holds through the release, and onto its line.
    #[inline(always)]
    fn release<S: Simd>(&mut self, simd: S) {
        let (held_db, bass_db, release) = (self.overshoots.view(), self.bass_overshoots.view(), self.release);
        let line = self.released.advance(held_db.channels(), held_db.frames());
        for (index, last_db) in self.released_db[..held_db.channels()].iter_mut().enumerate() {
            // It is held in a vector only for the vector's fused multiply-add.
            let (needs_db, mut now) =
                (held_db.samples(index).iter().zip(bass_db.onward(index)), f64x2::splat(simd, *last_db));
            for (out, (&held_db, &bass_db)) in line.channel_mut(index).iter_mut().zip(needs_db) {
                let need = f64x2::splat(simd, max(held_db, bass_db).into());
                now = now.mul_add(1.0 - release, (need - RELEASE_OVERSHOOT_DB) * release).max(need);
                *out = now[0] as f32;
            }
            *last_db = now[0];
        }
    }

    /// The gains for the last chunk.
    pub fn ramp(&self) -> &GainRamp {
        &self.ramp
    }

    /// The deepest reduction in the last chunk.
    pub fn reduction_db(&self) -> f32 {
        self.overshoots.view().highest().unwrap_or(self.reduction_db)
    }
}

#[inline(always)]
fn is_under<S: Simd>(simd: S, peaks: AudioView, inverse_ceiling: f32) -> bool {
    (peaks.lane_peaks(simd) * inverse_ceiling).simd_le(1.0).all_true()
}

/// Keeps the bass's filter up with a chunk of whole tiles, whose bass nobody needs.
#[simd]
fn follow_bass<S: Simd, const SIZE: usize>(simd: S, bass: &mut OnePoles, samples: &AudioView) {
    for channel in 0..samples.channels() {
        bass.process_tiles::<S, Sum, 1, SIZE>(simd, channel, [samples.samples(channel)], &mut []);
    }
}
