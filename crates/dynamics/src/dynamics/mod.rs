//! Dynamics: its `core` joins the `key_filter`s, the block controller, the `oversampler` and the limiter.

mod core;
mod key_filter;
mod oversampler;

pub use self::core::DynamicsCore;
