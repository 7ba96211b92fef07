//! The least of a VST3 host, which can also misbehave.
//!
//! Every `unsafe` block calls a live plugin with pointers to values that outlive the call.

#![allow(unsafe_code)]

mod objects;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod view;

use std::ffi::c_void;
use std::sync::atomic::Ordering::Relaxed;
use std::{mem, ptr};

use anyhow::{Context, Result, ensure};
use libloading::Library;
use plimsoll_dynamics::{Processor, Settings};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::heap;
use crate::support::{Audio, RATE_HZ, library, load, pointers};
use objects::{Changes, Handler, Stream};

/// A parameter, a frame and a normalised value.
pub type Point = (ParamID, int32, f64);

pub struct Vst3 {
    pub class_id: String,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    pub handler: ComWrapper<Handler>,
    /// Last, so that it is unloaded after the plugin has gone.
    _library: Library,
}

fn lent<I: Interface>(object: &ComWrapper<impl Class>) -> *mut I {
    object.as_com_ref::<I>().expect("an interface of the object").as_ptr()
}

impl Vst3 {
    pub fn load<E: Processor>() -> Result<Self> {
        // SAFETY: See the module. The library is our own.
        unsafe {
            let library = Library::new(library::<E>())?;
            let factory = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory")?();
            let factory = ComPtr::from_raw(factory).context("no factory")?;
            let (mut class, mut object): (PClassInfo, *mut c_void) = (mem::zeroed(), ptr::null_mut());
            factory.getClassInfo(0, &mut class);
            factory.createInstance(class.cid.as_ptr(), IComponent_iid.as_ptr(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).context("no component")?;
            let controller = component.cast::<IEditController>().context("no controller")?;
            let handler = ComWrapper::new(Handler::default());
            component.initialize(ptr::null_mut());
            controller.setComponentHandler(lent(&handler));
            if cfg!(windows) {
                // There an id starts with three little-endian numbers.
                [0..4, 4..6, 6..8].into_iter().for_each(|number| class.cid[number].reverse());
            }
            let class_id = class.cid.iter().map(|&byte| char::from(byte.to_ne_bytes()[0])).collect();
            let processor = component.cast().context("no processor")?;
            Ok(Self { class_id, component, processor, controller, handler, _library: library })
        }
    }

    /// A plugin that is ready to play, with buffers declared as 512 frames. Its state comes from the CLAP.
    pub fn started<E: Processor>(
        settings: &E::Settings,
        channels: usize,
        key_channels: usize,
    ) -> Result<Self> {
        let (plugin, mut clap) = (Self::load::<E>()?, load::<E>()?);
        clap.apply(settings)?;
        ensure!(plugin.load_state(&clap.save_state()?[size_of::<u64>()..]));
        plugin.arrange(&[channels, key_channels].map(|width| (1 << width) - 1)).context("no such layout")?;
        let mut setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: 512,
            sampleRate: RATE_HZ,
        };
        // SAFETY: See the module.
        let results =
            unsafe { [plugin.processor.setupProcessing(&mut setup), plugin.component.setActive(1)] };
        ensure!(results == [kResultOk; 2]);
        plugin.reset();
        Ok(plugin)
    }

    pub fn reset(&self) {
        // SAFETY: See the module.
        assert_eq!(unsafe { [0, 1].map(|on| self.processor.setProcessing(on)) }, [kResultOk; 2]);
    }

    /// Asks for these inputs and an output like the first, and returns the inputs that the plugin settles on.
    pub fn arrange(&self, inputs: &[SpeakerArrangement]) -> Option<[SpeakerArrangement; 2]> {
        let (mut inputs, mut output) = (inputs.to_vec(), inputs[0]);
        // SAFETY: See the module.
        unsafe {
            let result =
                self.processor.setBusArrangements(inputs.as_mut_ptr(), inputs.len() as int32, &mut output, 1);
            let settled = |index| {
                let (mut speakers, mut info) = (0, mem::zeroed());
                self.processor.getBusArrangement(BusDirections_::kInput as _, index, &mut speakers);
                self.component.getBusInfo(
                    MediaTypes_::kAudio as _,
                    BusDirections_::kInput as _,
                    index,
                    &mut info,
                );
                assert_eq!(info.channelCount as u32, speakers.count_ones());
                speakers
            };
            (result == kResultOk).then(|| [0, 1].map(settled))
        }
    }

