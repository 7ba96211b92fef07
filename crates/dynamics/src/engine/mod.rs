//! What turns a core into a processor: chunks, clean input, meters, and changes of plan without a click.
//!
//! A setting either glides, or belongs to the *plan*: the structure and the latency. There are two chains.
//! For a new plan the spare one is restarted, runs unheard until its delay lines are full, and fades in.

mod chain;
mod meter;
mod sanitize;

use chain::{Chain, Plan};
use meter::Meter;
pub use meter::{ControllerReading, Reading, Report, Reports};

use crate::control::{Ramp, Routing};
use crate::settings::Common;
use crate::signal::vector::*;
use crate::signal::{CHUNK_FRAMES, Format, Glide, Planes, View, steps_in};
use crate::{FormatError, Settings};

/// How long a new chain's detectors get to settle, beyond its latency.
const SETTLING_MS: f32 = 30.0;

/// What a core must know beside its settings.
#[derive(Clone, Copy)]
pub struct Context {
    pub rate_hz: f64,
    pub channels: usize,
    pub routing: Routing,
}

/// The two parts of a core's delay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Latency {
    pub treat_frames: usize,
    pub finish_frames: usize,
}

/// What differs between the processors.
pub trait Core: Sized {
    type Settings: Settings;
    type Plan: Copy + PartialEq;

    fn common(settings: &Self::Settings) -> &Common;

    fn plan(context: Context, settings: &Self::Settings) -> Self::Plan;

    fn latency(plan: &Self::Plan) -> Latency;

    fn longest_latency_frames(rate_hz: f64) -> usize;

    fn new(format: Format, plan: &Self::Plan) -> Option<Self>;

    /// Starts from silence, with nothing gliding.
    fn restart(&mut self, plan: &Self::Plan, settings: &Self::Settings);

    /// Glides to what these settings say, as far as its plan allows.
    fn adjust(&mut self, settings: &Self::Settings);

    /// Takes up the levels and gains that the chain it replaces had reached.
    fn inherit(&mut self, old: &Self);

    /// The longest next chunk. It lets a core make decisions at fixed points of the stream.
    fn horizon_frames(&self) -> usize {
        usize::MAX
    }

    /// Makes the wet signal, or under `Listen::Sidechain` what the detector hears, with the same delay.
    fn treat<S: Simd>(&mut self, simd: S, audio: &mut Planes, key: Option<View>, is_metered: bool);

    /// As [`treat`](Self::treat) and [`finish`](Self::finish), when nothing lies between them or after. Where the last
    /// step is a gain, it may be handed back undone: the output then takes it on its way out, which saves a pass.
    #[inline(always)]
    fn treat_last<S: Simd>(&mut self, simd: S, audio: &mut Planes, key: Option<View>) -> Option<&Ramp> {
        self.treat(simd, audio, key, false);
        self.finish(simd, audio);
        None
    }

    /// Gives the dry signal any phase shift that the wet one has. `is_cold` if the last chunk did not come here.
    fn match_phase<S: Simd>(&mut self, _simd: S, _dry: &mut Planes, _is_cold: bool) {}

    /// Comes after the mix and the output gain.
    fn finish<S: Simd>(&mut self, _simd: S, _audio: &mut Planes) {}

    fn report(&self, reports: &mut Reports);

