//! The one shell around a core: input gain, mid/side, mix, output gain, delta and bypass.

use super::levels::Levels;
use super::meter::Meter;
use super::{Context, Core, Latency, Reading};
use crate::control::{GainRamp, Routing};
use crate::settings::{ChannelMode, Listen, Sidechain};
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Delay, Format};

/// What a chain keeps until it is reset.
pub struct Config<C: Core> {
    core: C::Config,
    latency: Latency,
    channel_mode: ChannelMode,
    listen: Listen,
    pub is_keyed: bool,
}

impl<C: Core> Clone for Config<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: Core> Copy for Config<C> {}

impl<C: Core> PartialEq for Config<C> {
    fn eq(&self, other: &Self) -> bool {
        let parts = |config: &Self| (config.channel_mode, config.listen, config.is_keyed);
        parts(self) == parts(other) && self.core == other.core
    }
}

impl<C: Core> Config<C> {
    pub fn new(Format { rate_hz, channels, .. }: Format, settings: &C::Settings) -> Self {
        let common = C::common(settings);
        let channel_mode = if channels == 1 { ChannelMode::LeftRight } else { common.channel_mode };
        let processed = if is_one_sided(channel_mode) { 1 } else { channels };
        let routing = Routing::new(processed, common.link_percent);
        let core = C::config(Context { rate_hz, channels, routing }, settings);
        let is_keyed = common.sidechain == Sidechain::External;
        Self { core, latency: C::latency(&core), channel_mode, listen: common.listen, is_keyed }
    }

    pub fn latency_frames(&self) -> usize {
        self.latency.process_frames + self.latency.post_process_frames
    }
}

fn is_one_sided(mode: ChannelMode) -> bool {
    matches!(mode, ChannelMode::Mid | ChannelMode::Side)
}

pub struct Chain<C: Core> {
    rate_hz: f64,
    config: Config<C>,
    core: C,
    levels: Levels,
    input: Delay,
    key: AudioBuffer,
    dry: AudioBuffer,
    dry_is_cold: bool,
}

impl<C: Core> Chain<C> {
    pub fn new(format: Format, config: Config<C>) -> Option<Self> {
        Some(Self {
            rate_hz: format.rate_hz,
            config,
            core: C::new(format, &config.core)?,
            levels: Levels::new(format),
            input: Delay::new(format, C::longest_latency_frames(format.rate_hz)),
            key: AudioBuffer::new(format),
            dry: AudioBuffer::new(format),
            dry_is_cold: true,
        })
    }

    pub fn config(&self) -> &Config<C> {
        &self.config
    }

    pub fn reset(&mut self, config: Config<C>, settings: &C::Settings) {
        (self.config, self.dry_is_cold) = (config, true);
        self.core.reset(&config.core, settings);
        self.input.reset(config.latency_frames());
        self.levels.reset(self.rate_hz, C::common(settings), config.listen);
    }

    pub fn set_params(&mut self, settings: &C::Settings) {
        self.dry_is_cold |= !self.needs_dry();
        self.core.set_params(settings);
        self.levels.set_targets(C::common(settings), self.config.listen);
    }

    pub fn copy_state_from(&mut self, old: &Self) {
        self.core.copy_state_from(&old.core);
    }

    pub fn max_chunk_frames(&self) -> usize {
        self.core.max_chunk_frames()
    }

    fn needs_dry(&self) -> bool {
        self.config.listen == Listen::Delta || !self.levels.wet.is_settled_at(1.0)
    }

    /// Whether the shell has nothing to do, as is usual.
    #[inline]
    pub fn is_neutral(&self) -> bool {
        self.levels.are_neutral()
            && self.config.channel_mode == ChannelMode::LeftRight
            && self.config.listen == Listen::Off
    }

