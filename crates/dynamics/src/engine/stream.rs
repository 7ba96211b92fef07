//! Cuts the host's buffers into chunks, and crossfades between two chains.
//!
//! A setting is either smoothed, or belongs to the *config*: the structure and the latency. For a new config, or a
//! jump of several settings, the standby chain is reset, runs unheard until its delay lines are full, and fades in.
//! Meanwhile the active chain keeps the settings that it had.

use super::chain::Chain;
use super::change::Change;
use super::config::ChainConfig;
use super::meter::Meter;
use super::{Core, Output, Reading, sanitize};
use crate::FormatError;
use crate::param::changes::clamped;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, CHUNK_FRAMES, Format, Smoother, steps_in};

/// How long a new chain's detectors get to settle, beyond its latency.
const SETTLING_MS: f32 = 30.0;

/// The first part of that, in which its input fades in. A sudden start would ring in its filters, and open its gates.
const INPUT_FADE_MS: f32 = 8.0;

/// A preset that arrives in pieces starts the standby chain again, so that no half of it is heard. Past this
/// many times it waits its turn, or steady jumps would never be heard at all.
const MOST_RESTARTS: usize = 4;

/// Who gets the readings, if anyone.
type Listener<'a> = Option<&'a mut dyn FnMut(&Reading)>;

enum Crossfade {
    None,
    Settling { frames_left: usize, restarts: usize },
    Fading,
}

