//! The way from the audio thread to the displays: lock-free rings, filled only while an editor is open.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use plimsoll_dynamics::{ControllerReading, Processor, Reading};
use rtrb::{Consumer, Producer, RingBuffer};

/// How much of the past the displays show.
pub(crate) const HISTORY_SECONDS: usize = 6;
/// How long the editor may stall before audio is missed.
const RING_SECONDS: f64 = 0.5;
const RING_READINGS: usize = 512;
/// Under anything that a display can show.
const SILENCE: f32 = 1e-6;
/// After this much silence every display is empty, and there is nothing more to draw.
const REST_AFTER_SECONDS: f64 = HISTORY_SECONDS as f64 + 1.0;

/// The editor's end of the rings.
pub(crate) struct Receiver {
    pub channels: usize,
    pub readings: Consumer<Reading>,
    /// The input or the key, mixed down to two channels.
    pub source: Consumer<[f32; 2]>,
    /// Whole frames, interleaved.
    pub output: Consumer<f32>,
}

/// What one plugin instance's audio thread and editor share.
pub struct Feed {
    open: AtomicBool,
    wants_key: AtomicBool,
    missed: AtomicBool,
    /// The bits of an `f64`.
    rate_hz: AtomicU64,
    /// The audio thread never takes this lock.
    receiver: Mutex<Option<Receiver>>,
    wake: Box<dyn Fn() + Send + Sync>,
}

impl Feed {
    /// `wake` asks for a repaint. It is called on the audio thread, so it may only store to an atomic.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self {
            open: AtomicBool::new(false),
            wants_key: AtomicBool::new(false),
            missed: AtomicBool::new(false),
            rate_hz: AtomicU64::new(48e3f64.to_bits()),
            receiver: Mutex::new(None),
            wake: Box::new(wake),
        })
    }

    /// Allocates the rings for a format, in place of any earlier ones.
    pub fn tap(self: &Arc<Self>, rate_hz: f64, channels: usize) -> Tap {
        let frames = (rate_hz * RING_SECONDS) as usize;
        let (readings, readings_out) = RingBuffer::new(RING_READINGS);
        let (source, source_out) = RingBuffer::new(frames);
        let (output, output_out) = RingBuffer::new(frames * channels);
        let mut receiver = self.receiver();
        *receiver =
            Some(Receiver { channels, readings: readings_out, source: source_out, output: output_out });
        self.rate_hz.store(rate_hz.to_bits(), Relaxed);
        (self.wake)();
        let rest_after_frames = (rate_hz * REST_AFTER_SECONDS) as usize;
        Tap {
            feed: self.clone(),
            channels,
            readings,
            unsent: None,
            source,
            output,
            rest_after_frames,
            silent_frames: rest_after_frames,
        }
    }

    pub(crate) fn receiver(&self) -> MutexGuard<'_, Option<Receiver>> {
        self.receiver.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn rate_hz(&self) -> f64 {
        f64::from_bits(self.rate_hz.load(Relaxed))
    }

    pub(crate) fn set_open(&self, open: bool) {
        self.open.store(open, Relaxed);
    }

    pub(crate) fn want_key(&self, wanted: bool) {
        self.wants_key.store(wanted, Relaxed);
    }

    /// Whether any output found its ring full since the last call.
    pub(crate) fn take_missed(&self) -> bool {
        self.missed.swap(false, Relaxed)
    }
}

/// The audio thread's end of a [`Feed`]. It never allocates, locks or waits.
pub struct Tap {
    feed: Arc<Feed>,
    channels: usize,
    readings: Producer<Reading>,
    /// Readings that found the ring full, merged, so that no peak is lost.
    unsent: Option<Reading>,
    source: Producer<[f32; 2]>,
    output: Producer<f32>,
    rest_after_frames: usize,
    silent_frames: usize,
}

