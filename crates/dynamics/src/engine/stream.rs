//! Cuts the host's buffers into chunks, and crossfades between two chains.
//!
//! A setting is either smoothed, or belongs to the *config*: the structure and the latency. For a new config the
//! standby chain is reset, runs unheard until its delay lines are full, and fades in.

use super::chain::{Chain, Config};
use super::meter::Meter;
use super::{Core, Reading, sanitize};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, CHUNK_FRAMES, Format, Smoother, steps_in};
use crate::{FormatError, Settings};

/// How long a new chain's detectors get to settle, beyond its latency.
const SETTLING_MS: f32 = 30.0;

/// Who gets the readings, if anyone.
type Listener<'a> = Option<&'a mut dyn FnMut(&Reading)>;

enum Change {
    None,
    Settling { frames_left: usize },
    Fading,
}

pub struct Engine<C: Core> {
    format: Format,
    cpu: Cpu,
    settings: C::Settings,
    config: Config<C>,
    active: Box<Chain<C>>,
    standby: Box<Chain<C>>,
    change: Change,
    active_weight: Smoother,
    is_fresh: bool,
    audio: AudioBuffer,
    standby_audio: AudioBuffer,
    key: AudioBuffer,
    meter: Meter,
}

fn clamped<S: Settings>(settings: &S) -> S {
    let mut clamped = *settings;
    (0..S::params().len()).for_each(|index| clamped.set(index, settings.get(index)));
    clamped
}

impl<C: Core> Engine<C> {
    const RATES_HZ: [f64; 2] = [1e3, 768e3];

    pub fn new(rate_hz: f64, channels: usize, settings: &C::Settings) -> Result<Self, FormatError> {
        if !(Self::RATES_HZ[0]..=Self::RATES_HZ[1]).contains(&rate_hz) {
            return Err(FormatError::Rate(rate_hz));
        }
        if !(1..=256).contains(&channels) {
            return Err(FormatError::Channels(channels));
        }
        let (format, settings) = (Format::new(rate_hz, channels), clamped(settings));
        let config = Config::new(format, &settings);
        let chain = || Chain::new(format, config).map(Box::new).ok_or(FormatError::Rate(rate_hz));
        let mut engine = Self {
            format,
            cpu: Cpu::new(),
            settings,
            config,
            active: chain()?,
            standby: chain()?,
            change: Change::None,
            active_weight: Smoother::new(format),
            is_fresh: true,
            audio: AudioBuffer::new(format),
            standby_audio: AudioBuffer::new(format),
            key: AudioBuffer::new(format),
            meter: Meter::new(rate_hz),
        };
        engine.reset();
        Ok(engine)
    }

    pub fn reset(&mut self) {
        self.active.reset(self.config, &self.settings);
        (self.change, self.is_fresh) = (Change::None, true);
        self.meter.stop();
    }

    pub fn configure(&mut self, settings: &C::Settings) {
        self.settings = clamped(settings);
        self.config = Config::new(self.format, &self.settings);
        if self.is_fresh {
            return self.reset();
        }
        self.active.set_params(&self.settings);
        match self.change {
            Change::Fading => self.standby.set_params(&self.settings),
            Change::Settling { .. } if *self.standby.config() == self.config => {
                self.standby.set_params(&self.settings)
            }
            Change::Settling { .. } | Change::None => self.start_change(),
        }
    }

