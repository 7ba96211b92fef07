//! The VST3 object. It passes most calls to the framework's wrapper as they are.
//!
//! A host's pointers are null or valid for the call, as VST3 requires. Every `unsafe` block below rests
//! on that.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use plimsoll_dynamics::Settings;
use try_lock::TryLock;

use super::buses::listed;
use super::params::Automation;
pub use super::vst3_factory::factory;
use super::vst3_process::Renderer;
use crate::audio::Shared;
use crate::plugin::Plimsoll;
use crate::{Product, SettingsOf, state};

pub(super) struct Guard<P: Product> {
    wrapper: Wrapper<Plimsoll<P>>,
    shared: Arc<Shared<P::Engine>>,
    renderer: TryLock<Renderer<SettingsOf<P>>>,
    /// The speakers of the input, the key and the output, as the host named them.
    arrangements: [AtomicU64; 3],
}

impl<P: Product> Guard<P> {
    pub fn new() -> Self {
        let (wrapper, shared) = Plimsoll::<P>::wrapped(Wrapper::<Plimsoll<P>>::new);
        // SAFETY: The struct is plain numbers, and the index is that of a parameter.
        let host_id = |index, _| unsafe {
            let mut info: ParameterInfo = mem::zeroed();
            wrapper.getParameterInfo(index as int32, &mut info);
            info.id
        };
        let renderer = TryLock::new(Renderer::new(Automation::new(&shared.controls, host_id)));
        Self { wrapper, shared, renderer, arrangements: [SpeakerArr::kStereo; 3].map(AtomicU64::new) }
    }

    fn arrangement(&self, direction: BusDirection, index: int32) -> Option<SpeakerArrangement> {
        let place = match (direction == BusDirections_::kInput as BusDirection, index) {
            (true, 0 | 1) => index as usize,
            (false, 0) => 2,
            _ => return None,
        };
        Some(self.arrangements[place].load(Relaxed))
    }

    /// Only the framework can reach the host's main thread, and it does so only from its own audio call.
    /// So give it one, of a single frame that goes nowhere.
    #[cold]
    fn announce_latency(&self) {
        let mut samples = [0.0f32; 8];
        let mut pointers = samples.each_mut().map(ptr::from_mut);
        let channels = self.arrangements[2].load(Relaxed).count_ones();
        // SAFETY: Both structs are numbers and pointers, for which zero means none. The one bus is no wider
        // than `pointers`, and outlives the call.
        unsafe {
            let mut bus: AudioBusBuffers = mem::zeroed();
            bus.numChannels = channels.min(pointers.len() as u32) as int32;
            bus.__field0.channelBuffers32 = pointers.as_mut_ptr();
            self.wrapper.process(&mut ProcessData {
                numSamples: 1,
                numOutputs: 1,
                outputs: &mut bus,
                ..mem::zeroed()
            });
        }
    }
}

impl<P: Product> Drop for Guard<P> {
    /// The worker, which all instances share, quits on meeting a task for one that has gone. The last
    /// instance then panics as it is released. The limit is for a host that waits on this thread meanwhile.
    fn drop(&mut self) {
        self.shared.editor.disconnect();
        let limit = Instant::now() + Duration::from_secs(2);
        while self.shared.announcing.load(Relaxed) > 0 && Instant::now() < limit {
            thread::sleep(Duration::from_millis(2));
        }
    }
}

impl<P: Product> Class for Guard<P> {
    type Interfaces = (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements, IUnitInfo);
}

/// Methods that go to the framework unchanged.
macro_rules! pass {
    ($interface:ident: $($method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $method(&self, $($argument: $type),*) -> $result {
            // SAFETY: The host's call, passed on.
            unsafe { $interface::$method(&self.wrapper, $($argument),*) }
        }
    )*};
}

