//! Reads the curve for each block, and follows it with each region's attack, hold and release.
//!
//! The state is in f64: a five-second release at one sample a block moves by less than f32 can add.

use fearless_simd::{f64x4, mask64x4};

use super::curve::{Lanes, Regions, Shape, gains_db};
use crate::signal::decibel::FLOOR_DB;
use crate::signal::vector::*;
use crate::signal::{Format, Glide, NEVER_DENORMAL, Planes, View, pole, steps_in};

/// The gain must be headed this far the other way before attack and release change places.
const HYSTERESIS_DB: f64 = 0.005;

/// Auto release runs two followers and takes the deeper. A quick one lets go of short peaks, and a slow one
/// only fills up during long ones.
const QUICK_RELEASE_FACTOR: f32 = 0.5;
const SLOW_RELEASE_FACTOR: f32 = 6.0;
const SLOW_ATTACK_MS: f32 = 600.0;

#[derive(Clone, Copy, Default)]
struct Times {
    attack: Lanes,
    hold_blocks: Lanes,
    release: Lanes,
}

impl Times {
    /// `held_ms` is how long the detector has already held the level.
    fn new(regions: &Regions, held_ms: f32, block_rate_hz: f64) -> Self {
        let Regions { gate, expander, compressor, .. } = regions;
        let (attack, release) = (compressor.attack_ms, compressor.release_ms);
        let (slow_attack, quick_release, slow_release) = match compressor.auto_release {
            true => {
                (attack.max(SLOW_ATTACK_MS), release * QUICK_RELEASE_FACTOR, release * SLOW_RELEASE_FACTOR)
            }
            false => (attack, release, release),
        };
        let blocks = |ms: f32| steps_in((ms - held_ms).max(0.0), block_rate_hz) as f64;
        Self {
            attack: [gate.attack_ms, expander.attack_ms, attack, slow_attack]
                .map(|ms| pole(ms, block_rate_hz)),
            hold_blocks: [gate.hold_ms, 0.0, compressor.hold_ms, compressor.hold_ms].map(blocks),
            release: [gate.release_ms, expander.release_ms, quick_release, slow_release]
                .map(|ms| pole(ms, block_rate_hz)),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Follower {
    lanes: Lanes,
    hold_left: Lanes,
    attacking: u64,
    is_shut: bool,
    level_db: f32,
    /// When the curve changes, the step in the targets is taken back by this, which then fades out.
    offset_db: Lanes,
}

pub struct Ballistics {
    shape: Shape,
    times: Times,
    block_rate_hz: f64,
    followers: Vec<Follower>,
    offset_share: Glide,
    /// For each block: the gain of all regions together, and that of the compressor alone.
    gains_db: Planes,
    compressor_db: Planes,
}

impl Ballistics {
    pub fn new(format: Format) -> Self {
        Self {
            shape: Shape::new(&Regions::only(Default::default())),
            times: Times::default(),
            block_rate_hz: format.rate_hz,
            followers: vec![Follower::default(); format.channels],
            offset_share: Glide::new(format),
            gains_db: Planes::new(format),
            compressor_db: Planes::new(format),
        }
    }

    /// Starts as after a long silence, and gives that gain in dB.
    pub fn restart(&mut self, block_rate_hz: f64, regions: &Regions, held_ms: f32) -> f32 {
        (self.shape, self.block_rate_hz) = (Shape::new(regions), block_rate_hz);
        self.times = Times::new(regions, held_ms, block_rate_hz);
        self.offset_share.restart(block_rate_hz, 0.0);
        let (lanes, is_shut) = self.shape.targets_at(FLOOR_DB, true);
        self.followers.fill(Follower { lanes, is_shut, level_db: FLOOR_DB, ..Follower::default() });
        self.gains_db.resize(1, 0);
        self.followers[0].gain_db()
    }

    pub fn adjust(&mut self, regions: &Regions, held_ms: f32) {
        self.times = Times::new(regions, held_ms, self.block_rate_hz);
        let shape = Shape::new(regions);
        if shape == self.shape {
            return;
        }
        let share = f64::from(self.offset_share.value());
        for follower in &mut self.followers {
            let [old, new] =
                [&self.shape, &shape].map(|shape| shape.targets_at(follower.level_db, follower.is_shut).0);
            follower.offset_db =
                std::array::from_fn(|lane| follower.offset_db[lane] * share + old[lane] - new[lane]);
        }
        self.shape = shape;
        self.offset_share.restart(self.block_rate_hz, 1.0);
        self.offset_share.aim(0.0);
    }

    pub fn inherit(&mut self, old: &Self) {
        for (index, follower) in self.followers.iter_mut().enumerate() {
            let old = old.followers[index.min(old.gains_db.channels() - 1)];
            (follower.lanes, follower.is_shut) = (old.lanes, old.is_shut);
        }
    }

    pub fn follow(&mut self, cpu: Cpu, levels_db: View) {
        self.gains_db.resize(levels_db.channels(), levels_db.frames());
        self.compressor_db.resize(levels_db.channels(), levels_db.frames());
        let shares = self.offset_share.next(levels_db.frames());
        let (shape, times) = (&self.shape, &self.times);
        for (index, follower) in self.followers[..levels_db.channels()].iter_mut().enumerate() {
            let outputs = (self.gains_db.plane_mut(index), self.compressor_db.plane_mut(index));
            let inputs = (levels_db.samples(index), shares);
            dispatch!(cpu, simd => follower.follow(simd, shape, times, inputs, outputs));
        }
    }

    pub fn gains_db(&self) -> View<'_> {
        self.gains_db.view()
    }

    pub fn compressor_db(&self) -> View<'_> {
        self.compressor_db.view()
    }

    /// The highest level and the deepest reduction in the last chunk, or at its end if no block ended in it.
    pub fn extremes_db(&self, levels_db: View) -> (f32, f32) {
        let gains = self.gains_db();
        let followers = self.followers[..gains.channels()].iter();
        let level_db = followers.clone().map(|follower| follower.level_db).fold(FLOOR_DB, f32::max);
        let all_gains = (0..gains.channels()).flat_map(|index| gains.samples(index)).copied();
        let gain_db = all_gains.chain(followers.map(Follower::gain_db)).fold(f32::INFINITY, f32::min);
        (levels_db.highest().unwrap_or(level_db), -gain_db)
    }
}

impl Follower {
    fn gain_db(&self) -> f32 {
        let (others, compressor) =
            dispatch!(Cpu::baseline(), simd => gains_db(f64x4::load_array(simd, self.lanes)));
        others.min(compressor) as f32
    }

