//! Floats to the samples that a file holds: interleaved, dithered, rounded and clipped.

use fearless_simd::{Level, dispatch};

use crate::audio::Depth;

/// A run of this many samples that needs no rounding gets no dither. So silence stays silent, and audio that
/// was not changed comes back exactly.
const RUN_SAMPLES: usize = 128;

/// Adding this rounds a double to the nearest integer, and leaves it in the low bits. It vectorises, and `as` does not.
const ROUNDER: f64 = (3u64 << 51) as f64;

pub struct Quantizer {
    depth: Depth,
    position: u32,
    interleaved: Vec<f32>,
    integers: Vec<i32>,
    pub clipped_samples: u64,
}

impl Quantizer {
    pub fn new(depth: Depth) -> Self {
        Self { depth, position: 0, interleaved: Vec::new(), integers: Vec::new(), clipped_samples: 0 }
    }

    /// For an integer depth.
    pub fn integers(&mut self, audio: &[&[f32]]) -> &[i32] {
        dispatch!(Level::new(), _ => {
            interleave(audio, &mut self.interleaved);
            self.round();
        });
        &self.integers
    }

    /// As a WAV holds them.
    pub fn bytes(&mut self, audio: &[&[f32]], bytes: &mut Vec<u8>) {
        bytes.resize(audio.len() * audio[0].len() * self.depth.bytes(), 0);
        dispatch!(Level::new(), _ => {
            interleave(audio, &mut self.interleaved);
            if !self.depth.is_float() {
                self.round();
            }
            match self.depth {
                Depth::Int8 => pack(&self.integers, bytes, |sample| [sample as u8 ^ 0x80]),
                Depth::Int16 => pack(&self.integers, bytes, |sample| (sample as i16).to_le_bytes()),
                Depth::Int24 => pack_24(&self.integers, bytes),
                Depth::Int32 => pack(&self.integers, bytes, i32::to_le_bytes),
                Depth::Float32 => pack(&self.interleaved, bytes, f32::to_le_bytes),
                Depth::Float64 => pack(&self.interleaved, bytes, |sample| f64::from(sample).to_le_bytes()),
            }
        });
    }

    #[inline(always)]
    fn round(&mut self) {
        let full_scale = (1u64 << (8 * self.depth.bytes() - 1)) as f64;
        let nearest = |steps: f64| {
            let steps = if steps > -full_scale { steps } else { -full_scale };
            (if steps < full_scale - 1.0 { steps } else { full_scale - 1.0 } + ROUNDER).to_bits() as i32
        };
        let mut clipped = 0;
        for sample in &self.interleaved {
            clipped += u32::from(sample.abs() > 1.0);
        }
        self.clipped_samples += u64::from(clipped);

        self.integers.resize(self.interleaved.len(), 0);
        for (integer, &sample) in self.integers.iter_mut().zip(&self.interleaved) {
            *integer = nearest(f64::from(sample) * full_scale);
        }
        if self.depth.bytes() > 2 {
            return;
        }
        for (integers, samples) in
            self.integers.chunks_mut(RUN_SAMPLES).zip(self.interleaved.chunks(RUN_SAMPLES))
        {
            let mut is_rounded = false;
            for (&integer, &sample) in integers.iter().zip(samples) {
                is_rounded |= integer as f32 != sample * full_scale as f32;
            }
            if is_rounded {
                for (index, (integer, &sample)) in integers.iter_mut().zip(samples).enumerate() {
                    let noise = dither(self.position.wrapping_add(index as u32), sample);
                    *integer = nearest(f64::from(sample) * full_scale + f64::from(noise));
                }
            }
            self.position = self.position.wrapping_add(RUN_SAMPLES as u32);
        }
    }
}

/// Little-endian, in this many bytes each, as FLAC's checksum takes them.
pub fn pack_signed(samples: &[i32], width: usize, bytes: &mut Vec<u8>) {
    bytes.resize(samples.len() * width, 0);
    dispatch!(Level::new(), _ => match width {
        1 => pack(samples, bytes, |sample| [sample as u8]),
        2 => pack(samples, bytes, |sample| (sample as i16).to_le_bytes()),
        _ => pack_24(samples, bytes),
    });
}

/// Triangular noise within ±1. It is a hash, so a render repeats exactly; the sample is hashed too, so the dither
/// of two stems does not add up in step.
#[inline(always)]
fn dither(position: u32, sample: f32) -> f32 {
    let mut hash = position.wrapping_mul(0x9e37_79b9) ^ sample.to_bits();
    hash = (hash ^ hash >> 16).wrapping_mul(0x85eb_ca6b);
    hash = (hash ^ hash >> 13).wrapping_mul(0xc2b2_ae35);
    hash ^= hash >> 16;
    ((hash >> 16) as i32 - (hash & 0xffff) as i32) as f32 / 65536.0
}

#[inline(always)]
fn pack<T: Copy, const N: usize>(samples: &[T], bytes: &mut [u8], encode: impl Fn(T) -> [u8; N]) {
    for (bytes, &sample) in bytes.as_chunks_mut().0.iter_mut().zip(samples) {
        *bytes = encode(sample);
    }
}

/// Four samples into three words at a time, which vectorises far better than bytes.
#[inline(always)]
fn pack_24(samples: &[i32], bytes: &mut [u8]) {
    let (fours, rest) = samples.as_chunks::<4>();
    for (words, four) in bytes.as_chunks_mut::<4>().0.as_chunks_mut::<3>().0.iter_mut().zip(fours) {
        let [a, b, c, d] = four.map(|sample| sample & 0xff_ffff);
        *words = [a | b << 24, b >> 8 | c << 16, c >> 16 | d << 8].map(i32::to_le_bytes);
    }
    pack(rest, &mut bytes[12 * fours.len()..], |sample| {
        [sample as u8, (sample >> 8) as u8, (sample >> 16) as u8]
    });
}

#[inline(always)]
fn interleave(audio: &[&[f32]], samples: &mut Vec<f32>) {
    samples.resize(audio.len() * audio[0].len(), 0.0);
    match audio {
        [mono] => samples.copy_from_slice(mono),
        [left, right] => {
            for (frame, (&left, &right)) in samples.as_chunks_mut().0.iter_mut().zip(left.iter().zip(*right))
            {
                *frame = [left, right];
            }
        }
        _ => {
            for (index, channel) in audio.iter().enumerate() {
                samples
                    .chunks_exact_mut(audio.len())
                    .zip(*channel)
                    .for_each(|(frame, &sample)| frame[index] = sample);
            }
        }
    }
}