    fn start_change(&mut self) {
        self.change = Change::None;
        if *self.active.config() != self.config {
            self.standby.reset(self.config, &self.settings);
            self.standby.copy_state_from(&self.active);
            let frames_left = self.config.latency_frames() + steps_in(SETTLING_MS, self.format.rate_hz);
            self.change = Change::Settling { frames_left };
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.config.latency_frames()
    }

    pub fn latency_frames_for(rate_hz: f64, settings: &C::Settings) -> usize {
        let format = Format::new(
            if rate_hz >= Self::RATES_HZ[0] { rate_hz.min(Self::RATES_HZ[1]) } else { Self::RATES_HZ[0] },
            1,
        );
        Config::<C>::new(format, &clamped(settings)).latency_frames()
    }

    /// With no `input`, it works in place.
    pub fn process(
        &mut self,
        input: Option<&[&[f32]]>,
        audio: &mut [&mut [f32]],
        key: &[&[f32]],
        meter: Listener,
    ) {
        dispatch!(self.cpu, simd => self.process_with(simd, input, audio, key, meter));
    }

    #[inline(always)]
    fn process_with<S: Simd>(
        &mut self,
        simd: S,
        input: Option<&[&[f32]]>,
        audio: &mut [&mut [f32]],
        key: &[&[f32]],
        mut meter: Listener,
    ) {
        let width = audio.len().min(self.format.channels);
        let audio = &mut audio[..width];
        let length = audio.iter().map(|channel| channel.len()).min().unwrap_or(0);
        if meter.is_none() {
            self.meter.stop();
        }
        let mut at = 0;
        while at < length {
            let frames = (length - at).min(self.max_chunk_frames(meter.is_some()));
            self.is_fresh = false;
            self.audio.resize(self.format.channels, frames);
            sanitize::copy_in(simd, &mut self.audio, |channel| match input {
                Some(input) => input.get(channel)?.get(at..),
                None => audio.get(channel)?.get(at..),
            });
            let is_changing = !matches!(self.change, Change::None);
            if self.active.config().is_keyed || (is_changing && self.standby.config().is_keyed) {
                self.take_key(simd, key, at);
            }
            let mut deferred_gain = None;
            if is_changing {
                self.run_both_chains(simd, meter.is_some());
            } else if meter.is_none() && self.active.is_neutral() {
                deferred_gain = self.active.process_neutral(simd, &mut self.audio, &self.key);
            } else {
                self.active.process(simd, &mut self.audio, &self.key, meter.is_some());
            }
            for (channel, samples) in audio.iter_mut().enumerate() {
                let gains = deferred_gain.and_then(|ramp| ramp.gains(channel));
                sanitize::copy_out(simd, self.audio.view().samples(channel), gains, &mut samples[at..]);
            }
            if let Some(meter) = &mut meter
                && let Some(reading) = self.active.read(simd, self.audio.view(), &mut self.meter)
            {
                meter(&reading);
            }
            if is_changing {
                self.move_change_on(frames);
            }
            at += frames;
        }
    }

    #[inline]
    fn max_chunk_frames(&self, is_metered: bool) -> usize {
        let change = match self.change {
            Change::None => usize::MAX,
            Change::Settling { frames_left } => frames_left.min(self.standby.max_chunk_frames()),
            Change::Fading => self.active_weight.steps_left().min(self.standby.max_chunk_frames()),
        };
        let meter = if is_metered { self.meter.frames_left() } else { usize::MAX };
        CHUNK_FRAMES.min(self.active.max_chunk_frames()).min(change).min(meter)
    }

    #[simd]
    #[inline(never)]
    fn take_key<S: Simd>(&mut self, simd: S, key: &[&[f32]], at: usize) {
        self.key.resize(self.format.channels, self.audio.frames());
        sanitize::copy_in(simd, &mut self.key, |channel| key.get(channel % key.len().max(1))?.get(at..));
    }

    #[inline(never)]
    fn run_both_chains<S: Simd>(&mut self, simd: S, is_metered: bool) {
        self.standby_audio.copy_from(self.audio.view());
        self.standby.process(simd, &mut self.standby_audio, &self.key, is_metered);
        self.active.process(simd, &mut self.audio, &self.key, is_metered);
        if matches!(self.change, Change::Fading) {
            self.audio.blend(simd, self.active_weight.next(self.audio.frames()), self.standby_audio.view());
        }
    }

    fn move_change_on(&mut self, frames: usize) {
        match &mut self.change {
            Change::Settling { frames_left } if *frames_left > frames => *frames_left -= frames,
            Change::Settling { .. } => {
                self.active_weight.reset(self.format.rate_hz, 1.0);
                self.active_weight.set_target(0.0);
                self.change = Change::Fading;
            }
            Change::Fading if self.active_weight.steps_left() == 0 => {
                std::mem::swap(&mut self.active, &mut self.standby);
                self.start_change();
            }
            Change::Fading | Change::None => {}
        }
    }
}
