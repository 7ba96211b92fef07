//! What Symphonia does not tell of an MP4 or MOV: its default track, where that starts and ends, and its chapters.

use std::io::{self, Read, Seek, SeekFrom};

use super::byte_reader::field;
use crate::metadata::Chapter;

const MAX_BOXES: usize = 1 << 20;
/// Enough for the longest list of chapters.
const MAX_BODY_BYTES: u64 = 1 << 17;

/// The part of a track that is meant to be played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edit {
    pub start_s: f64,
    pub length_s: Option<f64>,
}

/// The audio track that a player would play.
pub struct Movie {
    pub track_id: u32,
    /// The four letters that name its codec.
    pub codec: [u8; 4],
    /// An AAC encoder adds frames at both ends, which this leaves out.
    pub edit: Option<Edit>,
    /// It is played in several pieces, which `edit` cannot describe.
    pub has_cuts: bool,
    pub audio_tracks: usize,
    pub has_video: bool,
    pub has_chapter_track: bool,
    /// Those of the `chpl` box.
    pub chapters: Vec<Chapter>,
    /// The file is more than one movie, end to end.
    pub is_joined: bool,
}

/// A box's kind, and where its body starts and ends.
#[derive(Clone, Copy)]
struct Span {
    kind: [u8; 4],
    start: u64,
    end: u64,
}

struct Boxes<'a, R: ?Sized>(&'a mut R);

impl<R: Read + Seek + ?Sized> Boxes<'_, R> {
    fn bytes(&mut self, start: u64, count: u64) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0
            .seek(SeekFrom::Start(start))
            .and_then(|_| (&mut self.0).take(count).read_to_end(&mut bytes))
            .ok()?;
        Some(bytes)
    }

    fn children(&mut self, Span { mut start, end, .. }: Span) -> Vec<Span> {
        let next = || {
            let head = self.bytes(start, 16).filter(|head| head.len() >= 8 && start < end)?;
            let (head_size, size) = match u32::from_be_bytes(field(&head, 0)) {
                0 => (8, end - start),
                1 => (16, u64::from_be_bytes(field(&head, 8))),
                size => (8, size.into()),
            };
            let body = start + head_size;
            start = start.checked_add(size).filter(|&next| next >= body)?;
            Some(Span { kind: field(&head, 4), start: body, end: start })
        };
        std::iter::from_fn(next).take(MAX_BOXES).collect()
    }

    fn find(&mut self, parent: Span, path: &[&[u8; 4]]) -> Option<Span> {
        path.iter().try_fold(parent, |parent, &kind| {
            self.children(parent).into_iter().find(|child| &child.kind == kind)
        })
    }

    fn body(&mut self, parent: Span, path: &[&[u8; 4]]) -> Option<Vec<u8>> {
        let Span { start, end, .. } = self.find(parent, path)?;
        self.bytes(start, (end - start).min(MAX_BODY_BYTES))
    }

    fn tracks(&mut self, movie: Span, handler: &[u8; 4]) -> Vec<Span> {
        let mut tracks = self.children(movie);
        tracks.retain(|&child| {
            &child.kind == b"trak"
                && self.body(child, &[b"mdia", b"hdlr"]).is_some_and(|body| &field(&body, 8) == handler)
        });
        tracks
    }

    fn movie(&mut self) -> Option<Movie> {
        let mut movies = self.children(Span { kind: [0; 4], start: 0, end: u64::MAX });
        movies.retain(|child| &child.kind == b"moov");
        let movie = *movies.first()?;
        let tracks = self.tracks(movie, b"soun");
        let mut is_enabled = |track: &&Span| {
            self.body(**track, &[b"tkhd"]).is_some_and(|body| field::<1>(&body, 3)[0] & 1 == 1)
        };
        let track = *tracks.iter().find(&mut is_enabled).or(tracks.first())?;
        let header = self.body(track, &[b"tkhd"])?;
        let edit = self.edit(movie, track);
        let edits =
            self.body(track, &[b"edts", b"elst"]).map_or(0, |list| u32::from_be_bytes(field(&list, 4)));
        Some(Movie {
            track_id: u32::from_be_bytes(field(&header, if header.first() == Some(&1) { 20 } else { 12 })),
            codec: field(&self.body(track, &[b"mdia", b"minf", b"stbl", b"stsd"])?, 12),
            edit,
            has_cuts: edit.is_none() && edits > 1,
            audio_tracks: tracks.len(),
            has_video: !self.tracks(movie, b"vide").is_empty(),
            has_chapter_track: self.find(track, &[b"tref", b"chap"]).is_some(),
            chapters: self.body(movie, &[b"udta", b"chpl"]).map(|body| chapters(&body)).unwrap_or_default(),
            is_joined: movies.len() > 1,
        })
    }

    fn edit(&mut self, movie: Span, track: Span) -> Option<Edit> {
        let (movie_hz, _) = clock(&self.body(movie, &[b"mvhd"])?)?;
        let (media_hz, media_ticks) = clock(&self.body(track, &[b"mdia", b"mdhd"])?)?;

        let list = self.body(track, &[b"edts", b"elst"])?;
        let (width, entry_size) = if list.first() == Some(&1) { (8, 20) } else { (4, 12) };
        // An empty edit, which only delays the track, may come first.
        let is_empty = |offset| list.get(offset + width) == Some(&0xff);
        let entry = match (u32::from_be_bytes(field(&list, 4)), is_empty(8)) {
            (1, false) => 8,
            (2, true) => 8 + entry_size,
            _ => return None,
        };
        let (edit_s, start_s) =
            (wide(&list, entry, width) / movie_hz, wide(&list, entry + width, width) / media_hz);
        // The movie's clock is coarse, so the track's own length is better where the two agree.
        let rest_s = media_ticks / media_hz - start_s;
        let length_s = if edit_s + movie_hz.recip() >= rest_s { rest_s } else { edit_s };
        let is_fragmented = self.find(movie, &[b"mvex"]).is_some();
        Some(Edit { start_s, length_s: Some(length_s).filter(|&length_s| length_s > 0.0 && !is_fragmented) })
    }
}

