//! Loudness and true peak as ITU-R BS.1770 defines them, with gain reduction and the noise floor, over a whole file. The memory of each
//! meter does not grow with the length.

mod levels;
mod loudness;
mod noise_floor;
mod true_peak;

pub use levels::{LevelMeter, Levels, Measurements, Reduction, one_decimal};
pub use loudness::LoudnessMeter;
pub use noise_floor::NoiseFloorMeter;
