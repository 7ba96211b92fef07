//! The real pages, driven by a pointer and a keyboard.

mod controls;
mod displays;
#[path = "../../harness/mod.rs"]
mod harness;
mod memory;
mod plots;
mod user;
