//! One VST3 audio call: the host's queues of automation, merged in time with the audio.

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{int32, kResultOk};
use plimsoll_dynamics::{Processor, Settings};

use super::buses::{Buses, listed};
use super::params::{Automation, Event};
use crate::audio::Audio;

pub struct Renderer<S> {
    automation: Automation<S>,
    /// The next point of each queue. A host sends at most one queue for each parameter.
    next_points: Box<[int32]>,
}

impl<S: Settings> Renderer<S> {
    pub fn new(automation: Automation<S>) -> Self {
        Self { automation, next_points: vec![0; S::params().len()].into() }
    }

    /// Renders up to each point in turn, and returns the latency. With no audio it only applies the points.
    ///
    /// # Safety
    /// `call` is as a host gave it.
    pub unsafe fn render<E: Processor>(
        &mut self,
        mut audio: Option<&mut Audio<E>>,
        call: &ProcessData,
    ) -> Option<u32> {
        // SAFETY: The caller's promise. Samples are read only as 32-bit, and only up to `numSamples`.
        unsafe {
            let is_f32 = call.symbolicSampleSize == SymbolicSampleSizes_::kSample32 as int32;
            let length = usize::try_from(call.numSamples).unwrap_or(0);
            let channels = |bus: Option<&AudioBusBuffers>| {
                let bus = bus.filter(|_| is_f32 && length > 0);
                bus.map_or(&[][..], |bus| listed(bus.__field0.channelBuffers32, bus.numChannels))
            };
            let inputs = listed(call.inputs, call.numInputs);
            let output = channels(listed(call.outputs, call.numOutputs).first());
            if !output.is_empty() {
                (*call.outputs).silenceFlags = 0;
            }
            let buses = Buses { input: channels(inputs.first()), key: channels(inputs.get(1)), output };

            let changes = ComRef::from_raw(call.inputParameterChanges);
            let queues = changes.map_or(0, |changes| changes.getParameterCount().max(0) as usize);
            let queues = queues.min(self.next_points.len());
            self.next_points[..queues].fill(0);
            let mut done = 0;
            loop {
                let next = changes.and_then(|changes| self.apply_until(changes, queues, done, length));
                if let Some(audio) = &mut audio {
                    buses.render(audio, done..next.unwrap_or(length));
                }
                match next {
                    Some(time) => done = time,
                    None => return audio.map(|audio| audio.latency_frames),
                }
            }
        }
    }

    /// Applies every point up to frame `now`, and returns the time of the first one after it.
    unsafe fn apply_until(
        &mut self,
        changes: ComRef<IParameterChanges>,
        queues: usize,
        now: usize,
        length: usize,
    ) -> Option<usize> {
        let first_later = |(index, point): (usize, &mut int32)| {
            // SAFETY: The indices are under the counts that the host gave.
            unsafe {
                let queue = ComRef::from_raw(changes.getParameterData(index as int32))?;
                let (mut offset, mut normal) = (0, 0.0);
                while *point < queue.getPointCount()
                    && queue.getPoint(*point, &mut offset, &mut normal) == kResultOk
                {
                    let time = length.min(offset.max(0) as usize);
                    if time > now {
                        return Some(time);
                    }
                    self.automation.apply(queue.getParameterId(), Event::Normal(normal));
                    *point += 1;
                }
                None
            }
        };
        self.next_points[..queues].iter_mut().enumerate().filter_map(first_later).min()
    }
}
