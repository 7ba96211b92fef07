//! Plimsoll's factory presets, and the files that hold presets and FIR taps.
//!
//! The editors and the command both come here, so a file means the same to each.

#![warn(missing_docs)]

mod factory;
mod files;
mod names;
pub mod palette;
mod read;
mod taps;
mod text;
mod write;

pub use factory::{Preset, factory};
pub use files::{delete, list, load, load_taps, rename, save, user_folder};
pub use names::check_name;
pub use read::{nearest, parse};
pub use taps::parse_taps;
pub use write::to_toml;

/// Why a preset or a list of taps was refused. It displays as a message for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(message: impl ToString) -> Self {
        Self(message.to_string())
    }

    fn on_line(line: usize, message: impl std::fmt::Display) -> Self {
        Self(format!("line {line}: {message}"))
    }

    fn in_file(self, path: &std::path::Path) -> Self {
        Self(format!("{}: {}", path.display(), self.0))
    }
}

/// A name with its case and its word breaks made uniform: `Drum Bus` and `drum_bus` give `drum-bus`.
pub fn id_of(name: &str) -> String {
    let name = name.to_lowercase();
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")
}
