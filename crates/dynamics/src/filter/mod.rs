//! Linear filters: one FIR kernel, one recursive kernel, and the designs that run on them.

pub mod designs;
pub mod equiripple;
pub mod fir;
mod recursive;
mod resample;
mod svf;

pub use recursive::Filter;
pub use resample::{Downsampler, Upsampler};
pub use svf::{Design, Tuning, prewarp};
