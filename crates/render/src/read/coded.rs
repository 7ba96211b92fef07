//! Compressed formats, through Symphonia.

use std::io::ErrorKind;

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::audio::{AudioSpec, Channels};
use symphonia::core::codecs::audio::well_known as codec;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::meta::{StandardTag, Tag};

use super::{Header, mp4};
use crate::audio::{Block, Depth, Metadata, Spec};

const NOT_AUDIO: &str = "it is not audio that Plimsoll reads (WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A)";
/// A damaged stretch becomes silence so that what follows stays in place. A longer one is a false time stamp.
const LONGEST_GAP_FRAMES: u64 = 1 << 20;

pub struct Reader {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    /// That of the first packet that decoded.
    spec: Option<AudioSpec>,
    /// The latest packet, and how much of it has been handed over.
    packet: Vec<Vec<f32>>,
    packet_used: usize,
    /// Silence to hand over before the packet.
    gap_frames: u64,
    decoded_frames: u64,
    frames_to_skip: u64,
    frames_left: u64,
    damaged_places: usize,
    has_ended: bool,
    broke_off: bool,
}

fn open_track(format: &dyn FormatReader) -> Result<(Track, Box<dyn AudioDecoder>)> {
    let track = format.first_track(TrackType::Audio).context("it has no audio track")?;
    let params = track.codec_params.as_ref().and_then(|params| params.audio()).context(NOT_AUDIO)?;
    Spec::new(
        params.sample_rate.unwrap_or(48_000),
        params.channels.as_ref().map_or(1, Channels::count),
        Depth::Int16,
    )?;
    let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
    let decoder = decoder.map_err(|error| match params.codec {
        codec::CODEC_ID_OPUS => anyhow!("it holds Opus, which Plimsoll does not read"),
        _ => anyhow!("its audio is in a form that Plimsoll does not read ({error})"),
    })?;
    Ok((track.clone(), decoder))
}

/// Lossy audio has no depth of its own, and gets 24 bits.
fn depth(params: &AudioCodecParameters) -> Depth {
    match params.codec {
        codec::CODEC_ID_PCM_F32LE | codec::CODEC_ID_PCM_F32BE => Depth::Float32,
        codec::CODEC_ID_PCM_F64LE | codec::CODEC_ID_PCM_F64BE => Depth::Float64,
        codec::CODEC_ID_PCM_ALAW | codec::CODEC_ID_PCM_MULAW => Depth::Int16,
        codec::CODEC_ID_ADPCM_MS | codec::CODEC_ID_ADPCM_IMA_WAV | codec::CODEC_ID_ADPCM_IMA_QT => {
            Depth::Int16
        }
        codec::CODEC_ID_AAC => Depth::Int24,
        // ALAC's configuration is 24 bytes, which CAF may wrap in two boxes of 12, and its sixth is the depth.
        codec::CODEC_ID_ALAC => {
            let config = params.extra_data.as_deref().unwrap_or_default();
            let at = if config.get(4..8) == Some(b"frma") { 29 } else { 5 };
            Depth::holding(config.get(at).map_or(24, |&bits| bits.into()))
        }
        _ => Depth::holding(params.bits_per_sample.unwrap_or(24)),
    }
}

