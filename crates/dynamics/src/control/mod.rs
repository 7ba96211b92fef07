//! The block controller. Once for each block: measure, link, read the curve, smooth, and ramp to the gain.
//!
//! Each stage runs over all the blocks of a chunk. Only the one-pole recursions are serial.

mod auto_makeup;
mod ballistics;
mod block_fold;
mod controller;
mod curve;
mod gain_ramp;
mod gain_smoother;
mod level_detector;
mod moving_window;
mod one_pole;
mod stereo_link;

pub use ballistics::Ballistics;
pub use block_fold::{BlockFold, LARGEST_BLOCK, Peak, Power, Sum};
pub use controller::{Controller, ControllerConfig, ControllerParams};
pub use curve::{Curve, Region, Regions};
pub use gain_ramp::GainRamp;
pub use level_detector::LevelDetector;
pub use moving_window::{MovingMax, MovingSum};
pub use one_pole::OnePoles;
pub use stereo_link::{Routing, StereoLink};
