//! The lookahead limiter, its `config`, and the `true_peak` detector that it can use.

mod config;
mod lookahead;
mod true_peak;

pub use config::{LimiterConfig, LimiterParams};
pub use lookahead::Limiter;
