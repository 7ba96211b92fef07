//! Tells a file's format from its content, and chooses its reader.

use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use lofty::file::FileType;

use super::byte_reader::{ByteReader, TAG_PEEK_BYTES, tag_bytes};
use super::chunks::Dialect;
use super::demuxed::{Demuxed, MAX_HE_AAC_CORE_HZ};
use super::external::{self, Demuxer, Probe};
use super::local_file::LocalFile;
use super::mpeg_frames::Coding;
use super::pcm::{Contents, PcmReader};
use super::reader::{Findings, Reader};
use super::{aiff, caf, flac, mp4, mpeg, ogg, ogg_pages, wav};
use crate::audio::Header;
use crate::ffmpeg;
use crate::metadata::Metadata;

const NOT_AUDIO: &str =
    "it is not audio that Plimsoll reads, such as WAV, AIFF, FLAC, MP3, Ogg, M4A or a video";
const MOV: Demuxer = Demuxer { id: "mov", name: "this kind of MP4 or MOV" };

type Opened = (Header, Box<dyn Reader>);

/// `path` is `None` for standard input.
pub fn open(mut bytes: ByteReader, path: Option<&Path>, findings: &mut Findings) -> Result<Opened> {
    let start = bytes.peek(12)?.to_vec();
    if start.starts_with(b"caff") && bytes.left().is_none() && !caf::is_pcm(&mut bytes)? {
        let mut copy = LocalFile::new(bytes, None)?;
        return open(copy.bytes()?, None, findings);
    }
    let (contents, id, name) = match (start.get(..4), start.get(8..)) {
        _ if start.is_empty() => bail!("it is empty"),
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => {
            (wav::parse(&mut bytes, Dialect::Riff, findings)?, "wav", "this kind of WAV")
        }
        (Some(b"riff"), _) => {
            (wav::parse(&mut bytes, Dialect::Wave64, findings)?, "w64", "compressed Wave64")
        }
        (Some(b"FORM"), Some(b"AIFF" | b"AIFC")) => {
            (aiff::parse(&mut bytes, findings)?, "aiff", "compressed AIFC")
        }
        (Some(b"caff"), _) => (caf::parse(&mut bytes, findings)?, "caf", "this kind of CAF"),
        (Some(b"RIFX"), _) => bail!("it is a big-endian WAV (RIFX), which Plimsoll does not read"),
        _ => return open_compressed(LocalFile::new(bytes, path)?, findings),
    };
    match contents {
        Contents::Pcm(layout) => {
            let (header, reader) = PcmReader::new(bytes, *layout);
            Ok((header, Box::new(reader)))
        }
        Contents::ForSymphonia(metadata) => {
            let demuxed = Demuxed::new(LocalFile::new(bytes, path)?.rewound()?, None)?;
            demuxed.open(None, findings).map(|opened| with_metadata(opened, *metadata))
        }
        Contents::ForFfmpeg => external::open(Demuxer { id, name }, LocalFile::new(bytes, path)?, findings),
    }
}

/// The containers that only FFmpeg reads.
fn external_demuxer(start: &[u8]) -> Option<Demuxer> {
    let has_packets =
        |first: usize, size: usize| (0..4).all(|index| start.get(first + index * size) == Some(&0x47));
    let (id, name) = match start {
        [0x1a, 0x45, 0xdf, 0xa3, ..] => ("matroska", "WebM and Matroska"),
        [0, 0, 1, 0xba, ..] => ("mpeg", "MPEG video"),
        _ if has_packets(0, 188) || has_packets(4, 192) => ("mpegts", "MPEG video"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'A', b'V', b'I', ..] => ("avi", "AVI"),
        [0x30, 0x26, 0xb2, 0x75, ..] => ("asf", "Windows Media"),
        _ => return None,
    };
    Some(Demuxer { id, name })
}

