//! Test signals, on one channel.

use std::f64::consts::TAU;

pub const RATE: f64 = 48e3;
pub const SECOND: usize = 48_000;

pub fn gain(db: f32) -> f32 {
    10f32.powf(db / 20.0)
}

pub fn db(gain: f32) -> f32 {
    20.0 * gain.abs().max(1e-15).log10()
}

/// White noise between -1 and 1, the same for the same seed.
pub fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f32 / (1 << 23) as f32 - 1.0
    };
    (0..frames).map(next).collect()
}

pub fn sine(hz: f64, level_db: f32, frames: usize, rate_hz: f64) -> Vec<f32> {
    (0..frames).map(|n| (TAU * hz * n as f64 / rate_hz).sin() as f32 * gain(level_db)).collect()
}

/// A square wave, whose peak and RMS agree, held at each level in turn.
pub fn square(levels_db: &[f32], frames_each: usize) -> Vec<f32> {
    (0..levels_db.len() * frames_each)
        .map(|n| gain(levels_db[n / frames_each]) * [1.0, -1.0][n / 24 % 2])
        .collect()
}

/// Stands in for music: hits of bass and noise that decay, at levels from -40 to 0 dBFS.
pub fn hits(seed: u64, frames: usize) -> Vec<f32> {
    const PERIOD: usize = 3001;
    let (hiss, choices) = (noise(seed, frames), noise(seed + 1, 2 * (frames / PERIOD + 1)));
    let sample = |n: usize| {
        let (level, pitch, age) = (choices[n / PERIOD * 2], choices[n / PERIOD * 2 + 1], (n % PERIOD) as f32);
        let tone = (age * 0.02 * (3.0 * pitch).exp2()).sin();
        gain(20.0 * (level - 1.0))
            * (0.7 * tone * (-age / 1500.0).exp() + 0.3 * hiss[n] * (-age / 400.0).exp())
    };
    (0..frames).map(sample).collect()
}

pub fn scaled(samples: &[f32], gain_db: f32) -> Vec<f32> {
    samples.iter().map(|x| x * gain(gain_db)).collect()
}

pub fn sum(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}
