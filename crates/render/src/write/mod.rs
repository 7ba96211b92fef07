//! Audio files out.

pub mod aside;
mod flac;
mod quantize;
mod wav;

use std::io::{Seek, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use crate::audio::{Chunk, Depth};
use crate::read::Header;
use aside::Aside;
use quantize::Quantizer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Wav,
    Flac,
}

impl Container {
    /// The container that a file's name asks for.
    pub(crate) fn named_by(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "wav" | "wave" | "bwf" | "rf64" => Some(Self::Wav),
            "flac" => Some(Self::Flac),
            _ => None,
        }
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Wav => "wav",
            Self::Flac => "flac",
        }
    }

    /// The nearest depth that it holds. Few players take FLAC of more than 24 bits.
    pub(crate) fn nearest(self, depth: Depth) -> Depth {
        if self == Self::Flac && depth.bytes() > 3 { Depth::Int24 } else { depth }
    }
}

enum Encoder {
    Wav { preamble: wav::Preamble, bytes: Vec<u8> },
    Flac(Box<flac::Encoder>),
}

/// An audio file that is being written. Dropping it leaves nothing behind.
pub struct Sink {
    encoder: Encoder,
    quantizer: Quantizer,
    frames: u64,
    /// A stream's header is written once, and may have had to leave the length open.
    has_length: bool,
    aside: Aside,
}

impl Sink {
    pub fn create(path: &Path, container: Container, header: &Header, may_replace: bool) -> Result<Self> {
        let aside = Aside::create(path, may_replace)?;
        let encoder = match container {
            Container::Wav => {
                let preamble = wav::Preamble::new(header);
                aside.file().write_all(&preamble.bytes(header.certain_frames, 0))?;
                Encoder::Wav { preamble, bytes: Vec::new() }
            }
            Container::Flac => {
                Encoder::Flac(Box::new(flac::encoder(aside.file().try_clone()?, aside.is_stream(), header)?))
            }
        };
        let has_length = !aside.is_stream() || header.certain_frames.is_some();
        Ok(Self { encoder, quantizer: Quantizer::new(header.spec.depth), frames: 0, has_length, aside })
    }

    pub fn write(&mut self, audio: &[&[f32]]) -> Result<()> {
        self.frames += audio[0].len() as u64;
        match &mut self.encoder {
            Encoder::Wav { bytes, .. } => {
                self.quantizer.bytes(audio, bytes);
                self.aside.file().write_all(bytes)?;
            }
            Encoder::Flac(encoder) => encoder.write(self.quantizer.integers(audio))?,
        }
        Ok(())
    }

    /// Completes the file and gives it its name. Says how many samples were clipped.
    pub fn finish(self, late_chunks: &[Chunk]) -> Result<u64> {
        match self.encoder {
            Encoder::Wav { preamble, .. } => {
                let mut file = self.aside.file();
                if self.has_length && preamble.data_bytes(self.frames) % 2 == 1 {
                    file.write_all(&[0])?;
                }
                if !self.aside.is_stream() {
                    let late = wav::chunks(late_chunks);
                    file.write_all(&late)?;
                    file.rewind()?;
                    file.write_all(&preamble.bytes(Some(self.frames), late.len()))?;
                }
            }
            Encoder::Flac(encoder) => {
                ensure!(self.frames > 0, "there is no audio, and FLAC cannot say so; write WAV");
                encoder.finalize()?;
            }
        }
        self.aside.commit()?;
        Ok(self.quantizer.clipped_samples)
    }
}
