//! A one-pole low-pass on every channel.

use crate::signal::{AudioBuffer, Format, NEVER_DENORMAL};

pub struct OnePoles {
    states: Vec<f64>,
    kept: f64,
    taken: f64,
}

impl OnePoles {
    pub fn new(format: Format) -> Self {
        Self { states: vec![0.0; format.channels], kept: 0.0, taken: 1.0 }
    }

    pub fn reset(&mut self) {
        self.states.fill(0.0);
    }

    pub fn tune(&mut self, pole: f64, gain: f64) {
        (self.kept, self.taken) = (1.0 - pole, pole * gain);
    }

    pub fn preload(&mut self, value: f64) {
        self.states.fill(value);
    }

    /// Each step waits for the one before, so two channels side by side cost no more than one.
    #[inline(always)]
    pub fn process(&mut self, buffer: &mut AudioBuffer) {
        let (kept, taken, count) = (self.kept, self.taken, buffer.frames());
        let step = |state: &mut f64, value: &mut f32| {
            *state = *state * kept + (f64::from(*value) * taken + NEVER_DENORMAL);
            *value = *state as f32;
        };
        let (pairs, odd) = self.states[..buffer.channels()].as_chunks_mut::<2>();
        for (index, pair) in pairs.iter_mut().enumerate() {
            let (first, second) = buffer.pair_mut(2 * index, 2 * index + 1);
            let mut states = *pair;
            for (first, second) in first[..count].iter_mut().zip(second) {
                step(&mut states[0], first);
                step(&mut states[1], second);
            }
            *pair = states;
        }
        if let [last] = odd {
            let mut state = *last;
            buffer.channel_mut(2 * pairs.len())[..count].iter_mut().for_each(|value| step(&mut state, value));
            *last = state;
        }
    }
}
