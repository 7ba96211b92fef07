//! A voice: glottal pulses through gliding formants, and filtered noise for the esses.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use super::SECONDS;
use super::parts::{Noise, Resonator, set_peak};

/// A sound with its length in seconds and its level in dB.
pub type Phone = (Sound, f64, f64);

#[derive(Clone, Copy)]
pub enum Sound {
    /// The first three formants, and the pitch, in Hz.
    Vowel([f64; 3], f64),
    /// The centre of the hiss, in Hz.
    Ess(f64),
    Rest,
}
use Sound::{Ess, Rest, Vowel};

const AH: [f64; 3] = [760.0, 1220.0, 2700.0];
const EH: [f64; 3] = [560.0, 1900.0, 2650.0];
const EE: [f64; 3] = [320.0, 2350.0, 3000.0];
const OH: [f64; 3] = [480.0, 860.0, 2600.0];
const OO: [f64; 3] = [340.0, 900.0, 2450.0];
pub const VOWELS: [[f64; 3]; 5] = [AH, EH, EE, OH, OO];

/// A firm phrase, a soft one, a loud one, a fading one.
#[rustfmt::skip]
const SCORE: [Phone; 31] = [
    (Rest, 0.10, 0.0), (Ess(7000.0), 0.15, -3.0), (Vowel(EE, 220.0), 0.35, -4.0), (Ess(6600.0), 0.15, -4.0),
    (Vowel(AH, 262.0), 0.45, -3.0), (Vowel(OH, 220.0), 0.40, -5.0), (Ess(6800.0), 0.17, -6.0), (Rest, 0.33, 0.0),
    (Ess(6200.0), 0.15, -14.0), (Vowel(OO, 196.0), 0.35, -14.0), (Vowel(EH, 220.0), 0.25, -13.0), (Ess(7200.0), 0.15, -13.0),
    (Vowel(EE, 196.0), 0.25, -15.0), (Vowel(AH, 165.0), 0.45, -16.0), (Rest, 0.40, 0.0), (Ess(7400.0), 0.15, 0.0),
    (Vowel(EH, 294.0), 0.35, 0.0), (Ess(7000.0), 0.15, -1.0), (Vowel(AH, 330.0), 0.50, 0.0), (Vowel(EE, 294.0), 0.20, -2.0),
    (Vowel(OH, 262.0), 0.25, -2.0), (Ess(6700.0), 0.18, -2.0), (Rest, 0.22, 0.0), (Ess(6500.0), 0.15, -6.0),
    (Vowel(OH, 262.0), 0.35, -6.0), (Ess(7100.0), 0.15, -8.0), (Vowel(EH, 247.0), 0.25, -8.0), (Vowel(AH, 220.0), 0.35, -9.0),
    (Vowel(OO, 220.0), 0.25, -13.0), (Ess(6900.0), 0.16, -14.0), (Rest, 0.24, 0.0),
];

/// Each sound with its span in seconds, in place of its length.
pub fn timed(score: &[Phone]) -> impl Iterator<Item = (Sound, Range<f64>, f64)> {
    score.iter().scan(0.0, |end_s, &(sound, length_s, level_db)| {
        *end_s += length_s;
        Some((sound, *end_s - length_s..*end_s, level_db))
    })
}

/// When each ess of [`voice`] sounds.
pub fn esses_s() -> Vec<Range<f64>> {
    timed(&SCORE).filter(|(sound, ..)| matches!(sound, Ess(_))).map(|(_, span_s, _)| span_s).collect()
}

/// The voice alone, in mono, with peaks at -4 dBFS and a quiet room behind it.
pub fn voice(rate_hz: f64) -> Vec<f32> {
    let mut samples = speak(&SCORE, rate_hz);
    samples.resize((SECONDS * rate_hz) as usize, 0.0);
    set_peak(std::slice::from_mut(&mut samples), -4.0);
    samples
}

/// Any score, in mono, with a quiet room behind it.
pub fn speak(score: &[Phone], rate_hz: f64) -> Vec<f32> {
    let glide = |value: &mut f64, target: f64, time_s: f64| *value += (target - *value) / (time_s * rate_hz);
    let mut noise = Noise(0x1f12_3bb5);
    let (mut tract, mut teeth) = ([Resonator::default(); 4], [Resonator::default(); 3]);
    let (mut formants_hz, mut pitch_hz, mut hiss_hz) = ([EE[0], EE[1], EE[2], 3700.0], 220.0, 7000.0);
    let (mut voicing, mut hiss, mut phase) = (0.0, 0.0, 0.0);

    let mut samples = Vec::new();
    for (sound, span_s, level_db) in timed(score) {
        let level = 10f64.powf(level_db / 20.0);
        while (samples.len() as f64) < span_s.end * rate_hz {
            let time_s = samples.len() as f64 / rate_hz;
            match sound {
                Vowel(targets_hz, note_hz) => {
                    formants_hz.iter_mut().zip(targets_hz).for_each(|(hz, target)| glide(hz, target, 0.025));
                    glide(&mut pitch_hz, note_hz * (1.0 + 0.015 * (TAU * 5.5 * time_s).sin()), 0.02);
                }
                Ess(centre_hz) => glide(&mut hiss_hz, centre_hz, 0.01),
                Rest => {}
            }
            let swell =
                level * (0.7 + 0.3 * (PI * (time_s - span_s.start) / (span_s.end - span_s.start)).sin());
            glide(&mut voicing, if matches!(sound, Vowel(..)) { swell } else { 0.0 }, 0.01);
            glide(&mut hiss, if matches!(sound, Ess(_)) { swell } else { 0.0 }, 0.008);

            phase = (phase + pitch_hz / rate_hz) % 1.0;
            let source = voicing * (glottis(phase, pitch_hz, rate_hz) + 0.05 * noise.sample());
            let vowel = tract.iter_mut().zip(formants_hz).fold(source, |input, (formant, hz)| {
                formant.step(input, hz, hz / (110.0 + 0.06 * hz), rate_hz).0
            });
            let breath = noise.sample() * (rate_hz / 48e3).sqrt();
            let ess = teeth
                .iter_mut()
                .zip([(0.85, 1.2), (1.0, 1.6), (1.3, 0.9)])
                .fold(breath, |input, (filter, (place, q))| {
                    filter.step(input, place * hiss_hz, q, rate_hz).1
                });
            samples.push((0.2 * vowel + 0.025 * source + 2.0 * hiss * ess + 6e-4 * noise.sample()) as f32);
        }
    }
    samples
}

/// A sawtooth with no partial above 11 kHz or Nyquist, summed by the recurrence of the sine.
fn glottis(phase: f64, pitch_hz: f64, rate_hz: f64) -> f64 {
    let top = (0.45 * rate_hz).min(11e3) / pitch_hz;
    let (mut sine, cosine) = (TAU * phase).sin_cos();
    let (mut previous, mut sum) = (0.0, 0.0);
    for partial in 1..=top as u32 {
        sum += sine / f64::from(partial) * (top - f64::from(partial)).min(1.0);
        (sine, previous) = (2.0 * cosine * sine - previous, sine);
    }
    sum
}
