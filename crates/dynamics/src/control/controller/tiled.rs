//! The controller as it is most often used, at a cost that suits a short buffer.
//!
//! That is a compressor with one gain for one or two channels, the RMS detector and no lookahead, on a chunk of whole
//! [tiles](Tile). Every length is then known in advance, and no part has to look for its buffers, which in a short chunk
//! costs more than the audio does. The parts and the arithmetic are those of any other chunk, and so are the gains, to
//! the bit.

use super::Controller;
use crate::control::level_history::{Entry, reading_frames};
use crate::control::{ControllerConfig, ControllerParams, LARGEST_BLOCK, Power, Tile};
use crate::settings::{Detector, Style};
use crate::signal::CHUNK_FRAMES;
use crate::signal::decibel::{Quantity, fast_db_to_gain, fast_level_to_db};
use crate::signal::vector::*;

const MOST_TILES: usize = CHUNK_FRAMES / LARGEST_BLOCK;

/// One number for each block, and a vector to spare.
type Blocks = [f32; CHUNK_FRAMES + LANES];

#[repr(C, align(64))]
pub struct Tiled {
    levels_db: Blocks,
    gains_db: Blocks,
    auto_makeups_db: Blocks,
    /// The linear gains start with its second vector.
    points: Blocks,
    /// How many blocks the last chunk had, if it came this way.
    pub blocks: Option<usize>,
    suits_config: bool,
}

impl Tiled {
    pub fn new() -> Self {
        let [levels_db, gains_db, auto_makeups_db, points] = [[0.0; _]; 4];
        Self { levels_db, gains_db, auto_makeups_db, points, blocks: None, suits_config: false }
    }

    pub fn reset(&mut self, config: &ControllerConfig, params: &ControllerParams) {
        self.suits_config = config.routing.fully_linked
            && params.detector == Detector::Rms
            && config.style != Style::Classic
            && config.lookahead_frames == 0
            && matches!(config.block_frames, 1 | 8 | 16 | 32)
            && !config.lifts
            && !config.has_makeup_ramp
            && reading_frames(config.rate_hz) == LARGEST_BLOCK;
        self.blocks = None;
        self.auto_makeups_db.fill(0.0);
    }

    /// The highest level and the deepest reduction in the last chunk, if it came this way.
    pub fn extremes_db(&self) -> Option<(f32, f32)> {
        let level_db = self.levels_db[..self.blocks?].iter().copied().reduce(f32::max)?;
        Some((level_db, -self.gains_db[..self.blocks?].iter().copied().reduce(f32::min)?))
    }
}

impl Controller {
    /// How many channels it processes, if the next chunk can go this way.
    #[inline]
    pub fn tiled_channels(&self, frames: usize) -> Option<usize> {
        let is_tiles = frames.is_multiple_of(LARGEST_BLOCK) && (1..=CHUNK_FRAMES).contains(&frames);
        let is_steady = self.bank.is_plain() && self.makeup_db.steps_left() == 0;
        (self.tiled.suits_config && is_tiles && self.history.is_on_grid() && is_steady)
            .then_some(self.config.routing.processed)
    }

    /// As [`Self::process`]. Given an `output`, it puts the audio there with its gains, and draws no ramp.
    #[inline(always)]
    pub fn process_tiles<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        key: &[&[f32]; N],
        audio: &[&[f32]; N],
        output: Option<&mut [&mut [f32]; N]>,
    ) {
        match self.config.block_frames {
            1 => self.process_blocks::<S, N, 1>(simd, key, audio, output),
            8 => self.process_blocks::<S, N, 8>(simd, key, audio, output),
            16 => self.process_blocks::<S, N, 16>(simd, key, audio, output),
            _ => self.process_blocks::<S, N, 32>(simd, key, audio, output),
        }
    }

    #[simd]
    fn process_blocks<S: Simd, const N: usize, const SIZE: usize>(
        &mut self,
        simd: S,
        key: &[&[f32]; N],
        audio: &[&[f32]; N],
        output: Option<&mut [&mut [f32]; N]>,
    ) {
        let tiles = (key[0].len() / LARGEST_BLOCK).clamp(1, MOST_TILES);
        let blocks = tiles * (LARGEST_BLOCK / SIZE);
        let (mean_squares, key) =
            (self.levels.detector().mean_squares(), tiles_of(key, tiles).map(<[Tile]>::as_flattened));
        mean_squares.process_tiles::<S, Power, N, SIZE>(simd, 0, key, &mut self.tiled.levels_db);
        let levels_db = &mut self.tiled.levels_db[..padded(blocks)];
        lanewise!(simd, level in levels_db => fast_level_to_db(level, Quantity::Power));
        let mut powers = [0.0; MOST_TILES];
        self.history.measure_tiles(simd, tiles_of(audio, tiles), &mut powers);
        self.bank.process_plain(simd, levels_db, blocks, &mut self.tiled.gains_db[..padded(blocks)]);
        self.record_tiles::<S, SIZE>(simd, &powers[..tiles]);

        let (Tiled { gains_db, auto_makeups_db, points, .. }, makeup_db) =
            (&mut self.tiled, self.makeup_db.target());
        lanewise!(simd, _ in points[LANES..][..padded(blocks)], db in gains_db, auto in auto_makeups_db
            => fast_db_to_gain(db + (auto + makeup_db)));
        let points = &mut points[LANES - 2..LANES + blocks];
        match output {
            Some(output) => self.ramp.apply_whole_blocks::<S, N, SIZE>(simd, points, audio, output),
            None => self.ramp.interpolate_whole_blocks::<S, SIZE>(simd, &points[2..]),
        }
        self.tiled.blocks = Some(blocks);
    }

    /// Each tile is one reading for the history, and for Auto Makeup.
    #[inline(always)]
    fn record_tiles<S: Simd, const SIZE: usize>(&mut self, simd: S, powers: &[f32]) {
        let (Self { config, tiled, history, auto_makeup, replay, params, .. }, count) =
            (self, LARGEST_BLOCK / SIZE);
        for (index, &power) in powers.iter().enumerate() {
            let last = (index + 1) * count - 1;
            let reading = Entry { level_db: tiled.levels_db[last], power };
            if config.auto_makeup {
                auto_makeup.interpolate(&mut tiled.auto_makeups_db[index * count..][..count], count);
                auto_makeup.hear(simd, 0, reading.power, tiled.gains_db[last]);
                auto_makeup.end_reading(reading, -tiled.gains_db[last], history, replay, params);
            } else {
                history.record(reading);
            }
        }
    }
}

#[inline(always)]
fn tiles_of<'a, const N: usize>(channels: &[&'a [f32]; N], count: usize) -> [&'a [Tile]; N] {
    std::array::from_fn(|channel| &channels[channel].as_chunks().0[..count])
}
