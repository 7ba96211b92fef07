//! The controls.

pub mod buttons;
pub mod gesture;
pub mod handle;
pub mod icons;
pub mod knob;
pub mod panel;
pub mod text;
