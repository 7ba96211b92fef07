//! Block-rate dynamics processors.

#![warn(missing_docs)]

mod meter;
mod outline;
mod param;
pub mod settings;

pub use meter::{Control, Reading};
pub use outline::*;
pub use param::{Param, Settings, TableError, Unit, ValueError};
pub use settings::{DeesserSettings, DynamicsSettings, MultibandSettings};
