//! Vorbis comments, which FLAC, Vorbis and Opus hold.

use std::collections::BTreeMap;

use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;
use lofty::picture::PictureInformation;

use super::model::{Chapter, Metadata};
use crate::flac_format::CHANNEL_MASK_TAG;

/// From `01:02:03.456`.
fn parse_clock(text: &str) -> Option<u64> {
    let seconds = text
        .split(':')
        .try_fold(0.0, |seconds, part| Some(60.0 * seconds + part.trim().parse::<f64>().ok()?))?;
    Some((seconds * 1e3).round() as u64)
}

impl Metadata {
    pub(super) fn from_comments(comments: &VorbisComments) -> Self {
        let pictures = comments.pictures().iter().map(|(picture, _)| picture.clone()).collect();
        let mut metadata = Self { pictures, ..Self::default() };
        let mut chapters = BTreeMap::<u32, (Option<u64>, &str)>::new();
        for (name, text) in comments.items() {
            let name = name.to_uppercase();
            let chapter =
                name.strip_prefix("CHAPTER").and_then(|rest| rest.trim_end_matches("NAME").parse().ok());
            match chapter {
                Some(number) if name.ends_with("NAME") => chapters.entry(number).or_default().1 = text,
                Some(number) => chapters.entry(number).or_default().0 = parse_clock(text),
                None if name == CHANNEL_MASK_TAG => {
                    metadata.channel_mask =
                        text.get(2..).and_then(|digits| u32::from_str_radix(digits, 16).ok())
                }
                // FFmpeg writes a comment under this name.
                None if name == "DESCRIPTION" && comments.get("COMMENT").is_none() => {
                    metadata.add_tag("COMMENT", text)
                }
                None => metadata.add_tag(&name, text),
            }
        }
        metadata.chapters = chapters
            .into_values()
            .filter_map(|(start_ms, title)| Some(Chapter { start_ms: start_ms?, title: title.to_owned() }))
            .collect();
        metadata
    }

    /// The tags and the chapters.
    pub fn to_comments(&self) -> Vec<(String, String)> {
        let chapters =
            self.chapters.iter().enumerate().flat_map(|(index, Chapter { start_ms: ms, title })| {
                let clock = format!(
                    "{:02}:{:02}:{:02}.{:03}",
                    ms / 3_600_000,
                    ms / 60_000 % 60,
                    ms / 1000 % 60,
                    ms % 1000
                );
                [(format!("CHAPTER{index:03}"), clock), (format!("CHAPTER{index:03}NAME"), title.clone())]
            });
        self.tags.iter().cloned().chain(chapters).collect()
    }

    /// Each picture as the body of a FLAC block, or as the Base64 of that, which a comment can hold.
    pub fn picture_blocks(&self, as_base64: bool) -> impl Iterator<Item = Vec<u8>> {
        self.pictures.iter().map(move |picture| {
            picture.as_flac_bytes(PictureInformation::from_picture(picture).unwrap_or_default(), as_base64)
        })
    }
}
