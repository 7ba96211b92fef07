//! One pole for the attack and one for the release: the `Clean` style, the gate, the expander and the upward lift.

use fearless_simd::f64x2;

use super::{Ballistics, GainSmoother, HYSTERESIS, NEVER_ZERO_DB};
use crate::signal::vector::*;

impl GainSmoother {
    /// The numbers are held in vectors only for the vectors' fused multiply-add, minimum and maximum.
    #[inline(always)]
    pub(super) fn run_one_pole<S: Simd, const HOLDS: bool>(
        &mut self,
        simd: S,
        ballistics: &Ballistics,
        gains_db: &mut [f32],
    ) {
        let Ballistics { direction, attack, hold_blocks, release, .. } = *ballistics;
        // Times the direction, an attack is always a rise.
        let mut now = f64x2::splat(simd, self.gain_db * direction);
        let mut hold_left = self.hold_left.min(hold_blocks);
        for gain_db in gains_db {
            let target = f64x2::splat(simd, (*gain_db).into()).mul_add(direction, NEVER_ZERO_DB);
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
