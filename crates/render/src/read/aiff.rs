//! The header of an AIFF or AIFC file.

use anyhow::{Context, Result, bail, ensure};

use super::byte_reader::{ByteReader, field};
use super::pcm::{Encoding, Layout};
use crate::audio::{Depth, Metadata, Spec};

const MAX_CHUNKS: usize = 10_000;
const TEXT_TAGS: [(&[u8; 4], &str); 4] =
    [(b"NAME", "TITLE"), (b"AUTH", "ARTIST"), (b"ANNO", "COMMENT"), (b"(c) ", "COPYRIGHT")];

/// Reads up to the first sample.
pub fn parse(bytes: &mut ByteReader) -> Result<Layout> {
    let is_compressed = bytes.up_to(12)?.ends_with(b"AIFC");
    let (mut common, mut sound, mut metadata) = (None, None, Metadata::default());
    for _ in 0..MAX_CHUNKS {
        let head = bytes.up_to(8)?;
        if head.len() < 8 {
            break;
        }
        let (id, size) = (field::<4>(&head, 0), u64::from(u32::from_be_bytes(field(&head, 4))));
        let end = bytes.position() + size.next_multiple_of(2);
        if &id == b"COMM" {
            common = Some(bytes.up_to(size.min(22))?);
        } else if &id == b"SSND" {
            let offset = u64::from(u32::from_be_bytes(field(&bytes.up_to(8)?, 0)));
            // A writer that cannot seek leaves the size at zero, or as large as it dares.
            let is_unknown =
                size == 0 || size >= 0x7e00_0000 && bytes.left().is_none_or(|left| left + 8 < size);
            sound = Some((bytes.position() + offset, (!is_unknown).then(|| size.saturating_sub(8 + offset))));
            if is_unknown || bytes.left().is_none() {
                break;
            }
        } else if let Some((_, name)) = TEXT_TAGS.iter().find(|(known, _)| **known == id) {
            let text = bytes.up_to(size.min(1024))?;
            metadata
                .tags
                .push((name.to_string(), String::from_utf8_lossy(&text).trim_end_matches('\0').to_owned()));
        }
        bytes.go_to(end)?;
    }
    let common = common.context("it is an AIFF with no format chunk before its audio")?;
    ensure!(common.len() >= 18, "its format chunk is only {} bytes long", common.len());
    let kind = if is_compressed && common.len() == 22 { field(&common, 18) } else { *b"NONE" };
    let (encoding, is_big_endian) = encoding(kind, u16::from_be_bytes(field(&common, 6)))?;
    let spec = Spec::new(
        rate_hz(field(&common, 8)),
        u16::from_be_bytes(field(&common, 0)).into(),
        encoding.depth(),
    )?;

    let counted_bytes =
        u64::from(u32::from_be_bytes(field(&common, 2))) * (spec.channels * encoding.bytes()) as u64;
    let (start, data_bytes) = match sound {
        None if counted_bytes == 0 => (bytes.position(), Some(0)),
        sound => sound.context("it is an AIFF with no audio chunk")?,
    };
    // The chunk may be padded past the frames that are counted.
    let data_bytes = data_bytes.map(|held| if counted_bytes == 0 { held } else { held.min(counted_bytes) });
    bytes.go_to(start)?;
    Ok(Layout { spec, encoding, is_big_endian, data_bytes, metadata, has_late_chunks: false })
}

/// The encoding, and whether it is big-endian.
fn encoding(kind: [u8; 4], bits: u16) -> Result<(Encoding, bool)> {
    let integer = || {
        ensure!((1..=32).contains(&bits), "its header claims {bits} bits a sample, and the limit is 32");
        Ok(Encoding::Linear(Depth::holding(bits.into())))
    };
    Ok(match &kind.map(|byte| byte.to_ascii_lowercase()) {
        b"none" | b"twos" => (integer()?, true),
        b"sowt" => (integer()?, false),
        b"in24" => (Encoding::Linear(Depth::Int24), true),
        b"42ni" | b"42n1" => (Encoding::Linear(Depth::Int24), false),
        b"in32" => (Encoding::Linear(Depth::Int32), true),
        b"23ni" => (Encoding::Linear(Depth::Int32), false),
        b"fl32" => (Encoding::Linear(Depth::Float32), true),
        b"fl64" => (Encoding::Linear(Depth::Float64), true),
        b"raw " => (Encoding::Unsigned8, true),
        b"alaw" => (Encoding::ALaw, true),
        b"ulaw" => (Encoding::MuLaw, true),
        _ => bail!(
            "it is an AIFC in compressed format '{}', which Plimsoll does not read",
            kind.escape_ascii()
        ),
    })
}

/// From an 80-bit float, whose sign bit sends a negative rate out of range.
fn rate_hz(float: [u8; 10]) -> u32 {
    let exponent = i32::from(u16::from_be_bytes(field(&float, 0))) - 16383 - 63;
    (u64::from_be_bytes(field(&float, 2)) as f64 * 2f64.powi(exponent)).round() as u32
}
