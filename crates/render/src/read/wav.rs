//! The header of a WAV, BWF, RF64 or Wave64 file.

use anyhow::{Context, Result, bail, ensure};

use super::byte_reader::{ByteReader, field};
use super::chunks::{Dialect, MAX_CHUNKS, is_id, keep};
use super::pcm::{Contents, Encoding, Layout};
use super::reader::Findings;
use crate::audio::{Depth, Spec};
use crate::metadata::Metadata;

/// 16 TiB: half a year of eight channels at 96 kHz and 24 bits.
const MAX_DATA_BYTES: u64 = 1 << 44;
const UNKNOWN_SIZE: u64 = u32::MAX as u64;

enum Format {
    Pcm(Spec, Encoding),
    Adpcm,
    Other,
}

/// Reads up to the first sample.
pub fn parse(bytes: &mut ByteReader, dialect: Dialect, findings: &mut Findings) -> Result<Contents> {
    let is_riff = dialect == Dialect::Riff;
    let riff_end = u64::from(u32::from_le_bytes(field(&bytes.up_to(if is_riff { 12 } else { 40 })?, 4))) + 8;
    let mut metadata = Metadata::default();
    let (mut format, mut long_data_bytes, mut data) = (None, None, None);
    for _ in 0..MAX_CHUNKS {
        if data.is_some() && format.is_some() {
            break;
        }
        let Some((id, size)) = dialect.next_chunk(bytes)? else { break };
        let end = bytes.position().saturating_add(size);
        match &id {
            b"data" => {
                let data_bytes = if is_riff {
                    data_bytes(bytes, size, long_data_bytes, riff_end)?
                } else {
                    Some(size).filter(|size| (1..=MAX_DATA_BYTES).contains(size))
                };
                data = Some((bytes.position(), data_bytes));
                if format.is_some() || bytes.left().is_none() {
                    break;
                }
            }
            b"fmt " => format = Some(bytes.up_to(size.min(40))?),
            b"ds64" => long_data_bytes = Some(u64::from_le_bytes(field(&bytes.up_to(size.min(16))?, 8))),
            _ => keep(bytes, id, size, &mut metadata.chunks, findings)?,
        }
        bytes.go_to(end)?;
        ensure!(
            bytes.position() == end,
            "its '{}' chunk claims {size} bytes, more than the file holds",
            id.escape_ascii()
        );
    }
    let format = format.context("it is a WAV with no format chunk before its audio")?;
    let (rate_hz, format) = (u32::from_le_bytes(field(&format, 4)), parse_format(&format, &mut metadata)?);
    let (start, data_bytes) = data.context("it is a WAV with no audio chunk")?;
    let is_pcm = matches!(format, Format::Pcm(..));
    ensure!(is_pcm || bytes.left().is_some(), "it is a compressed WAV, which cannot be read from a pipe");
    let data_bytes =
        dialect.look_past_audio(bytes, start, data_bytes, is_pcm, &mut metadata.chunks, findings)?;
    metadata.read_chunks(rate_hz);
    if !is_riff {
        // Its other chunks are named by GUIDs, which a WAV has no room for.
        metadata.chunks.clear();
    }
    Ok(match format {
        Format::Pcm(spec, encoding) => Contents::Pcm(Box::new(Layout {
            spec,
            encoding,
            is_big_endian: false,
            order: Vec::new(),
            data_bytes,
            metadata,
            dialect,
        })),
        Format::Adpcm if is_riff => Contents::ForSymphonia(Box::new(metadata)),
        _ => Contents::ForFfmpeg,
    })
}

/// How long the audio is, or `None` if its writer could not know.
fn data_bytes(
    bytes: &mut ByteReader,
    size: u64,
    long_size: Option<u64>,
    riff_end: u64,
) -> Result<Option<u64>> {
    let left = bytes.left();
    Ok(match (size, long_size) {
        (UNKNOWN_SIZE, None | Some(0 | u64::MAX)) => None,
        (UNKNOWN_SIZE, Some(size)) => {
            ensure!(
                size <= MAX_DATA_BYTES,
                "its header claims {size} bytes of audio, and the limit is 16 TiB"
            );
            Some(size)
        }
        // Truly empty, if the file's own size counts a chunk that comes next.
        (0, _) => (riff_end > bytes.position() && is_id(bytes.peek(4)?)).then_some(0),
        // SoX, GStreamer and arecord put about 2 GiB for a length that they do not know.
        (0x7fff_0000..=0x8000_0000, _) if left.is_none_or(|left| left < size) => None,
        // Past 4 GiB, some writers let the size wrap round.
        _ => Some(size + (left.unwrap_or(0).saturating_sub(size) >> 32 << 32)),
    })
}

fn parse_format(body: &[u8], metadata: &mut Metadata) -> Result<Format> {
    let number = |offset| u16::from_le_bytes(field(body, offset));
    let is_extensible = number(0) == 0xfffe;
    ensure!(
        body.len() >= if is_extensible { 26 } else { 16 },
        "its format chunk is only {} bytes long",
        body.len()
    );
    let (channels, frame_bytes, bits) = (usize::from(number(2)), usize::from(number(12)), number(14));
    let mut spec = Spec::new(u32::from_le_bytes(field(body, 4)), channels, Depth::Int16)?;

    // The frame size tells of samples in a wider slot, where it is believable.
    let packed_bytes = usize::from(bits.div_ceil(8));
    let is_slotted = frame_bytes == channels * 4 && packed_bytes == 3;
    let encoding =
        match (number(if is_extensible { 24 } else { 0 }), if is_slotted { 4 } else { packed_bytes }) {
            (1, 1) => Encoding::Unsigned8,
            (1, bytes @ 2..=4) => Encoding::Linear(Depth::holding(8 * bytes as u32)),
            (3, 4) => Encoding::Linear(Depth::Float32),
            (3, 8) => Encoding::Linear(Depth::Float64),
            (6, 1) => Encoding::ALaw,
            (7, 1) => Encoding::MuLaw,
            (1 | 3 | 6 | 7, _) => {
                bail!("its header claims {bits} bits a sample, which its encoding cannot have")
            }
            // The two kinds of ADPCM.
            (0x02 | 0x11, _) => return Ok(Format::Adpcm),
            // GSM, MP2 and MP3.
            (0x31 | 0x50 | 0x55, _) => return Ok(Format::Other),
            (tag, _) => bail!("it is a WAV in compressed format {tag:#06x}, which Plimsoll does not read"),
        };
    let valid_bits = if is_extensible { number(18) } else { bits };
    let is_narrower = encoding == Encoding::Linear(Depth::Int32) && (17..=24).contains(&valid_bits);
    spec.depth = if is_narrower { Depth::Int24 } else { encoding.depth() };
    if is_extensible {
        spec.channel_mask = Some(u32::from_le_bytes(field(body, 20)));
        metadata.guid_tail = (body.len() == 40).then(|| field(body, 28));
    }
    Ok(Format::Pcm(spec, encoding))
}