fn open_compressed(mut file: LocalFile, findings: &mut Findings) -> Result<Opened> {
    let start = file.bytes()?.peek(1024)?.to_vec();
    if let Some(demuxer) = external_demuxer(&start) {
        return external::open(demuxer, file, findings);
    }
    if matches!(start.get(4..8), Some(b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free")) {
        return open_mp4(file, findings);
    }
    if start.starts_with(b"OggS") {
        let metadata = match ogg_pages::audio_headers(&mut file.bytes()?)? {
            Some((kind, headers)) => read_tags(Cursor::new(headers), kind, findings),
            None => Metadata::default(),
        };
        let mut bytes = file.bytes()?;
        if ogg_pages::is_built_in(&mut bytes)? {
            return Ok(with_metadata(ogg::open(bytes, findings)?, metadata));
        }
        ogg_pages::check_pages(&mut bytes, findings)?;
        let opened = external::open(Demuxer { id: "ogg", name: "Opus" }, file, findings)?;
        return Ok(with_metadata(opened, metadata));
    }
    if past_tags(&mut file)?.peek(4)? == b"fLaC" {
        let metadata = read_tags(file.rewound()?, FileType::Flac, findings);
        return Ok(with_metadata(flac::open(past_tags(&mut file)?, findings)?, metadata));
    }

    let survey = mpeg::Survey::new(file.bytes()?, findings)?.context(NOT_AUDIO)?;
    let format = survey.format();
    let is_aac = matches!(format.coding, Coding::AacLc | Coding::OtherAac);
    let metadata = read_tags(file.rewound()?, if is_aac { FileType::Aac } else { FileType::Mpeg }, findings);
    let is_external = matches!(format.coding, Coding::OtherAac | Coding::OtherMp2)
        || is_aac && format.rate_hz <= MAX_HE_AAC_CORE_HZ && is_ffmpeg_here_for_he_aac(findings);
    let opened = if is_external {
        let (id, name) = if is_aac { ("aac", "this kind of AAC") } else { ("mp3", "this kind of MP2") };
        external::open(Demuxer { id, name }, file, findings)?
    } else {
        survey.open(file.bytes()?, findings)?
    };
    Ok(with_metadata(opened, metadata))
}

/// Tags that are damaged do not stop a render.
fn read_tags(file: impl Read + Seek, kind: FileType, findings: &mut Findings) -> Metadata {
    Metadata::read_file(&mut BufReader::new(file), kind).unwrap_or_else(|error| {
        findings.lose(format!("its tags could not be read, and were left out ({error:#})"));
        Metadata::default()
    })
}

fn past_tags(file: &mut LocalFile) -> Result<ByteReader> {
    let mut bytes = file.bytes()?;
    while let Some(count) = tag_bytes(bytes.peek(TAG_PEEK_BYTES)?) {
        bytes.skip(count)?;
    }
    Ok(bytes)
}

fn is_ffmpeg_here_for_he_aac(findings: &mut Findings) -> bool {
    let is_installed = ffmpeg::is_installed();
    if !is_installed {
        findings.lose("if it is HE-AAC, its treble was left out; install FFmpeg to read that");
    }
    is_installed
}

fn open_mp4(mut file: LocalFile, findings: &mut Findings) -> Result<Opened> {
    let movie = mp4::movie(&mut file.rewound()?)?;
    let movie =
        movie.context("it has no audio track, or it is cut short before the index that lists its tracks")?;
    ensure!(!movie.is_joined, "it is several MP4 files joined; render them one by one");
    findings.lose_tracks(movie.audio_tracks, movie.has_video);
    let mut metadata = read_tags(file.rewound()?, FileType::Mp4, findings);
    metadata.chapters.clone_from(&movie.chapters);
    // The box holds at most 255, and Apple's programs write only the track.
    if movie.has_chapter_track && matches!(metadata.chapters.len(), 0 | 255) {
        match Probe::new(MOV, &file.path()?) {
            Ok(probe) => metadata.chapters = probe.chapters(),
            Err(error) => findings.lose(format!("its chapters were left out: {error}")),
        }
    }
    let is_plain = [b"mp4a", b"alac"].contains(&&movie.codec) && !movie.has_cuts;
    let demuxed = is_plain.then(|| Demuxed::new(file.rewound().ok()?, Some(movie.track_id)).ok()).flatten();
    let demuxed = demuxed.filter(|demuxed| !(demuxed.may_be_he_aac && is_ffmpeg_here_for_he_aac(findings)));
    // Symphonia gives up on some files that FFmpeg can read, such as one that is cut short.
    let mut tentative = findings.clone();
    let opened = match demuxed.and_then(|demuxed| demuxed.open(Some(&movie), &mut tentative).ok()) {
        Some(opened) => {
            *findings = tentative;
            opened
        }
        None => external::open(MOV, file, findings)?,
    };
    Ok(with_metadata(opened, metadata))
}

fn with_metadata((mut header, reader): Opened, mut metadata: Metadata) -> Opened {
    header.spec.channel_mask = metadata.channel_mask.or(header.spec.channel_mask);
    metadata.add_missing(header.metadata);
    (Header { metadata, ..header }, reader)
}
