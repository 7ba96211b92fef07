//! Ogg, holding Vorbis or FLAC. Each page has a checksum and a time, so damage is found and its length is known.

use std::io;

use anyhow::{Result, bail, ensure};
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::byte_reader::{ByteReader, TAG_PEEK_BYTES, field, tag_bytes};
use super::codec::Codec;
use super::flac::FrameDecoder;
use super::packets::{PacketDecoder, PacketReader, Queue};
use super::reader::{Findings, Reader};
use crate::audio::{Block, Header, Spec};
use crate::flac_format::StreamInfo;

const PAGE_HEADER_BYTES: usize = 27;
const MAX_PACKET_BYTES: usize = 32 << 20;
const VORBIS: &[u8] = b"\x01vorbis";
const FLAC: &[u8] = b"\x7fFLAC";
const AUDIO_CODECS: [&[u8]; 4] = [VORBIS, FLAC, b"OpusHead", b"Speex   "];

struct Page {
    serial: u32,
    sequence: u32,
    /// The time at the end of the last packet that ends here, in frames.
    granule: i64,
    continues_packet: bool,
    is_first: bool,
    is_last: bool,
    /// A segment of less than 255 bytes ends a packet.
    segments: Vec<u8>,
    body: Vec<u8>,
}

impl Page {
    /// The page that starts here, if it is whole and sound.
    fn read(bytes: &mut ByteReader) -> io::Result<Option<Self>> {
        let head = bytes.peek(PAGE_HEADER_BYTES + 255)?;
        let body_start = PAGE_HEADER_BYTES + usize::from(field::<1>(head, 26)[0]);
        let Some(segments) = head.get(PAGE_HEADER_BYTES..body_start).filter(|_| head.starts_with(b"OggS"))
        else {
            return Ok(None);
        };
        let length = body_start + segments.iter().map(|&size| usize::from(size)).sum::<usize>();
        let all = bytes.peek(length)?;
        let mut checksum = Crc32::new(0);
        [&all[..22], &[0; 4], &all[26..]].iter().for_each(|part| checksum.process_buf_bytes(part));
        if all.len() < length || checksum.crc() != u32::from_le_bytes(field(all, 22)) {
            return Ok(None);
        }
        let page = Self {
            serial: u32::from_le_bytes(field(all, 14)),
            sequence: u32::from_le_bytes(field(all, 18)),
            granule: i64::from_le_bytes(field(all, 6)),
            continues_packet: all[5] & 1 != 0,
            is_first: all[5] & 2 != 0,
            is_last: all[5] & 4 != 0,
            segments: all[PAGE_HEADER_BYTES..body_start].to_vec(),
            body: all[body_start..].to_vec(),
        };
        bytes.skip(length)?;
        Ok(Some(page))
    }

    /// How many bytes are junk, and the page after them.
    fn find(bytes: &mut ByteReader) -> io::Result<(u64, Option<Self>)> {
        let mut junk_bytes = 0;
        loop {
            let (page, start) = (Self::read(bytes)?, bytes.peek(TAG_PEEK_BYTES)?);
            if page.is_some() || start.is_empty() {
                return Ok((junk_bytes, page));
            }
            let tag = tag_bytes(start).filter(|_| junk_bytes == 0);
            junk_bytes += u64::from(tag.is_none());
            bytes.skip(tag.unwrap_or(1))?;
        }
    }

    fn starts(&self, codecs: &[&[u8]]) -> bool {
        self.is_first && codecs.iter().any(|codec| self.body.starts_with(codec))
    }
}

/// Whether the first audio is Vorbis or FLAC. The file is left at its start.
pub fn is_built_in(bytes: &mut ByteReader) -> io::Result<bool> {
    let mut page = Page::read(bytes)?;
    while page.as_ref().is_some_and(|page| page.is_first && !page.starts(&AUDIO_CODECS)) {
        page = Page::read(bytes)?;
    }
    bytes.go_to(0)?;
    Ok(page.is_some_and(|page| page.starts(&[VORBIS, FLAC])))
}

/// Looks for damage in a file that FFmpeg will decode, since FFmpeg passes over some in silence.
pub fn check_pages(bytes: &mut ByteReader, findings: &mut Findings) -> io::Result<()> {
    let (mut all_junk_bytes, mut open_streams) = (0, 0i64);
    loop {
        let (junk_bytes, page) = Page::find(bytes)?;
        let Some(page) = page else {
            findings.is_cut_short |= open_streams > 0;
            all_junk_bytes += if open_streams > 0 { 0 } else { junk_bytes };
            break;
        };
        all_junk_bytes += junk_bytes;
        open_streams += i64::from(page.is_first) - i64::from(page.is_last);
    }
    if all_junk_bytes > 0 {
        findings.lose(format!("{all_junk_bytes} of its bytes are damaged or are not its audio"));
    }
    Ok(())
}

enum State {
    /// It holds the first of Vorbis's three headers.
    VorbisHeaders(Vec<u8>),
    Vorbis(Codec, Spec),
    Flac(FrameDecoder),
}

/// One logical stream. Files that were joined hold one after another.
struct Stream {
    serial: u32,
    next_sequence: u32,
    state: State,
    /// The start of a packet that the next page goes on with.
    unfinished: Option<Vec<u8>>,
    /// Of the last page that ended some audio.
    granule: Option<i64>,
    /// Audio has been lost since that page.
    is_damaged: bool,
    has_ended: bool,
}

impl Stream {
    fn new(page: Page) -> Result<Self> {
        let state = if page.starts(&[VORBIS]) {
            State::VorbisHeaders(page.body)
        } else if page.starts(&[FLAC]) {
            State::Flac(FrameDecoder::new(StreamInfo::from_bytes(field(&page.body, 17))))
        } else {
            bail!("its codec changes part of the way through; render its parts one by one");
        };
        let next_sequence = page.sequence.wrapping_add(1);
        Ok(Self {
            serial: page.serial,
            next_sequence,
            state,
            unfinished: None,
            granule: None,
            is_damaged: false,
            has_ended: page.is_last,
        })
    }

