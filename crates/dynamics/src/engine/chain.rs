//! The one shell around a core: input gain, mid/side, mix, output gain, delta and bypass.

use super::meter::Meter;
use super::{Context, Core, Latency, Reading};
use crate::control::{Ramp, Routing};
use crate::settings::{ChannelMode, Common, Listen, Sidechain};
use crate::signal::decibel::gain_of;
use crate::signal::vector::*;
use crate::signal::{Delay, Format, Glide, Planes, View};

/// What a chain keeps until it is restarted.
pub struct Plan<C: Core> {
    core: C::Plan,
    latency: Latency,
    channel_mode: ChannelMode,
    listen: Listen,
    pub is_keyed: bool,
}

impl<C: Core> Clone for Plan<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: Core> Copy for Plan<C> {}

impl<C: Core> PartialEq for Plan<C> {
    fn eq(&self, other: &Self) -> bool {
        let parts = |plan: &Self| (plan.channel_mode, plan.listen, plan.is_keyed);
        parts(self) == parts(other) && self.core == other.core
    }
}

impl<C: Core> Plan<C> {
    pub fn new(Format { rate_hz, channels, .. }: Format, settings: &C::Settings) -> Self {
        let common = C::common(settings);
        let channel_mode = if channels == 1 { ChannelMode::LeftRight } else { common.channel_mode };
        let treated = if is_one_sided(channel_mode) { 1 } else { channels };
        let routing = Routing::new(treated, common.link_percent);
        let core = C::plan(Context { rate_hz, channels, routing }, settings);
        let is_keyed = common.sidechain == Sidechain::External;
        Self { core, latency: C::latency(&core), channel_mode, listen: common.listen, is_keyed }
    }

    pub fn latency_frames(&self) -> usize {
        self.latency.treat_frames + self.latency.finish_frames
    }
}

fn is_one_sided(mode: ChannelMode) -> bool {
    matches!(mode, ChannelMode::Mid | ChannelMode::Side)
}

pub struct Chain<C: Core> {
    rate_hz: f64,
    plan: Plan<C>,
    core: C,
    /// The input gain, the wet share, the output gain, and the share that is not bypassed.
    glides: [Glide; 4],
    input: Delay,
    key: Planes,
    dry: Planes,
    dry_is_cold: bool,
}

fn glide_targets(common: &Common, listen: Listen) -> [f32; 4] {
    let wet_share = if listen == Listen::Sidechain { 1.0 } else { common.mix_percent / 100.0 };
    [gain_of(common.input_gain_db), wet_share, gain_of(common.output_gain_db), f32::from(!common.bypass)]
}

impl<C: Core> Chain<C> {
    pub fn new(format: Format, plan: Plan<C>) -> Option<Self> {
        Some(Self {
            rate_hz: format.rate_hz,
            plan,
            core: C::new(format, &plan.core)?,
            glides: std::array::from_fn(|_| Glide::new(format)),
            input: Delay::new(format, C::longest_latency_frames(format.rate_hz)),
            key: Planes::new(format),
            dry: Planes::new(format),
            dry_is_cold: true,
        })
    }

    pub fn plan(&self) -> &Plan<C> {
        &self.plan
    }

    pub fn restart(&mut self, plan: Plan<C>, settings: &C::Settings) {
        (self.plan, self.dry_is_cold) = (plan, true);
        self.core.restart(&plan.core, settings);
        self.input.restart(plan.latency_frames());
        for (glide, target) in self.glides.iter_mut().zip(glide_targets(C::common(settings), plan.listen)) {
            glide.restart(self.rate_hz, target);
        }
    }

    pub fn adjust(&mut self, settings: &C::Settings) {
        self.dry_is_cold |= !self.needs_dry();
        self.core.adjust(settings);
        for (glide, target) in
            self.glides.iter_mut().zip(glide_targets(C::common(settings), self.plan.listen))
        {
            glide.aim(target);
        }
    }

    pub fn inherit(&mut self, old: &Self) {
        self.core.inherit(&old.core);
    }

    pub fn horizon_frames(&self) -> usize {
        self.core.horizon_frames()
    }

    fn needs_dry(&self) -> bool {
        self.plan.listen == Listen::Delta || !self.glides[1].rests_at(1.0)
    }

    /// Whether the shell has nothing to do, as is usual.
    #[inline]
    pub fn is_bare(&self) -> bool {
        self.glides.iter().all(|glide| glide.rests_at(1.0))
            && self.plan.channel_mode == ChannelMode::LeftRight
            && self.plan.listen == Listen::Off
    }

    /// [`process`](Self::process) for a bare shell. The caller must apply the gain that this gives, if any.
    #[inline(always)]
    pub fn process_bare<S: Simd>(&mut self, simd: S, audio: &mut Planes, key: &Planes) -> Option<&Ramp> {
        if self.input.history_frames() > 0 {
            self.input.push(audio.view());
        }
        self.core.treat_last(simd, audio, self.plan.is_keyed.then(|| key.view()))
    }

