//! Relative detection: how far the band stands above the rest of the voice.
//!
//! The band's power is divided by the largest of three references, each of which scales with the input:
//!
//! - the rest of the spectrum now, which a vowel fills;
//! - a fraction of the voice's recent peak, which a breath does not reach;
//! - a multiple of the band's quietest recent level, which steady hiss does not reach.

use crate::signal::decibel::db_to_power;
use crate::signal::{AudioBuffer, AudioView, Format, steps_in};

/// The rest is the whole less the band, which means little once the band is nearly all of it.
const LEAST_REST_DB: f32 = -18.0;

const UNDER_VOICE_DB: f32 = -30.0;
const VOICE_FALL_DB_PER_S: f32 = 2.0;

const OVER_HISS_DB: f32 = 15.0;
const HISS_RISE_DB_PER_S: f32 = 10.0;
/// A steady sound louder than this is no hiss but a held ess.
const LOUDEST_HISS_DB: f32 = -55.0;
/// Below this there is no signal. That says nothing about the hiss, and nor does the level's climb out of it.
const SILENCE_DB: f32 = -110.0;
const CLIMB_MS: f32 = 15.0;

#[derive(Clone, Copy, Default)]
struct Channel {
    voice: f32,
    hiss: f32,
    climb_blocks_left: usize,
}

/// The constants above, as factors of power and for one block.
#[derive(Clone, Copy, Default)]
struct Factors {
    least_rest: f32,
    under_voice: f32,
    voice_fall: f32,
    over_hiss: f32,
    hiss_rise: f32,
    loudest_hiss: f32,
    silence: f32,
    climb_blocks: usize,
}

pub struct Prominence {
    factors: Factors,
    channels: Vec<Channel>,
}

impl Prominence {
    pub fn new(format: Format) -> Self {
        Self { factors: Factors::default(), channels: vec![Channel::default(); format.channels] }
    }

    pub fn reset(&mut self, block_rate_hz: f64) {
        self.factors = Factors {
            least_rest: db_to_power(LEAST_REST_DB),
            under_voice: db_to_power(UNDER_VOICE_DB),
            voice_fall: db_to_power(-VOICE_FALL_DB_PER_S / block_rate_hz as f32),
            over_hiss: db_to_power(OVER_HISS_DB),
            hiss_rise: db_to_power(HISS_RISE_DB_PER_S / block_rate_hz as f32),
            loudest_hiss: db_to_power(LOUDEST_HISS_DB),
            silence: db_to_power(SILENCE_DB),
            climb_blocks: steps_in(CLIMB_MS, block_rate_hz),
        };
        let Factors { loudest_hiss, climb_blocks, .. } = self.factors;
        self.channels.fill(Channel { voice: 0.0, hiss: loudest_hiss, climb_blocks_left: climb_blocks });
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        for (channel, old) in self.channels.iter_mut().zip(&old.channels) {
            (channel.voice, channel.hiss) = (old.voice, old.hiss);
        }
    }

    /// Replaces the power of the whole key by the reference that the band is held against.
    pub fn refer(&mut self, bands: AudioView, wholes: &mut AudioBuffer) {
        let most = |a: f32, b: f32| if a > b { a } else { b };
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let factors = self.factors;
        for (index, channel) in self.channels[..bands.channels()].iter_mut().enumerate() {
            let Channel { mut voice, mut hiss, mut climb_blocks_left } = *channel;
            for (whole, &band) in wholes.channel_mut(index).iter_mut().zip(bands.samples(index)) {
                // The voice counts for no more than full scale, so that it soon forgets a wild burst.
                voice = most(voice * factors.voice_fall, least(*whole, 1.0));
                if band < factors.silence {
                    climb_blocks_left = factors.climb_blocks;
                } else if climb_blocks_left > 0 {
                    climb_blocks_left -= 1;
                } else {
                    hiss = least(hiss * factors.hiss_rise, least(band, factors.loudest_hiss));
                }
                let rest = most(*whole - band, *whole * factors.least_rest);
                *whole = most(rest, most(voice * factors.under_voice, hiss * factors.over_hiss));
            }
            *channel = Channel { voice, hiss, climb_blocks_left };
        }
    }
}
