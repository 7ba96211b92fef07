//! Attack, hold and release for one region's gain.
//!
//! The state is in f64: a five-second release at one sample a block moves by less than f32 can add.

use crate::signal::{NEVER_DENORMAL, pole, steps_in};

/// The hysteresis between attack and release: a release stops short of its target by this share of it. That is
/// under 0.005 dB, and nothing where the target is 0 dB.
const HYSTERESIS: f64 = 5e-5;

#[derive(Clone, Copy, Default)]
pub struct Times {
    /// 1 if an attack raises the gain, and -1 if it lowers it.
    direction: f64,
    attack: f64,
    hold_blocks: usize,
    release: f64,
}

impl Times {
    pub fn new(direction: f64, [attack_ms, hold_ms, release_ms]: [f32; 3], block_rate_hz: f64) -> Self {
        let [attack, release] = [attack_ms, release_ms].map(|ms| pole(ms, block_rate_hz));
        Self { direction, attack, hold_blocks: steps_in(hold_ms.max(0.0), block_rate_hz), release }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Follower {
    pub gain_db: f64,
    hold_left: usize,
}

impl Follower {
    /// Replaces each target by the gain that follows it.
    pub fn follow(&mut self, times: &Times, gains_db: &mut [f32]) {
        if times.hold_blocks == 0 {
            self.run::<false>(times, gains_db)
        } else {
            self.run::<true>(times, gains_db)
        }
    }

    fn run<const HOLDS: bool>(&mut self, times: &Times, gains_db: &mut [f32]) {
        let Times { direction, attack, hold_blocks, release } = *times;
        let least = |a: f64, b: f64| if a < b { a } else { b };
        // Times the direction, an attack is always a rise.
        let (mut now, mut hold_left) = (self.gain_db * direction, self.hold_left.min(hold_blocks));
        for gain_db in gains_db {
            let target = f64::from(*gain_db) * direction + NEVER_DENORMAL;
            let slack = target.abs() * HYSTERESIS;
            // Both steps are taken, and the one that went the wrong way is dropped. No step waits for a choice.
            let risen = least(now * (1.0 - attack) + target * attack, target);
            let mut fallen = least(now * (1.0 - release) + (target + slack) * release, now);
            if HOLDS && now <= target + 2.0 * slack {
                (hold_left, fallen) = (hold_blocks, now);
            } else if HOLDS && hold_left > 0 {
                (hold_left, fallen) = (hold_left - 1, now);
            }
            now = if risen > fallen { risen } else { fallen };
            *gain_db = (now * direction) as f32;
        }
        (self.gain_db, self.hold_left) = (now * direction, hold_left);
    }
}
