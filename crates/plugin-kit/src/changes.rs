//! Tells the audio thread what has changed, so that a buffer with no change costs it one load.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, fence};

const WORD_BITS: usize = u64::BITS as usize;

/// A set of indices. Any thread adds to it, and the audio thread takes from it without waiting.
pub struct Changes {
    any: AtomicBool,
    words: Box<[AtomicU64]>,
    /// Odd while a batch is being written.
    epoch: AtomicU32,
}

impl Changes {
    pub fn new(count: usize) -> Self {
        let words = (0..count.div_ceil(WORD_BITS)).map(|_| AtomicU64::new(0)).collect();
        Self { any: AtomicBool::new(false), words, epoch: AtomicU32::new(0) }
    }

    /// Call it after storing the new value.
    pub fn mark(&self, index: usize) {
        self.words[index / WORD_BITS].fetch_or(1 << (index % WORD_BITS), Release);
        self.any.store(true, Release);
    }

    #[inline]
    pub fn any(&self) -> bool {
        self.any.load(Relaxed)
    }

    /// Makes the changes in `write` count as one. Batches must not overlap.
    pub fn batch<T>(&self, write: impl FnOnce() -> T) -> T {
        self.epoch.fetch_add(1, AcqRel);
        fence(Release);
        let result = write();
        self.epoch.fetch_add(1, Release);
        self.any.store(true, Release);
        result
    }

    /// Hands each changed index to `read`. False means that what was read may be part of a batch and
    /// must not be used yet; the rest of that batch comes in a later call.
    pub fn take(&self, mut read: impl FnMut(usize)) -> bool {
        self.any.swap(false, AcqRel);
        let epoch = self.epoch.load(Acquire);
        if epoch % 2 == 1 {
            return false;
        }
        for (at, word) in self.words.iter().enumerate() {
            let mut bits = if word.load(Relaxed) == 0 { 0 } else { word.swap(0, Acquire) };
            while bits != 0 {
                read(at * WORD_BITS + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        fence(Acquire);
        self.epoch.load(Relaxed) == epoch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn taken(changes: &Changes) -> Option<Vec<usize>> {
        let mut indices = Vec::new();
        changes.take(|index| indices.push(index)).then_some(indices)
    }

    #[test]
    fn each_change_is_taken_once() {
        let changes = Changes::new(130);
        [129, 0, 64, 0].into_iter().for_each(|index| changes.mark(index));
        assert!(changes.any());
        assert_eq!(taken(&changes), Some(vec![0, 64, 129]));
        assert!(!changes.any());
        assert_eq!(taken(&changes), Some(vec![]));
    }

    #[test]
    fn half_of_a_loading_state_is_never_used() {
        let changes = Changes::new(2);
        changes.batch(|| {
            changes.mark(0);
            assert_eq!(taken(&changes), None);
            changes.mark(1);
        });
        assert!(changes.any());
        assert_eq!(taken(&changes), Some(vec![0, 1]));

        changes.mark(0);
        assert!(!changes.take(|_| changes.batch(|| changes.mark(1))), "a batch ran during the read");
        assert!(changes.any());
    }
}
