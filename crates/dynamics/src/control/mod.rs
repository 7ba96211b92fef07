//! The block controller, as the textbook draws it. Once for each block:
//!
//! `level_detector` → `stereo_link` → `gain_computer` → `gain_smoother` → `gain_ramp`
//!
//! A `gain_stage` is one computer and its smoother. `regions` says which stages the settings call for,
//! `region_bank` runs them side by side, and `controller` puts it all together. `curve` is the same computers
//! with no time, for a display.
//!
//! Each part runs over all the blocks of a chunk. Only the one-pole recursions are serial.

mod auto_makeup;
mod block_fold;
mod controller;
mod curve;
mod gain_computer;
mod gain_ramp;
mod gain_smoother;
mod gain_stage;
mod level_detector;
mod moving_window;
mod one_pole;
mod region_bank;
mod regions;
mod stereo_link;

pub use block_fold::{BlockFold, LARGEST_BLOCK, Peak, Power, Sum};
pub use controller::{Controller, ControllerConfig, ControllerParams};
pub use curve::{Curve, Region};
pub use gain_ramp::GainRamp;
pub use level_detector::LevelDetector;
pub use moving_window::{MovingMax, MovingSum};
pub use one_pole::OnePoles;
pub use region_bank::RegionBank;
pub use regions::Regions;
pub use stereo_link::{Routing, StereoLink};
