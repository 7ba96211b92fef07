//! What is particular to Windows. `cargo xtask cross` runs these under Wine, after the installer.
//!
//! `command` and `presets` try file names and pipes. `editor` works the editors on the `desktop`. They need
//! an installation, OpenGL and a screen to themselves, so they are behind the `wine` feature.

mod command;
mod desktop;
mod editor;
mod presets;
