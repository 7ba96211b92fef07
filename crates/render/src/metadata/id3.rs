//! ID3v2, which MP3, WAV and AIFF hold.

use std::borrow::Cow;
use std::io::Cursor;

use anyhow::Result;
use lofty::TextEncoding;
use lofty::config::{ParseOptions, ParsingMode, WriteOptions};
use lofty::file::AudioFile;
use lofty::id3::v2::{
    ChapterFrame, ChapterTableOfContentsFrame, CtocFlags, Frame, FrameId, FrameList, Id3v2Tag,
    TextInformationFrame,
};
use lofty::iff::wav::WavFile;
use lofty::tag::{ItemKey, ItemValue, Tag, TagExt, TagItem, TagType};

use super::model::{Chapter, Chunk, Metadata, is_stale};

/// A table of contents counts its entries in one byte.
const MAX_LISTED_CHAPTERS: usize = 255;

fn is_stale_frame(frame: &Frame) -> bool {
    match frame {
        Frame::Comment(comment) => is_stale(&comment.description),
        Frame::UserText(text) => is_stale(&text.description),
        _ => ["RVA2", "RVAD", "TSSE", "TLEN", "MLLT", "ASPI", "SEEK"].contains(&frame.id_str()),
    }
}

impl Metadata {
    pub(super) fn from_id3(mut id3: Id3v2Tag) -> Self {
        id3.retain(|frame| !is_stale_frame(frame));
        let mut metadata = Self::from_tag(&id3.clone().into());
        let mut own = Self::default();
        for frame in &id3 {
            match frame {
                Frame::UserText(text) => own.add_tag(&text.description, &text.content),
                Frame::Chapter(chapter) => own.chapters.push(Chapter {
                    start_ms: chapter.times.start.into(),
                    title: chapter.title().unwrap_or_default().to_owned(),
                }),
                _ => {}
            }
        }
        own.chapters.sort_by_key(|chapter| chapter.start_ms);
        metadata.add_missing(Self { id3: Some(id3), ..own });
        metadata
    }

    pub(super) fn from_id3_bytes(body: &[u8]) -> Option<Self> {
        // lofty reads a tag only from inside a file.
        let chunk = Chunk { id: *b"id3 ", body: body.to_vec() }.to_bytes();
        let wav = Chunk { id: *b"RIFF", body: [b"WAVE", &chunk[..]].concat() }.to_bytes();
        let options = ParseOptions::new().read_properties(false).parsing_mode(ParsingMode::Relaxed);
        WavFile::read_from(&mut Cursor::new(wav), options).ok()?.remove_id3v2().map(Self::from_id3)
    }

    /// An ID3v2.4 tag for audio of this length, or no bytes if there is nothing to say.
    pub fn to_id3(&self, length_ms: u64) -> Result<Vec<u8>> {
        let mut id3 = self.id3.clone().unwrap_or_default();
        let known = self.id3.clone().map(Self::from_id3).unwrap_or_default();
        let mut tag = Tag::new(TagType::Id3v2);
        for (name, text) in self.tags.iter().filter(|(name, _)| known.tag(name).is_none()) {
            let key = if name == "LYRICS" {
                Some(ItemKey::UnsyncLyrics)
            } else {
                ItemKey::from_key(TagType::VorbisComments, name)
            };
            if !key.is_some_and(|key| tag.push(TagItem::new(key, ItemValue::Text(text.clone())))) {
                id3.insert_user_text(name.clone(), text.clone());
            }
        }
        if known.pictures.is_empty() {
            self.pictures.iter().for_each(|picture| tag.push_picture(picture.clone()));
        }
        // They come in a different order each time, and a render must repeat exactly.
        let mut frames: Vec<_> = Id3v2Tag::from(tag).into_iter().collect();
        frames.sort_by_cached_key(|frame| (frame.id_str().to_owned(), format!("{frame:?}")));
        if known.chapters.is_empty() && !self.chapters.is_empty() {
            frames.extend(self.chapter_frames(length_ms));
        }
        for frame in frames {
            id3.insert(frame);
        }
        let mut bytes = Vec::new();
        if !id3.is_empty() {
            id3.dump_to(&mut bytes, WriteOptions::new().lossy_text_encoding(true))?;
        }
        Ok(bytes)
    }

    fn chapter_frames(&self, length_ms: u64) -> Vec<Frame<'static>> {
        let id = |index: usize| Cow::Owned(format!("ch{index}"));
        let entries: Vec<_> = (0..self.chapters.len().min(MAX_LISTED_CHAPTERS)).map(id).collect();
        let contents = ChapterTableOfContentsFrame::new(
            "toc",
            CtocFlags { top_level: true, ordered: true },
            entries,
            FrameList::new(),
        );
        let chapters = self.chapter_spans(length_ms).enumerate().map(|(index, (chapter, end_ms))| {
            let mut children = FrameList::new();
            children.insert(
                TextInformationFrame::new(
                    FrameId::Valid("TIT2".into()),
                    TextEncoding::UTF8,
                    chapter.title.clone(),
                )
                .into(),
            );
            let [start_ms, end_ms] =
                [chapter.start_ms, end_ms].map(|ms| u32::try_from(ms).unwrap_or(u32::MAX));
            ChapterFrame::new(id(index), start_ms..end_ms, u32::MAX..u32::MAX, children).into()
        });
        std::iter::once(contents.into()).chain(chapters).collect()
    }
}
