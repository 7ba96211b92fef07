//! MP3, Opus and M4A, through FFmpeg's encoders.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use lofty::picture::MimeType;

use super::atomic_file::AtomicFile;
use super::container::Container;
use super::quantize::Quantizer;
use super::wav::WavHeader;
use crate::audio::{Block, Depth, Header, Spec, speaker};
use crate::ffmpeg::Arguments;
use crate::metadata::Metadata;
use crate::temporary::TemporaryPath;

pub const MP3_BITRATES_KBPS: [u32; 18] =
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 192, 224, 256, 320];
const MP3_RATES_HZ: [u32; 9] = [8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000];

/// How one file is to be encoded.
pub struct LossyFormat {
    container: Container,
    /// What the encoder is fed.
    input: Spec,
    pub rate_hz: u32,
    pub bitrate_kbps: u32,
}

/// A whole encoded file, under a temporary name.
pub struct Encoded {
    file: TemporaryPath,
    /// What goes before it.
    id3: Vec<u8>,
}

impl LossyFormat {
    /// Takes the nearest sample rate and bit rate that the format has. It fails at once if FFmpeg is missing.
    pub fn new(container: Container, spec: &Spec, bitrate_kbps: Option<u32>) -> Result<Self> {
        let name = container.extension().to_uppercase();
        let max_channels = if container == Container::Mp3 { 2 } else { 8 };
        ensure!(
            spec.channels <= max_channels,
            "{name} holds at most {max_channels} channels, and there are {}; write WAV",
            spec.channels
        );
        Arguments::ffmpeg().words("-version").output(&format!("write {name}"))?;

        let next_rate_hz = MP3_RATES_HZ.into_iter().find(|&rate_hz| rate_hz >= spec.rate_hz);
        let rate_hz = match container {
            Container::Opus => 48_000,
            // Only the higher rates have the higher bit rates.
            Container::Mp3
                if bitrate_kbps > Some(if spec.rate_hz <= 12_000 { 64 } else { 160 })
                    && spec.rate_hz < 32_000 =>
            {
                44_100
            }
            _ => next_rate_hz.unwrap_or(if spec.rate_hz.is_multiple_of(44_100) { 44_100 } else { 48_000 }),
        };
        let channels = spec.channels as u32;
        let bitrate_kbps = match container {
            Container::Mp3 => {
                let wanted = bitrate_kbps.unwrap_or(96 * channels);
                match rate_hz {
                    ..=12_000 => wanted.min(64),
                    12_001..32_000 => wanted.min(160),
                    _ if wanted == 144 => 160,
                    _ => wanted.max(32),
                }
            }
            Container::Opus => bitrate_kbps.unwrap_or(64 * channels).min(256 * channels),
            // AAC has at most six bits for a sample.
            _ => bitrate_kbps.unwrap_or(96 * channels).min(6 * rate_hz * channels / 1000),
        };
        // These formats have one pair of surrounds for 5.0 and 5.1, which FFmpeg knows as the back pair.
        let channel_mask = spec.channel_mask.filter(|&mask| mask != 0 && spec.channels > 2).map(|mask| {
            if spec.channels <= 6 && mask & (speaker::SIDES | speaker::BACKS) == speaker::SIDES {
                mask ^ (speaker::SIDES | speaker::BACKS)
            } else {
                mask
            }
        });
        Ok(Self {
            container,
            input: Spec { depth: Depth::Float32, channel_mask, ..*spec },
            rate_hz,
            bitrate_kbps,
        })
    }

    /// LAME turns its input down at the lower bit rates. This gives that back.
    fn gain(&self) -> f32 {
        match (self.container, self.bitrate_kbps) {
            (Container::Mp3, ..=160) => 1.0 / 0.95,
            (Container::Mp3, 192) => 1.0 / 0.97,
            (Container::Mp3, 224) => 1.0 / 0.98,
            _ => 1.0,
        }
    }

    /// Encodes the blocks that `feed` passes to its argument, which must come to this many frames.
    pub fn encode(
        &self,
        metadata: &Metadata,
        frames: u64,
        folder: &Path,
        feed: impl FnOnce(&mut (dyn FnMut(&Block) -> Result<()> + Send)) -> Result<()>,
    ) -> Result<Encoded> {
        ensure!(frames > 0, "there is no audio to encode; write WAV");
        let length_ms = (self.input.seconds(frames) * 1e3) as u64;
        let side_file = |bytes: &[u8]| {
            let (mut file, path) = TemporaryPath::private(folder)?;
            file.write_all(bytes).map(|()| path)
        };
        let (codec, id3, tags) = match self.container {
            Container::Mp3 => (
                "libmp3lame -id3v2_version 0 -f mp3",
                metadata.to_id3(length_ms)?,
                Metadata::default().to_ffmetadata_for_opus(),
            ),
            Container::Opus => ("libopus -f opus", Vec::new(), metadata.to_ffmetadata_for_opus()),
            Container::M4a => {
                ("aac -movflags +faststart -f ipod", Vec::new(), metadata.to_ffmetadata_for_m4a(length_ms))
            }
            Container::Wav | Container::Flac => bail!("WAV and FLAC are not lossy"),
        };
        let tags = side_file(tags.as_bytes())?;
        let cover = metadata.cover().filter(|_| self.container == Container::M4a).and_then(|picture| {
            let demuxer = match lofty::picture::Picture::from_reader(&mut picture.data()).ok()?.mime_type()? {
                MimeType::Jpeg => "jpeg_pipe",
                MimeType::Png => "png_pipe",
                _ => return None,
            };
            Some(side_file(picture.data()).map(|file| (demuxer, file)))
        });
        let (cover, file) = (cover.transpose()?, side_file(&[])?);

        let mut arguments =
            Arguments::ffmpeg().words("-f wav -ignore_length 1 -i pipe:0").input("ffmetadata", tags.path());
        if let Some((demuxer, cover)) = &cover {
            arguments =
                arguments.input(demuxer, cover.path()).words("-map 2 -c:v copy -disposition:v attached_pic");
        }
        let Self { rate_hz, bitrate_kbps, .. } = self;
        let options = format!(
            "-map 0 -map_metadata 1 -map_chapters 1 -fflags +bitexact -ar {rate_hz} -b:a {bitrate_kbps}k -c:a {codec} -y"
        );
        let mut process = arguments.words(&options).file(file.path()).start("write this")?;

        let mut pipe = process.take_input()?;
        let (mut quantizer, mut scaled) = (Quantizer::new(Depth::Float32), Block::new(0));
        let mut bytes = WavHeader::new(&Header::plain(self.input), 0)?.bytes(None, 0);
        let mut has_stopped_reading = pipe.write_all(&bytes).is_err();
        let fed = feed(&mut |block| {
            scaled.clone_from(block);
            scaled.scale(self.gain());
            quantizer.bytes(&scaled.all(), &mut bytes);
            Ok(pipe.write_all(&bytes).inspect_err(|_| has_stopped_reading = true)?)
        });
        drop(pipe);
        if fed.is_ok() || has_stopped_reading {
            // FFmpeg 5 ends with success even when it could not write the end of its file.
            if let Some(message) = process.wait()?.first() {
                bail!("FFmpeg failed: {}", message.text);
            }
        }
        fed.map(|()| Encoded { file, id3 })
    }
}

impl Encoded {
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn commit(self, target: AtomicFile) -> Result<()> {
        target.file().write_all(&self.id3)?;
        io::copy(&mut File::open(self.path())?, &mut target.file())?;
        target.commit()
    }
}
