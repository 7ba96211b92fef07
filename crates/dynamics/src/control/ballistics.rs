//! Reads the curve for each block, follows each region with its own times, and lets the lowest gain win.

use super::curve::{GainComputer, Regions};
use super::gain_smoother::{GainSmoother, Times};
use crate::signal::decibel::FLOOR_DB;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, Smoother};

/// Auto release runs two followers and takes the deeper. A quick one lets go of short peaks, and a slow one
/// only fills up during long ones.
const QUICK_RELEASE_FACTOR: f32 = 0.5;
const SLOW_RELEASE_FACTOR: f32 = 6.0;
const SLOW_ATTACK_MS: f32 = 600.0;

/// A region that is off stops running once its gain is this near to 0 dB.
const SETTLED_DB: f64 = 1e-20;

/// The followers, in the order in which they run.
const COMPRESSOR: usize = 0;
const SLOW_COMPRESSOR: usize = 1;
const FOLLOWERS: usize = 4;

/// What one follower follows, and how fast.
#[derive(Clone, Copy)]
struct Task {
    shape: GainComputer,
    times: Times,
}

/// `held_ms` is how long the detector has already held the level.
fn tasks(regions: &Regions, held_ms: f32, block_rate_hz: f64) -> [Task; FOLLOWERS] {
    let (Regions { gate, expander, compressor, .. }, [gating, expanding, compressing]) =
        (regions, regions.shapes());
    let task =
        |shape, direction, times_ms| Task { shape, times: Times::new(direction, times_ms, block_rate_hz) };
    let (attack, hold, release) = (compressor.attack_ms, compressor.hold_ms - held_ms, compressor.release_ms);
    let (quick_release, slow_shape, slow_release) = match compressor.auto_release {
        true => (release * QUICK_RELEASE_FACTOR, compressing, release * SLOW_RELEASE_FACTOR),
        false => (release, GainComputer::Off, release),
    };
    [
        task(compressing, -1.0, [attack, hold, quick_release]),
        task(slow_shape, -1.0, [attack.max(SLOW_ATTACK_MS), hold, slow_release]),
        task(gating, 1.0, [gate.attack_ms, gate.hold_ms - held_ms, gate.release_ms]),
        task(expanding, 1.0, [expander.attack_ms, 0.0, expander.release_ms]),
    ]
}

/// The state behind one gain.
#[derive(Clone, Copy, Default)]
struct Lane {
    followers: [GainSmoother; FOLLOWERS],
    /// When the curve changes, the step in each target is taken back by this, which then fades out.
    offsets_db: [f32; FOLLOWERS],
    is_open: bool,
    level_db: f32,
}

pub struct Ballistics {
    tasks: [Task; FOLLOWERS],
    block_rate_hz: f64,
    lanes: Vec<Lane>,
    offset_weight: Smoother,
    /// For each block: the gain of all regions together, and that of one.
    gains_db: AudioBuffer,
    region_db: AudioBuffer,
}

impl Ballistics {
    pub fn new(format: Format) -> Self {
        Self {
            tasks: [Task { shape: GainComputer::Off, times: Times::default() }; FOLLOWERS],
            block_rate_hz: format.rate_hz,
            lanes: vec![Lane::default(); format.channels],
            offset_weight: Smoother::new(format),
            gains_db: AudioBuffer::new(format),
            region_db: AudioBuffer::new(format.with_channels(1)),
        }
    }

    /// Starts as after a long silence, and gives that gain in dB.
    pub fn reset(&mut self, block_rate_hz: f64, regions: &Regions, held_ms: f32) -> f32 {
        (self.tasks, self.block_rate_hz) = (tasks(regions, held_ms, block_rate_hz), block_rate_hz);
        self.offset_weight.reset(block_rate_hz, 0.0);
        let mut lane = Lane { level_db: FLOOR_DB, ..Lane::default() };
        for (follower, task) in lane.followers.iter_mut().zip(&self.tasks) {
            follower.gain_db = task.shape.gain_db(FLOOR_DB, false).into();
        }
        self.lanes.fill(lane);
        self.gains_db.resize(1, 0);
        lane.gain_db(&self.tasks)
    }

