//! From left and right to mid and side, and back.

use crate::settings::ChannelMode;
use crate::signal::AudioBuffer;
use crate::signal::vector::*;

/// Turns the first two channels into mid and side. The one that is processed alone comes first.
#[inline(always)]
pub fn encode<S: Simd>(simd: S, audio: &mut AudioBuffer, mode: ChannelMode) {
    let side = if mode == ChannelMode::Side { -0.5 } else { 0.5 };
    if mode != ChannelMode::LeftRight {
        rotate(simd, audio, [[0.5, side], [0.5, -side]]);
    }
}

#[inline(always)]
pub fn decode<S: Simd>(simd: S, audio: &mut AudioBuffer, mode: ChannelMode) {
    let side = if mode == ChannelMode::Side { -1.0 } else { 1.0 };
    if mode != ChannelMode::LeftRight {
        rotate(simd, audio, [[1.0, 1.0], [side, -side]]);
    }
}

#[simd]
#[inline(never)]
fn rotate<S: Simd>(simd: S, audio: &mut AudioBuffer, [top, bottom]: [[f32; 2]; 2]) {
    let (first, second) = audio.pair_mut(0, 1);
    for (first, second) in first.chunks_exact_mut(LANES).zip(second.chunks_exact_mut(LANES)) {
        let (a, b) = (load(simd, first), load(simd, second));
        store(a.mul_add(top[0], b * top[1]), first);
        store(a.mul_add(bottom[0], b * bottom[1]), second);
    }
}
