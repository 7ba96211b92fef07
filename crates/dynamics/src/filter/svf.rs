//! The second-order section, and designs as flows of signal through such sections.
//!
//! A section is a trapezoidal state-variable filter: unlike a direct form, it keeps its precision with a
//! corner of 10 Hz at 384 kHz, and its state stays meaningful while the corner moves.

use std::f64::consts::PI;
use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

use super::FilterParams;

pub const MOST_SECTIONS: usize = 4;
pub type State = [f64; 2 * MOST_SECTIONS];

/// A frequency as the bilinear transform sees it, held under Nyquist.
pub fn prewarp(hz: f32, rate_hz: f64) -> f64 {
    (PI * (f64::from(hz) / rate_hz).clamp(1e-7, 0.49)).tan()
}

/// A sample, or a phasor.
pub trait Signal: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {}
impl Signal for f64 {}
impl Signal for Complex64 {}

#[derive(Clone, Copy)]
pub struct Svf {
    corner: f64,
    /// One over Q.
    pub damping: f64,
    feedback: f64,
}

/// s², s and 1 over s² + damping · s + 1.
pub struct Outputs<T> {
    pub high: T,
    pub band: T,
    pub low: T,
}

impl Svf {
    pub fn new(warped_corner: f64, damping: f64) -> Self {
        Self {
            corner: warped_corner,
            damping,
            feedback: (1.0 + warped_corner * (warped_corner + damping)).recip(),
        }
    }
}

/// A recursive filter. Its one [`signal_flow`](Self::signal_flow) gives its plain step, its vector form and its response.
pub trait Design: Copy {
    type Params: FilterParams;

    const SECTIONS: usize;
    const OUTPUTS: usize = 1;

    fn new(params: Self::Params) -> Self;

    /// Sends `x` through the sections, calling `through` once for each, always in the same order.
    fn signal_flow<T: Signal>(&self, x: T, through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2];

    fn step(&self, state: &mut State, x: f64) -> [f64; 2] {
        let mut at = 0;
        self.signal_flow(x, |section, x| {
            let Svf { corner, damping, feedback } = *section;
            let high = (x - (damping + corner) * state[at] - state[at + 1]) * feedback;
            let band = corner * high + state[at];
            let low = corner * band + state[at + 1];
            (state[at], state[at + 1]) = (corner * high + band, corner * band + low);
            at += 2;
            Outputs { high, band, low }
        })
    }

    fn response(&self, hz: f32, rate_hz: f64) -> [Complex64; 2] {
        let frequency = (PI * (f64::from(hz) / rate_hz).min(0.499_999)).tan();
        self.signal_flow(Complex64::ONE, |section, x| {
            let s = Complex64::I * frequency / section.corner;
            let low = x / (s * s + s * section.damping + 1.0);
            Outputs { high: low * s * s, band: low * s, low }
        })
    }
}
