//! The plugin as the framework sees it: names, layouts, parameters, state and activation.
//! Audio goes from the [guards](crate::guards) straight to the engine.

use std::any::Any;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::*;

use crate::audio::{Audio, Shared};
use crate::editor::Bridge;
use crate::{Product, SettingsOf, state};

/// The framework matches a VST3 layout only if its key is as wide as its main bus.
const fn layout(name: &'static str, width: &'static [NonZeroU32; 1]) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(width[0]),
        main_output_channels: Some(width[0]),
        aux_input_ports: width,
        aux_output_ports: &[],
        names: PortNames { layout: Some(name), aux_inputs: &["Sidechain"], ..PortNames::const_default() },
    }
}

thread_local! {
    /// The framework makes the plugin with `Default` and keeps it private, so this is the way in.
    static NEXT_SHARED: Cell<Option<Arc<dyn Any + Send + Sync>>> = const { Cell::new(None) };
}

pub struct Plimsoll<P: Product> {
    shared: Arc<Shared<P::Engine>>,
}

impl<P: Product> Plimsoll<P> {
    /// Calls `wrap`, which makes one plugin, and returns what that plugin shares as well.
    pub fn wrapped<W>(wrap: impl FnOnce() -> W) -> (W, Arc<Shared<P::Engine>>) {
        let shared = Arc::new(Shared::new());
        NEXT_SHARED.set(Some(shared.clone()));
        (wrap(), shared)
    }
}

impl<P: Product> Default for Plimsoll<P> {
    fn default() -> Self {
        let handed = NEXT_SHARED.take().and_then(|shared| shared.downcast().ok());
        Self { shared: handed.unwrap_or_else(|| Arc::new(Shared::new())) }
    }
}

impl<P: Product> Plugin for Plimsoll<P> {
    const NAME: &'static str = P::NAME;
    const VENDOR: &'static str = "Plimsoll";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");

    /// Sessions store a CLAP layout by its place in this list.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[
        layout("Stereo", &[new_nonzero_u32(2)]),
        layout("Mono", &[new_nonzero_u32(1)]),
        layout("5.1", &[new_nonzero_u32(6)]),
        layout("7.1", &[new_nonzero_u32(8)]),
    ];
    /// The guards read the host's events, so the framework's queues stay empty.
    const INPUT_EVENT_CAPACITY: usize = 1;

    type Editor = Bridge<P::Engine>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.shared.controls.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        Some(Bridge::new(self.shared.editor.clone()))
    }

    fn filter_state(saved: &mut PluginState) {
        state::vet::<SettingsOf<P>>(saved);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        let activated = self.shared.activate(config.sample_rate.into(), channels);
        // The CLAP guard announces latency by itself.
        if let (PluginApi::Vst3, Some(frames)) = (context.plugin_api(), self.shared.latency_frames()) {
            context.set_latency_samples(frames);
        }
        activated
    }

    fn reset(&mut self) {
        self.shared.with_audio(Audio::reset);
    }

    /// Reached only when the VST3 guard has a new latency, which the framework takes to the host's
    /// main thread.
    fn process(
        &mut self,
        _: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        if let Some(frames) = self.shared.latency_frames() {
            context.set_latency_samples(frames);
        }
        // The worker takes its tasks in order, so this one comes after the announcement.
        self.shared.announcing.fetch_add(1, Relaxed);
        context.execute_background(());
        ProcessStatus::Normal
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let shared = self.shared.clone();
        Box::new(move |()| _ = shared.announcing.fetch_sub(1, Relaxed))
    }

    fn deactivate(&mut self) {
        if let Some(mut audio) = self.shared.audio.try_lock() {
            *audio = None;
        }
    }
}

impl<P: Product> ClapPlugin for Plimsoll<P> {
    const CLAP_ID: &'static str = P::CLAP_ID;
    const CLAP_DESCRIPTION: Option<&'static str> = Some(P::DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = P::CLAP_FEATURES;
}

impl<P: Product> Vst3Plugin for Plimsoll<P> {
    const VST3_CLASS_ID: [u8; 16] = P::VST3_CLASS_ID;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = P::VST3_SUBCATEGORIES;
}