    pub fn set_params(&mut self, regions: &Regions, held_ms: f32) {
        let old_tasks = std::mem::replace(&mut self.tasks, tasks(regions, held_ms, self.block_rate_hz));
        if old_tasks.iter().zip(&self.tasks).all(|(old, new)| old.shape == new.shape) {
            return;
        }
        let weight = self.offset_weight.value();
        for lane in &mut self.lanes {
            for (offset_db, (old, new)) in lane.offsets_db.iter_mut().zip(old_tasks.iter().zip(&self.tasks)) {
                let [old_db, new_db] = [old, new].map(|task| task.shape.gain_db(lane.level_db, lane.is_open));
                *offset_db = *offset_db * weight + old_db - new_db;
            }
        }
        self.offset_weight.reset(self.block_rate_hz, 1.0);
        self.offset_weight.set_target(0.0);
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let old = old.lanes[index.min(old.gains_db.channels() - 1)];
            lane.is_open = old.is_open;
            for which in (0..FOLLOWERS).filter(|&which| self.tasks[which].shape != GainComputer::Off) {
                lane.followers[which] = old.followers[which];
            }
        }
    }

    /// `compressor_db`, if given, gets the gain without the gate and the expander.
    #[inline(always)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        levels_db: AudioView,
        compressor_db: Option<&mut AudioBuffer>,
    ) {
        self.gains_db.resize(levels_db.channels(), levels_db.frames());
        // Most often there is one gain, and only the compressor shapes it.
        let (lane, [task, others @ ..]) = (&mut self.lanes[0], &self.tasks);
        let is_plain = levels_db.channels() == 1
            && self.offset_weight.steps_left() == 0
            && compressor_db.is_none()
            && !others.iter().zip(1..).any(|(task, which)| lane.is_running(which, task));
        if is_plain {
            let levels = (levels_db.channel(0), levels_db.frames());
            lane.process(simd, COMPRESSOR, task, levels, None, self.gains_db.channel_mut(0));
        } else {
            self.follow_all(simd, levels_db, compressor_db);
        }
    }

    #[simd]
    #[inline(never)]
    fn follow_all<S: Simd>(
        &mut self,
        simd: S,
        levels_db: AudioView,
        mut compressor_db: Option<&mut AudioBuffer>,
    ) {
        let count = levels_db.frames();
        self.region_db.resize(1, count);
        let weights = (self.offset_weight.steps_left() > 0).then(|| self.offset_weight.next(count));
        for (index, lane) in self.lanes[..levels_db.channels()].iter_mut().enumerate() {
            let (levels, lowest_db) = (levels_db.channel(index), self.gains_db.channel_mut(index));
            for (which, task) in self.tasks.iter().enumerate() {
                if which == COMPRESSOR {
                    lane.process(simd, which, task, (levels, count), weights, lowest_db);
                } else if lane.is_running(which, task) || (weights.is_some() && lane.offsets_db[which] != 0.0)
                {
                    let region_db = self.region_db.channel_mut(0);
                    lane.process(simd, which, task, (levels, count), weights, region_db);
                    lanewise!(simd, lowest in lowest_db, gain in region_db => lowest.min(gain));
                }
                if let Some(out) = compressor_db.as_mut().filter(|_| which == SLOW_COMPRESSOR) {
                    out.resize(levels_db.channels(), count);
                    out.channel_mut(index).copy_from_slice(lowest_db);
                }
            }
        }
    }

    #[inline]
    pub fn gains_db(&self) -> AudioView<'_> {
        self.gains_db.view()
    }

    /// The highest level and the deepest reduction in the last chunk, or at its end if no block ended in it.
    pub fn extremes_db(&self, levels_db: AudioView) -> (f32, f32) {
        let gains = self.gains_db();
        let lanes = self.lanes[..gains.channels()].iter();
        let level_db = lanes.clone().map(|lane| lane.level_db).fold(FLOOR_DB, f32::max);
        let all_gains = (0..gains.channels()).flat_map(|index| gains.samples(index)).copied();
        let gain_db =
            all_gains.chain(lanes.map(|lane| lane.gain_db(&self.tasks))).fold(f32::INFINITY, f32::min);
        (levels_db.highest().unwrap_or(level_db), -gain_db)
    }
}

impl Lane {
    #[inline]
    fn is_running(&self, which: usize, task: &Task) -> bool {
        !matches!(task.shape, GainComputer::Off) || self.followers[which].gain_db.abs() > SETTLED_DB
    }

    fn gain_db(&self, tasks: &[Task; FOLLOWERS]) -> f32 {
        let running =
            (0..FOLLOWERS).filter(|&which| which == COMPRESSOR || self.is_running(which, &tasks[which]));
        running.map(|which| self.followers[which].gain_db as f32).fold(f32::INFINITY, f32::min)
    }

    #[inline(always)]
    fn process<S: Simd>(
        &mut self,
        simd: S,
        which: usize,
        task: &Task,
        (levels_db, count): (&[f32], usize),
        offset_weights: Option<&[f32]>,
        gains_db: &mut [f32],
    ) {
        self.level_db = levels_db[..count].last().copied().unwrap_or(self.level_db);
        task.shape.read(simd, levels_db, count, &mut self.is_open, gains_db);
        if let Some(weights) = offset_weights {
            let offset_db = self.offsets_db[which];
            let highest_db =
                if matches!(task.shape, GainComputer::Drawn { .. }) { f32::INFINITY } else { 0.0 };
            lanewise!(simd, gain in gains_db, weight in weights => weight.mul_add(offset_db, gain).min(highest_db));
        }
        if self.is_running(which, task) || offset_weights.is_some() {
            self.followers[which].process(simd, &task.times, &mut gains_db[..count]);
        }
    }
}
