//! The steps of undo, and what does not count as one.

use plimsoll_dynamics::{Param, Settings};

const MOST_STEPS: usize = 200;

#[derive(Clone, PartialEq)]
pub struct Snapshot<S> {
    pub settings: S,
    pub preset: Option<String>,
}

/// Only what differs between the two is undone, so what the host has automated since is left alone.
pub struct UndoStep<S> {
    pub before: Snapshot<S>,
    pub after: Snapshot<S>,
}

/// Whether a parameter is for hearing the work, and is not part of it.
pub fn is_monitoring(param: &Param) -> bool {
    ["bypass", "listen", "gain-match", "solo", "mute"].iter().any(|ending| param.id().ends_with(ending))
}

impl<S: Settings> UndoStep<S> {
    fn is_an_edit(&self) -> bool {
        let mut after = self.after.clone();
        for (index, _) in S::params().iter().enumerate().filter(|(_, param)| is_monitoring(param)) {
            after.settings.set(index, self.before.settings.get(index));
        }
        after != self.before
    }
}

#[derive(Default)]
pub struct UndoStack<S> {
    pub done: Vec<UndoStep<S>>,
    pub undone: Vec<UndoStep<S>>,
}

impl<S: Settings> UndoStack<S> {
    /// A step that changed nothing, or only the monitoring, is dropped.
    pub fn push(&mut self, step: UndoStep<S>) {
        if step.is_an_edit() {
            if self.done.len() == MOST_STEPS {
                self.done.remove(0);
            }
            self.done.push(step);
            self.undone.clear();
        }
    }
}
