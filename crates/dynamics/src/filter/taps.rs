//! The taps of a FIR: windowed sincs, and the response of any.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// The response at `normalized_frequency`, a fraction of the sample rate, taken about the middle tap. It is real for symmetric taps.
pub fn response(taps: &[f32], normalized_frequency: f64) -> Complex64 {
    let step = Complex64::cis(TAU * normalized_frequency);
    let sum = taps.iter().fold(Complex64::ZERO, |sum, &tap| sum * step + f64::from(tap));
    sum * Complex64::cis(-PI * normalized_frequency * (taps.len() - 1) as f64)
}

/// The taps that give the point halfway between the middle two of this many samples.
pub fn half_sample_taps(count: usize, beta: f64) -> Vec<f32> {
    let half_length = count as f64 / 2.0;
    (0..count).map(|k| windowed_sinc(k as f64 + 0.5 - half_length, half_length, beta)).collect()
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / 2.0 / f64::from(k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// The interpolation kernel at `offset` samples from its centre, under a Kaiser window of `half_length`.
pub fn windowed_sinc(offset: f64, half_length: f64, beta: f64) -> f32 {
    let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
    let window = bessel_i0(beta * (1.0 - (offset / half_length).powi(2)).max(0.0).sqrt()) / bessel_i0(beta);
    // The zeros of the sinc are exact, and so cannot turn a quiet sample into a denormal.
    if offset != 0.0 && offset.fract() == 0.0 { 0.0 } else { (sinc * window) as f32 }
}
