//! The `Feedback` style: the curve is read at the level plus the gain.
//!
//! To settle where the other styles do, such a loop asks for ratio − 1 dB of reduction for each dB that its
//! output is over the threshold. While it is over, the gain then moves as a one-pole that is `ratio` times as
//! fast. Under the threshold the loop is open, and the plain release takes over. Each step is that solution
//! and not an iteration, so no ratio or time can make it ring.

use super::{Ballistics, Direction, GainSmoother, Law, NEVER_ZERO_DB, Times};
use crate::signal::smoothing_coefficient;

/// An infinite ratio would leave no attack at all.
const HIGHEST_LOOP_GAIN: f32 = 20.0;

#[derive(Clone, Copy)]
pub(super) struct Feedback {
    open_loop_release: f64,
}

impl Times {
    /// These times inside a feedback loop with this ratio.
    pub fn in_loop(self, ratio: f32) -> Self {
        let loop_gain = ratio.min(HIGHEST_LOOP_GAIN);
        Self { attack_ms: self.attack_ms / loop_gain, release_ms: self.release_ms / loop_gain, ..self }
    }
}

impl Ballistics {
    pub fn feedback(times: Times, ratio: f32, block_rate_hz: f64) -> Self {
        let law = Law::Feedback(Feedback {
            open_loop_release: smoothing_coefficient(times.release_ms, block_rate_hz),
        });
        Self { law, ..Self::one_pole(Direction::Down, times.in_loop(ratio), block_rate_hz) }
    }
}

impl GainSmoother {
    #[inline(never)]
    pub(super) fn run_feedback(&mut self, ballistics: &Ballistics, feedback: Feedback, gains_db: &mut [f32]) {
        let mut state = *self;
        for gain_db in gains_db {
            let (wanted, now) = (NEVER_ZERO_DB - f64::from(*gain_db), -state.gain_db);
            let is_held = state.is_held(ballistics.hold_blocks, wanted, now);
            if wanted > now {
                state.gain_db -= ballistics.attack * (wanted - now);
            } else if !is_held {
                state.gain_db += (ballistics.release * (now - wanted)).min(feedback.open_loop_release * now);
            }
            *gain_db = state.gain_db as f32;
        }
        *self = state;
    }
}
