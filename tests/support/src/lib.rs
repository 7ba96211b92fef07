//! What the tests and the measurements share: signals, a synthesised clip, meters, typed settings and the plain twin.

pub mod clip;
mod meters;
mod settings;
mod signals;
mod take;
pub mod twin;

pub use meters::*;
pub use settings::*;
pub use signals::*;
pub use take::*;
