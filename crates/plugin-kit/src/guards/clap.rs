//! The CLAP entry. Its plugin is the framework's, with some of the functions replaced.
//!
//! A host calls each function here with the pointer that `create` gave it, and with arguments that are
//! null or valid for the call, as CLAP requires. Every `unsafe` block below rests on that.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use clap_sys::audio_buffer::clap_audio_buffer;
pub use clap_sys::entry::clap_plugin_entry as Entry;
use clap_sys::events::*;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_param_info, clap_plugin_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use clap_sys::stream::clap_istream;
use clap_sys::version::CLAP_VERSION;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};
use plimsoll_dynamics::Settings;

use super::buses::{Buses, listed};
use super::params::{Automation, Event};
use crate::audio::{Audio, Shared};
use crate::plugin::Plimsoll;
use crate::{Product, SettingsOf, state};

/// Calls a function of a CLAP table, and gives `None` if the table lacks it.
macro_rules! call {
    ($table:expr, $function:ident($($argument:expr),*)) => {
        $table.$function.map(|function| function($($argument),*))
    };
}

pub const fn entry<P: Product>() -> Entry {
    extern "C" fn init(_: *const c_char) -> bool {
        true
    }
    extern "C" fn deinit() {}
    Entry {
        clap_version: CLAP_VERSION,
        init: Some(init),
        deinit: Some(deinit),
        get_factory: Some(factory::<P>),
    }
}

unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: An id ends with a zero.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}

/// A library exports one product, so one static serves.
fn descriptor<P: Product>() -> &'static PluginDescriptor {
    static DESCRIPTOR: OnceLock<PluginDescriptor> = OnceLock::new();
    DESCRIPTOR.get_or_init(PluginDescriptor::for_plugin::<Plimsoll<P>>)
}

unsafe extern "C" fn factory<P: Product>(id: *const c_char) -> *const c_void {
    extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
        1
    }
    extern "C" fn describe<P: Product>(
        _: *const clap_plugin_factory,
        index: u32,
    ) -> *const clap_plugin_descriptor {
        if index == 0 { descriptor::<P>().clap_plugin_descriptor() } else { ptr::null() }
    }
    let factory: &'static _ = const {
        &clap_plugin_factory {
            get_plugin_count: Some(count),
            get_plugin_descriptor: Some(describe::<P>),
            create_plugin: Some(Guard::<P>::create),
        }
    };
    // SAFETY: See the module.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { ptr::from_ref(factory).cast() } else { ptr::null() }
}

#[repr(C)]
struct Guard<P: Product> {
    /// First, so that the host's pointer to it is a pointer to the guard. It keeps the framework's
    /// `plugin_data`, which is all that the framework's functions look at.
    plugin: clap_plugin,
    shared: Arc<Shared<P::Engine>>,
    /// The latency that the host was last told of, or asked to restart for.
    latency_frames: AtomicU32,
    announced_frames: AtomicU32,
    automation: Automation<SettingsOf<P>>,
    host: *const clap_host,
    wrapper: Arc<Wrapper<Plimsoll<P>>>,
    framework: clap_plugin,
    framework_params: clap_plugin_params,
    framework_state: clap_plugin_state,
    params: clap_plugin_params,
    state: clap_plugin_state,
}

impl<P: Product> Guard<P> {
    unsafe extern "C" fn create(
        _: *const clap_plugin_factory,
        host: *const clap_host,
        id: *const c_char,
    ) -> *const clap_plugin {
        // SAFETY: See the module. The framework has both extensions, with these types.
        unsafe {
            if host.is_null() || !is(id, descriptor::<P>().clap_id()) {
                return ptr::null();
            }
            let (wrapper, shared) = Plimsoll::<P>::wrapped(|| Wrapper::<Plimsoll<P>>::new(host));
            let framework = *wrapper.clap_plugin.borrow();
            let extension = |id: &CStr| call!(framework, get_extension(&framework, id.as_ptr()));
            let (Some(params), Some(state)) = (extension(CLAP_EXT_PARAMS), extension(CLAP_EXT_STATE)) else {
                return ptr::null();
            };
            let (params, state) = (*params.cast::<clap_plugin_params>(), *state.cast::<clap_plugin_state>());
            let guard = Self {
                plugin: clap_plugin {
                    destroy: Some(Self::destroy),
                    activate: Some(Self::activate),
                    process: Some(Self::process),
                    get_extension: Some(Self::extension),
                    ..framework
                },
                automation: Automation::new(&shared.controls, |_, control| {
                    wrapper.param_ptr_to_hash[&control]
                }),
                shared,
                latency_frames: AtomicU32::new(0),
                announced_frames: AtomicU32::new(0),
                host,
                wrapper,
                framework,
                framework_params: params,
                framework_state: state,
                params: clap_plugin_params { get_info: Some(Self::param_info), ..params },
                state: clap_plugin_state { load: Some(Self::load), ..state },
            };
            Box::into_raw(Box::new(guard)).cast()
        }
    }

    unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
        // SAFETY: It is the box that `create` made, and the host has finished with it.
        let guard = unsafe { Box::from_raw(plugin.cast::<Self>().cast_mut()) };
        guard.shared.editor.disconnect();
    }

    unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
        // SAFETY: See the module.
        unsafe {
            let guard = &*plugin.cast::<Self>();
            if is(id, CLAP_EXT_PARAMS) {
                ptr::from_ref(&guard.params).cast()
            } else if is(id, CLAP_EXT_STATE) {
                ptr::from_ref(&guard.state).cast()
            } else {
                call!(guard.framework, get_extension(plugin, id)).unwrap_or(ptr::null())
            }
        }
    }

    unsafe extern "C" fn param_info(
        plugin: *const clap_plugin,
        index: u32,
        info: *mut clap_param_info,
    ) -> bool {
        let exists = (index as usize) < SettingsOf::<P>::params().len();
        // SAFETY: See the module.
        exists
            && unsafe { call!((*plugin.cast::<Self>()).framework_params, get_info(plugin, index, info)) }
                == Some(true)
    }

    unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
        // SAFETY: See the module.
        unsafe {
            let guard = &*plugin.cast::<Self>();
            state::load(&guard.shared.controls, || {
                call!(guard.framework_state, load(plugin, stream)) == Some(true)
            })
        }
    }

    unsafe extern "C" fn activate(plugin: *const clap_plugin, rate_hz: f64, fewest: u32, _most: u32) -> bool {
        // SAFETY: See the module. The host's latency extension has this type.
        unsafe {
            let guard = &*plugin.cast::<Self>();
            // No audio passes through the framework, so it needs no room for any.
            if call!(guard.framework, activate(plugin, rate_hz, fewest, 0)) != Some(true) {
                return false;
            }
            let frames = guard.shared.latency_frames().unwrap_or(0);
            guard.note_latency(frames);
            if guard.announced_frames.swap(frames, Relaxed) != frames
                && let Some(latency) =
                    call!((*guard.host), get_extension(guard.host, CLAP_EXT_LATENCY.as_ptr()))
                && let Some(latency) = latency.cast::<clap_host_latency>().as_ref()
            {
                call!(latency, changed(guard.host));
            }
            true
        }
    }

    fn note_latency(&self, frames: u32) {
        self.latency_frames.store(frames, Relaxed);
        self.wrapper.current_latency.store(frames, Relaxed);
    }

    unsafe extern "C" fn process(
        plugin: *const clap_plugin,
        call: *const clap_process,
    ) -> clap_process_status {
        // SAFETY: See the module.
        unsafe {
            let (guard, Some(call)) = (&*plugin.cast::<Self>(), call.as_ref()) else {
                return CLAP_PROCESS_ERROR;
            };
            if guard.shared.editor.was_opened() {
                call!(guard.framework_params, flush(plugin, ptr::null(), call.out_events));
            }
            let Some(frames) = guard.shared.with_audio(|audio| guard.render(audio, call)) else {
                return CLAP_PROCESS_ERROR;
            };
            if frames != guard.latency_frames.load(Relaxed) {
                guard.note_latency(frames);
                guard.wrapper.request_restart();
            }
        }
        // A host that stopped calling at the first quiet buffer would cut off the delay and the release.
        CLAP_PROCESS_CONTINUE
    }

    /// Renders up to each event in turn, and returns the latency.
    #[inline]
    unsafe fn render(&self, audio: &mut Audio<P::Engine>, call: &clap_process) -> u32 {
        // SAFETY: See the module. No stretch ends past `frames_count`, and an event's header gives its type.
        unsafe {
            let channels = |bus: Option<&clap_audio_buffer>| {
                bus.map_or(&[][..], |bus| listed(bus.data32, bus.channel_count))
            };
            let inputs = listed(call.audio_inputs, call.audio_inputs_count);
            let output = channels(listed(call.audio_outputs, call.audio_outputs_count).first());
            if !output.is_empty() {
                (*call.audio_outputs).constant_mask = 0;
            }
            let buses = Buses { input: channels(inputs.first()), key: channels(inputs.get(1)), output };
            let (mut done, length) = (0, call.frames_count as usize);
            let events = call.in_events;
            let count = events.as_ref().and_then(|list| call!(list, size(events))).unwrap_or(0);
            for event in (0..count).filter_map(|index| call!((*events), get(events, index))) {
                let Some((host_id, change)) = parameter_event(event) else { continue };
                let time = length.min((*event).time as usize);
                if time > done {
                    buses.render(audio, done..time);
                    done = time;
                }
                self.automation.apply(host_id, change);
            }
            buses.render(audio, done..length);
        }
        audio.latency_frames
    }
}

unsafe fn parameter_event(event: *const clap_event_header) -> Option<(u32, Event)> {
    // SAFETY: The header says which event it starts.
    unsafe {
        match event.as_ref().map(|header| (header.space_id, header.type_))? {
            (CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE) => {
                let event = &*event.cast::<clap_event_param_value>();
                Some((event.param_id, Event::Value(event.value)))
            }
            (CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_MOD) => {
                let event = &*event.cast::<clap_event_param_mod>();
                Some((event.param_id, Event::Modulation(event.amount)))
            }
            _ => None,
        }
    }
}
