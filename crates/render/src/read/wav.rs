//! The header and the chunks of a WAV, BWF or RF64 file.

use std::io;

use anyhow::{Context, Result, bail, ensure};

use super::byte_reader::{ByteReader, field};
use super::pcm::{Encoding, Layout};
use crate::audio::{Chunk, Depth, INFO_TAGS, Metadata, Spec};

const MAX_METADATA_BYTES: u64 = 16 << 20;
const MAX_CHUNKS: usize = 10_000;
/// 16 TiB: half a year of eight channels at 96 kHz and 24 bits.
const MAX_DATA_BYTES: u64 = 1 << 44;

/// Padding, and what describes the old samples and would be false of the new: peaks, overviews, checksums.
const DROPPED: [&[u8; 4]; 16] = [
    b"JUNK", b"junk", b"PAD ", b"FLLR", b"filr", b"elm1", b"fact", b"PEAK", b"levl", b"ovwf", b"DGDA",
    b"LGWV", b"MD5 ", b"fmt ", b"ds64", b"data",
];

/// Reads up to the first sample. `None` is a compressed WAV that Symphonia can take.
pub fn parse(bytes: &mut ByteReader, warnings: &mut Vec<String>) -> Result<Option<Layout>> {
    let riff_end = u64::from(u32::from_le_bytes(field(&bytes.up_to(12)?, 4))) + 8;
    let mut metadata = Metadata::default();
    let (mut format, mut long_data_bytes, mut data) = (None, None, None);
    for _ in 0..MAX_CHUNKS {
        if data.is_some() && format.is_some() {
            break;
        }
        let Some((id, size)) = next_chunk(bytes)? else { break };
        let end = bytes.position() + u64::from(size);
        match &id {
            b"data" => {
                let data_bytes = data_bytes(bytes, size, long_data_bytes, riff_end)?;
                data = Some((bytes.position(), data_bytes));
                if format.is_some() || bytes.left().is_none() {
                    break;
                }
            }
            b"fmt " => format = Some(bytes.up_to(size.min(40).into())?),
            b"ds64" => {
                long_data_bytes = Some(u64::from_le_bytes(field(&bytes.up_to(size.min(16).into())?, 8)))
            }
            _ => keep(bytes, id, size, &mut metadata, warnings)?,
        }
        bytes.go_to(end)?;
        ensure!(
            bytes.position() == end,
            "its '{}' chunk claims {size} bytes, more than the file holds",
            id.escape_ascii()
        );
    }
    let format = format.context("it is a WAV with no format chunk before its audio")?;
    let Some((spec, encoding)) = parse_format(&format, &mut metadata)? else {
        ensure!(bytes.left().is_some(), "it is a compressed WAV, which cannot be read from a pipe");
        return Ok(None);
    };
    let (start, data_bytes) = data.context("it is a WAV with no audio chunk")?;

    let is_pipe = bytes.left().is_none();
    if !is_pipe {
        bytes.go_to(data_bytes.map_or(u64::MAX, |count| start + count).max(bytes.position()))?;
        read_trailing_chunks(bytes, &mut metadata, warnings);
        bytes.go_to(start)?;
    }
    metadata.tags = metadata.chunks.iter().flat_map(info_tags).collect();
    Ok(Some(Layout { spec, encoding, is_big_endian: false, data_bytes, metadata, has_late_chunks: is_pipe }))
}

/// Keeps what follows the audio. Nothing there can stop a render.
pub fn read_trailing_chunks(bytes: &mut ByteReader, metadata: &mut Metadata, warnings: &mut Vec<String>) {
    let mut read = || -> io::Result<u64> {
        for _ in 0..MAX_CHUNKS {
            let start = bytes.position();
            let chunk = next_chunk(bytes)?;
            let end = bytes.position() + chunk.map_or(0, |(_, size)| u64::from(size));
            if let Some((id, size)) = chunk {
                keep(bytes, id, size, metadata, warnings)?;
                bytes.go_to(end)?;
            }
            if chunk.is_none() || bytes.position() != end {
                bytes.go_to(u64::MAX)?;
                return Ok(bytes.position() - start);
            }
        }
        Ok(0)
    };
    // A few stray bytes are common, and more may be audio that a crashed recorder never counted.
    if let Ok(stray @ 1024..) = read() {
        warnings.push(format!(
            "the last {stray} bytes lie outside the audio that its header counts, and were left out"
        ));
    }
}

