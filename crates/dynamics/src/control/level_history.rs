//! The last few seconds of a controller's level and of its audio's power, a few milliseconds to an entry.
//!
//! New settings are [replayed](super::replay) over it, which tells what they would be doing by now.

use super::weighting::Weighting;
use super::{
    BlockFold, ControllerConfig, ControllerParams, LARGEST_BLOCK, Power, Routing, Tile, fold_eight,
    largest_block,
};
use crate::settings::Detector;
use crate::signal::decibel::{FLOOR_DB, Quantity, db_to_power, fast_level_to_db};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format, NEVER_DENORMAL, max, smoothing_coefficient};

pub const ENTRIES: usize = 1024;
const ENTRY_RATE_HZ: f64 = 187.5;
/// The audio's power and the level are read about this often. Each reading spans whole blocks.
const READING_RATE_HZ: f64 = 600.0;
/// -70 dBFS, the absolute gate of ITU-R BS.1770.
pub const SILENT_POWER: f32 = 1e-7;
/// A pause takes no more entries than this, so the programme outlasts a stop.
const LONGEST_PAUSE_ENTRIES: usize = 128;
/// About how far the peaks of speech and music lie over the RMS of one entry.
const CREST_DB: f32 = 8.0;

/// How long a reading is, unless a block is longer.
pub fn reading_frames(rate_hz: f64) -> usize {
    largest_block(|size| size as f64 <= rate_hz / READING_RATE_HZ)
}

/// Which of a chunk's blocks end a reading.
#[derive(Clone, Copy)]
pub struct Readings {
    pub count: usize,
    first_block: usize,
    pub blocks_each: usize,
}

impl Readings {
    #[inline]
    pub fn last_block(&self, reading: usize) -> usize {
        self.first_block + reading * self.blocks_each
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub level_db: f32,
    /// The mean square of the audio, over its channels.
    pub power: f32,
}

impl Entry {
    const SILENT: Self = Self { level_db: FLOOR_DB, power: 0.0 };

    #[inline(always)]
    fn add(&mut self, other: Self) {
        *self = Self { level_db: max(self.level_db, other.level_db), power: self.power + other.power };
    }
}

pub struct LevelHistory {
    routing: Routing,
    block_frames: usize,
    reading_frames: usize,
    reading_rate_hz: f64,
    readings_per_entry: usize,
    /// From the sum of an entry's squares to their mean.
    power_scale: f32,
    squares: BlockFold<Power>,
    /// Only auto makeup needs the powers to be those of loudness.
    is_weighted: bool,
    weighting: Weighting,
    /// Lines the powers up with the gains that they get under lookahead.
    delay: Delay,
    powers: AudioBuffer,
    pending: Entry,
    pending_readings: usize,
    silent_entries: usize,
    /// A ring, with the oldest entry at `next`. It holds levels as they were before the input gain.
    entries: Vec<Entry>,
    next: usize,
    is_keyed: bool,
    input_gain_db: f32,
    inverse_input_power: f32,
}

impl LevelHistory {
    pub fn new(format: Format) -> Self {
        Self {
            routing: Routing::NONE,
            block_frames: 1,
            reading_frames: 1,
            reading_rate_hz: format.rate_hz,
            readings_per_entry: 1,
            power_scale: 1.0,
            squares: BlockFold::new(format),
            is_weighted: false,
            weighting: Weighting::new(format),
            delay: Delay::new(format, ControllerConfig::longest_delay_frames(format.rate_hz)),
            powers: AudioBuffer::new(format),
            pending: Entry::SILENT,
            pending_readings: 0,
            silent_entries: 0,
            entries: vec![Entry::SILENT; ENTRIES],
            next: 0,
            is_keyed: false,
            input_gain_db: 0.0,
            inverse_input_power: 1.0,
        }
    }

