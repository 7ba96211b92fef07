//! What turns a [`Core`] into a processor.
//!
//! - `stream`: chunks, and changes of structure with no click;
//! - `chain`: the shell round a core, with its gains in `levels`;
//! - `sanitize`: no bad sample comes in or goes out;
//! - `meter`: readings for a display.

mod chain;
mod core;
mod levels;
mod meter;
mod sanitize;
mod stream;

pub use self::core::{Context, Core, Latency};

pub use meter::{ControllerReading, Reading, Report, Reports};
pub use stream::Engine;
