//! Packets to samples.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Context, Result, anyhow};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use crate::audio::{Block, Depth, Spec};

/// For three to eight channels: which of Vorbis's goes to each of WAV's.
const VORBIS_ORDER: [&[usize]; 6] = [
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];

/// Lossy audio has no depth of its own, and may pass full scale.
pub const LOSSY_DEPTH: Depth = Depth::Float32;

pub enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    /// Symphonia 0.6 undoes channel coupling in the wrong order, which mixes up the channels of 5.1.
    Vorbis(Box<(IdentHeader, SetupHeader, PreviousWindowRight)>),
}

impl Codec {
    pub fn symphonia(params: &AudioCodecParameters) -> Result<Self> {
        let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
        decoder
            .map(Self::Symphonia)
            .map_err(|error| anyhow!("its audio is in a form that Plimsoll does not read ({error})"))
    }

    pub fn vorbis(identification: &[u8], setup: &[u8]) -> Result<(Self, Spec)> {
        const DAMAGED: &str = "its Vorbis header is damaged";
        let ident = read_header_ident(identification).ok().context(DAMAGED)?;
        let mut spec = Spec::new(ident.audio_sample_rate, ident.audio_channels.into(), LOSSY_DEPTH)?;
        spec.channel_mask = (spec.channels > 2).then(|| spec.usual_mask());
        let setup = read_header_setup(setup, ident.audio_channels, (ident.blocksize_0, ident.blocksize_1));
        Ok((Self::Vorbis(Box::new((ident, setup.ok().context(DAMAGED)?, PreviousWindowRight::new()))), spec))
    }

    /// The rate in the codec's own configuration, which is surer than the container's.
    pub fn rate_hz(&self) -> Option<u32> {
        match self {
            Self::Symphonia(decoder) => {
                Some(decoder.last_decoded().spec().rate()).filter(|&rate_hz| rate_hz > 0)
            }
            Self::Vorbis(state) => Some(state.0.audio_sample_rate),
        }
    }

    /// Forgets the packets so far, after some were lost.
    pub fn reset(&mut self) {
        match self {
            Self::Symphonia(decoder) => decoder.reset(),
            Self::Vorbis(state) => state.2 = PreviousWindowRight::new(),
        }
    }

    /// A damaged packet gives `None`.
    pub fn decode(&mut self, data: &[u8]) -> Option<Block> {
        match self {
            Self::Symphonia(_) => self
                .decode_packet(&Packet::new(0, Timestamp::ZERO, Duration::ZERO, data))
                .map(|(_, audio)| audio),
            Self::Vorbis(state) => {
                let (ident, setup, previous) = &mut **state;
                let mut audio = Block(read_audio_packet_generic(ident, setup, data, previous).ok()?);
                let order = audio.0.len().checked_sub(3).and_then(|index| VORBIS_ORDER.get(index));
                audio.reorder(order.copied().unwrap_or_default());
                Some(audio)
            }
        }
    }

    /// For a packet from one of Symphonia's demuxers. It gives the sample rate too.
    pub fn decode_packet(&mut self, packet: &Packet) -> Option<(u32, Block)> {
        let Self::Symphonia(decoder) = self else { return None };
        let decode = || {
            let (decoded, mut audio) = (decoder.decode(packet).ok()?, Block::new(0));
            decoded.copy_to_vecs_planar(&mut audio.0);
            (!audio.0.is_empty()).then(|| (decoded.spec().rate(), audio))
        };
        // Some damage makes a decoder panic, which should cost only its packet.
        catch_unwind(AssertUnwindSafe(decode)).ok()?
    }
}