    pub fn id_at(&self, index: usize) -> Option<ParamID> {
        // SAFETY: See the module.
        unsafe {
            let mut info = mem::zeroed();
            (self.controller.getParameterInfo(index as int32, &mut info) == kResultOk).then_some(info.id)
        }
    }

    pub fn id_of<E: Processor>(&self, id: &str) -> ParamID {
        E::Settings::index_of(id).and_then(|index| self.id_at(index)).expect("a parameter's id")
    }

    pub fn latency_frames(&self) -> usize {
        // SAFETY: See the module.
        unsafe { self.processor.getLatencySamples() as usize }
    }

    pub fn latency_announcements(&self) -> usize {
        self.handler.latency_announcements.load(Relaxed)
    }

    pub fn load_state(&self, state: &[u8]) -> bool {
        // SAFETY: See the module.
        unsafe { self.component.setState(lent(&ComWrapper::new(Stream::of(state)))) == kResultOk }
    }

    pub fn save_state(&self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream::of(&[]));
        // SAFETY: See the module.
        assert_eq!(unsafe { self.component.getState(lent(&stream)) }, kResultOk);
        stream.bytes()
    }

    /// A whole clip in one call. With no key, the host lists no bus for it.
    pub fn render(&self, input: &Audio, key: &[Vec<f32>], points: &[Point]) -> Audio {
        let [mut input, mut key, mut output] = [input, key, input].map(<[_]>::to_vec);
        let (listed, frames) = (if key.is_empty() { 1 } else { 2 }, input[0].len());
        let mut inputs = [pointers(&mut input), pointers(&mut key)];
        // SAFETY: The clips are of one length.
        unsafe { self.process_raw(&mut inputs, listed, &mut pointers(&mut output), frames, points) };
        output
    }

    /// One call, in which the host owns up to `listed` of the inputs. Unless it has a new latency to
    /// announce, the plugin must not allocate.
    ///
    /// # Safety
    /// Each channel is null or holds `frames` samples.
    pub unsafe fn process_raw(
        &self,
        inputs: &mut [Vec<*mut f32>; 2],
        listed: usize,
        output: &mut [*mut f32],
        frames: usize,
        points: &[Point],
    ) {
        let bus = |channels: &mut [*mut f32]| AudioBusBuffers {
            numChannels: channels.len() as int32,
            silenceFlags: u64::MAX,
            __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
        };
        let (mut inputs, mut output) = (inputs.each_mut().map(|channels| bus(channels)), bus(output));
        inputs.iter_mut().for_each(|input| input.silenceFlags = 0);
        let changes = ComWrapper::new(Changes::of(points));
        // SAFETY: See the module. In the rest of the struct, zero means none.
        unsafe {
            let mut call = ProcessData {
                numSamples: frames as int32,
                numInputs: listed as int32,
                numOutputs: 1,
                inputs: inputs.as_mut_ptr(),
                outputs: &mut output,
                inputParameterChanges: lent(&changes),
                ..mem::zeroed()
            };
            let latency = self.latency_frames();
            let (result, calls) = heap::calls_in(|| self.processor.process(&mut call));
            assert_eq!(result, kResultOk);
            assert!(calls == 0 || latency != self.latency_frames(), "the audio thread allocates");
        }
        assert!(output.numChannels == 0 || output.silenceFlags == 0, "the output is left marked as silent");
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        // SAFETY: See the module.
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
            self.component.terminate();
        }
    }
}
