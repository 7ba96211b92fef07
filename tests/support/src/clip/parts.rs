//! What the drums and the voice are both made of.

use std::f64::consts::PI;

/// White noise from -1 to 1, by xorshift.
pub struct Noise(pub u32);

impl Noise {
    pub fn sample(&mut self) -> f64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        f64::from(self.0 as i32) / f64::from(i32::MAX)
    }
}

/// A state-variable filter, which stays stable while its frequency glides.
#[derive(Clone, Copy, Default)]
pub struct Resonator([f64; 2]);

impl Resonator {
    /// The low-pass output, and the band-pass output with a peak gain of one.
    pub fn step(&mut self, input: f64, hz: f64, q: f64, rate_hz: f64) -> (f64, f64) {
        let gain = (PI * (hz / rate_hz).min(0.45)).tan();
        let band = (gain * (input - self.0[1]) + self.0[0]) / (1.0 + gain * (gain + q.recip()));
        let low = gain * band + self.0[1];
        self.0 = [2.0 * band - self.0[0], 2.0 * low - self.0[1]];
        (low, band / q)
    }
}

pub fn set_peak(channels: &mut [Vec<f32>], peak_db: f32) {
    let peak = channels.iter().flatten().fold(f32::MIN_POSITIVE, |peak, sample| peak.max(sample.abs()));
    let gain = 10f32.powf(peak_db / 20.0) / peak;
    channels.iter_mut().flatten().for_each(|sample| *sample *= gain);
}
