//! One region of one gain: a gain computer, and then a gain smoother.

use super::gain_computer::GainComputer;
use super::gain_smoother::{Ballistics, GainSmoother};
use crate::signal::decibel::FLOOR_DB;
use crate::signal::vector::*;

/// A stage that is off stops running once its gain is this near to 0 dB.
const SETTLED_DB: f64 = 1e-10;

#[derive(Clone, Copy, Default)]
pub struct StageParams {
    pub computer: GainComputer,
    pub ballistics: Ballistics,
    /// Whether its gain may be over 0 dB.
    pub lifts: bool,
}

/// The levels of a chunk, and what is left of a change of curve, for each block.
#[derive(Clone, Copy)]
pub struct StageInput<'a> {
    pub levels_db: &'a [f32],
    pub blocks: usize,
    pub offset_weights: Option<&'a [f32]>,
}

#[derive(Clone, Copy, Default)]
pub struct GainStage {
    smoother: GainSmoother,
    /// The memory of a gate's hysteresis.
    is_open: bool,
    /// When the curve changes, the step in the target is taken back by this, which then fades out.
    offset_db: f32,
}

impl GainStage {
    /// As after a long silence.
    pub fn new(params: &StageParams) -> Self {
        Self { smoother: GainSmoother::at(params.computer.gain_db(FLOOR_DB, false)), ..Self::default() }
    }

    /// Hides the step from one curve to another at this level. `weight` of the last step is still hidden.
    pub fn change_curve(&mut self, old: &GainComputer, new: &GainComputer, level_db: f32, weight: f32) {
        // Where it stopped depends on where a chunk ended.
        if self.smoother.gain_db().abs() <= SETTLED_DB && *old == GainComputer::Off {
            self.smoother = GainSmoother::default();
        }
        let [old_db, new_db] = [old, new].map(|computer| computer.gain_db(level_db, self.is_open));
        self.offset_db = self.offset_db * weight + old_db - new_db;
    }

    /// Blocks come `factor` times as often here as there.
    pub fn copy_state_from(&mut self, old: &Self, factor: f64) {
        (self.smoother, self.is_open) = (old.smoother.resampled(factor), old.is_open);
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    #[inline]
    pub fn is_running(&self, params: &StageParams, is_curve_changing: bool) -> bool {
        !matches!(params.computer, GainComputer::Off)
            || self.smoother.gain_db().abs() > SETTLED_DB
            || (is_curve_changing && self.offset_db != 0.0)
    }

    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        params: &StageParams,
        input: StageInput,
        gains_db: &mut [f32],
    ) {
        params.computer.process(simd, input.levels_db, input.blocks, &mut self.is_open, gains_db);
        if let Some(weights) = input.offset_weights {
            let offset_db = self.offset_db;
            let highest_db = if params.lifts { f32::INFINITY } else { 0.0 };
            lanewise!(simd, gain in gains_db, weight in weights => weight.mul_add(offset_db, gain).min(highest_db));
        }
        if self.is_running(params, input.offset_weights.is_some()) {
            self.smoother.process(simd, &params.ballistics, &mut gains_db[..input.blocks]);
        }
    }

    /// The lower gain of the two halves of auto release. They have one curve, which is not changing.
    #[simd]
    #[inline(never)]
    pub fn process_both<S: Simd>(
        simd: S,
        [first, second]: [&mut Self; 2],
        params: [&StageParams; 2],
        input: StageInput,
        scratch: &mut [f32],
        gains_db: &mut [f32],
    ) {
        params[0].computer.process(simd, input.levels_db, input.blocks, &mut first.is_open, gains_db);
        let ballistics = params.map(|params| &params.ballistics);
        if ballistics.iter().all(|ballistics| ballistics.is_plain()) {
            let smoothers = [&mut first.smoother, &mut second.smoother];
            return GainSmoother::run_lower_of_two(
                simd,
                smoothers,
                ballistics,
                &mut gains_db[..input.blocks],
            );
        }
        scratch.copy_from_slice(gains_db);
        for (stage, (ballistics, gains_db)) in
            [first, second].into_iter().zip(ballistics.into_iter().zip([&mut *gains_db, scratch]))
        {
            stage.smoother.process(simd, ballistics, &mut gains_db[..input.blocks]);
        }
        lanewise!(simd, lowest in gains_db, gain in scratch => lowest.min(gain));
    }
}
