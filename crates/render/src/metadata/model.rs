//! What a file says about its audio.

use lofty::id3::v2::Id3v2Tag;
use lofty::picture::{Picture, PictureType};
use lofty::tag::{ItemKey, Tag, TagType};

/// These describe the old level or the old encoding, and would be false of the new.
const STALE_TAGS: [&str; 7] =
    ["REPLAYGAIN_", "R128_", "MP3GAIN_", "ITUNNORM", "ITUNSMPB", "ENCODER", "ENCODING"];

pub(super) fn is_stale(name: &str) -> bool {
    STALE_TAGS.iter().any(|start| name.to_uppercase().starts_with(start))
}

/// A RIFF chunk that is carried from input to output as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Chunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
}

/// It lasts until the next.
#[derive(Clone, Debug, PartialEq)]
pub struct Chapter {
    pub start_ms: u64,
    pub title: String,
}

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// Under their Vorbis comment names, in capitals.
    pub tags: Vec<(String, String)>,
    pub pictures: Vec<Picture>,
    pub chapters: Vec<Chapter>,
    /// A WAV's own chunks, for another WAV: time stamp, iXML, markers, tags.
    pub chunks: Vec<Chunk>,
    /// The input's own ID3 tag, for another: it may hold more, such as a link and a picture for each chapter.
    pub id3: Option<Id3v2Tag>,
    /// The end of a WAV's subformat GUID, which marks Ambisonic B-format.
    pub guid_tail: Option<[u8; 12]>,
    /// The speakers that a FLAC's comment names.
    pub channel_mask: Option<u32>,
}

impl Metadata {
    pub(super) fn tag(&self, name: &str) -> Option<&str> {
        self.tags.iter().find(|(key, _)| key == name).map(|(_, text)| text.as_str())
    }

    /// A track or disc as `3/9`, for the formats that hold both numbers in one field. Any other tag as it is.
    pub(super) fn tag_with_total(&self, name: &str) -> Option<String> {
        let total = name.strip_suffix("NUMBER").and_then(|what| self.tag(&format!("{what}TOTAL")));
        self.tag(name).map(|text| total.map_or_else(|| text.to_owned(), |total| format!("{text}/{total}")))
    }

    pub(super) fn add_tag(&mut self, name: &str, text: &str) {
        let name = name.to_uppercase();
        // Some have several spellings.
        let name = ItemKey::from_key(TagType::VorbisComments, &name)
            .and_then(|key| key.map_key(TagType::VorbisComments))
            .unwrap_or(&name);
        if let ("TRACKNUMBER" | "DISCNUMBER", Some((number, total))) = (name, text.split_once('/')) {
            self.add_tag(name, number.trim());
            return self.add_tag(&name.replace("NUMBER", "TOTAL"), total.trim());
        }
        let is_legal =
            !name.is_empty() && name.bytes().all(|byte| (b' '..=b'}').contains(&byte) && byte != b'=');
        let tag = (name.to_owned(), text.to_owned());
        if is_legal && !is_stale(name) && !text.is_empty() && !self.tags.contains(&tag) {
            self.tags.push(tag);
        }
    }

    /// From any kind of tag, what Vorbis comments have a name for.
    pub(super) fn from_tag(tag: &Tag) -> Self {
        let mut metadata = Self { pictures: tag.pictures().to_vec(), ..Self::default() };
        // Programs keep their own data in comments with a description, such as iTunNORM.
        for item in tag.items().filter(|item| !item.description().starts_with("iTun")) {
            let name = match item.key() {
                ItemKey::Year if tag.get(ItemKey::RecordingDate).is_none() => Some("DATE"),
                ItemKey::UnsyncLyrics => Some("LYRICS"),
                ItemKey::Popularimeter => None,
                key => key.map_key(TagType::VorbisComments),
            };
            if let Some((name, text)) = name.zip(item.value().text().or(item.value().locator())) {
                metadata.add_tag(name, text);
            }
        }
        metadata
    }

    /// Takes from a lesser source only what this one lacks.
    pub fn add_missing(&mut self, mut other: Self) {
        other.tags.retain(|(name, _)| self.tag(name).is_none());
        self.tags.append(&mut other.tags);
        if self.pictures.is_empty() {
            self.pictures = other.pictures;
        }
        if self.chapters.is_empty() {
            self.chapters = other.chapters;
        }
        self.id3 = self.id3.take().or(other.id3);
    }

    pub fn add_cover(&mut self, mut image: &[u8]) {
        if let Ok(mut picture) = Picture::from_reader(&mut image) {
            picture.set_pic_type(PictureType::CoverFront);
            self.pictures.push(picture);
        }
    }

    /// The front cover, or else the first picture.
    pub fn cover(&self) -> Option<&Picture> {
        self.pictures
            .iter()
            .find(|picture| picture.pic_type() == PictureType::CoverFront)
            .or(self.pictures.first())
    }

    /// Each chapter with the time at which it ends, in audio of this length.
    pub(super) fn chapter_spans(&self, length_ms: u64) -> impl Iterator<Item = (&Chapter, u64)> {
        let ends = self.chapters.iter().skip(1).map(|chapter| chapter.start_ms).chain([length_ms]);
        self.chapters.iter().zip(ends).map(|(chapter, end_ms)| (chapter, end_ms.max(chapter.start_ms)))
    }
}
