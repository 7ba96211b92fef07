//! The displays.

pub mod axis;
pub mod curve;
pub mod history;
pub mod meters;
pub mod paint;
pub mod spectrum;