impl Tap {
    /// Does [`Processor::process`], with the same output, and tells an open editor about it.
    #[inline]
    pub fn process<P: Processor>(&mut self, engine: &mut P, audio: &mut [&mut [f32]], key: &[&[f32]]) {
        if self.is_watched() {
            self.process_watched(engine, audio, key);
        } else {
            engine.process(audio, key);
        }
    }

    /// Whether an editor is open. While none is, the engine may be called without the tap.
    #[inline]
    pub fn is_watched(&mut self) -> bool {
        let is_open = self.feed.open.load(Relaxed);
        if !is_open {
            self.unsent = None;
        }
        is_open
    }

    /// Asks for a repaint, for a change that makes no sound, such as automation during silence.
    pub fn wake(&self) {
        (self.feed.wake)();
    }

    fn process_watched<P: Processor>(&mut self, engine: &mut P, audio: &mut [&mut [f32]], key: &[&[f32]]) {
        let frames = audio.iter().map(|channel| channel.len()).min().unwrap_or(0);
        let silent = is_silent(audio) && is_silent(key);
        self.silent_frames = if silent { self.silent_frames.saturating_add(frames) } else { 0 };
        if self.silent_frames > self.rest_after_frames {
            return engine.process(audio, key);
        }

        if self.feed.wants_key.load(Relaxed) {
            push_downmixed(&mut self.source, key, frames);
        } else {
            push_downmixed(&mut self.source, audio, frames);
        }
        engine.process_metered(audio, key, &mut |reading| {
            let reading = self.unsent.take().map_or(*reading, |unsent| merge(unsent, reading));
            self.unsent = self.readings.push(reading).err().map(|_| reading);
        });
        match self.output.write_chunk_uninit(frames * self.channels) {
            Ok(chunk) => {
                let (audio, channels) = (&*audio, self.channels);
                let frame = |at| (0..channels).map(move |channel| audio.get(channel).map_or(0.0, |x| x[at]));
                chunk.fill_from_iter((0..frames).flat_map(frame));
            }
            Err(_) => self.feed.missed.store(true, Relaxed),
        }
        self.wake();
    }
}

fn is_silent(channels: &[impl AsRef<[f32]>]) -> bool {
    channels.iter().all(|channel| channel.as_ref().iter().all(|x| x.abs() < SILENCE))
}

/// Two channels and not one, so that sound which is out of phase still shows in a spectrum.
fn push_downmixed(ring: &mut Producer<[f32; 2]>, channels: &[impl AsRef<[f32]>], frames: usize) {
    let Ok(chunk) = ring.write_chunk_uninit(frames.min(ring.slots())) else { return };
    chunk.fill_from_iter(
        (0..frames).map(|at| downmix(channels.iter().map(|x| *x.as_ref().get(at).unwrap_or(&0.0)))),
    );
}

/// One frame of any width as two channels.
pub(crate) fn downmix(mut frame: impl Iterator<Item = f32>) -> [f32; 2] {
    let left = frame.next().unwrap_or(0.0);
    let mut pair = [left, frame.next().unwrap_or(left)];
    frame.enumerate().for_each(|(channel, x)| pair[channel % 2] += x);
    pair
}

fn merge_control(first: ControllerReading, mut second: ControllerReading) -> ControllerReading {
    second.level_db = second.level_db.max(first.level_db);
    second.limiting_db = second.limiting_db.max(first.limiting_db);
    if first.reduction_db.abs() > second.reduction_db.abs() {
        second.reduction_db = first.reduction_db;
    }
    second
}

/// One reading for two that follow each other, with the extremes of both.
pub(crate) fn merge(first: Reading, second: &Reading) -> Reading {
    let mut both = *second;
    both.frames = both.frames.saturating_add(first.frames);
    both.input_peak = both.input_peak.max(first.input_peak);
    both.output_peak = both.output_peak.max(first.output_peak);
    both.control = merge_control(first.control, both.control);
    both.bands = std::array::from_fn(|band| merge_control(first.bands[band], second.bands[band]));
    both
}
