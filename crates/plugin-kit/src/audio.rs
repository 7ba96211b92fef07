//! What one instance shares between the host's threads, and the part that only the audio thread uses.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crossbeam_queue::ArrayQueue;
use plimsoll_dynamics::{Processor, Reading};
use try_lock::TryLock;

use crate::controls::Controls;

/// About a second and a half. An editor that falls further behind misses readings.
const QUEUED_READINGS: usize = 512;

/// The link from the audio thread to an editor.
pub struct Meters {
    /// Metering costs time, so it runs only while this is set.
    pub watched: AtomicBool,
    pub readings: ArrayQueue<Reading>,
}

pub struct Shared<E: Processor> {
    pub controls: Arc<Controls<E::Settings>>,
    pub meters: Arc<Meters>,
    /// Present while the plugin is active. Nothing ever waits for it: it is contended only when a host
    /// overlaps calls that it must not, and then the later call fails.
    pub audio: TryLock<Option<Audio<E>>>,
    /// Announcements of latency that the framework's worker thread has yet to get past.
    pub announcing: AtomicUsize,
}

impl<E: Processor> Shared<E> {
    pub fn new() -> Self {
        let meters = Meters { watched: AtomicBool::new(false), readings: ArrayQueue::new(QUEUED_READINGS) };
        Self {
            controls: Arc::new(Controls::new()),
            meters: Arc::new(meters),
            audio: TryLock::new(None),
            announcing: AtomicUsize::new(0),
        }
    }

    /// Builds the engine for a format. False if it cannot run at it.
    pub fn activate(&self, rate_hz: f64, channels: usize) -> bool {
        let settings = self.controls.settings();
        let (Ok(engine), Some(mut audio)) = (E::new(rate_hz, channels, &settings), self.audio.try_lock())
        else {
            return false;
        };
        let (controls, meters) = (self.controls.clone(), self.meters.clone());
        let latency_frames = engine.latency_frames() as u32;
        *audio = Some(Audio { engine, settings, controls, meters, channels, latency_frames });
        true
    }

    /// Runs `work` if the plugin is active.
    #[inline]
    pub fn with_audio<T>(&self, work: impl FnOnce(&mut Audio<E>) -> T) -> Option<T> {
        self.audio.try_lock()?.as_mut().map(work)
    }

    pub fn latency_frames(&self) -> Option<u32> {
        self.with_audio(|audio| audio.latency_frames)
    }
}

/// The engine, kept in step with the controls.
pub struct Audio<E: Processor> {
    engine: E,
    settings: E::Settings,
    controls: Arc<Controls<E::Settings>>,
    meters: Arc<Meters>,
    pub channels: usize,
    pub latency_frames: u32,
}

impl<E: Processor> Audio<E> {
    #[inline]
    pub fn follow_controls(&mut self) {
        if self.controls.refresh(&mut self.settings) {
            self.engine.configure(&self.settings);
            self.latency_frames = self.engine.latency_frames() as u32;
        }
    }

    pub fn reset(&mut self) {
        self.engine.reset();
    }

    #[inline]
    pub fn process(&mut self, main: &mut [&mut [f32]], key: &[&[f32]]) {
        if self.meters.watched.load(Relaxed) {
            self.engine.process_metered(main, key, &mut |reading| _ = self.meters.readings.push(*reading));
        } else {
            self.engine.process(main, key);
        }
    }
}
