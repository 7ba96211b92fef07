//! Plays the output as loud as the input, by the K-weighted power of the last few seconds of each.
//!
//! A cut comes after the limiter, which it must not relieve. A lift comes before it, so that the ceiling holds,
//! and goes no further than the recent peaks have room for, so that it does not drive it.

use crate::control::{BlockFold, LARGEST_BLOCK, Power, Routing};
use crate::filter::Filter;
use crate::filter::designs::KWeighting;
use crate::settings::Common;
use crate::signal::decibel::db_to_gain;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, Smoother, smoothing_coefficient, steps_in};

const UPDATE_MS: f32 = 5.0;
const MEMORY_MS: f32 = 6000.0;
/// Keeps it from undoing the dynamics. It is shorter while the memory is.
const SMOOTHING_MS: f32 = 1000.0;
/// How full the memory is left when a knob moves.
const FULLNESS_AFTER_A_CHANGE: f64 = 0.05;
/// -70 dBFS, the absolute gate of ITU-R BS.1770.
const SILENT_POWER: f64 = 1e-7;
/// What a gate or an expander takes from a pause is not to be given back to the sound that follows it. So an output
/// that is this far down does not count, and a lift fades out for an input near -57 dBFS or under it.
const SHUT_POWER_RATIO: f64 = 1e-3;
const PAUSE_POWER: f64 = 2e-6;

/// The K-weighted power of one signal.
struct LoudnessMeter {
    weighting: Filter<KWeighting>,
    weighted: AudioBuffer,
    squares: BlockFold<Power>,
    blocks: AudioBuffer,
    /// Of the squares since the last update.
    sum: f64,
    mean_power: f64,
}

impl LoudnessMeter {
    fn new(format: Format) -> Self {
        let (weighted, blocks) = (AudioBuffer::new(format), AudioBuffer::new(format));
        Self {
            weighting: Filter::new(format),
            weighted,
            squares: BlockFold::new(format),
            blocks,
            sum: 0.0,
            mean_power: 0.0,
        }
    }

    fn reset(&mut self, rate_hz: f64) {
        self.weighting.reset(rate_hz, KWeighting::corners(rate_hz));
        self.squares.reset(LARGEST_BLOCK);
        (self.sum, self.mean_power) = (0.0, 0.0);
    }

    #[simd]
    #[inline(never)]
    fn measure<S: Simd>(&mut self, simd: S, audio: AudioView, routing: Routing) {
        self.weighted.copy_from(audio);
        self.weighting.process(simd, &mut self.weighted);
        self.squares.fold(simd, self.weighted.view(), &mut self.blocks);
        for block in 0..self.blocks.frames() {
            self.sum += routing
                .main_channels()
                .map(|channel| f64::from(self.blocks.channel(channel)[block]))
                .sum::<f64>();
        }
    }
}

pub struct GainMatch {
    rate_hz: f64,
    routing: Routing,
    update_frames: usize,
    frames_left: usize,
    memory: f64,
    smoothing: f64,
    input: LoudnessMeter,
    output: LoudnessMeter,
    /// From 0 with nothing heard, to 1 with a full memory.
    fullness: f64,
    /// The input gain times the output gain.
    trim: f32,
    ceiling: f32,
    /// The recent peak before the lift, and that since the last update.
    peak: f32,
    new_peak: f32,
    gain_db: f64,
    lift: Smoother,
    last_lift: f32,
    cut: Smoother,
}

impl GainMatch {
    pub fn new(format: Format) -> Self {
        let update_frames = steps_in(UPDATE_MS, format.rate_hz).next_multiple_of(LARGEST_BLOCK);
        let coefficient = |time_ms| smoothing_coefficient(time_ms, format.rate_hz / update_frames as f64);
        Self {
            rate_hz: format.rate_hz,
            routing: Routing::NONE,
            update_frames,
            frames_left: update_frames,
            memory: coefficient(MEMORY_MS),
            smoothing: coefficient(SMOOTHING_MS),
            input: LoudnessMeter::new(format),
            output: LoudnessMeter::new(format),
            fullness: 0.0,
            trim: 1.0,
            ceiling: f32::INFINITY,
            peak: 0.0,
            new_peak: 0.0,
            gain_db: 0.0,
            lift: Smoother::new(format),
            last_lift: 1.0,
            cut: Smoother::new(format),
        }
    }

    /// Until it has heard something it takes back what the input and output gains add.
    pub fn reset(&mut self, routing: Routing, common: &Common, ceiling_db: Option<f32>) {
        (self.routing, self.frames_left, self.fullness) = (routing, self.update_frames, 0.0);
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
        let kept = (FULLNESS_AFTER_A_CHANGE / self.fullness).min(1.0);
        for value in [&mut self.fullness, &mut self.input.mean_power, &mut self.output.mean_power] {
            *value *= kept;
        }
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
        self.frames_left -= output.frames();
        if self.frames_left == 0 {
            self.update();
        }
    }

    fn update(&mut self) {
        self.frames_left = self.update_frames;
        let lift =
            f64::from(std::mem::replace(&mut self.last_lift, self.lift.value()) + self.last_lift) / 2.0;
        let [input, output] = [&mut self.input, &mut self.output]
            .map(|meter| std::mem::take(&mut meter.sum) / self.update_frames as f64);
        let (output, trim_power) = (output / (lift * lift), f64::from(self.trim).powi(2));
        let new_peak = std::mem::take(&mut self.new_peak);
        if input < SILENT_POWER || output < input * trim_power.min(1.0) * SHUT_POWER_RATIO {
            return;
        }
        self.peak = new_peak.max(self.peak * (1.0 - self.memory as f32 / 8.0));
        self.fullness += self.memory * (1.0 - self.fullness);
        self.input.mean_power += self.memory * (input - self.input.mean_power);
        self.output.mean_power += self.memory * (output - self.output.mean_power);

        let (input, output) = (self.input.mean_power, self.output.mean_power / trim_power);
        let weight = if output < input { input / (input + PAUSE_POWER * self.fullness) } else { 1.0 };
        let wanted_db = 10.0 * ((input / output).log10() * weight - trim_power.log10());
        // While the memory is short, the smoothing takes a quarter of its length.
        self.gain_db +=
            (4.0 * self.memory / self.fullness).clamp(self.smoothing, 1.0) * (wanted_db - self.gain_db);
        let gain = db_to_gain(self.gain_db as f32);
        self.lift.set_target(gain.min(self.ceiling / self.peak).max(1.0));
        self.cut.set_target(gain.min(1.0));
    }
}
