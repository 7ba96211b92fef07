//! What reading, processing and writing pass between them.

use std::ops::Range;

use anyhow::{Result, ensure};

/// Samples in a block, over all its channels. It stays in the second-level cache from disk to disk.
const BLOCK_SAMPLES: usize = 1 << 15;

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Int8,
    Int16,
    Int24,
    Int32,
    Float32,
    Float64,
}

impl Depth {
    /// The narrowest integer that holds this many bits.
    pub(crate) fn holding(bits: u32) -> Self {
        match bits {
            ..=8 => Self::Int8,
            9..=16 => Self::Int16,
            17..=24 => Self::Int24,
            _ => Self::Int32,
        }
    }

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Int8 => 1,
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Int32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    /// As `--depth` spells it.
    pub(crate) fn word(self) -> String {
        format!("{}{}", if self.is_float() { "f" } else { "" }, self.bytes() * 8)
    }
}

/// The shape of a file's audio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spec {
    pub rate_hz: u32,
    pub channels: usize,
    pub depth: Depth,
    /// The speaker of each channel, in WAV's bits, where the file names them.
    pub channel_mask: Option<u32>,
}

impl Spec {
    /// Refuses what no processor takes, before anything is allocated for it.
    pub fn new(rate_hz: u32, channels: usize, depth: Depth) -> Result<Self> {
        ensure!(
            (1000..=768_000).contains(&rate_hz),
            "its header claims a sample rate of {rate_hz} Hz, and the limits are 1000 and 768000 Hz"
        );
        ensure!(
            (1..=256).contains(&channels),
            "its header claims {channels} channels, and the limits are 1 and 256"
        );
        Ok(Self { rate_hz, channels, depth, channel_mask: None })
    }

    /// The speakers that a file of this many channels has when it does not name them. Past eight, none.
    pub(crate) fn usual_mask(&self) -> u32 {
        [0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f].get(self.channels - 1).copied().unwrap_or(0)
    }

    pub(crate) fn block_frames(&self) -> usize {
        (BLOCK_SAMPLES / self.channels).next_multiple_of(1024)
    }
}

/// A RIFF chunk that is carried from input to output as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Chunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
}

/// What a file says about its audio.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// A WAV's own chunks: time stamp, iXML, markers, tags.
    pub chunks: Vec<Chunk>,
    /// Tags under their Vorbis comment names, for an output that cannot take the chunks.
    pub tags: Vec<(String, String)>,
    /// The end of a WAV's subformat GUID, which marks Ambisonic B-format.
    pub guid_tail: Option<[u8; 12]>,
}

/// The tags that WAV's `INFO` list and Vorbis comments have in common.
pub(crate) const INFO_TAGS: [(&[u8; 4], &str); 8] = [
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"ICRD", "DATE"),
    (b"IGNR", "GENRE"),
    (b"ICMT", "COMMENT"),
    (b"ICOP", "COPYRIGHT"),
    (b"ITRK", "TRACKNUMBER"),
];

/// A stretch of audio, with a vector for each channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Block(pub Vec<Vec<f32>>);

impl Block {
    pub fn new(channels: usize) -> Self {
        Self(vec![Vec::new(); channels])
    }

    pub fn frames(&self) -> usize {
        self.0[0].len()
    }

    /// Cuts it short, or lengthens it with silence.
    pub(crate) fn resize(&mut self, frames: usize) {
        self.0.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    }

    pub fn slices(&self, frames: Range<usize>) -> Vec<&[f32]> {
        self.0.iter().map(|channel| &channel[frames.clone()]).collect()
    }

    pub fn slices_mut(&mut self) -> Vec<&mut [f32]> {
        self.0.iter_mut().map(Vec::as_mut_slice).collect()
    }
}
