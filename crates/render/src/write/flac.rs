//! FLAC, through `flac-codec`.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use anyhow::{Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};

use crate::read::Header;

pub type Encoder = FlacSampleWriter<Output>;

/// The encoder ends by going back to fill in the length. On a stream that is left out, and means "unknown".
pub struct Output {
    file: BufWriter<File>,
    is_stream: bool,
    has_gone_back: bool,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match (self.has_gone_back, self.is_stream) {
            (false, _) => self.file.write(bytes),
            // The encoder never flushes, so a buffer would swallow a failure here.
            (true, false) => self.file.get_mut().write(bytes),
            (true, true) => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.has_gone_back |= matches!(to, SeekFrom::Start(_));
        if self.is_stream { self.file.flush().map(|()| 0) } else { self.file.seek(to) }
    }
}

pub fn encoder(file: File, is_stream: bool, Header { spec, metadata, .. }: &Header) -> Result<Encoder> {
    ensure!(spec.channels <= 8, "FLAC holds at most 8 channels, and there are {}; write WAV", spec.channels);
    let mut options = Options::default().fast_channel_correlation(true);
    let is_legal = |name: &str| name.bytes().all(|byte| (b' '..=b'}').contains(&byte) && byte != b'=');
    for (name, text) in metadata.tags.iter().filter(|(name, _)| is_legal(name)) {
        options = options.tag(name, text);
    }
    if let Some(mask) = spec.channel_mask.filter(|&mask| mask != spec.usual_mask()) {
        options = options.tag("WAVEFORMATEXTENSIBLE_CHANNEL_MASK", format!("{mask:#06x}"));
    }
    let output = Output { file: BufWriter::with_capacity(1 << 16, file), is_stream, has_gone_back: false };
    Ok(Encoder::new(output, options, spec.rate_hz, 8 * spec.depth.bytes() as u32, spec.channels as u8, None)?)
}