fn is_id(id: &[u8]) -> bool {
    id.len() == 4
        && id[0].is_ascii_alphanumeric() | (id[0] == b'_')
        && id.iter().all(|byte| (b' '..=b'~').contains(byte))
}

fn next_chunk(bytes: &mut ByteReader) -> io::Result<Option<([u8; 4], u32)>> {
    // A chunk of odd size should be padded, and some writers forget.
    if bytes.peek(1)?.first().is_some_and(|byte| !byte.is_ascii_graphic()) {
        bytes.up_to(1)?;
    }
    let head = bytes.up_to(8)?;
    Ok((head.len() == 8 && is_id(&head[..4])).then(|| (field(&head, 0), u32::from_le_bytes(field(&head, 4)))))
}

fn keep(
    bytes: &mut ByteReader,
    id: [u8; 4],
    size: u32,
    metadata: &mut Metadata,
    warnings: &mut Vec<String>,
) -> io::Result<()> {
    if DROPPED.contains(&&id) || bytes.left().is_some_and(|left| left < size.into()) {
        return Ok(());
    }
    let kept: usize = metadata.chunks.iter().map(|chunk| chunk.body.len()).sum();
    if kept as u64 + u64::from(size) > MAX_METADATA_BYTES {
        warnings
            .push(format!("its '{}' chunk was left out: metadata is limited to 16 MiB", id.escape_ascii()));
        return Ok(());
    }
    let body = bytes.up_to(size.into())?;
    if body.len() == size as usize {
        metadata.chunks.push(Chunk { id, body });
    }
    Ok(())
}

/// How long the audio is, or `None` if its writer could not know.
fn data_bytes(
    bytes: &mut ByteReader,
    size: u32,
    long_size: Option<u64>,
    riff_end: u64,
) -> Result<Option<u64>> {
    let left = bytes.left();
    Ok(match (size, long_size) {
        (u32::MAX, None | Some(0 | u64::MAX)) => None,
        (u32::MAX, Some(size)) => {
            ensure!(
                size <= MAX_DATA_BYTES,
                "its header claims {size} bytes of audio, and the limit is 16 TiB"
            );
            Some(size)
        }
        // Truly empty, if the file's own size counts a chunk that comes next.
        (0, _) => (riff_end > bytes.position() && is_id(bytes.peek(4)?)).then_some(0),
        // SoX, GStreamer and arecord put about 2 GiB for a length that they do not know.
        (0x7fff_0000..=0x8000_0000, _) if left.is_none_or(|left| left < size.into()) => None,
        // Past 4 GiB, some writers let the size wrap round.
        _ => Some(u64::from(size) + (left.unwrap_or(0).saturating_sub(size.into()) >> 32 << 32)),
    })
}

fn parse_format(body: &[u8], metadata: &mut Metadata) -> Result<Option<(Spec, Encoding)>> {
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
            (0x02 | 0x11, _) => return Ok(None),
            (tag, _) => bail!("it is a WAV in compressed format {tag:#06x}, which Plimsoll does not read"),
        };
    let valid_bits = if is_extensible { number(18) } else { bits };
    let is_narrower = encoding == Encoding::Linear(Depth::Int32) && (17..=24).contains(&valid_bits);
    spec.depth = if is_narrower { Depth::Int24 } else { encoding.depth() };
    if is_extensible {
        spec.channel_mask = Some(u32::from_le_bytes(field(body, 20)));
        metadata.guid_tail = (body.len() == 40).then(|| field(body, 28));
    }
    Ok(Some((spec, encoding)))
}

fn info_tags(chunk: &Chunk) -> Vec<(String, String)> {
    let mut tags = Vec::new();
    let mut rest = chunk.body.strip_prefix(b"INFO").filter(|_| &chunk.id == b"LIST").unwrap_or_default();
    while let Some((head, tail)) = rest.split_at_checked(8) {
        let size = u32::from_le_bytes(field(head, 4)) as usize;
        let Some(text) = tail.get(..size) else { break };
        if let Some((_, name)) = INFO_TAGS.iter().find(|(id, _)| head.starts_with(*id)) {
            // The list names no encoding, and text that is not UTF-8 is nearly always Latin-1.
            let text = String::from_utf8(text.to_vec())
                .unwrap_or_else(|_| text.iter().map(|&byte| char::from(byte)).collect());
            tags.push((name.to_string(), text.trim_end_matches('\0').to_owned()));
        }
        rest = tail.get(size.next_multiple_of(2)..).unwrap_or_default();
    }
    tags
}
