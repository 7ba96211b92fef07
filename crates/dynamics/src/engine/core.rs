//! What differs between the three processors, as the shell sees it.

use super::{EssLevels, Reports};
use crate::Settings;
use crate::control::{GainRamp, Routing};
use crate::settings::Common;
use crate::signal::vector::*;
use crate::signal::{AudioBuffer, AudioView, Format};

/// What a core must know beside its settings.
#[derive(Clone, Copy)]
pub struct Context {
    pub rate_hz: f64,
    /// The channels that the channel mode gives the core.
    pub routing: Routing,
    /// Every channel. A ceiling is a promise about them all, whatever the channel mode.
    pub output_routing: Routing,
}

/// The two parts of a core's delay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Latency {
    pub process_frames: usize,
    pub post_process_frames: usize,
}

impl Latency {
    pub fn frames(self) -> usize {
        self.process_frames + self.post_process_frames
    }
}

/// A chunk on its way out.
#[derive(Clone, Copy)]
pub enum Output<'a> {
    Done(AudioView<'a>),
    /// Sound that no filter has touched, and its last gain. It takes that as it is copied out, which saves a pass.
    Deferred(AudioView<'a>, &'a GainRamp),
}

/// What differs between the processors.
pub trait Core: Sized {
    type Settings: Settings;
    type Config: Copy + PartialEq;

    fn common(settings: &Self::Settings) -> &Common;

    fn config(context: Context, settings: &Self::Settings) -> Self::Config;

    fn latency(config: &Self::Config) -> Latency;

    fn longest_latency_frames(rate_hz: f64) -> usize;

    /// The most latency that automatable parameters can bring these settings to. It depends on none of them.
    fn longest_automated_latency_frames(context: Context, settings: &Self::Settings) -> usize {
        Self::latency(&Self::config(context, settings)).frames()
    }

    /// The level that [`post_process`](Self::post_process) keeps the output under, if it does.
    fn ceiling_db(_settings: &Self::Settings) -> Option<f32> {
        None
    }

    fn new(format: Format, config: &Self::Config) -> Option<Self>;

    /// Starts from silence, with every smoother settled.
    fn reset(&mut self, config: &Self::Config, settings: &Self::Settings);

    /// Moves smoothly to settings that give the config that it has.
    fn set_params(&mut self, settings: &Self::Settings);

    /// Takes up the levels and gains that the chain it replaces had reached.
    fn copy_state_from(&mut self, old: &Self);

    /// The longest next chunk. It lets a core make decisions at fixed points of the stream.
    fn max_chunk_frames(&self) -> usize {
        usize::MAX
    }

    /// Whether the wet signal already has the dry share of the mix in it.
    fn mixes_itself(_config: &Self::Config) -> bool {
        false
    }

    /// Makes the wet signal, or under `Listen::Sidechain` what the detector hears, with the same delay.
    fn process<S: Simd>(
        &mut self,
        simd: S,
        audio: &mut AudioBuffer,
        key: Option<AudioView>,
        is_metered: bool,
    );

    /// As [`process`](Self::process) and [`post_process`](Self::post_process), when nothing lies between them
    /// or after. `scratch` is there to work in, if the core has no better place.
    #[inline(always)]
    fn process_whole<'a, S: Simd>(
        &'a mut self,
        simd: S,
        input: AudioView<'a>,
        key: Option<AudioView>,
        scratch: &'a mut AudioBuffer,
    ) -> Output<'a> {
        self.process_copy(simd, input, key, scratch)
    }

    /// As [`process_whole`](Self::process_whole) with no key, for `N` channels of whole vectors. Where it can, it
    /// writes the `output` itself and gives nothing.
    #[inline(always)]
    fn process_short<'a, S: Simd, const N: usize>(
        &'a mut self,
        simd: S,
        input: AudioView<'a>,
        _output: &mut [&mut [f32]; N],
        scratch: &'a mut AudioBuffer,
    ) -> Option<Output<'a>> {
        Some(self.process_whole(simd, input, None, scratch))
    }

    /// The plain way to [`process_whole`](Self::process_whole).
    #[inline(always)]
    fn process_copy<'a, S: Simd>(
        &mut self,
        simd: S,
        input: AudioView,
        key: Option<AudioView>,
        audio: &'a mut AudioBuffer,
    ) -> Output<'a> {
        audio.copy_from(input);
        self.process(simd, audio, key, false);
        self.post_process(simd, audio);
        Output::Done(audio.view())
    }

    /// Gives the dry signal any phase shift that the wet one has. `is_cold` if the last chunk did not come here.
    fn match_phase<S: Simd>(&mut self, _simd: S, _dry: &mut AudioBuffer, _is_cold: bool) {}

    /// Under `Listen::Delta`, turns the dry signal of the last chunk into what the wet one would have been with
    /// its makeup and no dynamics.
    fn apply_static_gain<S: Simd>(&mut self, _simd: S, _dry: &mut AudioBuffer) {}

    /// Comes after the mix and the output gain.
    fn post_process<S: Simd>(&mut self, _simd: S, _audio: &mut AudioBuffer) {}

    fn report(&self, reports: &mut Reports);

    fn sibilance_hz(&self) -> f32 {
        0.0
    }

    fn ess_levels(&self) -> Option<EssLevels> {
        None
    }
}
