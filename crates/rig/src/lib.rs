//! What the tests and the measurements share: signals, meters, typed settings and the plain twin.

mod meters;
mod settings;
mod signals;
mod take;
pub mod twin;

pub use meters::*;
pub use settings::*;
pub use signals::*;
pub use take::*;
