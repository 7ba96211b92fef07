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
    scratch: Planes,
    fold: PhantomData<F>,
}

impl<F: Fold> Blocks<F> {
    pub fn new(format: Format) -> Self {
        let (staged, scratch) = (Planes::new(format), Planes::new(format.with_channels(1)));
        Self { size: 1, staged, pending: 0, scratch, fold: PhantomData }
    }

    /// `size` is a power of two, up to [`LARGEST_BLOCK`].
    pub fn restart(&mut self, size: usize) {
        (self.size, self.pending) = (size, 0);
    }

    /// Lets frames go by unseen. The block that they end in will be wrong.
    pub fn skip(&mut self, frames: usize) {
        self.pending = (self.pending + frames) & (self.size - 1);
    }

    /// Writes a number for each block that `input` completes, on each channel.
    pub fn fold(&mut self, cpu: Cpu, input: View, out: &mut Planes) {
        let (size, frames) = (self.size, self.pending + input.frames());
        let (count, left) = (frames >> size.trailing_zeros(), frames & (size - 1));
        out.resize(input.channels(), count);
        self.staged.resize(input.channels(), frames);
        self.scratch.resize(1, frames + 2 * LANES);
        for channel in 0..input.channels() {
            let staged = self.staged.plane_mut(channel);
            if self.pending > 0 {
                staged[self.pending..frames].copy_from_slice(input.samples(channel));
            }
            let samples = if self.pending > 0 { &*staged } else { input.plane(channel) };
            let (whole, scratch) = (&samples[..padded(frames - left)], self.scratch.plane_mut(0));
            let out = out.plane_mut(channel);
            dispatch!(cpu, simd => fold_blocks::<_, F>(simd, size, whole, scratch, out));
            if left > 0 && self.pending > 0 {
                staged.copy_within(frames - left..frames, 0);
            } else if left > 0 {
                staged[..left].copy_from_slice(&input.samples(channel)[frames - left..]);
            }
        }
        self.pending = left;
    }
}

/// Folds each block to at most one vector, then joins neighbours until one number is left of each.
/// The order of the additions is the same wherever a block lies.
#[inline(always)]
fn fold_blocks<S: Simd, F: Fold>(
    simd: S,
    size: usize,
    samples: &[f32],
    scratch: &mut [f32],
    out: &mut [f32],
) {
    let (samples, out) = (samples.as_chunks::<LANES>().0, out.as_chunks_mut::<LANES>().0);
    let scratch = scratch.as_chunks_mut::<LANES>().0;
    let mut vectors = match size {
        1 => {
            fold_vectors::<S, F, 1>(simd, samples, out);
            return;
        }
        32 => fold_vectors::<S, F, 2>(simd, samples, scratch),
        64 => fold_vectors::<S, F, 4>(simd, samples, scratch),
        _ => fold_vectors::<S, F, 1>(simd, samples, scratch),
    };
    for _ in 1..size.min(LANES).trailing_zeros() {
        vectors = vectors.div_ceil(2);
        for index in 0..vectors {
            let joined = join_neighbours::<S, F>(simd, &scratch[2 * index..][..2]);
            store(joined, &mut scratch[index]);
        }
    }
    for (out, pair) in out.iter_mut().zip(scratch.chunks_exact(2)) {
        store(join_neighbours::<S, F>(simd, pair), out);
    }
}

#[inline(always)]
fn fold_vectors<S: Simd, F: Fold, const EACH: usize>(
    simd: S,
    samples: &[[f32; LANES]],
    out: &mut [[f32; LANES]],
) -> usize {
    for (block, out) in samples.as_chunks::<EACH>().0.iter().zip(out) {
        let mut folded = F::take(load(simd, &block[0]));
        for vector in &block[1..] {
            folded = F::join(folded, F::take(load(simd, vector)));
        }
        store(folded, out);
    }
    samples.len() / EACH
}

#[inline(always)]
fn join_neighbours<S: Simd, F: Fold>(simd: S, pair: &[[f32; LANES]]) -> f32x16<S> {
    let (even, odd) = load(simd, &pair[0]).deinterleave(load(simd, &pair[1]));
    F::join(even, odd)
}
