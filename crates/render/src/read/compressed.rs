//! Compressed formats, through Symphonia.

use std::collections::VecDeque;
use std::io::ErrorKind;

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::audio::AudioSpec;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_FLAC};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::codec::{Codec, depth};
use super::tags::{all_tags, channel_mask, vorbis_comment};
use super::{Header, mp4};
use crate::audio::{Block, Metadata, Spec};

const NOT_AUDIO: &str = "it is not audio that Plimsoll reads (WAV, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A)";
/// A damaged stretch becomes silence so that what follows stays in place. A longer one is a false time stamp.
const LONGEST_GAP_FRAMES: u64 = 1 << 20;

pub struct Reader {
    format: Box<dyn FormatReader>,
    codec: Codec,
    track_id: u32,
    is_flac: bool,
    /// For an MP3: how many frames its header says were added at the end.
    mpeg_padding_frames: Option<u64>,
    /// Packets that have been read and not decoded.
    ahead: VecDeque<Packet>,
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

fn open_track(format: &dyn FormatReader) -> Result<(&Track, &AudioCodecParameters)> {
    let track = format.first_track(TrackType::Audio).context("it has no audio track")?;
    Ok((track, track.codec_params.as_ref().and_then(|params| params.audio()).context(NOT_AUDIO)?))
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
        let (track, params) = open_track(&*format)?;
        let (depth, is_mpeg) = (depth(params), container.starts_with("mp"));
        // An MP3 with no header of its own has only an estimate, and a CAF may count ALAC in whole packets.
        let is_estimate = is_mpeg && track.delay.is_none()
            || container == "aac"
            || container == "caf" && params.codec == CODEC_ID_ALAC;
        let counted_frames = track.num_frames.filter(|_| !is_estimate);
        let mut reader = Self {
            codec: Codec::new(params)?,
            track_id: track.id,
            is_flac: params.codec == CODEC_ID_FLAC,
            mpeg_padding_frames: is_mpeg.then(|| track.padding.unwrap_or(0).into()),
            format,
            ahead: VecDeque::new(),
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

        let tags =
            tags.iter().filter_map(|tag| vorbis_comment(tag, ["flac", "ogg"].contains(&container))).collect();
        let header = Header {
            spec,
            metadata: Metadata { tags, ..Metadata::default() },
            claimed_frames: edited_frames
                .or(counted_frames.map(|frames| frames.saturating_sub(reader.frames_to_skip))),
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

    /// The next packet of the track.
    fn demux(&mut self) -> Result<Option<Packet>> {
        loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => return Ok(Some(packet)),
                Ok(Some(_)) => {}
                // The next link of a chained Ogg.
                Err(Error::ResetRequired) => {
                    let (track, params) = open_track(&*self.format)?;
                    (self.track_id, self.codec) = (track.id, Codec::new(params)?);
                }
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => bail!(error),
                end => {
                    self.broke_off = end.is_err();
                    return Ok(None);
                }
            }
        }
    }

    /// Symphonia trims away all that lies past an MP3's stated length. That length may be a guess, or that of
    /// the first of several joined files, so it is believed only if the file does end within the padding.
    fn next_packet(&mut self) -> Result<Option<Packet>> {
        while self
            .ahead
            .back()
            .is_none_or(|last| last.trim_end.get() > 0 && self.mpeg_padding_frames.is_some())
        {
            let Some(packet) = self.demux()? else { break };
            let is_past_padding =
                self.mpeg_padding_frames.is_some_and(|padding| packet.trim_end.get() > padding);
            self.ahead.push_back(packet);
            if is_past_padding {
                self.ahead.iter_mut().for_each(|packet| packet.trim_end = Duration::ZERO);
            }
        }
        Ok(self.ahead.pop_front())
    }

    fn decode_next(&mut self) -> Result<()> {
        let Some(packet) = self.next_packet()? else {
            self.has_ended = true;
            return Ok(());
        };
        // FLAC's demuxer drops a frame whose checksum is wrong, and only the time stamps show it.
        if self.is_flac && self.decoded_frames > 0 {
            self.fill_gap(u64::try_from(packet.pts.get()).unwrap_or(0).saturating_sub(self.decoded_frames));
        }
        let Some(spec) = self.codec.decode(&packet, &mut self.packet) else {
            self.fill_gap(packet.dur.get());
            return Ok(());
        };
        let first = self.spec.get_or_insert_with(|| spec.clone());
        let is_alike = (first.rate(), first.channels().count()) == (spec.rate(), self.packet.len());
        ensure!(is_alike, "its sample rate or its channels change part of the way through");
        self.packet_used = 0;
        self.decoded_frames += self.packet.first().map_or(0, Vec::len) as u64;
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
