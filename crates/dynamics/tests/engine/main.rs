//! The three processors, through their public interface.

mod conduct;
mod deesser;
mod dynamics;
mod limiter;
mod multiband;
mod params;
mod rig;
mod signals;
mod twin;
