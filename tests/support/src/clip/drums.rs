//! Kick, snare and hi-hat.

use std::f64::consts::TAU;

use super::SECONDS;
use super::parts::{Noise, Resonator, set_peak};

// A character is a sixteenth note, and a digit is a hit of that strength.
const KICK: &str = "9.......8.6.....9......48.......9.......8.6.....9.....6...7.....";
const SNARE: &str = "....8.......9..2....8.......9.......8..2....9.......8..3..6.9.57";
const HAT: &str = "7.4.6.4.7.4.6.437.4.6.4.7.4.6.9.7.4.6.4.7.4.6.437.4.6.4.7.......";

const HIT_S: f64 = 0.6;

/// The drums alone, in stereo, with peaks at -3 dBFS.
pub fn drums(rate_hz: f64) -> [Vec<f32>; 2] {
    let frames = (SECONDS * rate_hz) as usize;
    let mut kit = [vec![0.0; frames], vec![0.0; frames]];
    let mut play = |pattern: &str, right_share: f64, sound: &mut dyn FnMut(f64) -> f64| {
        for (step, strength) in
            pattern.chars().enumerate().filter_map(|(step, c)| Some((step, c.to_digit(10)?)))
        {
            for frame in 0..(HIT_S * rate_hz) as usize {
                let sample = sound(frame as f64 / rate_hz) * (f64::from(strength) / 9.0).powf(1.5);
                let at = (step * frames / pattern.len() + frame) % frames;
                kit[0][at] += (sample * (1.0 - right_share)) as f32;
                kit[1][at] += (sample * right_share) as f32;
            }
        }
    };
    let decay = |time_s: f64, constant_s: f64| (-time_s / constant_s).exp();
    let (mut noise, mut filter) = (Noise(0x2545_f491), Resonator::default());

    play(KICK, 0.5, &mut |time_s| {
        let cycles = 52.0 * time_s + 2.6 * (1.0 - decay(time_s, 0.022));
        let beater = filter.step(noise.sample(), 2800.0, 0.8, rate_hz).1 * decay(time_s, 0.004);
        (TAU * cycles).sin() * decay(time_s, 0.085) + 0.5 * beater
    });
    play(SNARE, 0.46, &mut |time_s| {
        let shell = ((TAU * 188.0 * time_s).sin() + 0.5 * (TAU * 335.0 * time_s).sin()) * decay(time_s, 0.04);
        let wires = filter.step(noise.sample(), 2200.0, 0.7, rate_hz).1 * decay(time_s, 0.06);
        0.55 * shell + 1.1 * wires
    });
    play(HAT, 0.66, &mut |time_s| {
        0.16 * filter.step(noise.sample(), 10.5e3, 1.2, rate_hz).1 * decay(time_s, 0.025)
    });
    set_peak(&mut kit, -3.0);
    kit
}