impl<P: Product> IPluginBaseTrait for Guard<P> {
    pass! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl<P: Product> IComponentTrait for Guard<P> {
    pass! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: int32, on: TBool) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        let Some(speakers) = self.arrangement(direction, index) else { return kInvalidArgument };
        // SAFETY: See the module. The framework succeeds only if `info` is not null.
        unsafe {
            let result = self.wrapper.getBusInfo(media, direction, index, info);
            if result == kResultOk {
                (*info).channelCount = speakers.count_ones() as int32;
            }
            result
        }
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        // SAFETY: The host's call, passed on.
        unsafe {
            let latency_frames = self.wrapper.getLatencySamples();
            let result = self.wrapper.setActive(on);
            if result == kResultOk && latency_frames != self.wrapper.getLatencySamples() {
                // The framework has announced it, perhaps through its worker. This lets `drop` wait for that.
                self.announce_latency();
            }
            result
        }
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: The host's call, passed on.
        let load = || unsafe { IComponentTrait::setState(&self.wrapper, stream) } == kResultOk;
        if state::load(&self.shared.controls, load) { kResultOk } else { kResultFalse }
    }
}

impl<P: Product> IAudioProcessorTrait for Guard<P> {
    pass! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setupProcessing(setup: *mut ProcessSetup) -> tresult;
        setProcessing(on: TBool) -> tresult;
    }

    /// Takes a key of any width up to the main bus's. For a wider one, or none, it offers the main's.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: See the module.
        let (inputs, outputs) = unsafe { (listed(inputs, input_count), listed(outputs, output_count)) };
        let ((&[input, key], &[mut output]) | (&[input @ key], &[mut output])) = (inputs, outputs) else {
            return kResultFalse;
        };
        // SAFETY: The counts are those of these two lists.
        let result = unsafe { self.wrapper.setBusArrangements([input; 2].as_mut_ptr(), 2, &mut output, 1) };
        if result == kResultOk {
            let key = if (1..=input.count_ones()).contains(&key.count_ones()) { key } else { input };
            self.arrangements
                .iter()
                .zip([input, key, output])
                .for_each(|(held, new)| held.store(new, Relaxed));
        }
        result
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        place: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: See the module.
        let (Some(place), Some(speakers)) = (unsafe { place.as_mut() }, self.arrangement(direction, index))
        else {
            return kInvalidArgument;
        };
        *place = speakers;
        kResultOk
    }

    unsafe fn process(&self, call: *mut ProcessData) -> tresult {
        // SAFETY: See the module.
        unsafe {
            let (Some(call), Some(mut renderer)) = (call.as_ref(), self.renderer.try_lock()) else {
                return kInvalidArgument;
            };
            let Some(frames) = self.shared.with_audio(|audio| renderer.render(Some(audio), call)).flatten()
            else {
                // Some hosts deliver parameters this way before they activate the plugin.
                renderer.render::<P::Engine>(None, call);
                return if call.numSamples == 0 { kResultOk } else { kNotInitialized };
            };
            drop(renderer);
            if frames != self.wrapper.getLatencySamples() {
                self.announce_latency();
            }
        }
        kResultOk
    }

    /// A host that stops calling on silence must first let the delayed sound out.
    unsafe fn getTailSamples(&self) -> uint32 {
        // SAFETY: It reads an atomic.
        unsafe { self.wrapper.getLatencySamples() }
    }
}

impl<P: Product> IEditControllerTrait for Guard<P> {
    pass! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParamStringByValue(id: ParamID, normal: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, normal: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, normal: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, plain: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, normal: ParamValue) -> tresult;
        setComponentHandler(handler: *mut IComponentHandler) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        let exists = (index as usize) < SettingsOf::<P>::params().len();
        // SAFETY: The host's call, passed on.
        if exists { unsafe { self.wrapper.getParameterInfo(index, info) } } else { kInvalidArgument }
    }
}

impl<P: Product> IProcessContextRequirementsTrait for Guard<P> {
    /// Nothing here follows the transport, so the host need not work it out.
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        0
    }
}

impl<P: Product> IUnitInfoTrait for Guard<P> {
    pass! { IUnitInfoTrait:
        getUnitCount() -> int32;
        getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        getProgramName(list: ProgramListID, index: int32, name: *mut String128) -> tresult;
        getProgramInfo(list: ProgramListID, index: int32, attribute: Vst::CString, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        setUnitProgramData(list_or_unit: int32, index: int32, stream: *mut IBStream) -> tresult;
    }
}
