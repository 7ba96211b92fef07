//! The main loop that a Linux host lends to a plugin, and the application that offers one.
//!
//! Every `unsafe` block uses a pointer that the plugin gave for the purpose.

use std::ffi::c_void;
use std::sync::{Arc, Mutex};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef};

use super::rules::Rules;

/// What a plugin has registered with a host's main loop.
pub struct RunLoop {
    rules: Arc<Rules>,
    timers: Mutex<Vec<ComPtr<ITimerHandler>>>,
    files: Mutex<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl RunLoop {
    pub fn new(rules: &Arc<Rules>) -> Self {
        Self { rules: rules.clone(), timers: Mutex::default(), files: Mutex::default() }
    }

    /// One turn, in which every timer is due. The plugin's files must not block.
    pub fn turn(&self) {
        let (timers, files) = (self.timers.lock().unwrap().clone(), self.files.lock().unwrap().clone());
        // SAFETY: The handlers are alive.
        unsafe {
            timers.iter().for_each(|timer| timer.onTimer());
            files.iter().for_each(|(handler, file)| handler.onFDIsSet(*file));
        }
    }

    /// What is left here points into a library that is about to be unloaded.
    pub fn require_empty(&self) {
        let is_empty = self.timers.lock().unwrap().is_empty() && self.files.lock().unwrap().is_empty();
        self.rules.require(is_empty, "it left a handler in the run loop");
    }
}

impl IRunLoopTrait for RunLoop {
    unsafe fn registerEventHandler(&self, handler: *mut IEventHandler, file: FileDescriptor) -> tresult {
        self.rules.require_main_thread();
        // SAFETY: See the module.
        let handler = unsafe { ComRef::from_raw(handler) };
        self.files.lock().unwrap().extend(handler.map(|handler| (handler.to_com_ptr(), file)));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        self.rules.require_main_thread();
        self.files.lock().unwrap().retain(|(held, _)| held.as_ptr() != handler);
        kResultOk
    }

    unsafe fn registerTimer(&self, handler: *mut ITimerHandler, milliseconds: TimerInterval) -> tresult {
        self.rules.require_main_thread();
        self.rules.require(milliseconds > 0, "it asked for a timer with no period");
        // SAFETY: See the module.
        self.timers.lock().unwrap().extend(unsafe { ComRef::from_raw(handler) }.map(|it| it.to_com_ptr()));
        kResultOk
    }

    unsafe fn unregisterTimer(&self, handler: *mut ITimerHandler) -> tresult {
        self.rules.require_main_thread();
        self.timers.lock().unwrap().retain(|held| held.as_ptr() != handler);
        kResultOk
    }
}

/// Makes a type with a `run_loop` field offer it to the plugin.
macro_rules! offer_run_loop {
    ($owner:ty) => {
        impl IRunLoopTrait for $owner {
            offer_run_loop!(@pass registerEventHandler(handler: *mut IEventHandler, file: FileDescriptor));
            offer_run_loop!(@pass unregisterEventHandler(handler: *mut IEventHandler));
            offer_run_loop!(@pass registerTimer(handler: *mut ITimerHandler, period: TimerInterval));
            offer_run_loop!(@pass unregisterTimer(handler: *mut ITimerHandler));
        }
    };
    (@pass $method:ident($($argument:ident: $type:ty),*)) => {
        unsafe fn $method(&self, $($argument: $type),*) -> tresult {
            // SAFETY: The plugin's call, passed on.
            unsafe { self.run_loop.$method($($argument),*) }
        }
    };
}
pub(super) use offer_run_loop;

/// What a plugin is given as it is initialised.
pub struct Application {
    pub name: &'static str,
    pub run_loop: RunLoop,
}

impl Class for Application {
    type Interfaces = (IHostApplication, IRunLoop);
}

offer_run_loop!(Application);

impl IHostApplicationTrait for Application {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        // SAFETY: See the module.
        unsafe { name.write(std::array::from_fn(|at| self.name.encode_utf16().nth(at).unwrap_or(0))) };
        kResultOk
    }

    unsafe fn createInstance(&self, _: *mut TUID, _: *mut TUID, _: *mut *mut c_void) -> tresult {
        kNotImplemented
    }
}