    fn sibilance_hz(&self) -> f32 {
        0.0
    }
}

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
    plan: Plan<C>,
    heard: Box<Chain<C>>,
    spare: Box<Chain<C>>,
    change: Change,
    heard_share: Glide,
    is_fresh: bool,
    audio: Planes,
    spare_audio: Planes,
    key: Planes,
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
        let plan = Plan::new(format, &settings);
        let chain = || Chain::new(format, plan).map(Box::new).ok_or(FormatError::Rate(rate_hz));
        let mut engine = Self {
            format,
            cpu: Cpu::new(),
            settings,
            plan,
            heard: chain()?,
            spare: chain()?,
            change: Change::None,
            heard_share: Glide::new(format),
            is_fresh: true,
            audio: Planes::new(format),
            spare_audio: Planes::new(format),
            key: Planes::new(format),
            meter: Meter::new(rate_hz),
        };
        engine.reset();
        Ok(engine)
    }

    pub fn reset(&mut self) {
        self.heard.restart(self.plan, &self.settings);
        (self.change, self.is_fresh) = (Change::None, true);
        self.meter.stop();
    }

    pub fn configure(&mut self, settings: &C::Settings) {
        self.settings = clamped(settings);
        self.plan = Plan::new(self.format, &self.settings);
        if self.is_fresh {
            return self.reset();
        }
        self.heard.adjust(&self.settings);
        match self.change {
            Change::Fading => self.spare.adjust(&self.settings),
            Change::Settling { .. } if *self.spare.plan() == self.plan => self.spare.adjust(&self.settings),
            Change::Settling { .. } | Change::None => self.start_change(),
        }
    }

    fn start_change(&mut self) {
        self.change = Change::None;
        if *self.heard.plan() != self.plan {
            self.spare.restart(self.plan, &self.settings);
            self.spare.inherit(&self.heard);
            let frames_left = self.plan.latency_frames() + steps_in(SETTLING_MS, self.format.rate_hz);
            self.change = Change::Settling { frames_left };
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.plan.latency_frames()
    }

    pub fn latency_frames_for(rate_hz: f64, settings: &C::Settings) -> usize {
        let format = Format::new(
            if rate_hz >= Self::RATES_HZ[0] { rate_hz.min(Self::RATES_HZ[1]) } else { Self::RATES_HZ[0] },
            1,
        );
        Plan::<C>::new(format, &clamped(settings)).latency_frames()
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
            let frames = (length - at).min(self.horizon_frames(meter.is_some()));
            self.is_fresh = false;
            self.audio.resize(self.format.channels, frames);
            sanitize::fill(simd, &mut self.audio, |channel| match input {
                Some(input) => input.get(channel)?.get(at..),
                None => audio.get(channel)?.get(at..),
            });
            let is_changing = !matches!(self.change, Change::None);
            if self.heard.plan().is_keyed || (is_changing && self.spare.plan().is_keyed) {
                self.take_key(simd, key, at);
            }
            let mut owed = None;
            if is_changing {
                self.run_both_chains(simd, meter.is_some());
            } else if meter.is_none() && self.heard.is_bare() {
                owed = self.heard.process_bare(simd, &mut self.audio, &self.key);
            } else {
                self.heard.process(simd, &mut self.audio, &self.key, meter.is_some());
            }
            for (channel, samples) in audio.iter_mut().enumerate() {
                let gains = owed.and_then(|ramp| ramp.gains(channel));
                sanitize::drain(simd, self.audio.view().samples(channel), gains, &mut samples[at..]);
            }
            if let Some(meter) = &mut meter
                && let Some(reading) = self.heard.read(simd, self.audio.view(), &mut self.meter)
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
    fn horizon_frames(&self, is_metered: bool) -> usize {
        let change = match self.change {
            Change::None => usize::MAX,
            Change::Settling { frames_left } => frames_left.min(self.spare.horizon_frames()),
            Change::Fading => self.heard_share.steps_left().min(self.spare.horizon_frames()),
        };
        let meter = if is_metered { self.meter.frames_left() } else { usize::MAX };
        CHUNK_FRAMES.min(self.heard.horizon_frames()).min(change).min(meter)
    }

    #[simd]
    #[inline(never)]
    fn take_key<S: Simd>(&mut self, simd: S, key: &[&[f32]], at: usize) {
        self.key.resize(self.format.channels, self.audio.frames());
        sanitize::fill(simd, &mut self.key, |channel| key.get(channel % key.len().max(1))?.get(at..));
    }

    #[inline(never)]
    fn run_both_chains<S: Simd>(&mut self, simd: S, is_metered: bool) {
        self.spare_audio.copy_from(self.audio.view());
        self.spare.process(simd, &mut self.spare_audio, &self.key, is_metered);
        self.heard.process(simd, &mut self.audio, &self.key, is_metered);
        if matches!(self.change, Change::Fading) {
            self.audio.blend(simd, self.heard_share.next(self.audio.frames()), self.spare_audio.view());
        }
    }

    fn move_change_on(&mut self, frames: usize) {
        match &mut self.change {
            Change::Settling { frames_left } if *frames_left > frames => *frames_left -= frames,
            Change::Settling { .. } => {
                self.heard_share.restart(self.format.rate_hz, 1.0);
                self.heard_share.aim(0.0);
                self.change = Change::Fading;
            }
            Change::Fading if self.heard_share.steps_left() == 0 => {
                std::mem::swap(&mut self.heard, &mut self.spare);
                self.start_change();
            }
            Change::Fading | Change::None => {}
        }
    }
}
