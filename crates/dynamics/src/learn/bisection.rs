//! The search for a parameter's value, by halving its range.

use crate::Settings;

#[derive(Clone, Copy)]
pub struct Bisection {
    low: f32,
    high: f32,
}

impl Bisection {
    /// Enough to narrow 80 dB to under a tenth of a decibel.
    pub const STEPS: usize = 10;

    /// Over the whole range of the parameter at `index`.
    pub fn of<S: Settings>(index: usize) -> Self {
        Self { low: S::params()[index].min(), high: S::params()[index].max() }
    }

    pub fn middle(&self) -> f32 {
        (self.low + self.high) / 2.0
    }

    pub fn narrow(&mut self, is_above_middle: bool) {
        let middle = self.middle();
        *(if is_above_middle { &mut self.low } else { &mut self.high }) = middle;
    }

    /// The middle, to the tenth that a person would type.
    pub fn rounded(&self) -> f32 {
        (self.middle() * 10.0).round() / 10.0
    }
}

/// The index of a parameter that these settings are known to have.
pub fn index<S: Settings>(id: &str) -> usize {
    S::index_of(id).unwrap_or_else(|| panic!("{} has no parameter {id}", S::NAME))
}
