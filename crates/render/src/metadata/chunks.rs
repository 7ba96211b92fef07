//! The tags and markers in the chunks of WAV, AIFF and CAF.

use anyhow::Result;

use super::model::{Chapter, Chunk, Metadata};

/// The tags that WAV's `INFO` list and Vorbis comments have in common.
const INFO_TAGS: [(&[u8; 4], &str); 8] = [
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"ICRD", "DATE"),
    (b"IGNR", "GENRE"),
    (b"ICMT", "COMMENT"),
    (b"ICOP", "COPYRIGHT"),
    (b"ITRK", "TRACKNUMBER"),
];
/// FFmpeg's name for the track in that list, and AIFF's chunks of text.
const OTHER_TAGS: [(&[u8; 4], &str); 5] = [
    (b"IPRT", "TRACKNUMBER"),
    (b"NAME", "TITLE"),
    (b"AUTH", "ARTIST"),
    (b"ANNO", "COMMENT"),
    (b"(c) ", "COPYRIGHT"),
];

impl Chunk {
    /// As a WAV holds it.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&self.id, &(self.body.len() as u32).to_le_bytes(), &self.body[..], &[0][..self.body.len() % 2]]
            .concat()
    }

    /// What it holds, if it is a `LIST` of this kind.
    fn list_items(&self, kind: &[u8; 4]) -> Vec<Self> {
        let mut rest = self.body.strip_prefix(kind).filter(|_| &self.id == b"LIST").unwrap_or_default();
        let next = || {
            let (&id, tail) = rest.split_first_chunk()?;
            let (&size, tail) = tail.split_first_chunk()?;
            let size = u32::from_le_bytes(size) as usize;
            let body = tail.get(..size)?.to_vec();
            rest = tail.get(size.next_multiple_of(2)..).unwrap_or_default();
            Some(Self { id, body })
        };
        std::iter::from_fn(next).collect()
    }
}

/// The chunks name no encoding, and text that is not UTF-8 is nearly always Latin-1.
fn text(bytes: &[u8]) -> String {
    let text = String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect());
    text.trim_end_matches('\0').to_owned()
}

impl Metadata {
    pub fn chunk(&self, id: &[u8; 4]) -> Option<&[u8]> {
        self.chunks.iter().find(|chunk| &chunk.id == id).map(|chunk| &chunk.body[..])
    }

    /// Fills in the tags, pictures and chapters from the chunks. ID3 is the fuller, and comes first.
    pub fn read_chunks(&mut self, rate_hz: u32) {
        let id3 = self.chunk(b"id3 ").or(self.chunk(b"ID3 ")).and_then(Self::from_id3_bytes);
        let mut plain = Self { chapters: self.markers(rate_hz), ..Self::default() };
        let listed: Vec<_> = self.chunks.iter().flat_map(|chunk| chunk.list_items(b"INFO")).collect();
        for chunk in listed.iter().chain(&self.chunks) {
            if let Some((_, name)) = INFO_TAGS.iter().chain(&OTHER_TAGS).find(|(id, _)| **id == chunk.id) {
                plain.add_tag(name, &text(&chunk.body));
            }
        }
        // CAF's is a count, and then names and texts in turn.
        let info = text(self.chunk(b"info").and_then(|body| body.get(4..)).unwrap_or_default());
        plain.add_ffmpeg_tags(info.split('\0').step_by(2).zip(info.split('\0').skip(1).step_by(2)));
        id3.into_iter().chain([plain]).for_each(|source| self.add_missing(source));
    }

    /// A WAV's markers that have a name, which is how editors mark a podcast's chapters.
    fn markers(&self, rate_hz: u32) -> Vec<Chapter> {
        let labels: Vec<_> = self
            .chunks
            .iter()
            .flat_map(|chunk| chunk.list_items(b"adtl"))
            .filter(|item| &item.id == b"labl")
            .collect();
        let points =
            self.chunk(b"cue ").and_then(|body| body.get(4..)).unwrap_or_default().as_chunks::<24>().0;
        let titles: std::collections::HashMap<_, _> =
            labels.iter().filter_map(|label| label.body.split_at_checked(4)).collect();
        let chapter = |point: &[u8; 24]| {
            let frame = u64::from(u32::from_le_bytes(*point.last_chunk()?));
            Some(Chapter {
                start_ms: (frame * 1000).checked_div(rate_hz.into())?,
                title: text(titles.get(&point[..4])?),
            })
        };
        let mut chapters: Vec<_> = points.iter().filter_map(chapter).collect();
        chapters.sort_by_key(|chapter| chapter.start_ms);
        chapters
    }

    /// A WAV's own chunks. From any other input, an `INFO` list, and ID3 if there is more than that can hold.
    pub fn to_wav_chunks(&self, length_ms: u64) -> Result<Vec<Chunk>> {
        if !self.chunks.is_empty() {
            return Ok(self.chunks.clone());
        }
        let item = |(id, name): &(&[u8; 4], &str)| {
            Some(Chunk { id: **id, body: format!("{}\0", self.tag_with_total(name)?).into() }.to_bytes())
        };
        let (items, mut chunks): (Vec<_>, _) = (INFO_TAGS.iter().filter_map(item).collect(), Vec::new());
        if !items.is_empty() {
            chunks.push(Chunk { id: *b"LIST", body: [b"INFO", &items.concat()[..]].concat() });
        }
        if items.len() < self.tags.len() || !self.pictures.is_empty() || !self.chapters.is_empty() {
            chunks.push(Chunk { id: *b"id3 ", body: self.to_id3(length_ms)? });
        }
        Ok(chunks)
    }
}
