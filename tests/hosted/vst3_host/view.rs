//! A VST3 editor in an X11 window, with the frame and the run loop that a Linux host lends it.
//!
//! Every `unsafe` block calls a live plugin with pointers to values that outlive the call.

use std::cell::{Cell, RefCell};
use std::{mem, ptr};

use anyhow::{Context, Result, ensure};
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::{Vst3, lent};

#[derive(Default)]
struct Frame {
    handlers: RefCell<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
    wanted_size: Cell<Option<[u32; 2]>>,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

fn size_of(rect: &ViewRect) -> [u32; 2] {
    [rect.right - rect.left, rect.bottom - rect.top].map(|length| length as u32)
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: The plugin passes itself and a rectangle.
        unsafe {
            self.wanted_size.set(Some(size_of(&*size)));
            ComRef::from_raw(view).map_or(kInvalidArgument, |view| view.onSize(size))
        }
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, handler: *mut IEventHandler, file: FileDescriptor) -> tresult {
        // SAFETY: The plugin passes one of its objects.
        let handler = unsafe { ComRef::from_raw(handler) };
        self.handlers.borrow_mut().extend(handler.map(|handler| (handler.to_com_ptr(), file)));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kResultOk
    }

    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}

pub struct View {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
}

impl Vst3 {
    pub fn open_editor(&self, parent: u32) -> Result<View> {
        // SAFETY: See the module. To the plugin an X11 window is a number.
        unsafe {
            let view =
                ComPtr::from_raw(self.controller.createView(ViewType::kEditor)).context("no editor")?;
            let view = View { view, frame: ComWrapper::new(Frame::default()) };
            view.view.setFrame(lent(&view.frame));
            view.size();
            let attached = view
                .view
                .attached(ptr::without_provenance_mut(parent as usize), kPlatformTypeX11EmbedWindowID);
            ensure!(attached == kResultOk, "the editor did not open");
            Ok(view)
        }
    }
}

impl View {
    pub fn size(&self) -> [u32; 2] {
        // SAFETY: See the module.
        unsafe {
            let mut rect = mem::zeroed();
            self.view.getSize(&mut rect);
            size_of(&rect)
        }
    }

    /// The last size that the plugin asked its frame for.
    pub fn wanted_size(&self) -> Option<[u32; 2]> {
        self.frame.wanted_size.get()
    }

    /// One turn of the host's main loop.
    pub fn serve(&self) {
        let handlers = self.frame.handlers.borrow().clone();
        // SAFETY: See the module. The plugin's files do not block, so it may be told too often.
        handlers.iter().for_each(|(handler, file)| unsafe { handler.onFDIsSet(*file) });
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: See the module.
        unsafe {
            self.view.removed();
            self.view.setFrame(ptr::null_mut());
        }
    }
}
