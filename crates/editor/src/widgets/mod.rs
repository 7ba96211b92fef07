//! The controls.

pub mod buttons;
pub mod deck;
pub mod gesture;
pub mod handle;
pub mod icons;
pub mod knob;
pub mod text;
