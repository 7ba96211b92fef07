//! How much of the key's power is hum, rumble or DC, which would pass for a vowel and hide the esses.
//!
//! All of that lies in the means of the blocks, so it is filtered there, at a fraction of the cost.

use crate::control::{BlockFold, Sum};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format, NEVER_DENORMAL, smoothing_coefficient};

/// The time of each of the two high-passes: a corner of 70 Hz.
const CORNER_MS: f32 = 5.0;

#[derive(Clone, Copy, Default)]
struct Channel {
    lows: [f64; 2],
    power: f64,
}

pub struct Rumble {
    blocks: BlockFold<Sum>,
    sums: AudioBuffer,
    channels: Vec<Channel>,
    corner: f64,
    averaging: f64,
    /// From the square of a block's sum to that of its mean.
    scale: f64,
}

impl Rumble {
    pub fn new(format: Format) -> Self {
        let (blocks, sums) = (BlockFold::new(format), AudioBuffer::new(format));
        let channels = vec![Channel::default(); format.channels];
        Self { blocks, sums, channels, corner: 0.0, averaging: 0.0, scale: 1.0 }
    }

    /// `averaging_ms` is that of the powers that it will be taken from.
    pub fn reset(&mut self, rate_hz: f64, block_frames: usize, averaging_ms: f32) {
        let size = block_frames as f64;
        [self.corner, self.averaging] =
            [CORNER_MS, averaging_ms].map(|ms| smoothing_coefficient(ms, rate_hz / size));
        self.scale = size.powi(-2);
        self.blocks.reset(block_frames);
        self.channels.fill(Channel::default());
    }

    /// Takes it out of `powers`, the mean squares of `key`.
    #[simd]
    pub fn remove<S: Simd>(&mut self, simd: S, key: AudioView, powers: &mut AudioBuffer) {
        self.blocks.fold(simd, key, &mut self.sums);
        let (corner, kept, taken) = (self.corner, 1.0 - self.averaging, self.averaging * self.scale);
        // At the rate of the blocks the high-passes are not flat at the top, and this makes up for it.
        let top_gain = (1.0 - corner / 2.0).powi(2);
        for (index, channel) in self.channels[..key.channels()].iter_mut().enumerate() {
            let Channel { mut lows, mut power } = *channel;
            for (whole, &sum) in powers.channel_mut(index).iter_mut().zip(self.sums.view().samples(index)) {
                let (sum, mut high) = (f64::from(sum), f64::from(sum));
                for low in &mut lows {
                    let step = high * corner + NEVER_DENORMAL;
                    (high, *low) = (high - *low, *low * (1.0 - corner) + step);
                }
                power = power * kept + ((sum * sum - (high * top_gain).powi(2)) * taken + NEVER_DENORMAL);
                *whole -= power as f32;
            }
            *channel = Channel { lows, power };
        }
    }
}