    #[simd]
    #[inline(never)]
    pub fn process<S: Simd>(&mut self, simd: S, audio: &mut Planes, key: &Planes, is_metered: bool) {
        let (frames, needs_dry) = (audio.frames(), self.needs_dry());
        let [input_gains, wet_shares, output_gains, live_shares] =
            self.glides.each_mut().map(|glide| (!glide.rests_at(1.0)).then(|| glide.next(frames)));
        if self.input.history_frames() > 0 || needs_dry || live_shares.is_some() || is_metered {
            self.input.push(audio.view());
        }
        if let Some(gains) = input_gains {
            audio.scale(simd, gains);
        }

        let mode = self.plan.channel_mode;
        let mut key = self.plan.is_keyed.then(|| key.view());
        if mode != ChannelMode::LeftRight {
            encode(simd, audio, mode);
            if let Some(key) = &mut key {
                // A key is most often mono and has no side, so its mid drives the side alone too.
                self.key.copy_from(*key);
                encode(simd, &mut self.key, ChannelMode::MidSide);
                *key = self.key.view();
            }
        }
        self.core.treat(simd, audio, key, is_metered);
        if self.plan.listen == Listen::Sidechain && is_one_sided(mode) {
            (1..audio.channels()).for_each(|channel| audio.plane_mut(channel).fill(0.0));
        }
        if mode != ChannelMode::LeftRight {
            decode(simd, audio, mode);
        }

        if needs_dry {
            self.dry.copy_from(self.input.view(self.plan.latency.treat_frames));
            self.core.match_phase(simd, &mut self.dry, std::mem::take(&mut self.dry_is_cold));
        }
        if let Some(shares) = wet_shares {
            mix(simd, audio, shares, self.dry.view(), input_gains);
        }
        if let Some(gains) = output_gains {
            audio.scale(simd, gains);
        }
        self.core.finish(simd, audio);
        if self.plan.listen == Listen::Delta {
            // No core both shifts the phase and has a finish that delays.
            let input =
                if self.plan.latency.finish_frames > 0 { self.input.oldest() } else { self.dry.view() };
            for channel in 0..audio.channels() {
                lanewise!(simd, out in audio.plane_mut(channel), x in input.plane(channel) => x - out);
            }
        }
        if let Some(shares) = live_shares {
            audio.blend(simd, shares, self.input.oldest());
        }
    }

    /// Meters the chunk that was just processed.
    #[simd]
    #[inline(never)]
    pub fn read<S: Simd>(&self, simd: S, output: View, meter: &mut Meter) -> Option<Reading> {
        let mut reports = Default::default();
        self.core.report(&mut reports);
        if self.glides[3].rests_at(0.0) {
            for report in reports.iter_mut().flatten() {
                (report.control.reduction_db, report.control.limiting_db) = (0.0, 0.0);
            }
        }
        let peaks = [self.input.oldest().peak(simd), output.peak(simd)];
        meter.take(output.frames(), peaks, &reports, self.core.sibilance_hz())
    }
}

#[simd]
fn mix<S: Simd>(simd: S, wet: &mut Planes, wet_shares: &[f32], dry: View, dry_gains: Option<&[f32]>) {
    let Some(gains) = dry_gains else { return wet.blend(simd, wet_shares, dry) };
    for channel in 0..wet.channels() {
        lanewise!(simd, x in wet.plane_mut(channel), y in dry.plane(channel), share in wet_shares, gain in gains
            => x.mul_add(share, y * gain * (-share + 1.0)));
    }
}

/// Turns the first two channels into mid and side. The one that is treated alone comes first.
#[simd]
fn encode<S: Simd>(simd: S, audio: &mut Planes, mode: ChannelMode) {
    let side = if mode == ChannelMode::Side { -0.5 } else { 0.5 };
    rotate(simd, audio, [[0.5, side], [0.5, -side]]);
}

#[simd]
fn decode<S: Simd>(simd: S, audio: &mut Planes, mode: ChannelMode) {
    let side = if mode == ChannelMode::Side { -1.0 } else { 1.0 };
    rotate(simd, audio, [[1.0, 1.0], [side, -side]]);
}

#[simd]
fn rotate<S: Simd>(simd: S, audio: &mut Planes, [top, bottom]: [[f32; 2]; 2]) {
    let (first, second) = audio.pair_mut(0, 1);
    for (first, second) in first.chunks_exact_mut(LANES).zip(second.chunks_exact_mut(LANES)) {
        let (a, b) = (load(simd, first), load(simd, second));
        store(a.mul_add(top[0], b * top[1]), first);
        store(a.mul_add(bottom[0], b * bottom[1]), second);
    }
}
