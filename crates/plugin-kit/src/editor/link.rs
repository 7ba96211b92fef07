//! The editor's way to the parameters and to the host.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use plimsoll_dynamics::Settings;
use plimsoll_editor::Host;
use plimsoll_editor::egui::Pos2;

use crate::controls::Controls;
use crate::edits::Edit;
use crate::requests::{Menu, Requests};

pub struct Link<S> {
    pub controls: Arc<Controls<S>>,
    pub requests: Arc<Requests>,
}

impl<S: Settings> Host<S> for Link<S> {
    fn settings(&self) -> S {
        self.controls.settings()
    }

    fn begin(&mut self, index: usize) {
        self.requests.edit(index, Edit::Begin);
    }

    /// It is heard and saved at once: a host need not send an edit back, nor be calling the plugin at all.
    fn set(&mut self, index: usize, value: f32) {
        let param = &S::params()[index];
        self.controls.set(index, param.to_normalized(value));
        self.requests.edit(index, Edit::Set(param.to_normalized(value) as f32));
        // Ardour passes over the gestures of a parameter that it cannot automate.
        if !param.is_automatable() {
            self.requests.mark_dirty();
        }
    }

    fn end(&mut self, index: usize) {
        self.requests.edit(index, Edit::End);
    }

    fn set_table(&mut self, values: &[f32]) {
        // The editor has already tried it on its own copy of the settings.
        let _ = self.controls.together(|| self.controls.write_table(values));
    }

    fn saved(&self) -> String {
        self.controls.editor_state().clone()
    }

    fn save(&mut self, text: String) {
        *self.controls.editor_state() = text;
    }

    fn mark_dirty(&mut self) {
        self.requests.mark_dirty();
    }

    fn has_menu(&self) -> bool {
        self.requests.host_has_menu.load(Relaxed)
    }

    fn show_menu(&mut self, index: usize, position: Pos2) {
        self.requests.show_menu(Menu { index, position });
    }
}

#[cfg(test)]
mod tests {
    use plimsoll_dynamics::DynamicsSettings;

    use super::*;

    #[test]
    fn only_an_edit_that_no_automation_carries_marks_the_session_dirty() {
        let requests = Arc::new(Requests::new(DynamicsSettings::params().len(), || ()));
        let mut link = Link { controls: Arc::new(Controls::<DynamicsSettings>::new()), requests };
        for (id, is_dirty) in [("attack", false), ("lookahead", true)] {
            link.set(DynamicsSettings::index_of(id).expect("a parameter"), 5.0);
            assert_eq!(link.requests.take_dirty(), is_dirty, "{id}");
        }
    }
}
