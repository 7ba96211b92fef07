//! The band's noise floor: its quietest recent level, which steady hiss never stands out from.

use crate::signal::decibel::db_to_power;
use crate::signal::{min, steps_in};

const RISE_DB_PER_S: f32 = 10.0;
/// A steady sound louder than this is no hiss but a held ess.
const LOUDEST_DB: f32 = -55.0;
/// Below this there is no signal. That says nothing about the noise, and nor does the level's climb out of it.
pub const SILENCE_DB: f32 = -110.0;
const CLIMB_MS: f32 = 15.0;

/// A minimum follower on one channel's power.
#[derive(Clone, Copy, Default)]
pub struct HissFloor {
    power: f32,
    climb_blocks_left: usize,
    rise: f32,
    loudest: f32,
    silence: f32,
    climb_blocks: usize,
}

impl HissFloor {
    pub fn new(block_rate_hz: f64) -> Self {
        let (loudest, climb_blocks) = (db_to_power(LOUDEST_DB), steps_in(CLIMB_MS, block_rate_hz));
        Self {
            power: loudest,
            climb_blocks_left: climb_blocks,
            rise: db_to_power(RISE_DB_PER_S / block_rate_hz as f32),
            loudest,
            silence: db_to_power(SILENCE_DB),
            climb_blocks,
        }
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        self.power = old.power;
    }

    /// Takes the band's power in the next block, and gives the floor's.
    #[inline(always)]
    pub fn next(&mut self, band: f32) -> f32 {
        if band < self.silence {
            self.climb_blocks_left = self.climb_blocks;
        } else if self.climb_blocks_left > 0 {
            self.climb_blocks_left -= 1;
        } else {
            self.power = min(self.power * self.rise, min(band, self.loudest));
        }
        self.power
    }
}
