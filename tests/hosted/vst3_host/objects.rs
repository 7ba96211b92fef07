//! The objects that a VST3 host lends to a plugin.
//!
//! Every `unsafe` block uses a pointer that the plugin gave for the purpose.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, ThreadId};
use std::{ptr, slice};

use plimsoll_host::Edit;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

use super::{Point, lent};

unsafe fn answer<T>(place: *mut T, value: Option<T>) -> tresult {
    let Some(value) = value else { return kResultFalse };
    if !place.is_null() {
        // SAFETY: See the module.
        unsafe { place.write(value) };
    }
    kResultOk
}

pub struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Stream {
    pub fn of(bytes: &[u8]) -> Self {
        Self(Cursor::new(bytes.to_vec()).into())
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.0.borrow().get_ref().clone()
    }
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, wanted: int32, count: *mut int32) -> tresult {
        // SAFETY: See the module.
        unsafe {
            let read = self.0.borrow_mut().read(slice::from_raw_parts_mut(buffer.cast(), wanted as usize));
            answer(count, read.ok().map(|bytes| bytes as int32))
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, given: int32, count: *mut int32) -> tresult {
        // SAFETY: See the module.
        unsafe {
            let written = self.0.borrow_mut().write_all(slice::from_raw_parts(buffer.cast(), given as usize));
            answer(count, written.ok().map(|()| given))
        }
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let to =
            [SeekFrom::Start(offset as u64), SeekFrom::Current(offset), SeekFrom::End(offset)][mode as usize];
        // SAFETY: See the module.
        unsafe { answer(position, self.0.borrow_mut().seek(to).ok().map(|at| at as int64)) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: See the module.
        unsafe { answer(position, Some(self.0.borrow().position() as int64)) }
    }
}

#[derive(Default)]
pub struct Handler {
    pub latency_announcements: AtomicUsize,
    /// While this is locked, the host is too busy to answer.
    pub busy: Mutex<()>,
    /// Each with the thread that it came on.
    pub edits: Mutex<Vec<(ParamID, Edit, ThreadId)>>,
}

impl Handler {
    fn note(&self, id: ParamID, edit: Edit) -> tresult {
        self.edits.lock().unwrap().push((id, edit, thread::current().id()));
        kResultOk
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler,);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.note(id, Edit::Begin)
    }

    unsafe fn performEdit(&self, id: ParamID, value: ParamValue) -> tresult {
        self.note(id, Edit::Set(value))
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.note(id, Edit::End)
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        drop(self.busy.lock());
        self.latency_announcements
            .fetch_add(usize::from(flags & RestartFlags_::kLatencyChanged != 0), Relaxed);
        kResultOk
    }
}

/// The points of one parameter. There is at least one.
struct Queue(Vec<Point>);

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0[0].0
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getPoint(&self, index: int32, frame: *mut int32, value: *mut ParamValue) -> tresult {
        let point = self.0.get(index as usize);
        // SAFETY: See the module.
        unsafe { answer(frame, point.map(|point| point.1)) | answer(value, point.map(|point| point.2)) }
    }

    unsafe fn addPoint(&self, _: int32, _: ParamValue, _: *mut int32) -> tresult {
        kNotImplemented
    }
}

pub struct Changes(Vec<ComWrapper<Queue>>);

impl Changes {
    pub fn of(points: &[Point]) -> Self {
        let mut points = points.to_vec();
        points.sort_by_key(|&(id, ..)| id);
        Self(points.chunk_by(|a, b| a.0 == b.0).map(|queue| ComWrapper::new(Queue(queue.to_vec()))).collect())
    }
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0.get(index as usize).map_or(ptr::null_mut(), lent)
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        ptr::null_mut()
    }
}
