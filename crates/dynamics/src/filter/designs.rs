//! The recursive filters that the processors use.

use std::f64::consts::{PI, SQRT_2};

use num_complex::Complex64;

use super::params::{BandEdges, Cutoff, Resonance, filter_params};
use super::svf::{Design, Outputs, Signal, Svf};

/// A second-order Butterworth high-pass or low-pass.
#[derive(Clone, Copy)]
pub struct Butterworth<const HIGH: bool>(Svf);

impl<const HIGH: bool> Design for Butterworth<HIGH> {
    type Params = Cutoff;

    const SECTIONS: usize = 1;

    fn new(Cutoff { frequency: corner }: Cutoff) -> Self {
        Self(Svf::new(corner, SQRT_2))
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        let out = through(&self.0, x);
        [if HIGH { out.high } else { out.low }; 2]
    }
}

/// A [`Butterworth`] high-pass and then a low-pass, which cost less as one filter than as two.
#[derive(Clone, Copy)]
pub struct ButterworthBand([Svf; 2]);

impl Design for ButterworthBand {
    type Params = BandEdges;

    const SECTIONS: usize = 2;

    fn new(BandEdges { low, high }: BandEdges) -> Self {
        Self([low, high].map(|corner| Svf::new(corner, SQRT_2)))
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        let high_passed = through(&self.0[0], x).high;
        [through(&self.0[1], high_passed).low; 2]
    }
}

/// A band-pass with unity gain and no phase shift at its centre.
#[derive(Clone, Copy)]
pub struct BandPass(Svf);

impl Design for BandPass {
    type Params = Resonance;

    const SECTIONS: usize = 1;

    fn new(Resonance { centre, damping }: Resonance) -> Self {
        Self(Svf::new(centre, damping))
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        [through(&self.0, x).band * self.0.damping; 2]
    }
}

filter_params! {
    /// The shape of a [`Peaking`] filter.
    PeakingParams {
        centre,
        q,
        /// The linear gain at the centre.
        gain,
    }
}

/// A bell whose Q is measured halfway up in dB, so that a cut undoes the same boost.
#[derive(Clone, Copy)]
pub struct Peaking {
    svf: Svf,
    band_gain: f64,
}

impl Design for Peaking {
    type Params = PeakingParams;

    const SECTIONS: usize = 1;

    fn new(PeakingParams { centre, q, gain }: PeakingParams) -> Self {
        let damping = (q * gain.sqrt()).recip();
        Self { svf: Svf::new(centre, damping), band_gain: damping * (gain - 1.0) }
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        [x + through(&self.svf, x).band * self.band_gain; 2]
    }
}

/// The sum of the two sides of a [`LinkwitzRiley`].
#[derive(Clone, Copy)]
pub struct Allpass(Svf);

impl Design for Allpass {
    type Params = Cutoff;

    const SECTIONS: usize = 1;

    fn new(Cutoff { frequency: corner }: Cutoff) -> Self {
        Self(Svf::new(corner, SQRT_2))
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        [x - through(&self.0, x).band * (2.0 * SQRT_2); 2]
    }
}

/// The low and the high side of a fourth-order crossover.
#[derive(Clone, Copy)]
pub struct LinkwitzRiley(Svf);

impl Design for LinkwitzRiley {
    type Params = Cutoff;

    const SECTIONS: usize = 2;
    const OUTPUTS: usize = 2;

    fn new(Cutoff { frequency: corner }: Cutoff) -> Self {
        Self(Svf::new(corner, SQRT_2))
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        let first = through(&self.0, x);
        let low = through(&self.0, first.low).low;
        [low, x - first.band * (2.0 * SQRT_2) - low]
    }
}

filter_params! {
    /// The two corners of the K-weighting.
    KWeightingCorners { shelf, high_pass }
}

/// The K-weighting of ITU-R BS.1770, less its constant.
#[derive(Clone, Copy)]
pub struct KWeighting([Svf; 2]);

impl KWeighting {
    const SHELF_GAIN: f64 = 1.585;

