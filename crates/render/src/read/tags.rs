//! What a compressed file says about its audio.

use symphonia::core::audio::Channels;
use symphonia::core::formats::FormatReader;
use symphonia::core::meta::{StandardTag, Tag};

pub fn all_tags(format: &mut dyn FormatReader) -> Vec<Tag> {
    let mut log = format.metadata();
    let mut revisions: Vec<_> = std::iter::from_fn(|| log.pop()).collect();
    revisions.extend(log.current().cloned());
    // An MP3 may have both kinds of ID3 tag, and the fuller one is the newer.
    let tags = revisions.into_iter().map(|revision| {
        let of_tracks = revision.per_track.into_iter().flat_map(|track| track.metadata.tags);
        revision.media.tags.into_iter().chain(of_tracks).collect::<Vec<_>>()
    });
    tags.max_by_key(Vec::len).unwrap_or_default()
}

pub fn vorbis_comment(tag: &Tag, is_already_one: bool) -> Option<(String, String)> {
    let name = match &tag.std {
        _ if is_already_one => &tag.raw.key.to_uppercase(),
        Some(StandardTag::TrackTitle(_)) => "TITLE",
        Some(StandardTag::Artist(_)) => "ARTIST",
        Some(StandardTag::Album(_)) => "ALBUM",
        Some(StandardTag::RecordingDate(_) | StandardTag::RecordingYear(_) | StandardTag::ReleaseDate(_)) => {
            "DATE"
        }
        Some(StandardTag::Genre(genre)) => return Some(("GENRE".to_owned(), genre.to_string())),
        Some(StandardTag::Comment(_)) => "COMMENT",
        Some(StandardTag::Copyright(_)) => "COPYRIGHT",
        Some(StandardTag::TrackNumber(number)) => {
            return Some(("TRACKNUMBER".to_owned(), number.to_string()));
        }
        _ => return None,
    };
    // The loudness is about to change, and the writer names the speakers.
    let is_stale =
        ["REPLAYGAIN_", "R128_", "WAVEFORMATEXTENSIBLE_"].iter().any(|start| name.starts_with(start));
    (!is_stale).then(|| (name.to_owned(), tag.raw.value.to_string()))
}

pub fn channel_mask(channels: &Channels, tags: &[Tag]) -> Option<u32> {
    let tagged =
        tags.iter().find(|tag| tag.raw.key.eq_ignore_ascii_case("WAVEFORMATEXTENSIBLE_CHANNEL_MASK"));
    match (tagged, channels) {
        (Some(tag), _) => u32::from_str_radix(tag.raw.value.to_string().get(2..)?, 16).ok(),
        (None, Channels::Positioned(speakers)) if channels.count() > 2 => {
            u32::try_from(speakers.bits()).ok().filter(|&mask| mask < 1 << 18)
        }
        _ => None,
    }
}
