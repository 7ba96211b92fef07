//! The longest block at which a controller still sounds as if its gain were worked out at every sample.
//!
//! A block shows in two ways. A hit is caught early or late by where in the block it lands. And the ripple that a
//! steady tone leaves in the level is sampled at the block rate, which folds it into stray tones.

use super::gain_smoother::Times;
use super::{ControllerParams, largest_block};
use crate::settings::{Detector, Style};

/// With these many blocks in the attack, like hits come out within a dB of each other. So they do with fewer in
/// what is left of the lookahead when the attack is over, which takes two attack times.
const BLOCKS_IN_PEAK_ATTACK: f32 = 32.0;
const BLOCKS_IN_RMS_ATTACK: f32 = 16.0;
const BLOCKS_IN_LOOKAHEAD: f32 = 8.0;
/// With these many, stray tones stay 70 dB down. An average and an attack each filter the ripple, so it is their
/// geometric mean that counts. Peak has ripple only under a short release, and `Classic` filters it just once.
const BLOCKS_IN_MEAN_TIME: f32 = 40.0;
const BLOCKS_IN_PEAK_RELEASE: f32 = 64.0;
const BLOCKS_IN_CLASSIC_TIME: f32 = 100.0;

pub fn block_frames(rate_hz: f64, longest_frames: usize, params: &ControllerParams) -> usize {
    let frames = f64::from(longest_block_ms(params)) * rate_hz / 1e3;
    largest_block(|size| size <= longest_frames && size as f64 <= frames)
}

fn longest_block_ms(params: &ControllerParams) -> f32 {
    let (regions, times) = (&params.regions, params.regions.times(0.0));
    let in_attack =
        if params.detector == Detector::Peak { BLOCKS_IN_PEAK_ATTACK } else { BLOCKS_IN_RMS_ATTACK };
    let for_hits = |Times { attack_ms, .. }| {
        attack_ms / in_attack + (regions.lookahead_ms - 2.0 * attack_ms).max(0.0) / BLOCKS_IN_LOOKAHEAD
    };
    let quickest_ms = |times: Times| times.attack_ms.min(times.release_ms);
    let for_both = |times: Times| {
        for_hits(times).min(match params.detector {
            Detector::Peak => times.release_ms / BLOCKS_IN_PEAK_RELEASE,
            Detector::Rms | Detector::Window => {
                (quickest_ms(times) * params.rms_time_ms).sqrt() / BLOCKS_IN_MEAN_TIME
            }
        })
    };
    let compressor_ms = match regions.compressor.style {
        Style::Clean | Style::Opto => for_both(times.compressor),
        Style::Feedback => for_both(times.compressor.in_loop(regions.compressor.ratio)),
        Style::Classic => quickest_ms(times.compressor) / BLOCKS_IN_CLASSIC_TIME,
    };
    let blocks_ms = [
        (regions.compressor.on, compressor_ms),
        (regions.gate.on, for_hits(times.gate)),
        (regions.expander.on, for_both(times.expander)),
        (regions.upward.on, for_both(times.upward)),
        (regions.lifts(), regions.lookahead_ms / BLOCKS_IN_LOOKAHEAD),
    ];
    blocks_ms
        .into_iter()
        .filter(|&(is_on, _)| is_on)
        .fold(f32::INFINITY, |shortest, (_, ms)| shortest.min(ms))
}
