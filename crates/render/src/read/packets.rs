//! From the packets of a compressed format, of any length and some of them lost, to blocks.

use std::collections::VecDeque;

use anyhow::{Context, Result, bail, ensure};

use super::reader::{Findings, Reader};
use crate::audio::{Block, Spec};

/// A damaged stretch becomes silence so that what follows stays in place. A longer one is a false time stamp.
const MAX_GAP_S: u64 = 600;

pub trait PacketDecoder: Send {
    /// Adds the next of the audio to the queue, which may be none of it. False at the end of the file.
    fn decode_next(&mut self, queue: &mut Queue, findings: &mut Findings) -> Result<bool>;
}

enum Piece {
    Audio { audio: Block, used: usize },
    Silence(u64),
}

/// Decoded audio that has not been handed over.
pub struct Queue {
    /// That of the first audio, unless it was set before.
    pub spec: Option<Spec>,
    pieces: VecDeque<Piece>,
    frames: u64,
    frames_to_skip: u64,
    frames_to_keep: u64,
}

impl Queue {
    pub fn new() -> Self {
        Self { spec: None, pieces: VecDeque::new(), frames: 0, frames_to_skip: 0, frames_to_keep: u64::MAX }
    }

    /// Of what comes next, leaves out what an encoder added at the two ends.
    pub fn trim(&mut self, skipped_frames: u64, kept_frames: Option<u64>) {
        (self.frames_to_skip, self.frames_to_keep) = (skipped_frames, kept_frames.unwrap_or(u64::MAX));
    }

    /// How many of these frames are skipped, and how many are then kept.
    fn admit(&mut self, frames: u64) -> (u64, u64) {
        let skipped = frames.min(self.frames_to_skip);
        let kept = (frames - skipped).min(self.frames_to_keep);
        self.frames_to_skip -= skipped;
        self.frames_to_keep -= kept;
        self.frames += kept;
        (skipped, kept)
    }

    /// A mono part of a stereo file goes to both channels. Any other change of format is refused.
    pub fn push(&mut self, spec: Spec, mut audio: Block) -> Result<()> {
        let whole = *self.spec.get_or_insert(spec);
        if (audio.0.len(), whole.channels) == (1, 2) {
            audio.0.push(audio.0[0].clone());
        }
        let change = if spec.rate_hz != whole.rate_hz {
            Some(format!("its sample rate changes from {} to {} Hz", whole.rate_hz, spec.rate_hz))
        } else if audio.0.len() != whole.channels {
            Some(format!("its channels change from {} to {}", whole.channels, audio.0.len()))
        } else if spec.depth.bytes() > whole.depth.bytes() {
            Some(format!("its depth changes from {} to {} bits", whole.depth.word(), spec.depth.word()))
        } else {
            None
        };
        if let Some(change) = change {
            bail!("{change} at {:.3} s; render its parts one by one", whole.seconds(self.frames));
        }
        let (skipped, kept) = self.admit(audio.frames() as u64);
        audio.resize((skipped + kept) as usize);
        self.pieces.push_back(Piece::Audio { audio, used: skipped as usize });
        Ok(())
    }

    /// Silence in place of a damaged stretch.
    pub fn push_gap(&mut self, frames: u64, findings: &mut Findings) {
        let rate_hz = self.spec.map_or(48_000, |spec| spec.rate_hz);
        if frames > MAX_GAP_S * u64::from(rate_hz) {
            return findings.lose("it is damaged, and a stretch of unknown length was left out");
        }
        let first_frame = self.frames;
        let (_, kept) = self.admit(frames);
        findings.add_damage(first_frame, kept);
        self.pieces.push_back(Piece::Silence(kept));
    }

    /// Adds to the block until it has this many frames, or the queue is empty.
    fn hand_over(&mut self, block: &mut Block, frames: usize) {
        while let Some(piece) = self.pieces.front_mut().filter(|_| block.frames() < frames) {
            let room = frames - block.frames();
            let is_spent = match piece {
                Piece::Audio { audio, used } => {
                    let part = *used..audio.frames().min(*used + room);
                    *used = part.end;
                    block
                        .0
                        .iter_mut()
                        .zip(audio.slices(part))
                        .for_each(|(channel, more)| channel.extend_from_slice(more));
                    *used == audio.frames()
                }
                Piece::Silence(left) => {
                    let count = (*left).min(room as u64);
                    block.resize(block.frames() + count as usize);
                    *left -= count;
                    *left == 0
                }
            };
            if is_spent {
                self.pieces.pop_front();
            }
        }
    }
}

pub struct PacketReader<D> {
    decoder: D,
    queue: Queue,
    has_ended: bool,
}

impl<D: PacketDecoder + 'static> PacketReader<D> {
    /// Decodes up to the first audio, since only that tells the true rate and channels.
    pub fn open(
        mut decoder: D,
        mut queue: Queue,
        findings: &mut Findings,
    ) -> Result<(Spec, Box<dyn Reader>)> {
        const NO_AUDIO: &str = "it holds no audio that can be decoded";
        let mut has_ended = false;
        while !matches!(queue.pieces.back(), Some(Piece::Audio { .. })) {
            ensure!(!has_ended, NO_AUDIO);
            has_ended = !decoder.decode_next(&mut queue, findings)?;
        }
        Ok((queue.spec.context(NO_AUDIO)?, Box::new(Self { decoder, queue, has_ended })))
    }
}

impl<D: PacketDecoder> Reader for PacketReader<D> {
    fn read(&mut self, block: &mut Block, frames: usize, findings: &mut Findings) -> Result<()> {
        block.resize(0);
        loop {
            self.queue.hand_over(block, frames);
            if block.frames() == frames || self.has_ended {
                return Ok(());
            }
            self.has_ended = !self.decoder.decode_next(&mut self.queue, findings)?;
        }
    }
}
