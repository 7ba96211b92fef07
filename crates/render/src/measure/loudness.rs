//! Integrated loudness: K-weighting, blocks of 400 ms, and two gates.

use std::f64::consts::PI;

use crate::audio::{Spec, speaker};

const ABSOLUTE_GATE_LUFS: f64 = -70.0;
const RELATIVE_GATE_LU: f64 = -10.0;
const HOPS_PER_BLOCK: usize = 4;
/// Blocks are kept in a histogram. It reaches far under the gate, so that it can tell the loudness after a gain.
const LOWEST_LUFS: f64 = -130.0;
const BINS_PER_LU: f64 = 100.0;
const BINS: usize = 16_000;
/// Under this, audio is taken for silence however much gain it might be given.
const SILENCE_LUFS: f64 = -85.0;

fn lufs(power: f64) -> f64 {
    -0.691 + 10.0 * power.log10()
}

/// Two channels, which are filtered side by side.
type Pair = [f64; 2];

#[derive(Clone, Copy)]
struct Biquad {
    b: [f64; 3],
    a: [f64; 2],
}

impl Biquad {
    /// The standard's two filters, from the analogue ones that give its coefficients at 48 kHz.
    fn k_weighting(rate_hz: f64) -> [Self; 2] {
        let design = |hz: f64, q: f64, numerator: &dyn Fn(f64, f64) -> [f64; 3]| {
            let k = (PI * (hz / rate_hz).min(0.49)).tan();
            let a0 = 1.0 + k / q + k * k;
            Self { b: numerator(k, a0), a: [2.0 * (k * k - 1.0) / a0, (1.0 - k / q + k * k) / a0] }
        };
        let (high, q) = (10f64.powf(3.999_843_853_973_347 / 20.0), 0.707_175_236_955_419_6);
        let band = high.powf(0.499_666_774_154_541_6);
        let shelf = |k: f64, a0: f64| {
            [high + band * k / q + k * k, 2.0 * (k * k - high), high - band * k / q + k * k].map(|b| b / a0)
        };
        [
            design(1_681.974_450_955_533, q, &shelf),
            design(38.135_470_876_024_44, 0.500_327_037_323_877_3, &|_, _| [1.0, -2.0, 1.0]),
        ]
    }

    /// Direct form I, with the newest first in each history. Only the last product waits for the last output.
    #[inline(always)]
    fn step(&self, x: Pair, inputs: &[Pair; 2], outputs: &[Pair; 2]) -> Pair {
        let Self { b, a } = self;
        let lane = |n: usize| {
            b[0] * x[n] + b[1] * inputs[0][n] + b[2] * inputs[1][n]
                - a[1] * outputs[1][n]
                - a[0] * outputs[0][n]
        };
        [lane(0), lane(1)]
    }
}

#[derive(Clone, Copy, Default)]
struct History {
    inputs: [Pair; 2],
    shelved: [Pair; 2],
    outputs: [Pair; 2],
}

impl History {
    /// The sum of the squares of each channel, once it is weighted.
    fn filter(&mut self, [shelf, high_pass]: &[Biquad; 2], first: &[f32], second: &[f32]) -> Pair {
        let (Self { mut inputs, mut shelved, mut outputs }, mut sums) = (*self, [0.0; 2]);
        for (&first, &second) in first.iter().zip(second) {
            let x = [f64::from(first), f64::from(second)];
            let middle = shelf.step(x, &inputs, &shelved);
            let y = high_pass.step(middle, &shelved, &outputs);
            (inputs, shelved, outputs) = ([x, inputs[0]], [middle, shelved[0]], [y, outputs[0]]);
            sums = [sums[0] + y[0] * y[0], sums[1] + y[1] * y[1]];
        }
        // In silence the filters would decay into denormal numbers, which are slow.
        let flushed = |history: [Pair; 2]| {
            history.map(|pair| pair.map(|value| if value.abs() < 1e-30 { 0.0 } else { value }))
        };
        *self = Self { inputs, shelved: flushed(shelved), outputs: flushed(outputs) };
        sums
    }
}

