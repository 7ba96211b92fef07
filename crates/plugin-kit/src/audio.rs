//! What one instance shares between the host's threads, and the part that only the audio thread uses.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use plimsoll_dynamics::Processor;
use plimsoll_editor::Tap;
use try_lock::TryLock;

use crate::controls::Controls;
use crate::editor::Link;

#[inline]
fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).ok()
}

pub struct Shared<E: Processor> {
    pub controls: Arc<Controls<E::Settings>>,
    pub editor: Arc<Link<E::Settings>>,
    /// Present while the plugin is active. Nothing ever waits for it: it is contended only when a host
    /// overlaps calls that it must not, and then the later call fails.
    pub audio: TryLock<Option<Audio<E>>>,
    /// Announcements of latency that the framework's worker thread has yet to get past.
    pub announcing: AtomicUsize,
}

impl<E: Processor> Shared<E> {
    pub fn new() -> Self {
        let controls = Arc::new(Controls::new());
        Self {
            editor: Arc::new(Link::new(controls.clone())),
            controls,
            audio: TryLock::new(None),
            announcing: AtomicUsize::new(0),
        }
    }

    /// Builds the engine for a format. False if it cannot run at it.
    pub fn activate(&self, rate_hz: f64, channels: usize) -> bool {
        let settings = self.controls.settings();
        let engine = contained(|| E::new(rate_hz, channels, &settings));
        let (Some(Ok(engine)), Some(mut audio)) = (engine, self.audio.try_lock()) else {
            return false;
        };
        let (controls, tap) = (self.controls.clone(), self.editor.feed.tap(rate_hz, channels));
        let latency_frames = engine.latency_frames() as u32;
        *audio = Some(Audio { engine, settings, controls, tap, channels, latency_frames });
        true
    }

    /// Runs `work` if the plugin is active. The engine is written not to panic, but a panic that reached the
    /// host would abort it and the user's session with it. So one fails this call, and the engine starts afresh.
    #[inline]
    pub fn with_audio<T>(&self, work: impl FnOnce(&mut Audio<E>) -> T) -> Option<T> {
        let mut held = self.audio.try_lock()?;
        let audio = held.as_mut()?;
        contained(|| work(audio)).or_else(|| contained(|| audio.reset()).and(None))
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
    tap: Tap,
    pub channels: usize,
    pub latency_frames: u32,
}

impl<E: Processor> Audio<E> {
    #[inline]
    pub fn follow_controls(&mut self) {
        if self.controls.refresh(&mut self.settings) {
            self.engine.configure(&self.settings);
            self.latency_frames = self.engine.latency_frames() as u32;
            self.tap.wake();
        }
    }

    pub fn reset(&mut self) {
        self.engine.reset();
    }

    #[inline]
    pub fn process(&mut self, main: &mut [&mut [f32]], key: &[&[f32]]) {
        self.tap.process(&mut self.engine, main, key);
    }

    /// Each input is as long as its output.
    #[inline]
    pub fn process_into(&mut self, input: &[&[f32]], output: &mut [&mut [f32]], key: &[&[f32]]) {
        if self.tap.is_watched() {
            output.iter_mut().zip(input).for_each(|(to, from)| to.copy_from_slice(from));
            self.process(output, key);
        } else {
            self.engine.process_into(input, output, key);
        }
    }
}

#[cfg(test)]
mod tests {
    use plimsoll_dynamics::Dynamics;

    use super::*;

    #[test]
    fn a_panic_fails_one_call_and_never_reaches_the_host() {
        let shared = Shared::<Dynamics>::new();
        assert!(shared.activate(48e3, 1));
        let last_of = |audio: &mut Audio<Dynamics>| {
            let mut samples = [1.0; 256];
            audio.process(&mut [&mut samples], &[]);
            samples[255]
        };
        let first = shared.with_audio(last_of);
        assert_ne!(shared.with_audio(last_of), first, "the gain is still falling");
        assert_eq!(shared.with_audio(|_| panic!("a fault")), None::<()>);
        assert_eq!(shared.with_audio(last_of), first);
    }
}
