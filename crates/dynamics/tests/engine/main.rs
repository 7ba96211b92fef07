//! The three processors, through their public interface.

mod checks;
mod conduct;
mod deesser;
mod dynamics;
mod limiter;
mod multiband;
mod params;
