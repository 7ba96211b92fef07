//! The sum or the maximum of the last few values, at a constant cost for each.
//!
//! After van Herk, Gil and Werman: the stream is cut into runs as long as the window, so a window is the end
//! of one run joined to the start of the next. Nothing is ever subtracted, so a sum cannot drift.

use super::block_fold::{Fold, Peak, Sum};

/// A peak hold.
pub type MovingMax = MovingWindow<Peak>;
/// A box filter, less its division.
pub type MovingSum = MovingWindow<Sum>;

/// A [`Fold`] of one value at a time.
pub trait RunningFold: Fold {
    type Total: Copy + From<f32>;

    fn with(total: Self::Total, value: f32) -> Self::Total;

    fn rounded(total: Self::Total) -> f32;
}

impl RunningFold for Sum {
    type Total = f64;

    #[inline(always)]
    fn with(total: f64, value: f32) -> f64 {
        total + f64::from(value)
    }

    #[inline(always)]
    fn rounded(total: f64) -> f32 {
        total as f32
    }
}

impl RunningFold for Peak {
    type Total = f32;

    #[inline(always)]
    fn with(total: f32, value: f32) -> f32 {
        if total > value { total } else { value }
    }

    #[inline(always)]
    fn rounded(total: f32) -> f32 {
        total
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// Of the present run if it has got here, and otherwise of the run before.
    value: f32,
    /// The rest of the run before, folded.
    end: f32,
}

pub struct MovingWindow<F: RunningFold> {
    /// As many as the window is wide. They never outgrow their first allocation.
    places: Vec<Place>,
    widest: usize,
    /// The present run, folded, and its length.
    start: F::Total,
    at: usize,
}

impl<F: RunningFold> MovingWindow<F> {
    pub fn new(widest: usize) -> Self {
        let mut window =
            Self { places: Vec::with_capacity(widest + 1), widest: widest + 1, start: 0.0.into(), at: 0 };
        window.reset(1, 0.0);
        window
    }

    pub fn width(&self) -> usize {
        self.places.len()
    }

    /// Starts as if it had only ever seen `value`.
    pub fn reset(&mut self, width: usize, value: f32) {
        self.places.clear();
        self.places.resize(width.clamp(1, self.widest), Place { value, end: 0.0 });
        self.close_run();
    }

    /// Keeps the newest values. A wider window is filled out with their mean, so that a level does not dip.
    pub fn resize(&mut self, width: usize) {
        let (old, new) = (self.width(), width.clamp(1, self.widest));
        if new == old {
            return;
        }
        self.places.rotate_left(self.at);
        let mean = self.places.iter().map(|place| place.value).sum::<f32>() / old as f32;
        self.places.drain(..old.saturating_sub(new));
        self.places.resize(new, Place { value: mean, end: 0.0 });
        self.places.rotate_right(new.saturating_sub(old));
        self.close_run();
    }

    /// The fold of the window that ends with this value.
    #[inline(always)]
    pub fn next(&mut self, value: f32) -> f32 {
        if self.at >= self.places.len() {
            self.close_run();
        }
        let place = &mut self.places[self.at];
        (place.value, self.start, self.at) = (value, F::with(self.start, value), self.at + 1);
        F::rounded(F::with(self.start, place.end))
    }

    /// Replaces each value by the fold of the window that ends with it.
    #[inline(never)]
    pub fn process(&mut self, values: &mut [f32]) {
        values.iter_mut().for_each(|value| *value = self.next(*value));
    }

    #[inline(always)]
    fn close_run(&mut self) {
        let mut folded = F::IDENTITY.into();
        for place in self.places.iter_mut().rev() {
            (place.end, folded) = (F::rounded(folded), F::with(folded, place.value));
        }
        (self.start, self.at) = (F::IDENTITY.into(), 0);
    }
}

impl MovingSum {
    /// As if it took this many zeros, when its window holds nothing else.
    #[inline]
    pub fn skip_zeros(&mut self, count: usize) {
        let at = self.at + count;
        if at >= self.width() {
            self.close_run();
        }
        self.at = at % self.width();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    fn agrees_with_a_plain_window<F: RunningFold>() {
        let input: Vec<f32> = noise(4, 900).iter().map(|x| x.abs()).collect();
        for (first, second) in [(1, 1), (7, 3), (64, 64), (100, 41)] {
            let (mut moving, mut got) = (MovingWindow::<F>::new(100), input.clone());
            moving.reset(first, 0.0);
            got[..450].chunks_mut(13).for_each(|chunk| moving.process(chunk));
            moving.resize(second);
            moving.process(&mut got[450..]);
            for (end, &got) in got.iter().enumerate() {
                let window = &input[(end + 1).saturating_sub(if end < 450 { first } else { second })..=end];
                let wanted = F::rounded(window.iter().fold(0.0.into(), |all, &x| F::with(all, x)));
                assert!((got - wanted).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn sum_and_maximum_agree_with_a_plain_window_through_a_change_of_width() {
        agrees_with_a_plain_window::<Sum>();
        agrees_with_a_plain_window::<Peak>();
    }

    #[test]
    fn a_sum_forgets_a_huge_value_completely() {
        let mut moving = MovingWindow::<Sum>::new(8);
        moving.reset(8, 0.0);
        let mut values = [1e-12; 40];
        values[3] = 1e12;
        moving.process(&mut values);
        assert!(values[11..].iter().all(|sum| (sum / 8e-12 - 1.0).abs() < 1e-6));
    }
}
