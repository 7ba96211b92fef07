//! The kinds of file that are written.

use std::path::Path;

use crate::audio::Depth;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Wav,
    Flac,
    Mp3,
    Opus,
    M4a,
}

impl Container {
    pub(crate) const ALL: [Self; 5] = [Self::Wav, Self::Flac, Self::Mp3, Self::Opus, Self::M4a];

    /// The container that a file's name asks for.
    pub(crate) fn named_by(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "wave" | "bwf" | "rf64" => Some(Self::Wav),
            "m4b" => Some(Self::M4a),
            extension => Self::ALL.into_iter().find(|container| container.extension() == extension),
        }
    }

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Wav => "wav",
            Self::Flac => "flac",
            Self::Mp3 => "mp3",
            Self::Opus => "opus",
            Self::M4a => "m4a",
        }
    }

    pub(crate) fn is_lossy(self) -> bool {
        !matches!(self, Self::Wav | Self::Flac)
    }

    /// The nearest depth that it holds. Few players take FLAC of more than 24 bits, and a lossy encoder is fed floats.
    pub(crate) fn nearest(self, depth: Depth) -> Depth {
        match self {
            Self::Flac if depth.bytes() > 3 => Depth::Int24,
            Self::Wav | Self::Flac => depth,
            _ => Depth::Float32,
        }
    }
}
