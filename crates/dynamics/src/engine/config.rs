//! What a chain keeps until it is reset: its structure and its latency.

use super::{Context, Core, Latency};
use crate::control::Routing;
use crate::settings::{ChannelMode, Listen, Sidechain};
use crate::signal::Format;

#[derive(Clone, Copy, PartialEq)]
pub struct ChainConfig<T> {
    pub core: T,
    pub latency: Latency,
    /// The delay that `Fixed Latency` adds, ahead of everything else.
    pub padding_frames: usize,
    pub channel_mode: ChannelMode,
    pub listen: Listen,
    pub is_keyed: bool,
    pub matches_gain: bool,
    pub output_routing: Routing,
}

impl<T> ChainConfig<T> {
    pub fn new<C: Core<Config = T>>(
        Format { rate_hz, channels, .. }: Format,
        lfe: Option<usize>,
        settings: &C::Settings,
    ) -> Self {
        let common = C::common(settings);
        let channel_mode = if channels == 1 { ChannelMode::LeftRight } else { common.channel_mode };
        let processed = if channel_mode.is_one_sided() { 1 } else { channels };
        let [routing, output_routing] =
            [processed, channels].map(|count| Routing::new(count, lfe, common.link_percent));
        let context = Context { rate_hz, routing, output_routing };
        let core = C::config(context, settings);
        let latency = C::latency(&core);
        let fixed_frames =
            if common.fixed_latency { C::longest_automated_latency_frames(context, settings) } else { 0 };
        Self {
            core,
            latency,
            padding_frames: fixed_frames.saturating_sub(latency.frames()),
            channel_mode,
            listen: common.listen,
            is_keyed: common.sidechain == Sidechain::External,
            matches_gain: common.gain_match && common.listen == Listen::Off,
            output_routing,
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.padding_frames + self.latency.frames()
    }
}

impl ChannelMode {
    pub(super) fn is_one_sided(self) -> bool {
        matches!(self, Self::Mid | Self::Side)
    }
}
