//! What an editor needs of whatever holds its parameters.

use egui::Pos2;

/// The owner of the settings. An index is one into `Settings::params`.
pub trait Host<S>: Send {
    /// The present settings. They may take a moment to show what [`Self::set`] was given.
    fn settings(&self) -> S;

    /// The user has taken hold of a parameter. Each `begin` is followed by exactly one [`Self::end`].
    fn begin(&mut self, index: usize);

    /// Called only between [`Self::begin`] and [`Self::end`].
    fn set(&mut self, index: usize, value: f32);

    /// The user has let go.
    fn end(&mut self, index: usize);

    /// Replaces the table with one that `Settings::set_table` takes.
    fn set_table(&mut self, values: &[f32]);

    /// The text last given to [`Self::save`], in this project. It is empty at first.
    fn saved(&self) -> String;

    /// Keeps the editor's own state with the project.
    fn save(&mut self, text: String);

    /// Makes the project count as unsaved, after a change that is no parameter's.
    fn mark_dirty(&mut self);

    /// Whether the host has a menu of its own for a parameter, with its automation and its controllers.
    fn has_menu(&self) -> bool {
        false
    }

    /// Opens that menu at a point of the page.
    fn show_menu(&mut self, _index: usize, _at: Pos2) {}
}
