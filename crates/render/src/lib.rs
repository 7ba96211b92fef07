//! The inside of the `plimsoll` command. The demo, the measurements and the tests use it; it is not a stable interface.

#![doc(hidden)]

mod audio;
mod command;
mod measure;
mod plot;
mod read;
mod render;
mod stdio;
mod subcommand;
mod write;

pub use audio::{Block, Depth, Spec};
pub use command::{main, summary};
pub use plot::canvas;
pub use read::{Header, Source};
pub use render::{Effect, Job, Outcome, render};
pub use subcommand::Subcommand;
pub use write::{Container, Sink};
