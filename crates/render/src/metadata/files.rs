//! The tags of a compressed file, through `lofty`.

use std::io::{Read, Seek};

use anyhow::Result;
use lofty::aac::AacFile;
use lofty::config::{GlobalOptions, ParseOptions, ParsingMode, apply_global_options};
use lofty::file::{AudioFile, FileType};
use lofty::flac::FlacFile;
use lofty::mp4::Mp4File;
use lofty::mpeg::MpegFile;
use lofty::ogg::{OggPictureStorage, OpusFile, VorbisFile};
use lofty::tag::Tag;

use super::model::Metadata;

/// A cover of 3000 by 3000 pixels can be a PNG of over 20 MiB.
pub const MAX_TAG_BYTES: usize = 64 << 20;

impl Metadata {
    pub fn read_file(file: &mut (impl Read + Seek), kind: FileType) -> Result<Self> {
        apply_global_options(GlobalOptions::new().allocation_limit(MAX_TAG_BYTES));
        let options = ParseOptions::new().read_properties(false).parsing_mode(ParsingMode::Relaxed);
        let generic = |tag: Tag| Metadata::from_tag(&tag);
        // The fullest kind of tag comes first.
        let sources = match kind {
            FileType::Mpeg => {
                let mut file = MpegFile::read_from(file, options)?;
                vec![
                    file.remove_id3v2().map(Metadata::from_id3),
                    file.remove_ape().map(Tag::from).map(generic),
                    file.remove_id3v1().map(Tag::from).map(generic),
                ]
            }
            FileType::Aac => {
                let mut file = AacFile::read_from(file, options)?;
                vec![
                    file.remove_id3v2().map(Metadata::from_id3),
                    file.remove_id3v1().map(Tag::from).map(generic),
                ]
            }
            FileType::Flac => {
                let mut file = FlacFile::read_from(file, options)?;
                let pictures = file.pictures().iter().map(|(picture, _)| picture.clone()).collect();
                vec![
                    file.vorbis_comments().map(Metadata::from_comments),
                    Some(Metadata { pictures, ..Metadata::default() }),
                    file.remove_id3v2().map(Metadata::from_id3),
                ]
            }
            FileType::Vorbis => {
                vec![Some(Metadata::from_comments(VorbisFile::read_from(file, options)?.vorbis_comments()))]
            }
            FileType::Opus => {
                vec![Some(Metadata::from_comments(OpusFile::read_from(file, options)?.vorbis_comments()))]
            }
            FileType::Mp4 => {
                vec![Mp4File::read_from(file, options)?.remove_ilst().map(Tag::from).map(generic)]
            }
            _ => Vec::new(),
        };
        let merged = sources.into_iter().flatten().reduce(|mut first, next| {
            first.add_missing(next);
            first
        });
        Ok(merged.unwrap_or_default())
    }
}
