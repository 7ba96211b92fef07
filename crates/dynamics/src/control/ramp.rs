//! From a gain for each block to a gain for each sample, in straight lines.

use super::Routing;
use super::blocks::LARGEST_BLOCK;
use crate::signal::vector::*;
use crate::signal::{Format, Planes, View};

pub struct Ramp {
    size: usize,
    routing: Routing,
    /// How far along its block each sample is.
    progress: [f32; LARGEST_BLOCK],
    /// For each gain, the two ends of the line that the stream is on.
    ends: Vec<[f32; 2]>,
    /// How far into a block the last chunk started, and how far the next will.
    offset: usize,
    phase: usize,
    gains: Planes,
}

impl Ramp {
    pub fn new(format: Format) -> Self {
        let (ends, gains) = (vec![[1.0; 2]; format.channels], Planes::new(format));
        Self {
            size: 1,
            routing: Routing::NONE,
            progress: [1.0; LARGEST_BLOCK],
            ends,
            offset: 0,
            phase: 0,
            gains,
        }
    }

    /// How late the gain is. A block's gain is reached at the end of the next block, or for a block of one, at once.
    pub fn lag_frames(size: usize) -> usize {
        if size == 1 { 0 } else { size }
    }

    /// How long to delay the audio so that every block size looks equally far ahead. The gain is a block late,
    /// but it takes the level at a block's end for the whole block, which puts it half a block early.
    pub fn delay_frames(size: usize, lookahead_frames: usize) -> usize {
        if lookahead_frames == 0 { 0 } else { lookahead_frames + size / 2 }
    }

    pub fn restart(&mut self, size: usize, routing: Routing, gain: f32) {
        (self.size, self.routing, self.phase) = (size, routing, 0);
        self.progress = std::array::from_fn(|frame| (frame + 1) as f32 / size as f32);
        self.ends.fill([gain; 2]);
    }

    /// Draws the next `frames` gains, given the gain of each block that those frames complete.
    #[inline(always)]
    pub fn draw<S: Simd>(&mut self, simd: S, block_gains: View, frames: usize) {
        self.offset = self.phase;
        self.phase = (self.phase + frames) & (self.size - 1);
        if self.size == 1 {
            return self.gains.copy_from(block_gains);
        }
        self.gains.resize(block_gains.channels(), (block_gains.frames() + 1) * self.size + LANES);
        for (index, ends) in self.ends[..block_gains.channels()].iter_mut().enumerate() {
            let (gains, out, progress) =
                (block_gains.samples(index), self.gains.plane_mut(index), &self.progress);
            match self.size {
                64 => draw_lines::<_, 4>(simd, 64, progress, ends, gains, out),
                32 => draw_lines::<_, 2>(simd, 32, progress, ends, gains, out),
                size => draw_lines::<_, 1>(simd, size, progress, ends, gains, out),
            }
        }
    }

    /// The gains last drawn for a channel, if it is treated.
    #[inline]
    pub fn gains(&self, channel: usize) -> Option<&[f32]> {
        (channel < self.routing.treated)
            .then(|| &self.gains.view().onward(self.routing.gain_of(channel))[self.offset..])
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, audio: &mut Planes) {
        for channel in 0..audio.channels() {
            if let Some(gains) = self.gains(channel) {
                lanewise!(simd, x in audio.plane_mut(channel), gain in gains => x * gain);
            }
        }
    }
}

/// A block shorter than a vector is drawn too long, and the next one draws over the excess.
#[inline(always)]
fn draw_lines<S: Simd, const VECTORS: usize>(
    simd: S,
    size: usize,
    progress: &[f32; LARGEST_BLOCK],
    ends: &mut [f32; 2],
    gains: &[f32],
    out: &mut [f32],
) {
    let [mut from, mut to] = *ends;
    for block in 0..=gains.len() {
        let line = &mut out[block * size..][..VECTORS * LANES];
        for vector in 0..VECTORS {
            store(
                load(simd, &progress[vector * LANES..]).mul_add(to - from, from),
                &mut line[vector * LANES..],
            );
        }
        if let Some(&next) = gains.get(block) {
            (from, to) = (to, next);
        }
    }
    *ends = [from, to];
}
