//! Packets to samples.

use anyhow::{Context, Result, anyhow};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::audio::{AudioSpec, Channels};
use symphonia::core::codecs::audio::well_known as id;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

use crate::audio::{Depth, Spec};

/// For three to eight channels: which of Vorbis's goes to each of WAV's.
const VORBIS_ORDER: [&[usize]; 6] = [
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];
const VORBIS_IDENTIFICATION_BYTES: usize = 30;

pub enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    /// Symphonia 0.6 undoes channel coupling in the wrong order, which mixes up the channels of 5.1.
    Vorbis(Box<(IdentHeader, SetupHeader, PreviousWindowRight)>, Channels),
}

impl Codec {
    pub fn new(params: &AudioCodecParameters) -> Result<Self> {
        // An M4A's header has no room for a rate above 65535 Hz, and says zero.
        let rate_hz = params.sample_rate.filter(|&rate_hz| rate_hz > 0).unwrap_or(48_000);
        let channels = params.channels.clone().unwrap_or_default();
        Spec::new(rate_hz, channels.count().max(1), Depth::Int16)?;
        if params.codec == id::CODEC_ID_VORBIS {
            let headers = params
                .extra_data
                .as_deref()
                .and_then(|data| data.split_at_checked(VORBIS_IDENTIFICATION_BYTES));
            let state = headers.and_then(|(identification, setup)| {
                let ident = read_header_ident(identification).ok()?;
                let setup =
                    read_header_setup(setup, ident.audio_channels, (ident.blocksize_0, ident.blocksize_1))
                        .ok()?;
                Some((ident, setup, PreviousWindowRight::new()))
            });
            return Ok(Self::Vorbis(Box::new(state.context("its Vorbis header is damaged")?), channels));
        }
        let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
        decoder.map(Self::Symphonia).map_err(|error| match params.codec {
            id::CODEC_ID_OPUS => anyhow!("it holds Opus, which Plimsoll does not read"),
            id::CODEC_ID_AAC => {
                anyhow!("its AAC is not AAC-LC in mono or stereo, the only kind that Plimsoll reads")
            }
            _ => anyhow!("its audio is in a form that Plimsoll does not read ({error})"),
        })
    }

    /// Replaces `audio` with the packet's. A damaged packet gives `None`, and leaves `audio` as it was.
    pub fn decode(&mut self, packet: &Packet, audio: &mut Vec<Vec<f32>>) -> Option<AudioSpec> {
        match self {
            Self::Symphonia(decoder) => {
                let decoded = decoder.decode(packet).ok()?;
                decoded.copy_to_vecs_planar(audio);
                Some(decoded.spec().clone())
            }
            Self::Vorbis(state, channels) => {
                let (ident, setup, previous) = &mut **state;
                let decoded: Vec<Vec<f32>> =
                    read_audio_packet_generic(ident, setup, &packet.data, previous).ok()?;
                let order = decoded.len().checked_sub(3).and_then(|index| VORBIS_ORDER.get(index));
                let trimmed = |index: usize| {
                    let channel = &decoded[order.map_or(index, |order| order[index])];
                    let end = channel.len().saturating_sub(packet.trim_end.get() as usize);
                    channel[end.min(packet.trim_start.get() as usize)..end].to_vec()
                };
                *audio = (0..decoded.len()).map(trimmed).collect();
                Some(AudioSpec::new(ident.audio_sample_rate, channels.clone()))
            }
        }
    }
}

/// Lossy audio has no depth of its own, and gets 24 bits.
pub fn depth(params: &AudioCodecParameters) -> Depth {
    match params.codec {
        id::CODEC_ID_PCM_F32LE | id::CODEC_ID_PCM_F32BE => Depth::Float32,
        id::CODEC_ID_PCM_F64LE | id::CODEC_ID_PCM_F64BE => Depth::Float64,
        id::CODEC_ID_PCM_ALAW | id::CODEC_ID_PCM_MULAW => Depth::Int16,
        id::CODEC_ID_ADPCM_MS | id::CODEC_ID_ADPCM_IMA_WAV | id::CODEC_ID_ADPCM_IMA_QT => Depth::Int16,
        id::CODEC_ID_AAC => Depth::Int24,
        // ALAC's configuration is 24 bytes, which CAF may wrap in two boxes of 12, and its sixth is the depth.
        id::CODEC_ID_ALAC => {
            let config = params.extra_data.as_deref().unwrap_or_default();
            let at = if config.get(4..8) == Some(b"frma") { 29 } else { 5 };
            Depth::holding(config.get(at).map_or(24, |&bits| bits.into()))
        }
        _ => Depth::holding(params.bits_per_sample.unwrap_or(24)),
    }
}
