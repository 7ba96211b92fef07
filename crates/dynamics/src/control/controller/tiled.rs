//! The controller as it is most often used, at a cost that suits a short buffer.
//!
//! That is a compressor with one gain for one or two channels, the RMS detector and no lookahead, on a chunk of whole [tiles](Tile). Every
//! length is then known in advance, and no part has to look for its buffers, which otherwise costs as much as 200
//! frames of audio do. The parts and the arithmetic are those of any other chunk, so the gains are the same to the bit.

use super::Controller;
use crate::control::level_history::{Entry, reading_frames};
use crate::control::{ControllerConfig, ControllerParams, LARGEST_BLOCK, Power, Tile, fold_tile};
use crate::settings::{Detector, Style};
use crate::signal::CHUNK_FRAMES;
use crate::signal::decibel::{Quantity, fast_db_to_gain, fast_level_to_db};
use crate::signal::vector::*;

const MOST_TILES: usize = CHUNK_FRAMES / LARGEST_BLOCK;
const MOST_BLOCKS: usize = CHUNK_FRAMES / 8;

/// One number for each block, and a vector to spare.
#[repr(align(64))]
struct Blocks([f32; MOST_BLOCKS + LANES]);

pub struct Tiled {
    suits_config: bool,
    levels: Blocks,
    gains: Blocks,
    auto_makeups_db: Blocks,
}

impl Tiled {
    pub fn new() -> Self {
        let blocks = || Blocks([0.0; MOST_BLOCKS + LANES]);
        Self { suits_config: false, levels: blocks(), gains: blocks(), auto_makeups_db: blocks() }
    }

    pub fn reset(&mut self, config: &ControllerConfig, params: &ControllerParams) {
        self.suits_config = config.routing.fully_linked
            && params.detector == Detector::Rms
            && config.style != Style::Classic
            && config.lookahead_frames == 0
            && matches!(config.block_frames, 8 | 16 | 32)
            && !config.lifts
            && !config.has_makeup_ramp
            && reading_frames(config.rate_hz) == LARGEST_BLOCK;
        self.auto_makeups_db.0.fill(0.0);
    }
}

impl Controller {
    /// How many channels it processes, if the next chunk can go this way.
    #[inline]
    pub fn tiled_channels(&self, frames: usize) -> Option<usize> {
        let is_tiles =
            frames.is_multiple_of(LARGEST_BLOCK) && frames <= CHUNK_FRAMES && self.history.is_on_grid();
        (self.tiled.suits_config && is_tiles && self.bank.is_plain() && self.makeup_db.steps_left() == 0)
            .then_some(self.config.routing.processed)
    }

    /// As [`Self::process`]. Given an `output`, it puts the audio there with its gains, and draws no ramp.
    #[inline(always)]
    pub fn process_tiles<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        key: [&[f32]; N],
        audio: [&[f32]; N],
        output: Option<&mut [&mut [f32]; N]>,
    ) {
        match self.config.block_frames {
            8 => self.process_blocks::<S, N, 8>(simd, &key, &audio, output),
            16 => self.process_blocks::<S, N, 16>(simd, &key, &audio, output),
            _ => self.process_blocks::<S, N, 32>(simd, &key, &audio, output),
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
        let Tiled {
            levels: Blocks(levels),
            gains: Blocks(points),
            auto_makeups_db: Blocks(auto_makeups_db),
            ..
        } = &mut self.tiled;
        let (tiles, blocks_each) =
            ((key[0].len() / LARGEST_BLOCK).clamp(1, MOST_TILES), LARGEST_BLOCK / SIZE);
        let (key_tiles, audio_tiles) = (tiles_of(key, tiles), tiles_of(audio, tiles));
        let mut mean_squares = self.levels.detector().mean_squares().channels::<S, N>(simd, 0);
        for index in 0..tiles {
            let mut loudest =
                mean_squares.next(0, fold_tile::<S, Power, SIZE>(simd, &key_tiles[0][index]), blocks_each);
            if let Some(second) = key_tiles.get(1) {
                loudest = loudest.max(mean_squares.next(
                    1,
                    fold_tile::<S, Power, SIZE>(simd, &second[index]),
                    blocks_each,
                ));
            }
            loudest.store_slice(&mut levels[index * blocks_each..][..8]);
        }
        mean_squares.finish();
        let blocks = tiles * blocks_each;
        let (levels, gains) = (&mut levels[..padded(blocks)], &mut points[LANES..][..padded(blocks)]);
        lanewise!(simd, level in levels => fast_level_to_db(level, Quantity::Power));
        self.bank.process_plain(simd, levels, blocks, gains);

        for index in 0..tiles {
            let last = (index + 1) * blocks_each - 1;
            let power = self.history.measure_tile(simd, 0, &audio_tiles[0][index]);
            let mut reading = Entry { level_db: levels[last], power };
            if let Some(second) = audio_tiles.get(1) {
                reading.power += self.history.measure_tile(simd, 1, &second[index]);
            }
            if self.config.auto_makeup {
                self.auto_makeup
                    .interpolate(&mut auto_makeups_db[index * blocks_each..][..blocks_each], blocks_each);
                self.auto_makeup.hear(simd, 0, reading.power, gains[last]);
                self.auto_makeup.end_reading(
                    reading,
                    -gains[last],
                    &mut self.history,
                    &mut self.replay,
                    &self.params,
                );
            } else {
                self.history.record(reading);
            }
        }
        let makeup_db = self.makeup_db.target();
        lanewise!(simd, db in gains, auto in auto_makeups_db => fast_db_to_gain(db + (auto + makeup_db)));
        match output {
            Some(output) => self.ramp.apply_whole_blocks::<S, N, SIZE>(
                simd,
                &mut points[LANES - 2..LANES + blocks],
                audio,
                output,
            ),
            None => self.ramp.interpolate_whole_blocks::<S, SIZE>(simd, &gains[..blocks]),
        }
    }
}

#[inline(always)]
fn tiles_of<'a, const N: usize>(channels: &[&'a [f32]; N], count: usize) -> [&'a [Tile]; N] {
    std::array::from_fn(|channel| &channels[channel].as_chunks().0[..count])
}
