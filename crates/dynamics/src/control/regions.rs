//! From the settings of the regions to a gain computer and ballistics for each.

use super::gain_computer::{GainComputer, Lift, Slope};
use super::gain_smoother::{Ballistics, Direction, Times};
use super::gain_stage::StageParams;
use crate::settings::{Compressor, DrawnGains, Expander, Gate, Style, Upward};

/// Auto release smooths the gain twice and takes the deeper. A quick smoother lets go of short peaks, and a slow
/// one only fills up during long ones.
const QUICK_RELEASE_FACTOR: f32 = 0.5;
const SLOW_RELEASE_FACTOR: f32 = 6.0;
const SLOW_ATTACK_MS: f32 = 600.0;

/// One of something for each stage of a controller.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stages<T> {
    /// Or the drawn curve.
    pub compressor: T,
    /// The slow half of auto release.
    pub slow_compressor: T,
    pub gate: T,
    pub expander: T,
    pub upward: T,
    /// Caps the upward lift, or a drawn one, by the peak level. A lift that waited for an average and an attack
    /// would be added to the front of a loud sound.
    pub lift_cap: T,
}

impl<T> Stages<T> {
    #[inline(always)]
    pub fn each_ref(&self) -> [&T; 6] {
        [&self.compressor, &self.slow_compressor, &self.gate, &self.expander, &self.upward, &self.lift_cap]
    }

    pub fn each_mut(&mut self) -> [&mut T; 6] {
        let Self { compressor, slow_compressor, gate, expander, upward, lift_cap } = self;
        [compressor, slow_compressor, gate, expander, upward, lift_cap]
    }
}

/// The settings that shape and time the gain, before makeup and the limiter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regions {
    pub gate: Gate,
    pub expander: Expander,
    pub compressor: Compressor,
    pub upward: Upward,
    /// In place of the other four.
    pub drawn: Option<DrawnGains>,
    /// How long a lift has to give way.
    pub lookahead_ms: f32,
}

impl Regions {
    pub fn only(compressor: Compressor) -> Self {
        let (gate, expander, upward) = Default::default();
        Self { gate, expander, compressor, upward, drawn: None, lookahead_ms: 0.0 }
    }

    /// These regions with a drawn curve in their place.
    pub fn with_drawn(self, gains: DrawnGains) -> Self {
        // A feedback loop needs a ratio.
        let style =
            if self.compressor.style == Style::Feedback { Style::Clean } else { self.compressor.style };
        let compressor = Compressor { on: true, style, ..self.compressor };
        Self { drawn: Some(gains), ..Self::only(compressor) }
    }

    pub fn lifts(&self) -> bool {
        self.upward.on || self.drawn.is_some()
    }

    pub fn computers(&self) -> Stages<GainComputer> {
        let when = |on: bool, computer| if on { computer } else { GainComputer::Off };
        let Gate { on, threshold_db, hysteresis_db, range_db, .. } = self.gate;
        let gate = when(
            on,
            GainComputer::Gate { opens_db: threshold_db, shuts_db: threshold_db - hysteresis_db, range_db },
        );
        let Expander { on, threshold_db, knee_db, ratio, range_db, .. } = self.expander;
        let expander =
            when(on, GainComputer::Slope(Slope::new(-1.0, threshold_db, knee_db, 1.0 - ratio, range_db)));
        let Upward { on, threshold_db, ratio, range_db, floor_db, .. } = self.upward;
        let upward = when(
            on,
            GainComputer::Lift(Lift { threshold_db, slope: 1.0 - ratio.recip(), range_db, floor_db }),
        );
        let Compressor { on, threshold_db, knee_db, ratio, range_db, auto_release, .. } = self.compressor;
        let compressor = match self.drawn {
            Some(gains) => GainComputer::Drawn { gains, range_db },
            None => when(
                on,
                GainComputer::Slope(Slope::new(1.0, threshold_db, knee_db, ratio.recip() - 1.0, range_db)),
            ),
        };
        let lift_cap = if self.drawn.is_some() { compressor } else { upward }.lift_bound();
        Stages {
            compressor,
            slow_compressor: when(auto_release, compressor),
            gate,
            expander,
            upward,
            lift_cap,
        }
    }

    /// `held_ms` is how long the detector has already held the level.
    pub fn times(&self, held_ms: f32) -> Stages<Times> {
        let times =
            |attack_ms, hold_ms: f32, release_ms| Times { attack_ms, hold_ms: hold_ms - held_ms, release_ms };
        let Self { gate, expander, upward, .. } = self;
        let Compressor { attack_ms, hold_ms, release_ms, auto_release, .. } = self.compressor;
        let (quick_ms, slow_ms) = match auto_release {
            true => (release_ms * QUICK_RELEASE_FACTOR, release_ms * SLOW_RELEASE_FACTOR),
            false => (release_ms, release_ms),
        };
        // Two attack times leave an eightieth of the lift.
        let cap_attack_ms = (self.lookahead_ms / 2.0).max(0.01);
        Stages {
            compressor: times(attack_ms, hold_ms, quick_ms),
            slow_compressor: times(attack_ms.max(SLOW_ATTACK_MS), hold_ms, slow_ms),
            gate: times(gate.attack_ms, gate.hold_ms, gate.release_ms),
            expander: times(expander.attack_ms, 0.0, expander.release_ms),
            upward: times(upward.attack_ms, 0.0, upward.release_ms),
            lift_cap: times(
                cap_attack_ms,
                0.0,
                if self.drawn.is_some() { quick_ms } else { upward.release_ms },
            ),
        }
    }

    pub fn stages(&self, block_rate_hz: f64, held_ms: f32) -> Stages<StageParams> {
        let (computers, times, is_drawn) = (self.computers(), self.times(held_ms), self.drawn.is_some());
        let [up, down] = [Direction::Up, Direction::Down]
            .map(|way| move |times| Ballistics::one_pole(way, times, block_rate_hz));
        let style = match self.compressor.style {
            Style::Clean => down(times.compressor),
            // Its times are in its envelope follower.
            Style::Classic => Ballistics::immediate(),
            Style::Opto => Ballistics::opto(times.compressor, block_rate_hz),
            Style::Feedback => Ballistics::feedback(times.compressor, self.compressor.ratio, block_rate_hz),
        };
        let stage = |computer, ballistics, lifts| StageParams { computer, ballistics, lifts };
        Stages {
            compressor: stage(computers.compressor, style, is_drawn),
            slow_compressor: stage(computers.slow_compressor, down(times.slow_compressor), is_drawn),
            gate: stage(computers.gate, up(times.gate), false),
            expander: stage(computers.expander, up(times.expander), false),
            upward: stage(computers.upward, down(times.upward), true),
            lift_cap: stage(computers.lift_cap, down(times.lift_cap), true),
        }
    }
}
