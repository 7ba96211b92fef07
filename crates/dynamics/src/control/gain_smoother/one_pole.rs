//! One pole for the attack and one for the release: the `Clean` style, the gate, the expander and the upward lift.

use fearless_simd::f64x2;

use super::{Ballistics, GainSmoother, HYSTERESIS, Law, NEVER_ZERO_DB};
use crate::signal::vector::*;

/// Both steps are taken, and the one that went the wrong way is dropped. So no step waits for a choice.
struct Steps<S: Simd> {
    risen: f64x2<S>,
    fallen: f64x2<S>,
    /// The gain at or under which a hold starts again.
    reached: f64x2<S>,
}

impl<S: Simd> Steps<S> {
    /// Gains are times the direction, so that an attack is always a rise.
    #[inline(always)]
    fn new(now: f64x2<S>, target: f64x2<S>, attack: f64x2<S>, release: f64x2<S>) -> Self {
        let short_of_target = target.abs().mul_add(HYSTERESIS, target);
        Self {
            risen: now.mul_add(-attack + 1.0, target * attack).min(target),
            fallen: now.mul_add(-release + 1.0, short_of_target * release).min(now),
            reached: short_of_target * 2.0 - target,
        }
    }
}

impl Ballistics {
    /// Whether it is two one-poles and no hold, so that two smoothers can share a vector.
    #[inline]
    pub fn is_plain(&self) -> bool {
        matches!(self.law, Law::OnePole) && self.hold_blocks == 0
    }
}

impl GainSmoother {
    /// The numbers are held in vectors only for the vectors' fused multiply-add, minimum and maximum.
    #[inline(always)]
    pub(super) fn run_one_pole<S: Simd, const RISES: bool, const HOLDS: bool>(
        &mut self,
        simd: S,
        ballistics: &Ballistics,
        gains_db: &mut [f32],
    ) {
        let (Ballistics { attack, hold_blocks, release, .. }, direction) =
            (*ballistics, if RISES { 1.0 } else { -1.0 });
        let (attack, release) = (f64x2::splat(simd, attack), f64x2::splat(simd, release));
        let mut now = f64x2::splat(simd, self.gain_db * direction);
        let mut hold_left = self.hold_left.min(hold_blocks);
        for gain_db in gains_db {
            let target = f64x2::splat(simd, f64::from(*gain_db) * direction + NEVER_ZERO_DB);
            let Steps { risen, mut fallen, reached } = Steps::new(now, target, attack, release);
            if HOLDS && now[0] <= reached[0] {
                (hold_left, fallen) = (hold_blocks, now);
            } else if HOLDS && hold_left > 0 {
                (hold_left, fallen) = (hold_left - 1, now);
            }
            now = risen.max(fallen);
            *gain_db = (now[0] * direction) as f32;
        }
        (self.gain_db, self.hold_left) = (now[0] * direction, hold_left);
    }

    /// The lower gain of two [plain](Ballistics::is_plain) smoothers whose attacks fall, with the same targets.
    #[inline(always)]
    pub fn run_lower_of_two<S: Simd>(
        simd: S,
        [first, second]: [&mut Self; 2],
        ballistics: [&Ballistics; 2],
        gains_db: &mut [f32],
    ) {
        let attack = f64x2::load_array(simd, ballistics.map(|ballistics| ballistics.attack));
        let release = f64x2::load_array(simd, ballistics.map(|ballistics| ballistics.release));
        let mut now = -f64x2::load_array(simd, [first.gain_db, second.gain_db]);
        for gain_db in gains_db {
            let target = f64x2::splat(simd, NEVER_ZERO_DB - f64::from(*gain_db));
            let Steps { risen, fallen, .. } = Steps::new(now, target, attack, release);
            now = risen.max(fallen);
            *gain_db = -(now.reduce_max() as f32);
        }
        (first.gain_db, first.hold_left, second.gain_db, second.hold_left) = (-now[0], 0, -now[1], 0);
    }

    /// Two [plain](Ballistics::is_plain) smoothers whose attacks rise, each with its own targets.
    #[inline(always)]
    pub fn run_side_by_side<S: Simd>(
        simd: S,
        [first, second]: &mut [Self; 2],
        ballistics: &Ballistics,
        values: (&mut [f32], &mut [f32]),
    ) {
        let (attack, release) =
            (f64x2::splat(simd, ballistics.attack), f64x2::splat(simd, ballistics.release));
        let mut now = f64x2::load_array(simd, [first.gain_db, second.gain_db]);
        for (left, right) in values.0.iter_mut().zip(values.1) {
            let target = f64x2::load_array(simd, [(*left).into(), (*right).into()]) + NEVER_ZERO_DB;
            let Steps { risen, fallen, .. } = Steps::new(now, target, attack, release);
            now = risen.max(fallen);
            (*left, *right) = (now[0] as f32, now[1] as f32);
        }
        (first.gain_db, first.hold_left, second.gain_db, second.hold_left) = (now[0], 0, now[1], 0);
    }
}
