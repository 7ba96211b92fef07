//! The one delay line. Its past is contiguous, so a FIR reads it with no wrap-around.

use super::vector::padded;
use super::{AudioBuffer, AudioView, Format};

/// The newest chunk slides along a buffer. At the end, the history is moved back to the front.
pub struct Delay {
    newest: AudioBuffer,
    origin: usize,
    chunk_frames: usize,
    history_frames: usize,
}

/// Twice the history bounds the cost of moving it to one copy for each sample.
#[inline]
fn span(history_frames: usize, chunk_frames: usize) -> usize {
    2 * padded(history_frames) + chunk_frames
}

impl Delay {
    pub fn new(format: Format, longest_frames: usize) -> Self {
        let newest =
            AudioBuffer::new(Format { chunk_frames: span(longest_frames, format.chunk_frames), ..format });
        Self { origin: newest.start, newest, chunk_frames: format.chunk_frames, history_frames: 0 }
    }

    /// Starts again from silence, keeping this much past. Only that much memory is touched from now on.
    pub fn reset(&mut self, history_frames: usize) {
        self.reset_to(history_frames, 0.0);
    }

    /// As [`Self::reset`], with a past of this value.
    pub fn reset_to(&mut self, history_frames: usize, value: f32) {
        self.history_frames = history_frames;
        self.newest.start = self.origin + padded(history_frames);
        self.newest.resize(self.newest.channels(), 0);
        for channel in 0..self.newest.allocated_channels() {
            self.newest.storage_mut(channel, self.origin)[..padded(history_frames)].fill(value);
        }
    }

    pub fn history_frames(&self) -> usize {
        self.history_frames
    }

    /// Moves on to a new chunk, for the caller to fill.
    #[inline]
    pub fn advance(&mut self, channels: usize, frames: usize) -> &mut AudioBuffer {
        let mut at = self.newest.start - self.origin + self.newest.frames();
        if self.history_frames == 0 {
            at = 0;
        } else if at + frames > span(self.history_frames, self.chunk_frames) {
            at = self.move_history_back(channels, at);
        }
        self.newest.start = self.origin + at;
        self.newest.resize(channels, frames);
        &mut self.newest
    }

    /// Gives where it now ends.
    #[inline(never)]
    fn move_history_back(&mut self, channels: usize, end: usize) -> usize {
        let kept = padded(self.history_frames);
        for channel in 0..channels {
            self.newest.storage_mut(channel, self.origin).copy_within(end - kept..end, 0);
        }
        kept
    }

    pub fn push(&mut self, chunk: AudioView) {
        self.advance(chunk.channels(), chunk.frames()).copy_from(chunk);
    }

    /// The newest chunk, as it was this long ago.
    #[inline]
    pub fn view(&self, delay_frames: usize) -> AudioView<'_> {
        debug_assert!(delay_frames <= self.history_frames);
        self.newest.view_from(self.newest.start - delay_frames)
    }

    /// The newest chunk, delayed by the whole history.
    #[inline]
    pub fn oldest(&self) -> AudioView<'_> {
        self.view(self.history_frames)
    }

    /// `chunk`, delayed by the whole history.
    #[inline]
    pub fn pass<'a>(&'a mut self, chunk: AudioView<'a>) -> AudioView<'a> {
        if self.history_frames == 0 {
            return chunk;
        }
        self.push(chunk);
        self.oldest()
    }

    /// Delays `chunk` in place by the whole history.
    #[inline]
    pub fn shift(&mut self, chunk: &mut AudioBuffer) {
        if self.history_frames > 0 {
            self.push(chunk.view());
            chunk.copy_from(self.oldest());
        }
    }
}