    pub fn corners(rate_hz: f64) -> KWeightingCorners {
        let corner = |hz: f32| super::prewarp(hz.min(0.25 * rate_hz as f32), rate_hz);
        KWeightingCorners { shelf: corner(1682.0), high_pass: corner(38.1) }
    }
}

impl Design for KWeighting {
    type Params = KWeightingCorners;

    const SECTIONS: usize = 2;

    fn new(KWeightingCorners { shelf, high_pass }: KWeightingCorners) -> Self {
        Self([Svf::new(shelf, SQRT_2), Svf::new(high_pass, 2.0)])
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        let Outputs { high, band, low } = through(&self.0[0], x);
        let shelved = high * Self::SHELF_GAIN + band * (SQRT_2 * Self::SHELF_GAIN.sqrt()) + low;
        [through(&self.0[1], shelved).high; 2]
    }
}

/// A sixth-order elliptic high-pass or low-pass, with 0.1 dB of ripple and 60 dB of rejection.
/// Its cutoff is the point at which it is 6 dB down, as a FIR's edge is.
#[derive(Clone, Copy)]
pub struct Elliptic<const HIGH: bool>([Svf; 3]);

/// The low-pass prototype, as SciPy's `ellipap(6, 0.1, 60)` gives it: pole, damping and zero of each section.
const PROTOTYPE: [(f64, f64, f64); 3] = [
    (0.592_803_3, 1.629_241_1, 5.301_699_2),
    (0.886_784_5, 0.632_84, 2.056_659_6),
    (1.049_094_1, 0.157_937, 1.590_250_8),
];
const PROTOTYPE_HALF_GAIN_AT: f64 = 1.1;
/// Centres the ripple on unity.
const PROTOTYPE_GAIN: f64 = 0.994_26;

impl<const HIGH: bool> Design for Elliptic<HIGH> {
    type Params = Cutoff;

    const SECTIONS: usize = 3;

    fn new(Cutoff { frequency: edge }: Cutoff) -> Self {
        Self(PROTOTYPE.map(|(pole, damping, _)| {
            let pole = pole / PROTOTYPE_HALF_GAIN_AT;
            Svf::new(if HIGH { edge / pole } else { edge * pole }, damping)
        }))
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        let mut x = x * PROTOTYPE_GAIN;
        for (section, (pole, _, zero)) in self.0.iter().zip(PROTOTYPE) {
            let out = through(section, x);
            let (passed, stopped) = if HIGH { (out.high, out.low) } else { (out.low, out.high) };
            x = passed + stopped * (pole / zero).powi(2);
        }
        [x; 2]
    }
}

/// The two branches of a fourth-order band shelf: `x + (g − 1) · first + (√g − 1) · second` has the gain
/// `g` between the edges, minimum phase and no overshoot, for any `g` and with fixed coefficients.
#[derive(Clone, Copy)]
pub struct BandShelf {
    sections: [Svf; 2],
    /// The bandwidth, and the first section's corner, over the centre frequency.
    width: f64,
    stagger: f64,
}

impl Design for BandShelf {
    type Params = BandEdges;

    const SECTIONS: usize = 2;
    const OUTPUTS: usize = 2;

    fn new(BandEdges { low, high }: BandEdges) -> Self {
        // The shelf (s² + √(2g)·s + g) / (s² + √2·s + 1), moved to the band by s → (p + 1/p) / width.
        let centre = (low * high).sqrt();
        let width = ((high - low) / centre).max(0.01);
        let half = Complex64::cis(0.75 * PI) * width / 2.0;
        let pole = half + (half * half - 1.0).sqrt();
        let (stagger, damping) = (pole.norm(), -2.0 * pole.re / pole.norm());
        let sections = [Svf::new(centre * stagger, damping), Svf::new(centre / stagger, damping)];
        Self { sections, width, stagger }
    }

    fn signal_flow<T: Signal>(&self, x: T, mut through: impl FnMut(&Svf, T) -> Outputs<T>) -> [T; 2] {
        let first = through(&self.sections[0], x).band;
        let Outputs { high, band, low } = through(&self.sections[1], first);
        [
            band * self.width.powi(2),
            (high * self.stagger.recip() + low * self.stagger) * (SQRT_2 * self.width),
        ]
    }
}