    pub fn reset(&mut self, config: &ControllerConfig, input_gain_db: f32) {
        let frames = reading_frames(config.rate_hz).max(config.block_frames);
        (self.routing, self.is_keyed) = (config.routing, config.is_keyed);
        (self.block_frames, self.reading_frames) = (config.block_frames, frames);
        self.reading_rate_hz = config.rate_hz / frames as f64;
        self.readings_per_entry = ((self.reading_rate_hz / ENTRY_RATE_HZ).round() as usize).max(1);
        self.power_scale =
            ((frames * self.readings_per_entry * self.routing.main_channels().count()) as f32).recip();
        self.squares.reset(frames);
        self.is_weighted = config.auto_makeup;
        self.weighting.reset(config.rate_hz, frames);
        self.delay.reset((config.lookahead_frames + frames / 2) / frames);
        (self.pending, self.pending_readings, self.silent_entries, self.next) = (Entry::SILENT, 0, 0, 0);
        self.entries.fill(Entry::SILENT);
        self.set_input_gain(input_gain_db);
    }

    pub fn set_input_gain(&mut self, gain_db: f32) {
        (self.input_gain_db, self.inverse_input_power) = (gain_db, db_to_power(-gain_db));
    }

    pub fn reading_rate_hz(&self) -> f64 {
        self.reading_rate_hz
    }

    pub fn entry_rate_hz(&self) -> f64 {
        self.reading_rate_hz / self.readings_per_entry as f64
    }

    pub fn power_scale(&self) -> f32 {
        self.power_scale
    }

    /// The sum of the squares of each channel, for each reading of the last chunk.
    pub fn powers(&self) -> AudioView<'_> {
        self.powers.view()
    }

    /// Takes a chunk's audio. Each reading that it completes must then be [recorded](Self::record).
    #[inline(always)]
    pub fn measure<S: Simd>(&mut self, simd: S, audio: AudioView) -> Readings {
        let shift = self.block_frames.trailing_zeros();
        let (blocks_each, blocks_done) = (self.reading_frames >> shift, self.squares.phase() >> shift);
        self.squares.fold(simd, audio, &mut self.powers);
        if self.is_weighted {
            self.weighting.process(simd, audio, &mut self.powers);
        }
        self.delay.shift(&mut self.powers);
        Readings { count: self.powers.frames(), first_block: blocks_each - blocks_done - 1, blocks_each }
    }

    /// Whether the last chunk ended with a reading.
    #[inline]
    pub fn is_on_grid(&self) -> bool {
        self.squares.phase() == 0
    }

