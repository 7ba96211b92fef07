//! Where the audio of an M4A starts and ends. An AAC encoder adds frames at both ends, and Symphonia keeps them.

use std::io::{self, Read, Seek, SeekFrom};

use super::byte_reader::field;

const MAX_BOXES: usize = 1000;

/// The part of a track that is meant to be played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edit {
    pub start_s: f64,
    pub length_s: Option<f64>,
}

/// A box's kind, and where its body starts and ends.
type Span = ([u8; 4], u64, u64);

struct Boxes<'a, R: ?Sized>(&'a mut R);

impl<R: Read + Seek + ?Sized> Boxes<'_, R> {
    fn bytes(&mut self, start: u64) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0
            .seek(SeekFrom::Start(start))
            .and_then(|_| (&mut self.0).take(64).read_to_end(&mut bytes))
            .ok()?;
        Some(bytes)
    }

    fn children(&mut self, (_, mut start, end): Span) -> Vec<Span> {
        let next = || {
            let head = self.bytes(start).filter(|head| head.len() >= 8 && start < end)?;
            let (head_size, size) = match u32::from_be_bytes(field(&head, 0)) {
                0 => (8, end - start),
                1 => (16, u64::from_be_bytes(field(&head, 8))),
                size => (8, size.into()),
            };
            let body = start + head_size;
            start = start.checked_add(size).filter(|&next| next >= body)?;
            Some((field(&head, 4), body, start))
        };
        std::iter::from_fn(next).take(MAX_BOXES).collect()
    }

    fn find(&mut self, parent: Span, path: &[&[u8; 4]]) -> Option<Span> {
        path.iter().try_fold(parent, |parent, &kind| {
            self.children(parent).into_iter().find(|child| &child.0 == kind)
        })
    }

    fn body(&mut self, parent: Span, path: &[&[u8; 4]]) -> Option<Vec<u8>> {
        let (_, start, _) = self.find(parent, path)?;
        self.bytes(start)
    }

    fn edit(&mut self) -> Option<Edit> {
        self.bytes(4).filter(|start| start.starts_with(b"ftyp"))?;
        let movie = self.find(([0; 4], 0, u64::MAX), &[b"moov"])?;
        let track = self.children(movie).into_iter().find(|&child| {
            &child.0 == b"trak"
                && self.body(child, &[b"mdia", b"hdlr"]).is_some_and(|body| &field(&body, 8) == b"soun")
        })?;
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

/// The edit of the first sound track, if this is an MP4 and has one. The source is left at its start.
pub fn edit(source: &mut (impl Read + Seek + ?Sized)) -> io::Result<Option<Edit>> {
    let edit = Boxes(source).edit();
    source.rewind()?;
    Ok(edit)
}

/// The same from the `iTunSMPB` tag that Apple's encoder writes: hexadecimal counts of frames.
pub fn edit_from_tag(text: &str, rate_hz: u32) -> Option<Edit> {
    let seconds = |index| {
        let frames = u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok()?;
        Some(frames as f64 / f64::from(rate_hz))
    };
    Some(Edit { start_s: seconds(1)?, length_s: seconds(3).filter(|&length_s| length_s > 0.0) })
}