fn wide(body: &[u8], offset: usize, width: usize) -> f64 {
    (u64::from_be_bytes(field(body, offset)) >> (64 - 8 * width)) as f64
}

/// The ticks in a second and the length in ticks, from a movie's or a track's header.
fn clock(body: &[u8]) -> Option<(f64, f64)> {
    let width = if body.first() == Some(&1) { 8 } else { 4 };
    Some((wide(body, 4 + 2 * width, 4), wide(body, 8 + 2 * width, width))).filter(|&(hz, _)| hz > 0.0)
}

/// Each is a time in units of 100 ns, and a title after its length.
fn chapters(body: &[u8]) -> Vec<Chapter> {
    let mut rest = body.get(if body.first() == Some(&0) { 5 } else { 9 }..).unwrap_or_default();
    let next = || {
        let (head, tail) = rest.split_at_checked(9)?;
        let (title, tail) = tail.split_at_checked(head[8].into())?;
        rest = tail;
        Some(Chapter {
            start_ms: u64::from_be_bytes(field(head, 0)) / 10_000,
            title: String::from_utf8_lossy(title).into(),
        })
    };
    std::iter::from_fn(next).collect()
}

/// `None` if it has no audio track, or cannot be made out. The source is left at its start.
pub fn movie(source: &mut (impl Read + Seek)) -> io::Result<Option<Movie>> {
    let movie = Boxes(source).movie();
    source.rewind()?;
    Ok(movie)
}

/// An edit from the `iTunSMPB` tag that Apple's encoder writes: hexadecimal counts of frames.
pub fn edit_from_tag(text: &str, rate_hz: u32) -> Option<Edit> {
    let seconds = |index| {
        let frames = u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok()?;
        Some(frames as f64 / f64::from(rate_hz))
    };
    Some(Edit { start_s: seconds(1)?, length_s: seconds(3).filter(|&length_s| length_s > 0.0) })
}