fn all_tags(format: &mut dyn FormatReader) -> Vec<Tag> {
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

fn vorbis_comment(tag: &Tag, is_already_one: bool) -> Option<(String, String)> {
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

fn channel_mask(channels: &Channels, tags: &[Tag]) -> Option<u32> {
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

impl Reader {
    pub fn new(mut source: Box<dyn MediaSource>) -> Result<(Header, Self)> {
        let edit = mp4::edit(&mut *source)?;
        let stream = MediaSourceStream::new(source, Default::default());
        let probed = symphonia::default::get_probe().probe(
            &Default::default(),
            stream,
            Default::default(),
            Default::default(),
        );
        let mut format = probed.map_err(|error| match error {
            Error::Unsupported(why) if why.contains("probe") => anyhow!(NOT_AUDIO),
            Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
                anyhow!("it ends inside its header")
            }
            error => anyhow!("its header is damaged or incomplete ({error})"),
        })?;
        let tags = all_tags(&mut *format);
        let container = format.format_info().short_name;
        let (track, decoder) = open_track(&*format)?;
        let depth = depth(decoder.codec_params());
        let mut reader = Self {
            format,
            decoder,
            track_id: track.id,
            spec: None,
            packet: Vec::new(),
            packet_used: 0,
            gap_frames: 0,
            decoded_frames: 0,
            frames_to_skip: 0,
            frames_left: u64::MAX,
            damaged_places: 0,
            has_ended: false,
            broke_off: false,
        };
        // Only a decoded packet tells the true rate and channels.
        while reader.spec.is_none() && !reader.has_ended {
            reader.decode_next()?;
        }
        let found = reader.spec.as_ref().context("it holds no audio that can be decoded")?;
        let mut spec = Spec::new(found.rate(), found.channels().count(), depth)?;
        spec.channel_mask = channel_mask(found.channels(), &tags);

        let apple_tag = tags.iter().find(|tag| container == "isomp4" && tag.raw.key.ends_with("iTunSMPB"));
        let edit =
            apple_tag.and_then(|tag| mp4::edit_from_tag(&tag.raw.value.to_string(), spec.rate_hz)).or(edit);
        let frames = |seconds: f64| (seconds * f64::from(spec.rate_hz)).round() as u64;
        let edited_frames = edit.and_then(|edit| edit.length_s).map(frames);
        reader.frames_to_skip = edit.map_or(0, |edit| frames(edit.start_s));
        reader.frames_left = edited_frames.unwrap_or(u64::MAX);
        let counted_frames = track.num_frames.map(|frames| frames.saturating_sub(reader.frames_to_skip));
        // An MP3 with no header of its own has only an estimate.
        let is_estimate = container.starts_with("mp") && track.delay.is_none() || container == "aac";

        let tags =
            tags.iter().filter_map(|tag| vorbis_comment(tag, ["flac", "ogg"].contains(&container))).collect();
        let header = Header {
            spec,
            metadata: Metadata { tags, ..Metadata::default() },
            claimed_frames: edited_frames.or(counted_frames.filter(|_| !is_estimate)),
            certain_frames: None,
        };
        Ok((header, reader))
    }

    pub fn read(&mut self, block: &mut Block, frames: usize) -> Result<()> {
        block.resize(0);
        while block.frames() < frames && self.frames_left > 0 {
            let in_packet = (self.packet.first().map_or(0, Vec::len) - self.packet_used) as u64;
            let is_gap = self.gap_frames > 0;
            let ready = if is_gap { self.gap_frames } else { in_packet };
            if ready == 0 {
                if self.has_ended {
                    break;
                }
                self.decode_next()?;
                continue;
            }
            let is_skipped = self.frames_to_skip > 0;
            let room = ((frames - block.frames()) as u64).min(self.frames_left);
            let count = ready.min(if is_skipped { self.frames_to_skip } else { room });
            *(if is_skipped { &mut self.frames_to_skip } else { &mut self.frames_left }) -= count;
            if is_gap {
                self.gap_frames -= count;
                block.resize(block.frames() + if is_skipped { 0 } else { count as usize });
                continue;
            }
            let part = self.packet_used..self.packet_used + count as usize;
            self.packet_used = part.end;
            for (channel, decoded) in block.0.iter_mut().zip(&self.packet).filter(|_| !is_skipped) {
                channel.extend_from_slice(&decoded[part.clone()]);
            }
        }
        Ok(())
    }

    fn decode_next(&mut self) -> Result<()> {
        let packet = match self.format.next_packet() {
            Ok(Some(packet)) if packet.track_id == self.track_id => packet,
            Ok(Some(_)) => return Ok(()),
            // The next link of a chained Ogg.
            Err(Error::ResetRequired) => {
                let (track, decoder) = open_track(&*self.format)?;
                (self.track_id, self.decoder) = (track.id, decoder);
                return Ok(());
            }
            Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => bail!(error),
            end => {
                (self.has_ended, self.broke_off) = (true, end.is_err());
                return Ok(());
            }
        };
        // FLAC's demuxer drops a frame whose checksum is wrong, and only the time stamps show it.
        if self.decoder.codec_params().codec == codec::CODEC_ID_FLAC && self.decoded_frames > 0 {
            self.fill_gap(u64::try_from(packet.pts.get()).unwrap_or(0).saturating_sub(self.decoded_frames));
        }
        let Ok(audio) = self.decoder.decode(&packet) else {
            self.fill_gap(packet.dur.get());
            return Ok(());
        };
        let first = self.spec.get_or_insert_with(|| audio.spec().clone());
        let is_alike = (first.rate(), first.channels().count()) == (audio.spec().rate(), audio.num_planes());
        ensure!(is_alike, "its sample rate or its channels change part of the way through");
        audio.copy_to_vecs_planar(&mut self.packet);
        self.packet_used = 0;
        self.decoded_frames += audio.frames() as u64;
        Ok(())
    }

    fn fill_gap(&mut self, frames: u64) {
        self.damaged_places += usize::from(frames > 0);
        if frames <= LONGEST_GAP_FRAMES {
            self.gap_frames += frames;
            self.decoded_frames += frames;
        }
    }

    /// Says whether the end was reached, and whether it came in the middle of something.
    pub fn finish(self, warnings: &mut Vec<String>) -> (bool, bool) {
        if self.damaged_places > 0 {
            warnings.push(format!(
                "it is damaged, and silence stands for {} of its packets",
                self.damaged_places
            ));
        }
        (self.has_ended, self.broke_off)
    }
}
