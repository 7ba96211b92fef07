//! Meters, on one channel.

use std::f64::consts::{PI, TAU};

use ebur128::{EbuR128, Mode};

use crate::{RATE, db};

pub fn peak_db(samples: &[f32]) -> f32 {
    db(samples.iter().fold(0.0, |peak, x| x.abs().max(peak)))
}

pub fn rms_db(samples: &[f32]) -> f32 {
    db((samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64).sqrt() as f32)
}

/// What is left when `wanted` is taken from `got`, against `wanted`.
pub fn residue_db(got: &[f32], wanted: &[f32]) -> f32 {
    assert_eq!(got.len(), wanted.len());
    rms_db(&got.iter().zip(wanted).map(|(a, b)| a - b).collect::<Vec<_>>()) - rms_db(wanted)
}

/// The level of a tone, and of all the rest against it. `samples` holds a whole number of its cycles.
pub fn tone_and_rest_db(samples: &[f32], hz: f64, rate_hz: f64) -> (f32, f32) {
    let phasors = (0..samples.len()).map(|n| (TAU * hz * n as f64 / rate_hz).sin_cos());
    let add = |(a, b): (f64, f64), ((sin, cos), &x): ((f64, f64), &f32)| {
        (a + sin * f64::from(x), b + cos * f64::from(x))
    };
    let ((a, b), scale) = (phasors.clone().zip(samples).fold((0.0, 0.0), add), 2.0 / samples.len() as f64);
    let tone: Vec<f32> = phasors.map(|(sin, cos)| ((a * sin + b * cos) * scale) as f32).collect();
    (db((a.hypot(b) * scale) as f32), residue_db(samples, &tone))
}

/// The time from 10 % to 90 % of the way from a trace's start to its end.
pub fn swing_ms(trace: &[f32], rate_hz: f64) -> f32 {
    let (first, last) = (trace[0], trace[trace.len() - 1]);
    let reaches =
        |share: f32| trace.iter().position(|value| (value - first) / (last - first) >= share).unwrap();
    (reaches(0.9) - reaches(0.1)) as f32 * 1e3 / rate_hz as f32
}

/// A Blackman-windowed sinc over 129 samples, with its cutoff as a share of Nyquist, at a fractional delay.
pub fn sinc_filtered(samples: &[f32], cutoff: f64, delay: f64) -> Vec<f32> {
    let tap = |n: i32| {
        let x = f64::from(n) - delay + 1e-9;
        let window = 0.42 + 0.5 * (PI * x / 65.0).cos() + 0.08 * (2.0 * PI * x / 65.0).cos();
        ((PI * cutoff * x).sin() / (PI * x) * window) as f32
    };
    let taps: Vec<f32> = (-64..=64).map(tap).collect();
    samples.windows(taps.len()).map(|window| window.iter().zip(&taps).map(|(x, tap)| x * tap).sum()).collect()
}

/// The highest peak at sixteen times the rate.
pub fn true_peak_db(samples: &[f32]) -> f32 {
    (0..16).map(|step| peak_db(&sinc_filtered(samples, 1.0, f64::from(step) / 16.0))).fold(f32::MIN, f32::max)
}

fn bs1770_meter(samples: &[f32], mode: Mode) -> EbuR128 {
    let mut meter = EbuR128::new(1, RATE as u32, mode).unwrap();
    meter.add_frames_f32(samples).unwrap();
    meter
}

/// The integrated loudness of ITU-R BS.1770, at [`RATE`].
pub fn loudness_lufs(samples: &[f32]) -> f32 {
    bs1770_meter(samples, Mode::I).loudness_global().unwrap() as f32
}

/// The true peak as the same standard's meter reads it.
pub fn metered_true_peak_db(samples: &[f32]) -> f32 {
    db(bs1770_meter(samples, Mode::TRUE_PEAK).true_peak(0).unwrap() as f32)
}
