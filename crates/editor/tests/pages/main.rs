//! The real pages, driven by a pointer and a keyboard.

mod controls;
mod displays;
mod memory;
mod plots;
#[path = "../../rig/mod.rs"]
mod rig;
mod user;
