//! The gain smoother: attack, hold and release for one region's gain.
//!
//! The state is in f64: a five-second release at one sample a block moves by less than f32 can add.

use fearless_simd::f64x2;

use crate::signal::vector::*;
use crate::signal::{NEVER_DENORMAL, smoothing_coefficient, steps_in};

/// The hysteresis between attack and release: a release stops short of its target by this share of it. That is
/// under 0.005 dB, and nothing where the target is 0 dB.
const HYSTERESIS: f64 = 5e-5;

/// The way that the gain goes in an attack.
#[derive(Clone, Copy)]
pub enum Direction {
    Up = 1,
    Down = -1,
}

#[derive(Clone, Copy)]
pub struct Times {
    pub attack_ms: f32,
    pub hold_ms: f32,
    pub release_ms: f32,
}

/// [`Times`], as coefficients for one step.
#[derive(Clone, Copy, Default)]
pub struct Ballistics {
    /// 1 if an attack raises the gain, and -1 if it lowers it.
    direction: f64,
    attack: f64,
    hold_blocks: usize,
    release: f64,
}

impl Ballistics {
    pub fn new(attack: Direction, times: Times, block_rate_hz: f64) -> Self {
        Self {
            direction: f64::from(attack as i8),
            attack: smoothing_coefficient(times.attack_ms, block_rate_hz),
            hold_blocks: steps_in(times.hold_ms.max(0.0), block_rate_hz),
            release: smoothing_coefficient(times.release_ms, block_rate_hz),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct GainSmoother {
    pub gain_db: f64,
    hold_left: usize,
}

impl GainSmoother {
    /// Replaces each target by the gain that follows it.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, ballistics: &Ballistics, gains_db: &mut [f32]) {
        match ballistics.hold_blocks {
            0 => self.run::<S, false>(simd, ballistics, gains_db),
            _ => self.run::<S, true>(simd, ballistics, gains_db),
        }
    }

    /// The numbers are held in vectors only for the vectors' fused multiply-add, minimum and maximum.
    #[inline(always)]
    fn run<S: Simd, const HOLDS: bool>(&mut self, simd: S, ballistics: &Ballistics, gains_db: &mut [f32]) {
        let Ballistics { direction, attack, hold_blocks, release } = *ballistics;
        // Times the direction, an attack is always a rise.
        let mut now = f64x2::splat(simd, self.gain_db * direction);
        let mut hold_left = self.hold_left.min(hold_blocks);
        for gain_db in gains_db {
            let target = f64x2::splat(simd, (*gain_db).into()).mul_add(direction, NEVER_DENORMAL);
            let short_of_target = target.abs().mul_add(HYSTERESIS, target);
            // Both steps are taken, and the one that went the wrong way is dropped. No step waits for a choice.
            let risen = now.mul_add(1.0 - attack, target * attack).min(target);
            let mut fallen = now.mul_add(1.0 - release, short_of_target * release).min(now);
            if HOLDS && now[0] <= 2.0 * short_of_target[0] - target[0] {
                (hold_left, fallen) = (hold_blocks, now);
            } else if HOLDS && hold_left > 0 {
                (hold_left, fallen) = (hold_left - 1, now);
            }
            now = risen.max(fallen);
            *gain_db = (now[0] * direction) as f32;
        }
        (self.gain_db, self.hold_left) = (now[0] * direction, hold_left);
    }
}
