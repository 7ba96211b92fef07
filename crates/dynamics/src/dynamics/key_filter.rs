//! The high-pass and the low-pass on what the detector hears.

use crate::filter::designs::Butterworth;
use crate::filter::{Design, Filter, Tuning, warped};
use crate::settings::KeyFilter;
use crate::signal::decibel::db_of;
use crate::signal::vector::*;
use crate::signal::{Format, Planes, View};

impl KeyFilter {
    pub(super) fn are_on(&self) -> [bool; 2] {
        [self.high_pass_hz > Self::LOWEST_HZ, self.low_pass_hz < Self::HIGHEST_HZ]
    }

    fn tunings(&self, rate_hz: f64) -> [Tuning; 2] {
        [self.high_pass_hz, self.low_pass_hz].map(|hz| [warped(hz, rate_hz), 1.0])
    }

    /// The gain of the two filters together at a frequency.
    pub fn response_db(&self, rate_hz: f64, hz: f32) -> f32 {
        let [high_pass, low_pass] = self.tunings(rate_hz);
        let responses = [
            Butterworth::<true>::tuned(high_pass).response(hz, rate_hz),
            Butterworth::<false>::tuned(low_pass).response(hz, rate_hz),
        ];
        db_of(
            responses
                .iter()
                .zip(self.are_on())
                .filter(|(_, on)| *on)
                .map(|(gain, _)| gain[0].norm())
                .product(),
        )
    }
}

pub struct KeyFilters {
    are_on: [bool; 2],
    high_pass: Filter<Butterworth<true>>,
    low_pass: Filter<Butterworth<false>>,
    filtered: Planes,
}

impl KeyFilters {
    pub fn new(format: Format) -> Self {
        Self {
            are_on: [false; 2],
            high_pass: Filter::new(format),
            low_pass: Filter::new(format),
            filtered: Planes::new(format),
        }
    }

    pub fn restart(&mut self, rate_hz: f64, settings: &KeyFilter) {
        let [high_pass, low_pass] = settings.tunings(rate_hz);
        self.are_on = settings.are_on();
        self.high_pass.restart(rate_hz, high_pass);
        self.low_pass.restart(rate_hz, low_pass);
    }

    pub fn aim(&mut self, rate_hz: f64, settings: &KeyFilter) {
        let [high_pass, low_pass] = settings.tunings(rate_hz);
        self.high_pass.aim(high_pass);
        self.low_pass.aim(low_pass);
    }

    /// The filtered key, if either filter is on.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, key: View) -> Option<View<'_>> {
        (self.are_on != [false; 2]).then(|| self.filter(simd, key))
    }

    #[inline(never)]
    fn filter<S: Simd>(&mut self, simd: S, key: View) -> View<'_> {
        self.filtered.copy_from(key);
        if self.are_on[0] {
            self.high_pass.process(simd, &mut self.filtered);
        }
        if self.are_on[1] {
            self.low_pass.process(simd, &mut self.filtered);
        }
        self.filtered.view()
    }
}
