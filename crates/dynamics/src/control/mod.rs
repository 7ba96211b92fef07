//! The block controller, as the textbook draws it. Once for each block:
//!
//! `level_detector` → `stereo_link` → `gain_computer` → `gain_smoother` → `gain_ramp`
//!
//! A `gain_stage` is one computer and its smoother. `regions` says which stages the settings call for,
//! `region_bank` runs them side by side, and `controller` puts it all together. `curve` is the same computers
//! with no time, for a display.
//!
//! `key_levels` joins the detectors to the link and the lookahead. `auto_block` chooses the block. `auto_makeup`, and
//! a change of preset, learn from a `replay` of the `level_history`.
//!
//! Each part runs over all the blocks of a chunk. Only attack and release are serial.

mod auto_block;
mod auto_makeup;
mod block_fold;
mod config;
mod controller;
mod curve;
mod envelope_follower;
mod gain_computer;
mod gain_ramp;
mod gain_smoother;
mod gain_stage;
mod key_levels;
mod level_detector;
mod level_history;
mod moving_max;
mod moving_sum;
mod one_pole;
mod params;
mod reading;
mod region_bank;
mod regions;
mod replay;
mod stereo_link;
mod weighting;

pub use block_fold::{BlockFold, LARGEST_BLOCK, Peak, Power, Sum, largest_block};
use block_fold::{Floats, Fold, Tile, fold_eight};
pub use config::ControllerConfig;
pub use controller::Controller;
pub use curve::{Curve, Region};
pub use gain_ramp::GainRamp;
pub use level_detector::LevelDetector;
pub use moving_max::MovingMax;
pub use one_pole::OnePoles;
pub use params::ControllerParams;
pub use reading::ControllerReading;
pub use region_bank::RegionBank;
pub use regions::Regions;
pub use stereo_link::{Routing, StereoLink};
