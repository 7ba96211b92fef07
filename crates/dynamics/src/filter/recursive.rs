//! Runs any recursive design sixteen samples at a time.
//!
//! Over one step of sixteen samples, the outputs and the next state are a matrix times the inputs and the
//! present state, and that product vectorises. The steps lie on the stream's own grid: a step that a chunk
//! ends inside is worked out again when the rest of it comes, so the output is the same for any chunks.

use fearless_simd::f32x8;

use super::FilterParams;
use super::svf::{Design, MOST_SECTIONS, State};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, Format, Smoother};

const STATES: usize = 2 * MOST_SECTIONS;
/// A state below this is zero, so that a dying tail never turns denormal.
const SMALLEST_STATE: f32 = 1e-20;

/// What one input sample or one state variable adds to a step.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Column {
    outputs: [[f32; LANES]; 2],
    /// The change of state, not the new state: at a low corner, rounding would swamp it.
    change: [f32; STATES],
}

#[derive(Clone, Copy, Default)]
struct Channel {
    state: [f32; STATES],
    /// The samples so far of a step that is not yet whole.
    pending: [f32; LANES],
}

pub struct Filter<D: Design> {
    design: D,
    params: D::Params,
    target: D::Params,
    smoothing_steps: usize,
    steps_left: usize,
    /// While its corner moves, it runs one sample at a time and the matrix is stale.
    is_moving: bool,
    matrix: Box<[Column; LANES + STATES]>,
    channels: Vec<Channel>,
    /// How far into a step the stream is.
    phase: usize,
}

impl<D: Design> Filter<D> {
    pub fn new(format: Format) -> Self {
        let params = D::Params::UNSET;
        let (matrix, channels) = (Box::default(), vec![Channel::default(); format.channels]);
        let design = D::new(params);
        Self {
            design,
            params,
            target: params,
            smoothing_steps: 1,
            steps_left: 0,
            is_moving: true,
            matrix,
            channels,
            phase: 0,
        }
    }

    pub fn reset(&mut self, rate_hz: f64, params: D::Params) {
        (self.design, self.params, self.target) = (D::new(params), params, params);
        // Twice the usual time, because the corner moves in steps.
        self.smoothing_steps = (2 * Smoother::length(rate_hz)).div_ceil(LANES);
        (self.steps_left, self.is_moving, self.phase) = (0, true, 0);
        self.channels.fill(Channel::default());
    }

    pub fn set_target(&mut self, target: D::Params) {
        if target != self.target {
            (self.target, self.steps_left) = (target, self.smoothing_steps);
        }
    }

    /// Filters in place.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer) {
        self.run(simd, audio, None);
    }

    /// Leaves the design's first output in `audio`, and its second in `second`.
    #[simd]
    pub fn split<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer, second: &mut AudioBuffer) {
        second.resize(audio.channels(), audio.frames());
        self.run(simd, audio, Some(second));
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, audio: &mut AudioBuffer, mut second: Option<&mut AudioBuffer>) {
        let mut at = 0;
        while at < audio.frames() {
            if self.phase == 0 {
                self.retune();
            }
            let left = audio.frames() - at;
            let is_whole = self.phase == 0 && !self.is_moving && left >= LANES;
            let frames = if is_whole { left / LANES * LANES } else { left.min(LANES - self.phase) };
            for (index, channel) in self.channels[..audio.channels()].iter_mut().enumerate() {
                let first = &mut audio.channel_mut(index)[at..at + frames];
                let second = second
                    .as_mut()
                    .map_or(&mut [][..], |buffer| &mut buffer.channel_mut(index)[at..at + frames]);
                if is_whole {
                    whole_steps::<S, D>(simd, &self.matrix, &mut channel.state, first, second);
                } else if self.is_moving {
                    channel.plain_steps(&self.design, first, second);
                } else {
                    channel.part_of_a_step::<S, D>(simd, &self.matrix, self.phase, first, second);
                }
            }
            at += frames;
            self.phase = (self.phase + frames) % LANES;
        }
    }

    fn retune(&mut self) {
        if self.steps_left > 0 {
            self.params.approach(self.target, (self.steps_left as f64).recip());
            self.steps_left -= 1;
            (self.design, self.is_moving) = (D::new(self.params), true);
        } else if self.is_moving {
            for (index, column) in self.matrix[..LANES + 2 * D::SECTIONS].iter_mut().enumerate() {
                *column = Column::measured(&self.design, index);
            }
            self.is_moving = false;
        }
    }
}

