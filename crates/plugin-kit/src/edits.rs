//! The editor's gestures, on their way to the host. Nothing waits, and nothing can overflow: those that the
//! host has not yet taken merge into one gesture that ends at the latest value.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{AcqRel, Relaxed, Release};

use nice_plug::prelude::AtomicF32;
use try_lock::TryLock;

use crate::changes::Changes;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin,
    /// To this normalised value.
    Set(f32),
    End,
}

/// The user has hold of the parameter now.
const HELD: u8 = 1;
/// These two have happened since the host was last told.
const BEGUN: u8 = 2;
const MOVED: u8 = 4;

#[derive(Default)]
struct Gesture {
    flags: AtomicU8,
    normalized: AtomicF32,
}

pub struct Edits {
    gestures: Box<[Gesture]>,
    changes: Changes,
    /// For each parameter, whether the host has had a `Begin` and no `End`.
    host_is_recording: TryLock<Box<[bool]>>,
}

impl Edits {
    pub fn new(param_count: usize) -> Self {
        Self {
            gestures: (0..param_count).map(|_| Gesture::default()).collect(),
            changes: Changes::new(param_count),
            host_is_recording: TryLock::new(vec![false; param_count].into()),
        }
    }

    pub fn push(&self, index: usize, edit: Edit) {
        let gesture = &self.gestures[index];
        match edit {
            Edit::Begin => gesture.flags.fetch_or(HELD | BEGUN, Release),
            Edit::Set(normalized) => {
                gesture.normalized.store(normalized, Relaxed);
                gesture.flags.fetch_or(MOVED, Release)
            }
            Edit::End => gesture.flags.fetch_and(!HELD, Release),
        };
        self.changes.mark(index);
    }

    #[inline]
    pub fn any(&self) -> bool {
        self.changes.any()
    }

    /// Whether the host may be in the middle of this parameter's gesture.
    pub fn is_recording(&self, index: usize) -> bool {
        self.host_is_recording.try_lock().is_none_or(|host_is_recording| host_is_recording[index])
    }

    /// Hands the edits that wait to `send`. What it answers with false is offered again next time.
    pub fn take(&self, mut send: impl FnMut(usize, Edit) -> bool) {
        let Some(mut host_is_recording) = self.host_is_recording.try_lock() else { return };
        self.changes.take(|index| {
            let (gesture, is_recording) = (&self.gestures[index], &mut host_is_recording[index]);
            let flags = gesture.flags.fetch_and(HELD, AcqRel);
            let begin = (flags != 0 && !*is_recording).then_some(Edit::Begin);
            let set = (flags & MOVED != 0).then(|| Edit::Set(gesture.normalized.load(Relaxed)));
            let end = (flags & HELD == 0 && (*is_recording || begin.is_some())).then_some(Edit::End);
            for edit in [begin, set, end].into_iter().flatten() {
                if !send(index, edit) {
                    gesture.flags.fetch_or(flags & !HELD, Release);
                    return self.changes.mark(index);
                }
                *is_recording = edit != Edit::End;
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::Edit::*;
    use super::*;

    fn taken(edits: &Edits, room: usize) -> Vec<Edit> {
        let mut sent = Vec::new();
        edits.take(|_, edit| (sent.len() < room).then(|| sent.push(edit)).is_some());
        sent
    }

    #[test]
    fn gestures_that_a_slow_host_has_missed_become_one() {
        let edits = Edits::new(1);
        [Begin, Set(0.1), End, Begin, Set(0.2), Set(0.3)].into_iter().for_each(|edit| edits.push(0, edit));
        assert_eq!(taken(&edits, 9), [Begin, Set(0.3)]);
        assert_eq!(taken(&edits, 9), []);
        edits.push(0, End);
        assert_eq!(taken(&edits, 9), [End]);
    }

    #[test]
    fn what_a_host_has_no_room_for_comes_later() {
        let edits = Edits::new(1);
        [Begin, Set(0.5), End].into_iter().for_each(|edit| edits.push(0, edit));
        assert_eq!([0, 1, 2, 9].map(|room| taken(&edits, room)), [&[][..], &[Begin], &[Set(0.5), End], &[]]);
    }
}
