//! The block controller. Once for each block: measure, link, read the curve, smooth, and ramp to the gain.
//!
//! Each stage runs over all the blocks of a chunk. Only the one-pole recursions are serial.

mod auto_makeup;
mod ballistics;
mod blocks;
mod controller;
mod curve;
mod detector;
mod follower;
mod link;
mod one_pole;
mod ramp;
mod sliding;

pub use ballistics::Ballistics;
pub use blocks::{Blocks, LARGEST_BLOCK, Peak, Power, Sum};
pub use controller::{Controller, ControllerPlan, ControllerTuning};
pub use curve::{Curve, Region, Regions};
pub use detector::LevelDetector;
pub use link::{Link, Routing};
pub use one_pole::OnePoles;
pub use ramp::Ramp;
pub use sliding::Sliding;