    /// Gives `None` for a header, and for a packet that is damaged.
    fn decode(&mut self, packet: &[u8]) -> Result<Option<(Spec, Block)>> {
        let decoded = match (&mut self.state, packet.first()) {
            (State::VorbisHeaders(identification), Some(5)) => {
                let (codec, spec) = Codec::vorbis(identification, packet)?;
                self.state = State::Vorbis(codec, spec);
                return Ok(None);
            }
            (State::VorbisHeaders(_), Some(3)) | (State::Flac(_), Some(0..=0xfe)) | (_, None) => {
                return Ok(None);
            }
            (State::VorbisHeaders(_), _) => bail!("its Vorbis header is damaged"),
            (State::Vorbis(codec, spec), _) => codec.decode(packet).map(|audio| (*spec, audio)),
            (State::Flac(decoder), _) => decoder.decode(packet)?,
        };
        self.is_damaged |= decoded.is_none();
        Ok(decoded)
    }

    fn add(
        &mut self,
        page: &Page,
        follows_junk: bool,
        queue: &mut Queue,
        findings: &mut Findings,
    ) -> Result<()> {
        if page.sequence != self.next_sequence {
            // A recording of a broadcast starts with the headers, and then goes on from the middle.
            self.is_damaged |= follows_junk || self.granule.is_some();
            self.unfinished = None;
            if let State::Vorbis(codec, _) = &mut self.state {
                codec.reset();
            }
        }
        (self.next_sequence, self.has_ended) = (page.sequence.wrapping_add(1), page.is_last);
        let mut packet = if page.continues_packet { self.unfinished.take() } else { Some(Vec::new()) };
        let (mut rest, mut decoded) = (&page.body[..], Vec::new());
        for &size in &page.segments {
            let segment;
            (segment, rest) = rest.split_at(size.into());
            packet.iter_mut().for_each(|packet| packet.extend_from_slice(segment));
            if size < 255
                && let Some(whole) = packet.replace(Vec::new())
            {
                decoded.extend(self.decode(&whole)?);
            }
        }
        ensure!(
            packet.as_ref().is_none_or(|packet| packet.len() <= MAX_PACKET_BYTES),
            "it has a packet of more than 32 MiB"
        );
        self.unfinished = packet;
        if decoded.is_empty() {
            return Ok(());
        }

        let frames: u64 = decoded.iter().map(|(_, audio)| audio.frames() as u64).sum();
        let before = self.granule.replace(page.granule);
        let span_frames = u64::try_from(page.granule.saturating_sub(before.unwrap_or(0))).unwrap_or(frames);
        queue.trim(0, None);
        if std::mem::take(&mut self.is_damaged) {
            queue.push_gap(span_frames.saturating_sub(frames), findings);
        }
        // A time that falls short marks what the encoder added: at the end of the last page, or the start of the first.
        if page.is_last && span_frames > 0 {
            queue.trim(0, Some(span_frames));
        } else if before.is_none() && span_frames > 0 {
            queue.trim(frames.saturating_sub(span_frames), None);
        }
        decoded.into_iter().try_for_each(|(spec, audio)| queue.push(spec, audio))
    }
}

struct OggDecoder {
    bytes: ByteReader,
    stream: Option<Stream>,
    /// The streams that play at the same time as ours. Their first pages all come together.
    others: Vec<u32>,
    audio_streams: usize,
    is_among_first_pages: bool,
    stray_bytes: u64,
}

pub fn open(bytes: ByteReader, findings: &mut Findings) -> Result<(Header, Box<dyn Reader>)> {
    let decoder = OggDecoder {
        bytes,
        stream: None,
        others: Vec::new(),
        audio_streams: 0,
        is_among_first_pages: false,
        stray_bytes: 0,
    };
    let (spec, reader) = PacketReader::open(decoder, Queue::new(), findings)?;
    Ok((Header::plain(spec), reader))
}

impl PacketDecoder for OggDecoder {
    fn decode_next(&mut self, queue: &mut Queue, findings: &mut Findings) -> Result<bool> {
        let (junk_bytes, page) = Page::find(&mut self.bytes)?;
        let is_open = self.stream.as_ref().is_some_and(|stream| !stream.has_ended);
        self.stray_bytes += if is_open { 0 } else { junk_bytes };
        let Some(page) = page else {
            findings.is_cut_short |= is_open;
            if self.stray_bytes > 0 {
                findings.lose_bytes(self.stray_bytes);
            }
            return Ok(false);
        };
        if !std::mem::replace(&mut self.is_among_first_pages, page.is_first) && page.is_first {
            if is_open {
                findings.lose("it is several Ogg files joined, and one is cut short");
            }
            (self.stream, self.audio_streams) = (None, 0);
            self.others.clear();
        }
        self.audio_streams += usize::from(page.starts(&AUDIO_CODECS));
        match &mut self.stream {
            None if page.starts(&AUDIO_CODECS) => self.stream = Some(Stream::new(page)?),
            _ if page.is_first => {
                self.others.push(page.serial);
                findings.lose_tracks(self.audio_streams, !page.starts(&AUDIO_CODECS));
            }
            Some(stream) if is_open && page.serial == stream.serial => {
                stream.add(&page, junk_bytes > 0, queue, findings)?
            }
            _ if self.others.contains(&page.serial) => {}
            // Its first page was lost, so it cannot be decoded.
            _ => self.stray_bytes += page.body.len() as u64,
        }
        Ok(true)
    }
}