pub struct Engine<C: Core> {
    format: Format,
    lfe: Option<usize>,
    cpu: Cpu,
    settings: C::Settings,
    config: ChainConfig<C::Config>,
    active: Box<Chain<C>>,
    standby: Box<Chain<C>>,
    crossfade: Crossfade,
    active_weight: Smoother,
    /// Nothing was processed since the last reset.
    is_fresh: bool,
    /// The chains have yet to be told of the settings. They are told with the next audio, so that it makes no
    /// difference in how many calls, or in what order, the settings came.
    has_new_settings: bool,
    /// The last chunk had nothing for the shell, no key, no meter and no crossfade, and nothing has changed since.
    is_steady: bool,
    audio: AudioBuffer,
    standby_audio: AudioBuffer,
    standby_key: AudioBuffer,
    standby_input_gain: Smoother,
    key: AudioBuffer,
    meter: Meter,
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
        let (format, settings) = (Format::new(rate_hz, channels), clamped(settings, &Default::default()));
        // 5.1 and 7.1 have it fourth, in every common order.
        let lfe = matches!(channels, 6 | 8).then_some(3);
        let config = ChainConfig::new::<C>(format, lfe, &settings);
        let chain = || Chain::new(format, config, &settings).map(Box::new).ok_or(FormatError::Rate(rate_hz));
        let mut engine = Self {
            format,
            lfe,
            cpu: Cpu::new(),
            settings,
            config,
            active: chain()?,
            standby: chain()?,
            crossfade: Crossfade::None,
            active_weight: Smoother::new(format),
            is_fresh: true,
            has_new_settings: false,
            is_steady: false,
            audio: AudioBuffer::new(format),
            standby_audio: AudioBuffer::new(format),
            standby_key: AudioBuffer::new(format),
            standby_input_gain: Smoother::new(format),
            key: AudioBuffer::new(format),
            meter: Meter::new(rate_hz),
        };
        engine.reset();
        Ok(engine)
    }

    pub fn reset(&mut self) {
        self.active.reset(self.config, &self.settings);
        (self.crossfade, self.is_fresh, self.has_new_settings) = (Crossfade::None, true, false);
        self.is_steady = false;
        self.meter.stop();
    }

    pub fn configure(&mut self, settings: &C::Settings) {
        self.settings = clamped(settings, &self.settings);
        self.reconfigure();
    }

    pub fn set_lfe_channel(&mut self, lfe: Option<usize>) {
        self.lfe = lfe;
        self.reconfigure();
    }

    fn reconfigure(&mut self) {
        (self.config, self.has_new_settings) =
            (ChainConfig::new::<C>(self.format, self.lfe, &self.settings), true);
        self.is_steady = false;
        if self.is_fresh {
            self.reset();
        }
    }

    /// How a chain would get to the present settings.
    fn change_for(&self, chain: &Chain<C>) -> Change {
        if *chain.config() == self.config {
            Change::between::<C>(chain.settings(), &self.settings)
        } else {
            Change::Jump
        }
    }

    #[inline(never)]
    fn apply_settings(&mut self) {
        self.has_new_settings = false;
        let bypass = C::common(&self.settings).bypass;
        self.active.set_bypass(bypass);
        self.standby.set_bypass(bypass);
        match self.crossfade {
            Crossfade::None => match self.change_for(&self.active) {
                Change::None => {}
                Change::Smooth => self.active.set_params(&self.settings),
                Change::Jump => self.start_crossfade(0),
            },
            Crossfade::Settling { restarts, .. } => match self.change_for(&self.standby) {
                Change::Smooth => self.standby.set_params(&self.settings),
                Change::Jump if restarts < MOST_RESTARTS => self.start_crossfade(restarts + 1),
                Change::None | Change::Jump => {}
            },
            Crossfade::Fading if self.change_for(&self.standby) == Change::Smooth => {
                self.standby.set_params(&self.settings)
            }
            Crossfade::Fading => {}
        }
    }

    fn start_crossfade(&mut self, restarts: usize) {
        self.standby.reset(self.config, &self.settings);
        self.standby.copy_state_from(&self.active);
        self.standby_input_gain.reset_with_length(steps_in(INPUT_FADE_MS, self.format.rate_hz), 0.0);
        self.standby_input_gain.set_target(1.0);
        let frames_left = self.config.latency_frames() + steps_in(SETTLING_MS, self.format.rate_hz);
        self.crossfade = Crossfade::Settling { frames_left, restarts };
    }

    pub fn latency_frames(&self) -> usize {
        self.config.latency_frames()
    }

    pub fn latency_frames_for(rate_hz: f64, settings: &C::Settings) -> usize {
        let format = Format::new(
            if rate_hz >= Self::RATES_HZ[0] { rate_hz.min(Self::RATES_HZ[1]) } else { Self::RATES_HZ[0] },
            1,
        );
        ChainConfig::new::<C>(format, None, &clamped(settings, &Default::default())).latency_frames()
    }

    /// With no `input`, it works in place.
    #[inline]
    pub fn process(
        &mut self,
        input: Option<&[&[f32]]>,
        audio: &mut [&mut [f32]],
        key: &[&[f32]],
        meter: Listener,
    ) {
        let is_done = meter.is_none()
            && self.is_steady
            && (self.process_short::<2>(input, audio).is_some()
                || self.process_short::<1>(input, audio).is_some());
        if !is_done {
            dispatch!(self.cpu, simd => self.process_any(simd, input, audio, key, meter));
        }
    }

    /// Takes a call that is one chunk of whole vectors on `N` channels, as most of a host's are, and no other.
    #[inline(always)]
    fn process_short<const N: usize>(
        &mut self,
        input: Option<&[&[f32]]>,
        audio: &mut [&mut [f32]],
    ) -> Option<()> {
        let audio: &mut [_; N] = audio.as_mut_array().filter(|_| self.format.channels == N)?;
        let input: Option<&[_; N]> = input.map(TryInto::try_into).transpose().ok()?;
        let frames = audio[0].len();
        let fits = |channel: usize| {
            audio[channel].len() == frames && input.is_none_or(|x| x[channel].len() == frames)
        };
        let longest = CHUNK_FRAMES.min(self.active.max_chunk_frames());
        ((0..N).all(fits) && frames.is_multiple_of(LANES) && (1..=longest).contains(&frames))
            .then(|| dispatch!(self.cpu, simd => self.run_short(simd, input, audio)))
    }

    #[inline(always)]
    fn run_short<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        input: Option<&[&[f32]; N]>,
        audio: &mut [&mut [f32]; N],
    ) {
        let buffer = self.active.neutral_input(N, audio[0].len());
        for (channel, out) in buffer.samples_mut::<N>().into_iter().enumerate() {
            sanitize::copy_vectors_in(simd, input.map_or(audio[channel], |input| input[channel]), out);
        }
        if let Some(output) = self.active.process_short(simd, audio, &mut self.audio) {
            for (channel, samples) in audio.iter_mut().enumerate() {
                sanitize::copy_vectors_out(simd, output, channel, samples);
            }
        }
    }

    #[simd]
    #[inline(never)]
    fn process_any<S: Simd>(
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
        self.is_steady = false;
        let mut at = 0;
        while at < length {
            if self.has_new_settings {
                self.apply_settings();
            }
            let frames = (length - at).min(self.max_chunk_frames(meter.is_some()));
            self.is_fresh = false;
            let is_changing = !matches!(self.crossfade, Crossfade::None);
            if self.active.config().is_keyed || (is_changing && self.standby.config().is_keyed) {
                self.take_key(simd, key, at, frames);
            }
            let is_neutral = !is_changing && meter.is_none() && self.active.is_neutral();
            self.is_steady = is_neutral && !self.active.config().is_keyed;
            let buffer = if is_neutral {
                self.active.neutral_input(self.format.channels, frames)
            } else {
                self.audio.resize(self.format.channels, frames);
                &mut self.audio
            };
            sanitize::copy_in(simd, buffer, |channel| match input {
                Some(input) => input.get(channel)?.get(at..),
                None => audio.get(channel)?.get(at..),
            });
            let output = if is_neutral {
                let key = self.active.config().is_keyed.then(|| self.key.view());
                self.active.process_neutral(simd, key, &mut self.audio)
            } else {
                if is_changing {
                    self.run_both_chains(simd, meter.is_some());
                } else {
                    self.active.process(simd, &mut self.audio, &self.key, meter.is_some());
                }
                Output::Done(self.audio.view())
            };
            for (channel, samples) in audio.iter_mut().enumerate() {
                sanitize::copy_out(simd, output, channel, &mut samples[at..at + frames]);
            }
            if let Some(meter) = &mut meter
                && let Some(reading) = self.active.read(simd, self.audio.view(), &mut self.meter)
            {
                meter(&reading);
            }
            if is_changing {
                self.advance_crossfade(frames);
            }
            at += frames;
        }
    }

    #[inline]
    fn max_chunk_frames(&self, is_metered: bool) -> usize {
        let change = match self.crossfade {
            Crossfade::None => usize::MAX,
            Crossfade::Settling { frames_left, .. } => frames_left.min(self.standby.max_chunk_frames()),
            Crossfade::Fading => self.active_weight.steps_left().min(self.standby.max_chunk_frames()),
        };
        let meter = if is_metered { self.meter.frames_left() } else { usize::MAX };
        CHUNK_FRAMES.min(self.active.max_chunk_frames()).min(change).min(meter)
    }

    #[simd]
    #[inline(never)]
    fn take_key<S: Simd>(&mut self, simd: S, key: &[&[f32]], at: usize, frames: usize) {
        self.key.resize(self.format.channels, frames);
        sanitize::copy_in(simd, &mut self.key, |channel| key.get(channel % key.len().max(1))?.get(at..));
    }

    #[inline(never)]
    fn run_both_chains<S: Simd>(&mut self, simd: S, is_metered: bool) {
        self.standby_audio.copy_from(self.audio.view());
        self.standby_key.copy_from(self.key.view().with_frames(self.audio.frames()));
        if let Some(gains) = self.standby_input_gain.next_unless_at(1.0, self.audio.frames()) {
            self.standby_audio.scale(simd, gains);
            self.standby_key.scale(simd, gains);
        }
        self.standby.process(simd, &mut self.standby_audio, &self.standby_key, is_metered);
        self.active.process(simd, &mut self.audio, &self.key, is_metered);
        if matches!(self.crossfade, Crossfade::Fading) {
            self.audio.blend(simd, self.active_weight.next(self.audio.frames()), self.standby_audio.view());
        }
    }

    fn advance_crossfade(&mut self, frames: usize) {
        match &mut self.crossfade {
            Crossfade::Settling { frames_left, .. } if *frames_left > frames => *frames_left -= frames,
            Crossfade::Settling { .. } => {
                self.active_weight.reset(self.format.rate_hz, 1.0);
                self.active_weight.set_target(0.0);
                self.crossfade = Crossfade::Fading;
            }
            Crossfade::Fading if self.active_weight.steps_left() == 0 => {
                std::mem::swap(&mut self.active, &mut self.standby);
                (self.crossfade, self.has_new_settings) = (Crossfade::None, true);
            }
            Crossfade::Fading | Crossfade::None => {}
        }
    }
}
