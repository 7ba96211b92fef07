//! The formats that FFmpeg decodes for us.

use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::Value;

use super::byte_reader::ByteReader;
use super::chunks::Dialect;
use super::codec::LOSSY_DEPTH;
use super::local_file::LocalFile;
use super::pcm::{Contents, PcmReader};
use super::reader::{Findings, Reader};
use super::wav;
use crate::audio::{Block, Depth, Header};
use crate::ffmpeg::{Arguments, Process};
use crate::metadata::{Chapter, Metadata};

/// Silence fills a jump of 0.1 s to ten minutes in the time stamps, so that what follows stays in place. The time
/// stamps are never let fall behind the samples, since the resampler would drop audio to meet them.
const FILL_GAPS: &str = "asettb=1/sr,\
    asetpts='st(1,PTS-STARTPTS);st(2,if(between(ld(1)-ld(0),SR/10,SR*600),ld(1),ld(0)));st(0,ld(2)+NB_SAMPLES);STARTPTS+ld(2)',\
    aresample=async=1:min_hard_comp=0.05";
/// A container's own figure for its length is rounded, and may count what the encoder added.
const LENGTH_TOLERANCE_S: f64 = 0.25;

/// A kind of file, as FFmpeg names it and as a message does.
#[derive(Clone, Copy)]
pub struct Demuxer {
    pub id: &'static str,
    pub name: &'static str,
}

impl Demuxer {
    fn job(self) -> String {
        format!("read {}", self.name)
    }
}

/// What `ffprobe` says of a file.
pub struct Probe(Value);

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

impl Probe {
    pub fn new(demuxer: Demuxer, path: &Path) -> Result<Self> {
        let arguments = Arguments::ffprobe().words("-of json -show_format -show_streams -show_chapters");
        let printed = arguments.input(demuxer.id, path).output(&demuxer.job())?;
        Ok(Self(
            serde_json::from_str(&String::from_utf8_lossy(&printed))
                .context("ffprobe's answer is not JSON")?,
        ))
    }

    fn streams(&self, kind: &str) -> Vec<&Value> {
        self.0["streams"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|stream| stream["codec_type"] == kind)
            .collect()
    }

    pub fn chapters(&self) -> Vec<Chapter> {
        let chapter = |chapter: &Value| {
            let title = chapter["tags"]["title"].as_str().unwrap_or_default().to_owned();
            Some(Chapter { start_ms: (number(&chapter["start_time"])? * 1e3).round() as u64, title })
        };
        self.0["chapters"].as_array().into_iter().flatten().filter_map(chapter).collect()
    }

    /// The length of a stream, where the container states one and does not only guess it.
    fn length_s(&self, demuxer: Demuxer, stream: &Value) -> Option<f64> {
        match demuxer.id {
            "mov" | "avi" => number(&stream["duration"]),
            "matroska" => {
                let clock = |text: &str| {
                    text.split(':')
                        .try_fold(0.0, |seconds, part| Some(60.0 * seconds + part.parse::<f64>().ok()?))
                };
                let is_alone = self.0["format"]["nb_streams"] == 1;
                let end_s = stream["tags"]["DURATION"]
                    .as_str()
                    .and_then(clock)
                    .or(number(&self.0["format"]["duration"]).filter(|_| is_alone));
                Some(end_s? - number(&stream["start_time"]).unwrap_or(0.0))
            }
            _ => None,
        }
    }
}

fn depth(stream: &Value) -> Depth {
    let bits = ["bits_per_raw_sample", "bits_per_sample"]
        .iter()
        .filter_map(|key| number(&stream[key]))
        .find(|&bits| bits > 0.0);
    match stream["sample_fmt"].as_str().unwrap_or_default().trim_end_matches('p') {
        _ if stream["codec_name"] == "mp2" => LOSSY_DEPTH,
        "u8" => Depth::Int8,
        "s16" => Depth::Int16,
        "s32" => Depth::holding(bits.map_or(32, |bits| bits.max(16.0) as u32)),
        "dbl" => Depth::Float64,
        _ => LOSSY_DEPTH,
    }
}

struct FfmpegReader {
    pcm: PcmReader,
    process: Process,
    video_codecs: Vec<String>,
    /// It may be a copy, which lasts as long as this.
    _file: LocalFile,
}

pub fn open(
    demuxer: Demuxer,
    mut file: LocalFile,
    findings: &mut Findings,
) -> Result<(Header, Box<dyn Reader>)> {
    let path = &file.path()?;
    let probe = Probe::new(demuxer, path)?;
    let audio = probe.streams("audio");
    let stream = *audio
        .iter()
        .find(|stream| stream["disposition"]["default"] == 1)
        .or(audio.first())
        .context("it has no audio track")?;
    let (covers, videos): (Vec<_>, Vec<_>) =
        probe.streams("video").into_iter().partition(|stream| stream["disposition"]["attached_pic"] == 1);
    findings.lose_tracks(audio.len(), !videos.is_empty());
    let extract = |stream: &Value| {
        Arguments::ffmpeg()
            .input(demuxer.id, path)
            .words(&format!("-map 0:{} -map_metadata -1", stream["index"].as_u64().unwrap_or(0)))
    };

    let mut metadata = Metadata { chapters: probe.chapters(), ..Metadata::default() };
    let tags = probe.0["format"]["tags"].as_object().into_iter().flatten();
    metadata.add_ffmpeg_tags(tags.filter_map(|(name, text)| Some((name.as_str(), text.as_str()?))));
    if let Some(Ok(picture)) =
        covers.first().map(|cover| extract(cover).words("-c copy -f image2pipe -").output(&demuxer.job()))
    {
        metadata.add_cover(&picture);
    }

    let mut process = extract(stream)
        .words("-af")
        .words(FILL_GAPS)
        .words("-c:a pcm_f32le -f wav -")
        .start(&demuxer.job())?;
    let mut bytes = ByteReader::new(process.take_output()?);
    if bytes.peek(1)?.is_empty() {
        process.wait()?;
        bail!("it holds no audio that can be decoded");
    }
    let Contents::Pcm(mut layout) = wav::parse(&mut bytes, Dialect::Riff, findings)? else {
        bail!("FFmpeg did not give PCM")
    };
    layout.data_bytes = None;
    let (Header { mut spec, .. }, pcm) = PcmReader::new(bytes, *layout);
    spec.depth = depth(stream);
    spec.channel_mask = spec.channel_mask.filter(|_| spec.channels > 2);
    let claimed_frames =
        probe.length_s(demuxer, stream).map(|length_s| (length_s * f64::from(spec.rate_hz)) as u64);
    findings.length_tolerance_s = LENGTH_TOLERANCE_S;
    let video_codecs = videos
        .iter()
        .chain(&covers)
        .filter_map(|stream| Some(stream["codec_name"].as_str()?.to_owned()))
        .collect();
    let header = Header { spec, metadata, claimed_frames, certain_frames: None };
    Ok((header, Box::new(FfmpegReader { pcm, process, video_codecs, _file: file })))
}

impl Reader for FfmpegReader {
    fn read(&mut self, block: &mut Block, frames: usize, findings: &mut Findings) -> Result<()> {
        self.pcm.read(block, frames, findings)?;
        if block.frames() < frames
            && let Some(message) =
                self.process.wait()?.iter().find(|message| !self.video_codecs.contains(&message.source))
        {
            findings.lose(format!("it is damaged or cut short; FFmpeg says: {}", message.text));
        }
        Ok(())
    }
}
