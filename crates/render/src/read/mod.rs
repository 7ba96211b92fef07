//! Audio files in, recognised by their content.
//!
//! WAV and AIFF are parsed here, because Symphonia reads neither RF64 nor a WAV of unknown length, and hands
//! over no chunks. Every compressed format goes to Symphonia.

mod aiff;
mod byte_reader;
mod codec;
mod compressed;
mod mp4;
mod pcm;
mod tags;
mod wav;

use std::fs::File;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use symphonia::core::io::MediaSource;

use crate::audio::{Block, Chunk, Metadata, Spec};
use crate::stdio;
use byte_reader::ByteReader;

/// What a format's parser knows before the first sample.
pub struct Header {
    pub spec: Spec,
    pub metadata: Metadata,
    /// The length that the file claims.
    pub claimed_frames: Option<u64>,
    /// The length that will be read, where that is certain.
    pub certain_frames: Option<u64>,
}

impl Header {
    /// With no metadata, and an unknown length.
    pub fn plain(spec: Spec) -> Self {
        Self { spec, metadata: Metadata::default(), claimed_frames: None, certain_frames: None }
    }
}

enum Decoder {
    Pcm(pcm::Reader),
    Compressed(compressed::Reader),
}

/// An open audio file.
pub struct Source {
    pub header: Header,
    decoder: Decoder,
    frames_read: u64,
    warnings: Vec<String>,
}

/// What is known once a source has been read.
pub struct ReadSummary {
    pub warnings: Vec<String>,
    /// The chunks that followed the audio in a pipe.
    pub late_chunks: Vec<Chunk>,
}

impl Source {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let file = if stdio::is_dash(path) { stdio::input()? } else { File::open(path)? };
        ensure!(!file.metadata().is_ok_and(|about| about.is_dir()), "it is a folder");
        Self::new(Box::new(file))
    }

    pub fn new(source: Box<dyn MediaSource>) -> Result<Self> {
        let mut bytes = ByteReader::new(source);
        let mut warnings = Vec::new();
        let start = bytes.peek(12)?;
        let plain = match (start.get(..4), start.get(8..)) {
            _ if start.is_empty() => bail!("it is empty"),
            (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => wav::parse(&mut bytes, &mut warnings)?,
            (Some(b"FORM"), Some(b"AIFF" | b"AIFC")) => Some(aiff::parse(&mut bytes)?),
            (Some(b"RIFX"), _) => bail!("it is a big-endian WAV (RIFX), which Plimsoll does not read"),
            (Some(b"riff"), _) => bail!("it is a Wave64 file, which Plimsoll does not read"),
            _ => None,
        };
        let (header, decoder) = match plain {
            Some(layout) => {
                let (header, reader) = pcm::Reader::new(bytes, layout);
                (header, Decoder::Pcm(reader))
            }
            None => {
                let (header, reader) = compressed::Reader::new(bytes.into_seekable()?)?;
                (header, Decoder::Compressed(reader))
            }
        };
        Ok(Self { header, decoder, frames_read: 0, warnings })
    }

    /// Fills the block with this many frames, or with fewer at the end of the file.
    pub fn read(&mut self, block: &mut Block, frames: usize) -> Result<()> {
        match &mut self.decoder {
            Decoder::Pcm(reader) => reader.read(block, frames)?,
            Decoder::Compressed(reader) => reader.read(block, frames)?,
        }
        self.frames_read += block.frames() as u64;
        Ok(())
    }

    /// How much has been read, from 0 to 1. It stays at 0 when the length is unknown.
    pub(crate) fn progress(&self) -> f64 {
        let frames = self.header.certain_frames.or(self.header.claimed_frames);
        frames.map_or(0.0, |frames| (self.frames_read as f64 / frames.max(1) as f64).min(1.0))
    }

    pub fn finish(mut self) -> ReadSummary {
        let mut late = Metadata::default();
        let seconds = |frames: u64| frames as f64 / f64::from(self.header.spec.rate_hz);
        let (has_ended, broke_off) = match self.decoder {
            Decoder::Pcm(reader) => {
                let has_ended = reader.has_ended();
                if let Some(mut rest) = reader.into_late_chunks() {
                    wav::read_trailing_chunks(&mut rest, &mut late, &mut self.warnings);
                }
                (has_ended, false)
            }
            Decoder::Compressed(reader) => reader.finish(&mut self.warnings),
        };
        let read_s = seconds(self.frames_read);
        match self.header.claimed_frames.filter(|&claimed| has_ended && claimed > self.frames_read) {
            Some(claimed) => self.warnings.push(format!(
                "it is cut short: it holds {read_s:.3} s of the {:.3} s that its header claims",
                seconds(claimed)
            )),
            None if broke_off => self.warnings.push(format!("it is cut short at {read_s:.3} s")),
            None => {}
        }
        ReadSummary { warnings: self.warnings, late_chunks: late.chunks }
    }
}
