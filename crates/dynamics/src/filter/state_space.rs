//! A recursive design as a matrix, which takes two channels on by eight samples at a time.
//!
//! Over one step, the outputs and the change of state are the matrix times the inputs and the present state. A vector
//! holds four numbers of one channel and the same four of the other, so no number has to cross its middle.

use fearless_simd::{f32x4, f32x8};

use super::svf::{Design, MOST_SECTIONS, State};
use crate::signal::vector::*;

pub const STEP: usize = 8;
const STATES: usize = 2 * MOST_SECTIONS;
/// A state below this is zero, so that a dying tail never turns denormal.
pub const SMALLEST_STATE: f32 = 1e-20;

/// Eight numbers for each of two channels, as two vectors: the first four of each channel, and the last four.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Interleaved([[f32; 8]; 2]);

impl Interleaved {
    fn for_both(values: [f64; 8]) -> Self {
        let mut both = Self::default();
        (0..2).for_each(|channel| both.set(channel, values.map(|value| value as f32)));
        both
    }

    pub fn get(&self, channel: usize) -> [f32; 8] {
        std::array::from_fn(|index| self.0[index / 4][4 * channel + index % 4])
    }

    pub fn set(&mut self, channel: usize, values: [f32; 8]) {
        for (index, value) in values.into_iter().enumerate() {
            self.0[index / 4][4 * channel + index % 4] = value;
        }
    }

    #[inline(always)]
    fn half<S: Simd>(&self, simd: S, half: usize) -> f32x8<S> {
        f32x8::load_array(simd, self.0[half])
    }
}

/// What one input sample or one state variable adds to a step.
#[derive(Clone, Copy, Default)]
struct Column {
    outputs: [Interleaved; 2],
    /// The change of state, not the new state: at a low corner, rounding would swamp it.
    change: Interleaved,
}

/// Whole steps of two channels. With no `input`, the first output is filtered in place.
pub struct Steps<'a> {
    pub input: Option<[&'a [f32]; 2]>,
    pub first: [&'a mut [f32]; 2],
    /// Empty, if the design has one output.
    pub second: [&'a mut [f32]; 2],
}

#[derive(Default)]
pub struct Matrix([Column; STEP + STATES]);

impl Matrix {
    /// Runs the plain step on a one at each place among the inputs and then the states.
    pub fn measure<D: Design>(&mut self, design: &D) {
        for (index, column) in self.0[..STEP + 2 * D::SECTIONS].iter_mut().enumerate() {
            let start: State = std::array::from_fn(|variable| f64::from(STEP + variable == index));
            let mut state = start;
            let outputs: [_; STEP] = std::array::from_fn(|at| design.step(&mut state, f64::from(at == index)));
            column.outputs = [0, 1].map(|output| Interleaved::for_both(outputs.map(|both| both[output])));
            column.change = Interleaved::for_both(std::array::from_fn(|at| state[at] - start[at]));
        }
    }

    #[inline(always)]
    pub fn run<S: Simd, D: Design>(&self, simd: S, state: &mut Interleaved, steps: Steps) {
        let Steps { input, first: [left, right], second: [second_left, second_right] } = steps;
        let (left, right) = (left.as_chunks_mut::<STEP>().0, right.as_chunks_mut::<STEP>().0);
        let input = input.map(|input| input.map(|input| &input.as_chunks::<STEP>().0[..left.len()]));
        let (right, mut now) = (&mut right[..left.len()], [state.half(simd, 0), state.half(simd, 1)]);
        for step in 0..left.len() {
            let [x, y] = input.map_or([&left[step], &right[step]], |[left, right]| [&left[step], &right[step]]);
            let outputs = self.step::<S, D>(simd, &mut now, [both(simd, x, y), both(simd, &x[4..], &y[4..])]);
            store_apart(outputs[0], &mut left[step], &mut right[step]);
            if D::OUTPUTS > 1 {
                store_apart(outputs[1], &mut second_left[step * STEP..], &mut second_right[step * STEP..]);
            }
        }
        *state = Interleaved([now[0].to_array(), now[1].to_array()]);
    }

    #[inline(always)]
    fn step<S: Simd, D: Design>(&self, simd: S, state: &mut [f32x8<S>; 2], input: [f32x8<S>; 2]) -> [[f32x8<S>; 2]; 2] {
        let zero = f32x8::splat(simd, 0.0);
        let (mut outputs, mut change) = ([[zero; 2]; 2], [zero; 2]);
        // The inputs come first, because they do not wait for the step before.
        self.add_four::<S, D, 0>(input[0], &mut outputs, &mut change);
        self.add_four::<S, D, 4>(input[1], &mut outputs, &mut change);
        self.add_four::<S, D, STEP>(state[0], &mut outputs, &mut change);
        self.add_four::<S, D, { STEP + 4 }>(state[1], &mut outputs, &mut change);
        for half in 0..D::SECTIONS.div_ceil(2) {
            let next = state[half] + change[half];
            state[half] = next.abs().simd_ge(SMALLEST_STATE).select(next, zero);
        }
        outputs
    }

    /// Adds the four columns from `FIRST` on, or as many as the design has, each times its lane of `weights`.
    #[inline(always)]
    fn add_four<S: Simd, D: Design, const FIRST: usize>(
        &self,
        weights: f32x8<S>,
        outputs: &mut [[f32x8<S>; 2]; 2],
        change: &mut [f32x8<S>; 2],
    ) {
        let simd = weights.simd;
        for lane in 0..(STEP + 2 * D::SECTIONS).saturating_sub(FIRST).min(4) {
            let (column, [first, second]) = (&self.0[FIRST + lane], [weights[lane], weights[4 + lane]]);
            let weight = f32x8::load_array(simd, [first, first, first, first, second, second, second, second]);
            for (output, row) in outputs.iter_mut().zip(&column.outputs).take(D::OUTPUTS) {
                // The last four inputs come too late for the first four outputs.
                if FIRST != 4 {
                    output[0] = row.half(simd, 0).mul_add(weight, output[0]);
                }
                output[1] = row.half(simd, 1).mul_add(weight, output[1]);
            }
            for (half, change) in change.iter_mut().enumerate().take(D::SECTIONS.div_ceil(2)) {
                *change = column.change.half(simd, half).mul_add(weight, *change);
            }
        }
    }
}

/// The first four samples of each.
#[inline(always)]
fn both<S: Simd>(simd: S, left: &[f32], right: &[f32]) -> f32x8<S> {
    f32x4::from_slice(simd, &left[..4]).combine(f32x4::from_slice(simd, &right[..4]))
}

#[inline(always)]
fn store_apart<S: Simd>([early, late]: [f32x8<S>; 2], left: &mut [f32], right: &mut [f32]) {
    let (early, late) = (early.split(), late.split());
    early.0.combine(late.0).store_slice(&mut left[..STEP]);
    early.1.combine(late.1).store_slice(&mut right[..STEP]);
}
