//! An open window: its size, and what happens when it closes.

use std::cell::RefCell;
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize, Size};
use nice_plug::editor::{Editor, EditorHandle, HostCallbacks, ParentWindowHandle};
use nice_plug_egui::EguiEditorHandle;
use nice_plug_egui::baseview::{self, WindowSize};
use plimsoll_editor::HasEditor;

use super::Bridge;
use crate::controls::locked;
use crate::guards::threads::WindowThread;

/// nice-plug-egui leaves the zoom out of the size that it reports, so the size is kept here.
#[derive(Default)]
pub struct Sizes {
    pub open: Option<PhysicalSize<u32>>,
    /// The system's, which is not known until a window has been made.
    scale: Option<f64>,
    /// The last size that the host asked for and was given.
    told: Option<NativeSize<u32>>,
}

impl Sizes {
    pub fn note(&mut self, size: WindowSize) {
        (self.open, self.scale) = (Some(size.physical), Some(size.scale_factor));
    }

    /// The size of the open window, or else that of one which would open at `saved`.
    pub fn tell(&mut self, saved: LogicalSize<f32>) -> NativeSize<u32> {
        let size = self.open.map_or_else(|| saved.into(), Size::from);
        *self.told.insert(NativeSize::from_size(size, self.scale.unwrap_or(1.0)))
    }
}

/// The host's callbacks, shared with the window.
#[derive(Clone)]
pub struct Callbacks(Rc<RefCell<Box<dyn HostCallbacks>>>);

impl Callbacks {
    pub fn new(callbacks: Box<dyn HostCallbacks>) -> Self {
        Self(Rc::new(RefCell::new(callbacks)))
    }
}

impl HostCallbacks for Callbacks {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.0.try_borrow_mut()?.request_resize(size, scale)
    }

    fn destroyed(&mut self) {
        if let Ok(mut callbacks) = self.0.try_borrow_mut() {
            callbacks.destroyed();
        }
    }
}

pub struct Open<P: HasEditor> {
    /// Taken only when this is dropped.
    window: Option<baseview::Window>,
    thread: Arc<WindowThread>,
    callbacks: Option<Callbacks>,
    bridge: Bridge<P>,
}

impl<P: HasEditor> Open<P> {
    pub fn new(
        window: baseview::Window,
        thread: Arc<WindowThread>,
        callbacks: Option<Callbacks>,
        bridge: Bridge<P>,
    ) -> Self {
        Self { window: Some(window), thread, callbacks, bridge }
    }

    fn window(&self) -> &baseview::Window {
        self.window.as_ref().expect("the window lasts as long as this does")
    }

    /// A host that asked for the size before the system's scale was known has made its frame too small.
    fn correct_host(&self) {
        let size = self.window().size();
        let native = NativeSize::from_size(size.physical.into(), size.scale_factor);
        let was_wrong = {
            let mut sizes = locked(&self.bridge.sizes);
            sizes.note(size);
            sizes.told.take().is_some_and(|told| told != native)
        };
        if let Some(mut callbacks) = self.callbacks.clone().filter(|_| was_wrong) {
            // A host that refuses keeps its frame, and the window follows that.
            let _ = callbacks.request_resize(size.physical.into(), size.scale_factor);
        }
    }
}

impl<P: HasEditor> Drop for Open<P> {
    /// If the window's thread has panicked, as it does when a host destroys the parent window first,
    /// baseview raises the panic again here, inside the host's call.
    fn drop(&mut self) {
        let window = AssertUnwindSafe(self.window.take());
        let _ = catch_unwind(move || drop(window));
        self.thread.wait();
        self.bridge.close();
    }
}

pub struct Handle<P: HasEditor>(pub EguiEditorHandle, pub Bridge<P>);

impl<P: HasEditor> EditorHandle for Handle<P> {
    type Window = Open<P>;
    type Error = baseview::Error;

    fn run_until_closed(mut open: Open<P>) -> Result<(), Self::Error> {
        open.window.take().map_or(Ok(()), EguiEditorHandle::run_until_closed)
    }

    fn set_parent(&self, parent: ParentWindowHandle, open: &Open<P>) -> Result<(), Self::Error> {
        self.0.set_parent(parent, open.window())
    }

    fn show(&self, open: &Open<P>) -> Result<(), Self::Error> {
        self.0.show(open.window()).inspect(|()| open.correct_host())
    }

    fn hide(&self, open: &Open<P>) -> Result<(), Self::Error> {
        self.0.hide(open.window())
    }

    fn set_size(&self, size: NativeSize<u32>, open: &Open<P>) -> Result<(), Self::Error> {
        self.0.set_size(size, open.window())
    }

    fn host_main_thread_callback(&self, open: &Open<P>) {
        self.1.link.deliver();
        self.0.host_main_thread_callback(open.window());
    }

    fn adjust_size(&self, size: NativeSize<u32>, open: &Open<P>) -> Option<NativeSize<u32>> {
        let now = open.window().size();
        let native = NativeSize::from_size(now.physical.into(), now.scale_factor);
        Some(self.1.resize_hint().adjust_size(size, native, now.scale_factor))
    }

    fn set_fallback_scale_factor(&self, scale: f64, open: &Open<P>) -> Result<(), Self::Error> {
        self.0.set_fallback_scale_factor(scale, open.window()).inspect(|()| open.correct_host())
    }

    fn state_changed(&self) {
        self.1.link.repaint.request_repaint();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.state_changed();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.state_changed();
    }
}