    /// Adds to `powers` what [`Self::measure`] finds on each channel, when each reading is one tile.
    #[inline(always)]
    pub fn measure_tiles<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        audio: [&[Tile]; N],
        powers: &mut [f32],
    ) {
        for (channel, tiles) in audio.into_iter().enumerate() {
            let ((pairs, last), (powers, last_power)) =
                (tiles.as_chunks::<2>(), powers[..tiles.len()].as_chunks_mut());
            for (pair, powers) in pairs.iter().zip(powers) {
                self.add_powers(simd, channel, pair, powers);
            }
            if let (Some(tile), Some(power)) = (last.first_chunk::<1>(), last_power.first_chunk_mut()) {
                self.add_powers(simd, channel, tile, power);
            }
        }
    }

    #[inline(always)]
    fn add_powers<S: Simd, const T: usize>(
        &mut self,
        simd: S,
        channel: usize,
        tiles: &[Tile; T],
        totals: &mut [f32; T],
    ) {
        let folded = fold_eight::<S, Power, LARGEST_BLOCK>(simd, tiles.as_flattened());
        let mut powers = std::array::from_fn(|tile| folded[tile]);
        if self.is_weighted {
            self.weighting.weight_tiles(simd, channel, tiles, &mut powers);
        }
        totals.iter_mut().zip(powers).for_each(|(total, power)| *total += power);
    }

    /// A reading of the last chunk over all channels: the highest level, and the sum of the squares.
    #[inline(always)]
    pub fn reading(&self, readings: Readings, reading: usize, levels_db: AudioView) -> Entry {
        let mut all = Entry::SILENT;
        for channel in self.routing.main_channels() {
            let level_db = levels_db.onward(self.routing.gain_index(channel))[readings.last_block(reading)];
            all.add(Entry { level_db, power: self.powers.view().onward(channel)[reading] });
        }
        all
    }

    /// Takes one reading, and gives the power of the entry that it completes, if it does.
    #[inline(always)]
    pub fn record(&mut self, reading: Entry) -> Option<f32> {
        self.pending.add(reading);
        self.pending_readings += 1;
        (self.pending_readings == self.readings_per_entry).then(|| self.close_entry())
    }

    #[inline(never)]
    fn close_entry(&mut self) -> f32 {
        let Entry { level_db, power } = std::mem::replace(&mut self.pending, Entry::SILENT);
        let power = if power > 1e-20 { power * self.power_scale } else { 0.0 };
        self.pending_readings = 0;
        self.silent_entries = if power > SILENT_POWER { 0 } else { self.silent_entries.saturating_add(1) };
        if self.silent_entries <= LONGEST_PAUSE_ENTRIES {
            self.entries[self.next] = Entry {
                level_db: level_db - self.key_gain_db(self.input_gain_db),
                power: power * self.inverse_input_power,
            };
            self.next = (self.next + 1) % ENTRIES;
        }
        power
    }

    /// The input gain does not reach an external key.
    fn key_gain_db(&self, input_gain_db: f32) -> f32 {
        if self.is_keyed { 0.0 } else { input_gain_db }
    }

    /// Oldest first, as they would have been under this input gain.
    pub fn entries(&self, input_gain_db: f32) -> impl Iterator<Item = Entry> {
        let (key_gain_db, input_power) = (self.key_gain_db(input_gain_db), db_to_power(input_gain_db));
        let (newer, older) = self.entries.split_at(self.next);
        older.iter().chain(newer).map(move |entry| Entry {
            level_db: entry.level_db + key_gain_db,
            power: entry.power * input_power,
        })
    }

    /// Takes another controller's entries, and moves their levels to what this one's detector would have read.
    pub fn copy_state_from(&mut self, old: &Self, old_params: &ControllerParams, params: &ControllerParams) {
        self.entries.copy_from_slice(&old.entries);
        self.entries.rotate_left(old.next);
        self.silent_entries = old.silent_entries;
        let is_same_detector =
            (params.detector, params.rms_time_ms) == (old_params.detector, old_params.rms_time_ms);
        match (old.is_keyed, self.is_keyed) {
            (false, true) => self.entries.iter_mut().for_each(|entry| entry.level_db = FLOOR_DB),
            (true, false) => {
                self.entries.iter_mut().for_each(|entry| entry.level_db = 0.0);
                self.add_estimated_levels(params, 1.0);
            }
            (false, false) if !is_same_detector => {
                self.add_estimated_levels(old_params, -1.0);
                self.add_estimated_levels(params, 1.0);
            }
            _ => {}
        }
    }

    /// Adds `sign` times what a detector would make of the audio's power.
    fn add_estimated_levels(&mut self, params: &ControllerParams, sign: f32) {
        let coefficient = smoothing_coefficient(params.detector_ms(), self.entry_rate_hz());
        let crest_db = if params.detector == Detector::Peak { CREST_DB } else { 0.0 };
        let (mut levels, mut mean) = ([0.0; ENTRIES], 0.0);
        for (level, entry) in levels.iter_mut().zip(&self.entries) {
            mean += coefficient * (f64::from(entry.power) + NEVER_DENORMAL - mean);
            *level = mean as f32;
        }
        dispatch!(Cpu::baseline(), simd => lanewise!(simd, level in levels => fast_level_to_db(level, Quantity::Power)));
        for (entry, level_db) in self.entries.iter_mut().zip(levels) {
            entry.level_db += sign * (level_db + crest_db);
        }
    }
}
