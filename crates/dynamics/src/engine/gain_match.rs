//! Plays the output as loud as the input, by the loudness of the last few seconds of each.
//!
//! A cut comes after the limiter, which it must not relieve. A lift comes before it, so that the ceiling holds,
//! and goes no further than the recent peaks have room for, so that it does not drive it.

use super::loudness::LoudnessMeter;
use crate::control::{LARGEST_BLOCK, Routing};
use crate::settings::Common;
use crate::signal::decibel::db_to_gain;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, Smoother, smoothing_coefficient, steps_in};

const UPDATE_MS: f32 = 5.0;
/// Keeps it from undoing the dynamics. It is shorter while the memory is.
const SMOOTHING_MS: f32 = 1000.0;
/// How many updates it still remembers when a knob has moved.
const UPDATES_KEPT: f64 = 25.0;
/// Until it remembers this many it may have heard only a pause or a shut gate, and be far out. So the output is
/// held to twice the input's peak meanwhile.
const UNSURE_UPDATES: f64 = 150.0;
const UNSURE_HEADROOM: f32 = 2.0;
/// The peak of an input that is all but silent.
const QUIETEST_PEAK: f32 = 1e-3;
/// A peak is forgotten by a third of a dB in a second.
const PEAK_KEPT: f32 = 0.9998;
/// -70 dBFS, the absolute gate of ITU-R BS.1770.
const SILENT_POWER: f64 = 1e-7;
/// What a gate or an expander takes from a pause is not to be given back to the sound that follows it. So an output
/// that is this far down does not count, and a lift fades out for an input near -57 dBFS or under it.
const SHUT_POWER_RATIO: f64 = 1e-3;
const PAUSE_POWER: f64 = 2e-6;

pub struct GainMatch {
    rate_hz: f64,
    routing: Routing,
    update_frames: usize,
    frames_left: usize,
    smoothing: f64,
    input: LoudnessMeter,
    output: LoudnessMeter,
    /// The input gain times the output gain.
    trim: f32,
    ceiling: f32,
    /// The recent peak before the lift, and that since the last update.
    peak: f32,
    new_peak: f32,
    /// While it is unsure: the input's highest sample, and the gain that holds the output to that.
    input_peak: f32,
    guard: f32,
    gain_db: f64,
    lift: Smoother,
    last_lift: f32,
    cut: Smoother,
}

impl GainMatch {
    pub fn new(format: Format) -> Self {
        let update_frames = steps_in(UPDATE_MS, format.rate_hz).next_multiple_of(LARGEST_BLOCK);
        Self {
            rate_hz: format.rate_hz,
            routing: Routing::NONE,
            update_frames,
            frames_left: update_frames,
            smoothing: smoothing_coefficient(SMOOTHING_MS, format.rate_hz / update_frames as f64),
            input: LoudnessMeter::new(format, update_frames),
            output: LoudnessMeter::new(format, update_frames),
            trim: 1.0,
            ceiling: f32::INFINITY,
            peak: 0.0,
            new_peak: 0.0,
            input_peak: 0.0,
            guard: 1.0,
            gain_db: 0.0,
            lift: Smoother::new(format),
            last_lift: 1.0,
            cut: Smoother::new(format),
        }
    }

    /// Until it has heard something it takes back what the input and output gains add.
    pub fn reset(&mut self, routing: Routing, common: &Common, ceiling_db: Option<f32>) {
        (self.routing, self.frames_left, self.input_peak, self.guard) =
            (routing, self.update_frames, 0.0, 1.0);
        (self.peak, self.new_peak, self.last_lift) = (0.0, 0.0, 1.0);
        self.input.reset(self.rate_hz);
        self.output.reset(self.rate_hz);
        self.set_params(common, ceiling_db);
        self.gain_db = f64::from(-(common.input_gain_db + common.output_gain_db).max(0.0));
        self.lift.reset_with_length(self.update_frames, 1.0);
        self.cut.reset_with_length(self.update_frames, self.trim.max(1.0).recip());
    }

    /// Forgets most of what the old settings did.
    pub fn set_params(&mut self, common: &Common, ceiling_db: Option<f32>) {
        self.trim = db_to_gain(common.input_gain_db + common.output_gain_db);
        self.ceiling = ceiling_db.map_or(f32::INFINITY, db_to_gain);
        self.input.shorten_memory(UPDATES_KEPT);
        self.output.shorten_memory(UPDATES_KEPT);
    }

    /// Its gain changes at fixed points of the stream.
    pub fn max_chunk_frames(&self) -> usize {
        self.frames_left
    }

    #[simd]
    #[inline(never)]
    pub fn lift<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer) {
        self.new_peak = self.new_peak.max(audio.view().peak(simd));
        self.lift.next_unless_at(1.0, audio.frames()).inspect(|gains| audio.scale(simd, gains));
    }

    /// `input` lines up with `output`.
    #[simd]
    #[inline(never)]
    pub fn measure_and_cut<S: Simd>(&mut self, simd: S, input: AudioView, output: &mut AudioBuffer) {
        self.input.measure(simd, input, self.routing);
        self.output.measure(simd, output.view(), self.routing);
        self.cut.next_unless_at(1.0, output.frames()).inspect(|gains| output.scale(simd, gains));
        if self.input.periods() < UNSURE_UPDATES || self.guard < 1.0 {
            self.guard_peaks(input, output);
        }
        self.frames_left -= output.frames();
        if self.frames_left == 0 {
            self.update();
        }
    }

    /// A limiter with no lookahead, which lets go in 50 ms.
    fn guard_peaks(&mut self, input: AudioView, output: &mut AudioBuffer) {
        let (is_unsure, recovery) = (self.input.periods() < UNSURE_UPDATES, (20.0 / self.rate_hz) as f32);
        for frame in 0..output.frames() {
            let peak = |audio: AudioView| {
                (0..audio.channels()).map(|channel| audio.channel(channel)[frame].abs()).fold(0.0, f32::max)
            };
            self.input_peak = self.input_peak.max(peak(input)).max(QUIETEST_PEAK);
            let room = if is_unsure { UNSURE_HEADROOM * self.input_peak / peak(output.view()) } else { 1.0 };
            self.guard = (self.guard + recovery).min(room).min(1.0);
            (0..output.channels()).for_each(|channel| output.channel_mut(channel)[frame] *= self.guard);
        }
    }

    fn update(&mut self) {
        self.frames_left = self.update_frames;
        let lift =
            f64::from(std::mem::replace(&mut self.last_lift, self.lift.value()) + self.last_lift) / 2.0;
        let (input, output) = (self.input.take_power(), self.output.take_power() / (lift * lift));
        let (new_peak, trim_power) = (std::mem::take(&mut self.new_peak), f64::from(self.trim).powi(2));
        if input < SILENT_POWER || output < input * trim_power.min(1.0) * SHUT_POWER_RATIO {
            return;
        }
        self.peak = new_peak.max(self.peak * PEAK_KEPT);
        let (input, output) = (self.input.add(input), self.output.add(output) / trim_power);
        let weight = if output < input { input / (input + PAUSE_POWER) } else { 1.0 };
        let wanted_db = 10.0 * ((input / output).log10() * weight - trim_power.log10());
        // While the memory is short, the smoothing takes a quarter of its length.
        self.gain_db += (4.0 / self.input.periods()).clamp(self.smoothing, 1.0) * (wanted_db - self.gain_db);
        let gain = db_to_gain(self.gain_db as f32);
        self.lift.set_target(gain.min(self.ceiling / self.peak).max(1.0));
        self.cut.set_target(gain.min(1.0));
    }
}
