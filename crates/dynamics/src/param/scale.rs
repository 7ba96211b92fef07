//! How a value maps to a normalised position, from 0 to 1. Hosts store that, so a released mapping never changes.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Linear,
    /// Equal steps for equal factors.
    Log,
    /// Fine near the minimum, for ranges that start at zero.
    Cubic,
    /// Follows the slope of the curve, so it can reach an infinite ratio.
    Ratio,
}

fn slope(ratio: f64) -> f64 {
    1.0 - ratio.recip()
}

impl Scale {
    pub fn normal(self, value: f64, min: f64, max: f64) -> f64 {
        match self {
            Self::Linear => (value - min) / (max - min),
            Self::Log => (value / min).ln() / (max / min).ln(),
            Self::Cubic => ((value - min) / (max - min)).cbrt(),
            Self::Ratio => (slope(value) / slope(max)).powi(2),
        }
    }

    pub fn value(self, normal: f64, min: f64, max: f64) -> f64 {
        match self {
            Self::Linear => min + normal * (max - min),
            Self::Log => min * (max / min).powf(normal),
            Self::Cubic => min + normal.powi(3) * (max - min),
            Self::Ratio => (1.0 - normal.sqrt() * slope(max)).recip(),
        }
    }
}
