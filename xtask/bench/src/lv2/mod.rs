//! Plays audio through an LV2 plugin, to measure the peers. It needs no library of the system's.

#![allow(unsafe_code, reason = "loading a library and calling its C functions")]

mod description;

use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use libloading::Library;
use lv2_raw::{LV2Descriptor, LV2Feature, LV2Handle, LV2UridMap};

use crate::Audio;
use description::Carries;
pub use description::Description;

/// Room for the displays that some plugins send whether or not an editor is open.
const EVENT_BYTES: usize = 1 << 20;
/// An atom's header, and a sequence's.
const EMPTY_SEQUENCE_BYTES: u32 = 8;

/// `LV2_Options_Option`. A list of them ends with one that is all zero.
#[repr(C)]
struct Setting {
    context_and_subject: [u32; 2],
    key: u32,
    size: u32,
    kind: u32,
    value: *const i32,
}

fn number_for(uri: &CStr) -> u32 {
    static SEEN: Mutex<Vec<CString>> = Mutex::new(Vec::new());
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    if !seen.iter().any(|old| **old == *uri) {
        seen.push(uri.to_owned());
    }
    1 + seen.iter().take_while(|old| ***old != *uri).count() as u32
}

extern "C" fn map_uri(_: *mut c_void, uri: *const c_char) -> u32 {
    // SAFETY: A plugin passes a string that ends with a zero.
    number_for(unsafe { CStr::from_ptr(uri) })
}

pub struct Instance {
    descriptor: &'static LV2Descriptor,
    handle: LV2Handle,
    buffer_frames: usize,
    /// What each port carries, whether it is an input, and the memory that it is connected to.
    ports: Vec<(Carries, bool, Vec<f32>)>,
}

fn descriptor(description: &Description, uri: &str) -> Result<&'static LV2Descriptor> {
    type Entry = extern "C" fn(u32) -> Option<&'static LV2Descriptor>;
    // SAFETY: The user installed this library as an LV2 plugin, so it has this entry. It is never unloaded.
    unsafe {
        let entry =
            *ManuallyDrop::new(Library::new(&description.library)?).get::<Entry>(b"lv2_descriptor")?;
        let mut all = (0..).map_while(|index| entry(index));
        all.find(|found| CStr::from_ptr(found.uri).to_bytes() == uri.as_bytes())
            .context("its library lacks it")
    }
}

/// The URI map and the longest buffer. A plugin may keep these pointers, so they are never freed.
fn features(buffer_frames: usize) -> [*const LV2Feature; 3] {
    let longest = Setting {
        context_and_subject: [0; 2],
        key: number_for(c"http://lv2plug.in/ns/ext/buf-size#maxBlockLength"),
        size: size_of::<i32>() as u32,
        kind: number_for(c"http://lv2plug.in/ns/ext/atom#Int"),
        value: Box::into_raw(Box::new(buffer_frames as i32)),
    };
    let end = Setting { key: 0, size: 0, kind: 0, value: ptr::null(), ..longest };
    let settings = Box::into_raw(Box::new([longest, end])).cast();
    let map = Box::into_raw(Box::new(LV2UridMap { handle: ptr::null_mut(), map: map_uri })).cast();
    let feature =
        |uri: &CStr, data| Box::into_raw(Box::new(LV2Feature { uri: uri.as_ptr(), data })).cast_const();
    [
        feature(c"http://lv2plug.in/ns/ext/urid#map", map),
        feature(c"http://lv2plug.in/ns/ext/options#options", settings),
        ptr::null(),
    ]
}

impl Instance {
    /// `controls` are symbols and their values. The other controls have their defaults.
    pub fn start(
        uri: &str,
        description: &Description,
        controls: &[(String, f32)],
        rate_hz: f64,
        buffer_frames: usize,
    ) -> Result<Self> {
        let memory = |port: &description::Port| match port.carries {
            Carries::Audio => vec![0.0; buffer_frames],
            Carries::Control => vec![port.default],
            Carries::Events => vec![0.0; EVENT_BYTES / size_of::<f32>()],
        };
        let mut ports: Vec<_> =
            description.ports.iter().map(|port| (port.carries, port.is_input, memory(port))).collect();
        for (symbol, value) in controls {
            let index = description.ports.iter().position(|port| port.symbol == *symbol);
            ports[index.with_context(|| format!("this version has no control `{symbol}`"))?].2[0] = *value;
        }
        let descriptor = descriptor(description, uri)?;
        let bundle = CString::new(format!("{}/", description.bundle.display()))?;
        let handle =
            (descriptor.instantiate)(descriptor, rate_hz, bundle.as_ptr(), features(buffer_frames).as_ptr());
        ensure!(!handle.is_null(), "it refused to start");
        for (index, (.., memory)) in (0..).zip(&mut ports) {
            (descriptor.connect_port)(handle, index, memory.as_mut_ptr().cast());
        }
        descriptor.activate.inspect(|activate| activate(handle));
        Ok(Self { descriptor, handle, buffer_frames, ports })
    }

    /// The first audio ports each way are the main ones.
    fn audio_ports(&mut self, inputs: bool) -> impl Iterator<Item = &mut Vec<f32>> {
        let ports = self.ports.iter_mut().filter(move |port| (port.0, port.1) == (Carries::Audio, inputs));
        ports.map(|(.., memory)| memory)
    }

    /// Replaces the audio, and gives the time that the plugin's own calls took, the clock's cost included.
    pub fn render(&mut self, audio: &mut Audio) -> Duration {
        let (mut spent, length) = (Duration::ZERO, audio[0].len());
        let sequence = number_for(c"http://lv2plug.in/ns/ext/atom#Sequence");
        for start in (0..length).step_by(self.buffer_frames) {
            let frames = self.buffer_frames.min(length - start);
            for (port, channel) in self.audio_ports(true).zip(&*audio) {
                port[..frames].copy_from_slice(&channel[start..][..frames]);
            }
            for (_, is_input, memory) in self.ports.iter_mut().filter(|port| port.0 == Carries::Events) {
                let size =
                    if *is_input { EMPTY_SEQUENCE_BYTES } else { EVENT_BYTES as u32 - EMPTY_SEQUENCE_BYTES };
                memory[..2].copy_from_slice(&[size, sequence].map(f32::from_bits));
            }
            let started = Instant::now();
            (self.descriptor.run)(self.handle, frames as u32);
            spent += started.elapsed();
            for (port, channel) in self.audio_ports(false).zip(&mut *audio) {
                channel[start..][..frames].copy_from_slice(&port[..frames]);
            }
        }
        spent
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.descriptor.deactivate.inspect(|deactivate| deactivate(self.handle));
        (self.descriptor.cleanup)(self.handle);
    }
}