impl Column {
    /// Runs the plain step on a one at this place among the inputs and then the states.
    fn measured(design: &impl Design, index: usize) -> Self {
        let start: State = std::array::from_fn(|variable| f64::from(LANES + variable == index));
        let (mut column, mut state) = (Self::default(), start);
        for frame in 0..LANES {
            let outputs = design.step(&mut state, f64::from(frame == index));
            [column.outputs[0][frame], column.outputs[1][frame]] = outputs.map(|output| output as f32);
        }
        column.change = std::array::from_fn(|variable| (state[variable] - start[variable]) as f32);
        column
    }
}

impl Channel {
    fn plain_steps(&mut self, design: &impl Design, first: &mut [f32], second: &mut [f32]) {
        // Rounding the state at every sample keeps the result the same wherever a chunk ends.
        for (frame, sample) in first.iter_mut().enumerate() {
            let mut state = self.state.map(f64::from);
            let outputs = design.step(&mut state, f64::from(*sample));
            self.state =
                state.map(|value| if value.abs() < SMALLEST_STATE.into() { 0.0 } else { value as f32 });
            *sample = outputs[0] as f32;
            if let Some(other) = second.get_mut(frame) {
                *other = outputs[1] as f32;
            }
        }
    }

    #[simd]
    fn part_of_a_step<S: Simd, D: Design>(
        &mut self,
        simd: S,
        matrix: &Matrix,
        phase: usize,
        first: &mut [f32],
        second: &mut [f32],
    ) {
        let part = phase..phase + first.len();
        self.pending[part.clone()].copy_from_slice(first);
        let (mut state, mut outputs) = (self.state, [self.pending; 2]);
        let [out, other] = &mut outputs;
        whole_steps::<S, D>(simd, matrix, &mut state, out, other);
        first.copy_from_slice(&out[part.clone()]);
        second.copy_from_slice(&other[phase..][..second.len()]);
        if part.end == LANES {
            *self = Self { state, pending: [0.0; LANES] };
        }
    }
}

type Matrix = [Column; LANES + STATES];

#[simd]
fn whole_steps<S: Simd, D: Design>(
    simd: S,
    matrix: &Matrix,
    state: &mut [f32; STATES],
    first: &mut [f32],
    second: &mut [f32],
) {
    let mut now = f32x8::load_array(simd, *state);
    for (step, samples) in first.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut outputs = [f32x16::splat(simd, 0.0); 2];
        let mut change = f32x8::splat(simd, 0.0);
        // The inputs come first, because they do not wait for the step before.
        for (index, column) in matrix[..LANES + 2 * D::SECTIONS].iter().enumerate() {
            let weight = if index < LANES { samples[index] } else { now[index - LANES] };
            for (output, row) in outputs.iter_mut().zip(&column.outputs).take(D::OUTPUTS) {
                *output = load(simd, row).mul_add(weight, *output);
            }
            change = f32x8::load_array(simd, column.change).mul_add(weight, change);
        }
        now += change;
        now = now.abs().simd_lt(SMALLEST_STATE).select(f32x8::splat(simd, 0.0), now);
        store(outputs[0], samples);
        if let Some(other) = second.get_mut(step * LANES..(step + 1) * LANES) {
            store(outputs[1], other);
        }
    }
    *state = now.to_array();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::designs::*;
    use crate::filter::{BandEdges, Cutoff, prewarp};
    use crate::testing::{in_chunks, noise, residue_db};

    fn agrees_with_its_plain_step<D: Design>(rate_hz: f64, params: D::Params) {
        let input = noise(3, 30_000);
        let (design, mut state) = (D::new(params), State::default());
        let wanted: Vec<f32> = input.iter().map(|&x| design.step(&mut state, x.into())[0] as f32).collect();
        for cpu in every_cpu() {
            let run = |chunks: &[usize]| {
                let mut filter = Filter::<D>::new(Format::new(rate_hz, 1));
                filter.reset(rate_hz, params);
                in_chunks(&input, chunks, |audio| dispatch!(cpu, simd => filter.process(simd, audio)))
            };
            let got = run(&[512]);
            assert!(residue_db(&got, &wanted) < -110.0, "{}", residue_db(&got, &wanted));
            assert_eq!(got, run(&[1, 37, 16, 500, 3]));
        }
    }

    #[test]
    fn the_vector_form_agrees_with_the_plain_step_in_any_chunks() {
        agrees_with_its_plain_step::<Butterworth<true>>(384e3, Cutoff::at(10.0, 384e3));
        agrees_with_its_plain_step::<LinkwitzRiley>(192e3, Cutoff::at(20.0, 192e3));
        agrees_with_its_plain_step::<Elliptic<true>>(48e3, Cutoff::at(4e3, 48e3));
        agrees_with_its_plain_step::<BandShelf>(
            48e3,
            BandEdges { low: prewarp(4e3, 48e3), high: prewarp(14e3, 48e3) },
        );
    }
}
