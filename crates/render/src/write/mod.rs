//! Audio files out.

pub mod atomic_file;
mod flac;
mod quantize;
mod wav;

use std::io::{Seek, Write};
use std::path::Path;

use anyhow::{Result, ensure};

use crate::audio::{Chunk, Depth};
use crate::read::Header;
use atomic_file::AtomicFile;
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
    Wav { wav_header: wav::WavHeader, bytes: Vec<u8> },
    Flac(Box<flac::Encoder>),
}

/// An audio file that is being written. Dropping it leaves nothing behind.
pub struct Sink {
    encoder: Encoder,
    quantizer: Quantizer,
    frames: u64,
    /// A stream's header is written once, and may have had to leave the length open.
    has_length: bool,
    target: AtomicFile,
}

impl Sink {
    pub fn create(path: &Path, container: Container, header: &Header, may_replace: bool) -> Result<Self> {
        let target = AtomicFile::create(path, may_replace)?;
        let encoder = match container {
            Container::Wav => {
                let wav_header = wav::WavHeader::new(header);
                target.file().write_all(&wav_header.bytes(header.certain_frames, 0))?;
                Encoder::Wav { wav_header, bytes: Vec::new() }
            }
            Container::Flac => Encoder::Flac(Box::new(flac::encoder(
                target.file().try_clone()?,
                target.is_stream(),
                header,
            )?)),
        };
        let has_length = !target.is_stream() || header.certain_frames.is_some();
        Ok(Self { encoder, quantizer: Quantizer::new(header.spec.depth), frames: 0, has_length, target })
    }

    pub fn write(&mut self, audio: &[&[f32]]) -> Result<()> {
        self.frames += audio[0].len() as u64;
        match &mut self.encoder {
            Encoder::Wav { bytes, .. } => {
                self.quantizer.bytes(audio, bytes);
                self.target.file().write_all(bytes)?;
            }
            Encoder::Flac(encoder) => encoder.write(self.quantizer.integers(audio))?,
        }
        Ok(())
    }

    /// Completes the file and gives it its name. Says how many samples were clipped.
    pub fn finish(self, late_chunks: &[Chunk]) -> Result<u64> {
        match self.encoder {
            Encoder::Wav { wav_header, .. } => {
                let mut file = self.target.file();
                if self.has_length && wav_header.data_bytes(self.frames) % 2 == 1 {
                    file.write_all(&[0])?;
                }
                if !self.target.is_stream() {
                    let late = wav::chunks(late_chunks);
                    file.write_all(&late)?;
                    file.rewind()?;
                    file.write_all(&wav_header.bytes(Some(self.frames), late.len()))?;
                }
            }
            Encoder::Flac(encoder) => {
                ensure!(self.frames > 0, "there is no audio, and FLAC cannot say so; write WAV");
                encoder.finalize()?;
            }
        }
        self.target.commit()?;
        Ok(self.quantizer.clipped_samples)
    }
}
