//! Reads the curve for each block, follows each region with its own times, and lets the lowest gain win.

use super::curve::{Regions, Shape};
use super::gain_smoother::{Follower, Times};
use crate::signal::decibel::FLOOR_DB;
use crate::signal::vector::*;
use crate::signal::{Format, Glide, Planes, View};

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
    shape: Shape,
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
        false => (release, Shape::Off, release),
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
    followers: [Follower; FOLLOWERS],
    /// When the curve changes, the step in each target is taken back by this, which then fades out.
    offsets_db: [f32; FOLLOWERS],
    is_open: bool,
    level_db: f32,
}

pub struct Ballistics {
    tasks: [Task; FOLLOWERS],
    block_rate_hz: f64,
    lanes: Vec<Lane>,
    offset_share: Glide,
    /// For each block: the gain of all regions together, and that of one.
    gains_db: Planes,
    region_db: Planes,
}

impl Ballistics {
    pub fn new(format: Format) -> Self {
        Self {
            tasks: [Task { shape: Shape::Off, times: Times::default() }; FOLLOWERS],
            block_rate_hz: format.rate_hz,
            lanes: vec![Lane::default(); format.channels],
            offset_share: Glide::new(format),
            gains_db: Planes::new(format),
            region_db: Planes::new(format.with_channels(1)),
        }
    }

    /// Starts as after a long silence, and gives that gain in dB.
    pub fn restart(&mut self, block_rate_hz: f64, regions: &Regions, held_ms: f32) -> f32 {
        (self.tasks, self.block_rate_hz) = (tasks(regions, held_ms, block_rate_hz), block_rate_hz);
        self.offset_share.restart(block_rate_hz, 0.0);
        let mut lane = Lane { level_db: FLOOR_DB, ..Lane::default() };
        for (follower, task) in lane.followers.iter_mut().zip(&self.tasks) {
            follower.gain_db = task.shape.gain_db(FLOOR_DB, false).into();
        }
        self.lanes.fill(lane);
        self.gains_db.resize(1, 0);
        lane.gain_db(&self.tasks)
    }

    pub fn adjust(&mut self, regions: &Regions, held_ms: f32) {
        let old_tasks = std::mem::replace(&mut self.tasks, tasks(regions, held_ms, self.block_rate_hz));
        if old_tasks.iter().zip(&self.tasks).all(|(old, new)| old.shape == new.shape) {
            return;
        }
        let share = self.offset_share.value();
        for lane in &mut self.lanes {
            for (offset_db, (old, new)) in lane.offsets_db.iter_mut().zip(old_tasks.iter().zip(&self.tasks)) {
                let [old_db, new_db] = [old, new].map(|task| task.shape.gain_db(lane.level_db, lane.is_open));
                *offset_db = *offset_db * share + old_db - new_db;
            }
        }
        self.offset_share.restart(self.block_rate_hz, 1.0);
        self.offset_share.aim(0.0);
    }

    pub fn inherit(&mut self, old: &Self) {
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let old = old.lanes[index.min(old.gains_db.channels() - 1)];
            lane.is_open = old.is_open;
            for which in (0..FOLLOWERS).filter(|&which| self.tasks[which].shape != Shape::Off) {
                lane.followers[which] = old.followers[which];
            }
        }
    }

    /// `compressor_db`, if given, gets the gain without the gate and the expander.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, levels_db: View, compressor_db: Option<&mut Planes>) {
        self.gains_db.resize(levels_db.channels(), levels_db.frames());
        // Most often there is one gain, and only the compressor shapes it.
        let (lane, [task, others @ ..]) = (&mut self.lanes[0], &self.tasks);
        let is_plain = levels_db.channels() == 1
            && self.offset_share.steps_left() == 0
            && compressor_db.is_none()
            && !others.iter().zip(1..).any(|(task, which)| lane.is_running(which, task));
        if is_plain {
            let levels = (levels_db.plane(0), levels_db.frames());
            lane.follow(simd, COMPRESSOR, task, levels, None, self.gains_db.plane_mut(0));
        } else {
            self.follow_all(simd, levels_db, compressor_db);
        }
    }

    #[simd]
    #[inline(never)]
    fn follow_all<S: Simd>(&mut self, simd: S, levels_db: View, mut compressor_db: Option<&mut Planes>) {
        let count = levels_db.frames();
        self.region_db.resize(1, count);
        let shares = (self.offset_share.steps_left() > 0).then(|| self.offset_share.next(count));
        for (index, lane) in self.lanes[..levels_db.channels()].iter_mut().enumerate() {
            let (levels, lowest_db) = (levels_db.plane(index), self.gains_db.plane_mut(index));
            for (which, task) in self.tasks.iter().enumerate() {
                if which == COMPRESSOR {
                    lane.follow(simd, which, task, (levels, count), shares, lowest_db);
                } else if lane.is_running(which, task) || (shares.is_some() && lane.offsets_db[which] != 0.0)
                {
                    let region_db = self.region_db.plane_mut(0);
                    lane.follow(simd, which, task, (levels, count), shares, region_db);
                    lanewise!(simd, lowest in lowest_db, gain in region_db => lowest.min(gain));
                }
                if let Some(out) = compressor_db.as_mut().filter(|_| which == SLOW_COMPRESSOR) {
                    out.resize(levels_db.channels(), count);
                    out.plane_mut(index).copy_from_slice(lowest_db);
                }
            }
        }
    }

    #[inline]
    pub fn gains_db(&self) -> View<'_> {
        self.gains_db.view()
    }

    /// The highest level and the deepest reduction in the last chunk, or at its end if no block ended in it.
    pub fn extremes_db(&self, levels_db: View) -> (f32, f32) {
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
        !matches!(task.shape, Shape::Off) || self.followers[which].gain_db.abs() > SETTLED_DB
    }

    fn gain_db(&self, tasks: &[Task; FOLLOWERS]) -> f32 {
        let running =
            (0..FOLLOWERS).filter(|&which| which == COMPRESSOR || self.is_running(which, &tasks[which]));
        running.map(|which| self.followers[which].gain_db as f32).fold(f32::INFINITY, f32::min)
    }

    #[inline(always)]
    fn follow<S: Simd>(
        &mut self,
        simd: S,
        which: usize,
        task: &Task,
        (levels_db, count): (&[f32], usize),
        offset_shares: Option<&[f32]>,
        gains_db: &mut [f32],
    ) {
        self.level_db = levels_db[..count].last().copied().unwrap_or(self.level_db);
        task.shape.read(simd, levels_db, count, &mut self.is_open, gains_db);
        if let Some(shares) = offset_shares {
            let offset_db = self.offsets_db[which];
            let highest_db = if matches!(task.shape, Shape::Drawn { .. }) { f32::INFINITY } else { 0.0 };
            lanewise!(simd, gain in gains_db, share in shares => share.mul_add(offset_db, gain).min(highest_db));
        }
        if self.is_running(which, task) || offset_shares.is_some() {
            self.followers[which].follow(simd, &task.times, &mut gains_db[..count]);
        }
    }
}
