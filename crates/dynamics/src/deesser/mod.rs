//! The de-esser: a compressor keyed by the sibilant band.
//!
//! `key_filter` → `detector` → `cut_filter`
//!
//! `core` puts the three together, in the structure that `config` says. `edges` and `tuning` say where the filters
//! stand, and under Adaptive `frequency_tracker` moves them. The detector takes `rumble` off the key, and in
//! relative detection holds the band against what `prominence` gives. `curve` is its static curve, and `response` the
//! filters' curves, for a display.

mod band_pass;
mod config;
mod core;
mod curve;
mod cut_filter;
mod detector;
mod edges;
mod frequency_tracker;
mod key_filter;
mod prominence;
mod response;
mod rumble;
mod tuning;

pub use self::core::DeesserCore;
pub use self::response::DeesserResponse;
