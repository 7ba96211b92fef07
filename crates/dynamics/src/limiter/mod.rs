//! The lookahead limiter, its `config`, and the `true_peak` detector that it can use, with its `peak_bound`.

mod config;
mod lookahead;
mod peak_bound;
mod true_peak;

pub use config::{LimiterConfig, LimiterParams};
pub use lookahead::Limiter;
