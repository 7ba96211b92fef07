//! The high-pass and the low-pass on what the detector hears.

use crate::filter::designs::Butterworth;
use crate::filter::{Cutoff, Design, Filter};
use crate::settings::KeyFilter;
use crate::signal::decibel::gain_to_db;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format};

impl KeyFilter {
    pub(super) fn are_on(&self) -> [bool; 2] {
        [self.high_pass_hz > Self::LOWEST_HZ, self.low_pass_hz < Self::HIGHEST_HZ]
    }

    fn cutoffs(&self, rate_hz: f64) -> [Cutoff; 2] {
        [self.high_pass_hz, self.low_pass_hz].map(|hz| Cutoff::at(hz, rate_hz))
    }

    /// The gain of the two filters together at a frequency.
    pub fn response_db(&self, rate_hz: f64, hz: f32) -> f32 {
        let [high_pass, low_pass] = self.cutoffs(rate_hz);
        let responses = [
            Butterworth::<true>::new(high_pass).response(hz, rate_hz),
            Butterworth::<false>::new(low_pass).response(hz, rate_hz),
        ];
        gain_to_db(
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
    filtered: AudioBuffer,
}

impl KeyFilters {
    pub fn new(format: Format) -> Self {
        Self {
            are_on: [false; 2],
            high_pass: Filter::new(format),
            low_pass: Filter::new(format),
            filtered: AudioBuffer::new(format),
        }
    }

    pub fn reset(&mut self, rate_hz: f64, settings: &KeyFilter) {
        let [high_pass, low_pass] = settings.cutoffs(rate_hz);
        self.are_on = settings.are_on();
        self.high_pass.reset(rate_hz, high_pass);
        self.low_pass.reset(rate_hz, low_pass);
    }

    pub fn set_target(&mut self, rate_hz: f64, settings: &KeyFilter) {
        let [high_pass, low_pass] = settings.cutoffs(rate_hz);
        self.high_pass.set_target(high_pass);
        self.low_pass.set_target(low_pass);
    }

    /// The filtered key, if either filter is on.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, key: AudioView) -> Option<AudioView<'_>> {
        (self.are_on != [false; 2]).then(|| self.filter(simd, key))
    }

    #[inline(never)]
    fn filter<S: Simd>(&mut self, simd: S, key: AudioView) -> AudioView<'_> {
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
