//! The multiband.
//!
//! | File | Holds |
//! |---|---|
//! | [`core`], [`config`] | The signal path, and its structure and latency |
//! | [`layout`] | Which split is in use, and where its edges lie |
//! | [`splitter`] | One signal's bands, from whichever filter bank is in use |
//! | [`undecimated`], [`decimated`] | The two wavelet banks on octaves, with their filters in [`wavelets`] |
//! | [`crossover`] | The Linkwitz-Riley bank |
//! | [`strip`] | One band's controller and limiter |
//! | [`response`] | The frequency response, for a display |

mod config;
mod core;
mod crossover;
mod decimated;
mod layout;
mod response;
mod splitter;
mod strip;
mod undecimated;
mod wavelets;

pub use self::core::MultibandCore;
pub use response::BandResponse;