    /// [`process`](Self::process) for a bare shell. The caller must apply the gain that this gives, if any.
    #[inline(always)]
    pub fn process_neutral<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut AudioBuffer,
        key: &AudioBuffer,
    ) -> Option<&GainRamp> {
        if self.input.history_frames() > 0 {
            self.input.push(audio.view());
        }
        self.core.process_deferring_gain(simd, audio, self.config.is_keyed.then(|| key.view()))
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut AudioBuffer,
        key: &AudioBuffer,
        is_metered: bool,
    ) {
        let (frames, needs_dry) = (audio.frames(), self.needs_dry());
        let input_gains = self.levels.input_gain.next_unless_at(1.0, frames);
        let wet_weights = self.levels.wet.next_unless_at(1.0, frames);
        let output_gains = self.levels.output_gain.next_unless_at(1.0, frames);
        let enabled_weights = self.levels.enabled.next_unless_at(1.0, frames);
        if self.input.history_frames() > 0 || needs_dry || enabled_weights.is_some() || is_metered {
            self.input.push(audio.view());
        }
        if let Some(gains) = input_gains {
            audio.scale(simd, gains);
        }

        let mode = self.config.channel_mode;
        let mut key = self.config.is_keyed.then(|| key.view());
        if mode != ChannelMode::LeftRight {
            encode(simd, audio, mode);
            if let Some(key) = &mut key {
                // A key is most often mono and has no side, so its mid drives the side alone too.
                self.key.copy_from(*key);
                encode(simd, &mut self.key, ChannelMode::MidSide);
                *key = self.key.view();
            }
        }
        self.core.process(simd, audio, key, is_metered);
        if self.config.listen == Listen::Sidechain && is_one_sided(mode) {
            (1..audio.channels()).for_each(|channel| audio.channel_mut(channel).fill(0.0));
        }
        if mode != ChannelMode::LeftRight {
            decode(simd, audio, mode);
        }

        if needs_dry {
            self.dry.copy_from(self.input.view(self.config.latency.process_frames));
            self.core.match_phase(simd, &mut self.dry, std::mem::take(&mut self.dry_is_cold));
        }
        if let Some(weights) = wet_weights {
            mix(simd, audio, weights, self.dry.view(), input_gains);
        }
        if let Some(gains) = output_gains {
            audio.scale(simd, gains);
        }
        self.core.post_process(simd, audio);
        if self.config.listen == Listen::Delta {
            // No core both shifts the phase and has a finish that delays.
            let input = if self.config.latency.post_process_frames > 0 {
                self.input.oldest()
            } else {
                self.dry.view()
            };
            for channel in 0..audio.channels() {
                lanewise!(simd, out in audio.channel_mut(channel), x in input.channel(channel) => x - out);
            }
        }
        if let Some(weights) = enabled_weights {
            audio.blend(simd, weights, self.input.oldest());
        }
    }

    /// Meters the chunk that was just processed.
    #[simd]
    #[inline(never)]
    pub fn read<S: Simd>(&self, simd: S, output: AudioView, meter: &mut Meter) -> Option<Reading> {
        let mut reports = Default::default();
        self.core.report(&mut reports);
        if self.levels.enabled.is_settled_at(0.0) {
            for report in reports.iter_mut().flatten() {
                (report.control.reduction_db, report.control.limiting_db) = (0.0, 0.0);
            }
        }
        let peaks = [self.input.oldest().peak(simd), output.peak(simd)];
        meter.take(output.frames(), peaks, &reports, self.core.sibilance_hz())
    }
}

#[simd]
fn mix<S: Simd>(
    simd: S,
    wet: &mut AudioBuffer,
    wet_weights: &[f32],
    dry: AudioView,
    dry_gains: Option<&[f32]>,
) {
    let Some(gains) = dry_gains else { return wet.blend(simd, wet_weights, dry) };
    for channel in 0..wet.channels() {
        lanewise!(simd, x in wet.channel_mut(channel), y in dry.channel(channel), weight in wet_weights, gain in gains
            => x.mul_add(weight, y * gain * (-weight + 1.0)));
    }
}

/// Turns the first two channels into mid and side. The one that is processed alone comes first.
#[simd]
fn encode<S: Simd>(simd: S, audio: &mut AudioBuffer, mode: ChannelMode) {
    let side = if mode == ChannelMode::Side { -0.5 } else { 0.5 };
    rotate(simd, audio, [[0.5, side], [0.5, -side]]);
}

#[simd]
fn decode<S: Simd>(simd: S, audio: &mut AudioBuffer, mode: ChannelMode) {
    let side = if mode == ChannelMode::Side { -1.0 } else { 1.0 };
    rotate(simd, audio, [[1.0, 1.0], [side, -side]]);
}

#[simd]
fn rotate<S: Simd>(simd: S, audio: &mut AudioBuffer, [top, bottom]: [[f32; 2]; 2]) {
    let (first, second) = audio.pair_mut(0, 1);
    for (first, second) in first.chunks_exact_mut(LANES).zip(second.chunks_exact_mut(LANES)) {
        let (a, b) = (load(simd, first), load(simd, second));
        store(a.mul_add(top[0], b * top[1]), first);
        store(a.mul_add(bottom[0], b * bottom[1]), second);
    }
}