pub struct LoudnessMeter {
    filters: [Biquad; 2],
    histories: Vec<History>,
    weights: Vec<f64>,
    hop_frames: usize,
    frames_in_hop: usize,
    hops: usize,
    /// The weighted energy of the latest hops, as a ring.
    energies: [f64; HOPS_PER_BLOCK],
    /// For each level: how many blocks had it, and the sum of their powers.
    histogram: Vec<(u64, f64)>,
}

impl LoudnessMeter {
    pub fn new(spec: &Spec) -> Self {
        let has_sides = spec.speakers().any(|speaker| speaker & speaker::SIDES != 0);
        let surrounds = if has_sides { speaker::SIDES } else { speaker::BACKS };
        // The standard leaves out the LFE, and gives the speakers beside the listener 1.5 dB more.
        let weight = |speaker| match speaker {
            speaker::LFE => 0.0,
            _ if speaker & surrounds != 0 => 1.41,
            _ => 1.0,
        };
        Self {
            filters: Biquad::k_weighting(spec.rate_hz.into()),
            histories: vec![History::default(); spec.channels.div_ceil(2)],
            weights: spec.speakers().map(weight).collect(),
            hop_frames: (spec.rate_hz as usize + 5) / 10,
            frames_in_hop: 0,
            hops: 0,
            energies: [0.0; HOPS_PER_BLOCK],
            histogram: vec![(0, 0.0); BINS],
        }
    }

    pub fn add(&mut self, audio: &[&[f32]]) {
        // Too few for a filter to decay from where it is flushed to where it is denormal.
        const MAX_RUN_FRAMES: usize = 512;
        let mut start = 0;
        while start < audio[0].len() {
            let end = audio[0].len().min(start + MAX_RUN_FRAMES.min(self.hop_frames - self.frames_in_hop));
            for ((history, pair), weights) in
                self.histories.iter_mut().zip(audio.chunks(2)).zip(self.weights.chunks(2))
            {
                let sums =
                    history.filter(&self.filters, &pair[0][start..end], &pair[pair.len() - 1][start..end]);
                self.energies[self.hops % HOPS_PER_BLOCK] +=
                    sums.iter().zip(weights).map(|(sum, weight)| sum * weight).sum::<f64>();
            }
            self.frames_in_hop += end - start;
            start = end;
            if self.frames_in_hop == self.hop_frames {
                self.end_hop();
            }
        }
    }

    fn end_hop(&mut self) {
        (self.frames_in_hop, self.hops) = (0, self.hops + 1);
        let power = self.energies.iter().sum::<f64>() / (HOPS_PER_BLOCK * self.hop_frames) as f64;
        self.energies[self.hops % HOPS_PER_BLOCK] = 0.0;
        if self.hops >= HOPS_PER_BLOCK && lufs(power) > LOWEST_LUFS {
            let (count, sum) =
                &mut self.histogram[(((lufs(power) - LOWEST_LUFS) * BINS_PER_LU) as usize).min(BINS - 1)];
            (*count, *sum) = (*count + 1, *sum + power);
        }
    }

    fn mean_lufs_above(&self, gate_lufs: f64) -> Option<f64> {
        let first = (((gate_lufs - LOWEST_LUFS) * BINS_PER_LU).round() as usize).min(BINS - 1);
        let (count, sum) =
            self.histogram[first..].iter().fold((0, 0.0), |(count, sum), bin| (count + bin.0, sum + bin.1));
        (count > 0).then(|| lufs(sum / count as f64))
    }

    /// The loudness that the audio so far would have after this gain.
    pub fn integrated_lufs(&self, gain_db: f64) -> Option<f64> {
        let absolute_gate_lufs = ABSOLUTE_GATE_LUFS - gain_db;
        let relative_gate_lufs = self.mean_lufs_above(absolute_gate_lufs)? + RELATIVE_GATE_LU;
        Some(self.mean_lufs_above(relative_gate_lufs.max(absolute_gate_lufs))? + gain_db)
    }

    /// The gain that gives this loudness. A gain moves blocks across the gate, so it is found in a few rounds.
    pub fn gain_db_for(&self, target_lufs: f64) -> Option<f64> {
        let first_db = target_lufs - self.mean_lufs_above(SILENCE_LUFS)?;
        (0..4).try_fold(first_db, |gain_db, _| Some(gain_db + target_lufs - self.integrated_lufs(gain_db)?))
    }
}