    #[inline(always)]
    fn follow<S: Simd>(
        &mut self,
        simd: S,
        shape: &Shape,
        times: &Times,
        (levels_db, offset_shares): (&[f32], &[f32]),
        (all_db, compressor_db): (&mut [f32], &mut [f32]),
    ) {
        let [mut now, mut hold_left, offset, attack, hold, release, zero, margin] = [
            f64x4::load_array(simd, self.lanes),
            f64x4::load_array(simd, self.hold_left),
            f64x4::load_array(simd, self.offset_db),
            f64x4::load_array(simd, times.attack),
            f64x4::load_array(simd, times.hold_blocks),
            f64x4::load_array(simd, times.release),
            f64x4::splat(simd, 0.0),
            f64x4::splat(simd, HYSTERESIS_DB),
        ];
        let mut attacking = mask64x4::from_bitmask(simd, self.attacking);
        let mut shut = mask64x4::splat(simd, self.is_shut);
        let blocks = levels_db.iter().zip(offset_shares).zip(all_db.iter_mut().zip(compressor_db));
        for ((&level_db, &share), (all_db, compressor_db)) in blocks {
            let target =
                shape.targets(simd, level_db, &mut shut) + offset.mul_add(f64::from(share), NEVER_DENORMAL);
            // The hold starts afresh for as long as the target is not clearly below.
            let kept_up = now.simd_lt(target + margin);
            attacking = now.simd_lt(target - margin) | (attacking & kept_up);
            let free = kept_up | hold_left.simd_le(0.0);
            hold_left = kept_up.select(hold, hold_left - 1.0);
            now = attacking.select(attack, free.select(release, zero)).mul_add(target - now, now);
            let (others, compressor) = gains_db(now);
            (*all_db, *compressor_db) =
                (if others < compressor { others } else { compressor } as f32, compressor as f32);
        }
        (self.lanes, self.hold_left) = (now.to_array(), hold_left.to_array());
        (self.attacking, self.is_shut) = (attacking.to_bitmask(), shut.test(0));
        self.level_db = levels_db.last().copied().unwrap_or(self.level_db);
    }
}
