//! What the displays know of the sound. All of it is worked out here, on the editor's thread.

mod ballistics;
mod history;
mod loudness;
mod spectrum;

use std::sync::Arc;

pub use ballistics::MeterBallistics;
pub use history::{Column, History};
pub use loudness::Loudness;
use plimsoll_dynamics::Reading;
use plimsoll_dynamics::settings::{Common, Sidechain};
use rtrb::Consumer;
pub use spectrum::Spectrum;

use crate::Feed;
use crate::feed::{downmix, merge};

/// Stands for no sound at all.
pub const SILENT_DB: f32 = -140.0;
/// With no reading for this long, the host has stopped calling.
const STALLED_SECONDS: f32 = 0.25;

pub fn to_db(magnitude: f32) -> f32 {
    (20.0 * magnitude.log10()).max(SILENT_DB)
}

/// What a page asks of the feed.
pub struct AnalysisOptions {
    /// The source spectrum shows the key, and not the input.
    pub key: bool,
    pub loudness: bool,
    pub input_gain_db: f32,
}

impl AnalysisOptions {
    /// The spectrum of what the detector is given, and no loudness.
    pub fn of(common: &Common) -> Self {
        let key = common.sidechain == Sidechain::External;
        Self { key, loudness: false, input_gain_db: common.input_gain_db }
    }
}

pub struct Analysis {
    feed: Arc<Feed>,
    pub rate_hz: f64,
    now_seconds: Option<f64>,
    /// Since the last frame.
    pub elapsed_seconds: f32,
    stalled_seconds: f32,
    /// The extremes since the last frame that had any.
    pub latest: Reading,
    pub history: History,
    pub input: MeterBallistics,
    pub output: MeterBallistics,
    pub reduction: MeterBallistics,
    pub source_spectrum: Spectrum,
    pub output_spectrum: Spectrum,
    pub loudness: Loudness,
}

/// Hands over all that is in a ring.
fn drain<T: Copy>(ring: &mut Consumer<T>, mut take: impl FnMut(&[T])) {
    if let Ok(chunk) = ring.read_chunk(ring.slots()) {
        let (first, second) = chunk.as_slices();
        take(first);
        take(second);
        chunk.commit_all();
    }
}

impl Analysis {
    /// Opens the feed, until this is dropped.
    pub fn new(feed: Arc<Feed>) -> Self {
        if let Some(receiver) = feed.receiver().as_mut() {
            drain(&mut receiver.readings, |_| ());
            drain(&mut receiver.source, |_| ());
            drain(&mut receiver.output, |_| ());
        }
        feed.take_missed();
        feed.set_open(true);
        let rate_hz = feed.rate_hz();
        Self {
            feed,
            rate_hz,
            now_seconds: None,
            elapsed_seconds: 0.0,
            stalled_seconds: STALLED_SECONDS,
            latest: Reading::default(),
            history: History::default(),
            input: MeterBallistics::level(),
            output: MeterBallistics::level(),
            reduction: MeterBallistics::reduction(),
            source_spectrum: Spectrum::new(rate_hz),
            output_spectrum: Spectrum::new(rate_hz),
            loudness: Loudness::default(),
        }
    }

    /// Takes in what the audio thread has sent since the last frame.
    pub fn advance(&mut self, now_seconds: f64, options: AnalysisOptions) {
        let last_seconds = self.now_seconds.replace(now_seconds).unwrap_or(now_seconds);
        self.elapsed_seconds = (now_seconds - last_seconds).clamp(0.0, 0.25) as f32;
        self.feed.want_key(options.key);

        let fresh = self.receive(&options);
        self.stalled_seconds =
            if fresh.is_some() { 0.0 } else { self.stalled_seconds + self.elapsed_seconds };
        if let Some(fresh) = fresh {
            self.latest = fresh;
        } else if self.stalled_seconds >= STALLED_SECONDS {
            let sibilance_hz = self.latest.sibilance_hz;
            self.latest = Reading::default();
            self.latest.sibilance_hz = sibilance_hz;
            self.source_spectrum.silence();
            self.output_spectrum.silence();
        }
        self.input.update(to_db(self.latest.input_peak), self.elapsed_seconds);
        self.output.update(to_db(self.latest.output_peak), self.elapsed_seconds);
        self.reduction.update(self.latest.control.reduction_db, self.elapsed_seconds);
        self.history.scroll(self.elapsed_seconds);
    }

    fn receive(&mut self, options: &AnalysisOptions) -> Option<Reading> {
        let mut receiver = self.feed.receiver();
        let receiver = receiver.as_mut()?;
        if self.rate_hz != self.feed.rate_hz() {
            self.rate_hz = self.feed.rate_hz();
            self.source_spectrum = Spectrum::new(self.rate_hz);
            self.output_spectrum = Spectrum::new(self.rate_hz);
        }
        drain(&mut receiver.source, |frames| self.source_spectrum.extend(frames.iter().copied()));
        // The ring's length is a whole number of frames, so each part is too.
        let channels = receiver.channels.max(1);
        drain(&mut receiver.output, |samples| {
            self.output_spectrum
                .extend(samples.chunks_exact(channels).map(|frame| downmix(frame.iter().copied())));
            if options.loudness {
                self.loudness.add(samples, self.rate_hz, channels);
            }
        });
        self.loudness.has_gap |= self.feed.take_missed();

        let mut fresh = None;
        drain(&mut receiver.readings, |readings| {
            for reading in readings {
                self.history.add(reading, self.rate_hz, options.input_gain_db);
                fresh = Some(fresh.map_or(*reading, |earlier| merge(earlier, reading)));
            }
        });
        fresh
    }

    /// Whether the next frame would differ even if no more sound came.
    pub fn is_moving(&self) -> bool {
        self.stalled_seconds < STALLED_SECONDS
            || [&self.input, &self.output, &self.reduction].iter().any(|x| x.is_moving())
    }
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.feed.set_open(false);
    }
}
