//! One number for each whole block of samples. The blocks lie on the stream's grid, not on the chunk's.

use std::marker::PhantomData;

use crate::signal::vector::*;
use crate::signal::{Format, Planes, View};

pub const LARGEST_BLOCK: usize = 64;

/// How samples become one number.
pub trait Fold {
    #[inline(always)]
    fn take<S: Simd>(samples: f32x16<S>) -> f32x16<S> {
        samples
    }

    #[inline(always)]
    fn join<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        a + b
    }

    fn join_one(a: f64, b: f64) -> f64 {
        a + b
    }
}

/// The sum.
pub struct Sum;
/// The sum of the squares.
pub struct Power;
/// The largest magnitude.
pub struct Peak;

impl Fold for Sum {}

impl Fold for Power {
    #[inline(always)]
    fn take<S: Simd>(samples: f32x16<S>) -> f32x16<S> {
        samples * samples
    }
}

impl Fold for Peak {
    #[inline(always)]
    fn take<S: Simd>(samples: f32x16<S>) -> f32x16<S> {
        samples.abs()
    }

    #[inline(always)]
    fn join<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        a.max(b)
    }

    fn join_one(a: f64, b: f64) -> f64 {
        if a > b { a } else { b }
    }
}

pub struct Blocks<F> {
    size: usize,
    /// Each channel starts with the `pending` samples of a block that is not yet whole.
    staged: Planes,
    pending: usize,
    fold: PhantomData<F>,
}

impl<F: Fold> Blocks<F> {
    pub fn new(format: Format) -> Self {
        Self { size: 1, staged: Planes::new(format), pending: 0, fold: PhantomData }
    }

    /// `size` is 1, or a power of two from 8 to [`LARGEST_BLOCK`].
    pub fn restart(&mut self, size: usize) {
        (self.size, self.pending) = (size, 0);
    }

    /// Lets frames go by unseen. The block that they end in will be wrong.
    pub fn skip(&mut self, frames: usize) {
        self.pending = (self.pending + frames) & (self.size - 1);
    }

    /// Writes a number for each block that `input` completes, on each channel.
    #[inline(always)]
    pub fn fold<S: Simd>(&mut self, simd: S, input: View, out: &mut Planes) {
        let (size, frames) = (self.size, self.pending + input.frames());
        let (count, left) = (frames >> size.trailing_zeros(), frames & (size - 1));
        out.resize(input.channels(), count);
        self.staged.resize(input.channels(), frames);
        for channel in 0..input.channels() {
            let staged = self.staged.plane_mut(channel);
            if self.pending > 0 {
                staged[self.pending..frames].copy_from_slice(input.samples(channel));
            }
            let samples = if self.pending > 0 { &*staged } else { input.plane(channel) };
            let (whole, out) = (&samples[..padded(frames - left)], out.plane_mut(channel));
            fold_blocks::<_, F>(simd, size, whole, out);
            if left > 0 && self.pending > 0 {
                staged.copy_within(frames - left..frames, 0);
            } else if left > 0 {
                staged[..left].copy_from_slice(&input.samples(channel)[frames - left..]);
            }
        }
        self.pending = left;
    }
}

#[inline(always)]
fn fold_blocks<S: Simd, F: Fold>(simd: S, size: usize, samples: &[f32], out: &mut [f32]) {
    let samples = samples.as_chunks::<LANES>().0;
    match size {
        1 => {
            for (vector, out) in samples.iter().zip(out.as_chunks_mut::<LANES>().0) {
                store(F::take(load(simd, vector)), out);
            }
        }
        8 => fold_fours::<S, F, 1, 8>(simd, samples, out),
        16 => fold_fours::<S, F, 1, 4>(simd, samples, out),
        32 => fold_fours::<S, F, 2, 4>(simd, samples, out),
        _ => fold_fours::<S, F, 4, 4>(simd, samples, out),
    }
}

/// Folds each run of `EACH` vectors to one, then joins the neighbouring lanes of four of those until `BLOCKS`
/// numbers are left. The order of the additions is the same wherever a block lies.
#[inline(always)]
fn fold_fours<S: Simd, F: Fold, const EACH: usize, const BLOCKS: usize>(
    simd: S,
    samples: &[[f32; LANES]],
    out: &mut [f32],
) {
    for (runs, out) in samples.as_chunks::<EACH>().0.chunks(4).zip(out.as_chunks_mut::<BLOCKS>().0) {
        let mut four = [f32x16::splat(simd, 0.0); 4];
        for (index, folded) in four.iter_mut().enumerate() {
            if let Some(run) = runs.get(index) {
                *folded = F::take(load(simd, &run[0]));
                for vector in &run[1..] {
                    *folded = F::join(*folded, F::take(load(simd, vector)));
                }
            }
        }
        let halves = [join_neighbours::<S, F>(four[0], four[1]), join_neighbours::<S, F>(four[2], four[3])];
        let mut joined = join_neighbours::<S, F>(halves[0], halves[1]);
        for _ in 0..(LANES / BLOCKS).ilog2() {
            joined = join_neighbours::<S, F>(joined, joined);
        }
        out.copy_from_slice(&joined.as_slice()[..BLOCKS]);
    }
}

#[inline(always)]
fn join_neighbours<S: Simd, F: Fold>(first: f32x16<S>, second: f32x16<S>) -> f32x16<S> {
    let (even, odd) = first.deinterleave(second);
    F::join(even, odd)
}
