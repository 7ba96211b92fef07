//! A page of `plimsoll_editor` in a host's window.

mod link;
mod window;

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

pub use link::Link;
use link::Linked;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{Editor, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, create_egui_editor};
use plimsoll_editor::egui::{Context, Ui, Vec2};
use plimsoll_editor::{HasEditor, Window};
use window::{Callbacks, Handle, Open, Sizes};

use crate::controls::locked;
use crate::guards::keys;
use crate::guards::threads::WindowThread;

fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

/// The sizes that a host may give the window at any zoom from `least_zoom` to `most_zoom`.
fn resize_hint(least_zoom: f32, most_zoom: f32) -> ResizeHint {
    let (smallest, largest) = (logical(Window::SMALLEST * least_zoom), logical(Window::LARGEST * most_zoom));
    ResizeHint::RESIZABLE.with_min_max_logical_size(Some(smallest), Some(largest))
}

/// One instance's editor, as the framework sees it.
pub struct Bridge<P: HasEditor> {
    link: Arc<Link<P::Settings>>,
    /// Made when it is first opened, and kept for its undo.
    editor: Arc<Mutex<Option<plimsoll_editor::Editor<P>>>>,
    sizes: Arc<Mutex<Sizes>>,
}

impl<P: HasEditor> Bridge<P> {
    pub fn new(link: Arc<Link<P::Settings>>) -> Self {
        Self { link, editor: Arc::default(), sizes: Arc::default() }
    }

    fn share(&self) -> Self {
        Self { link: self.link.clone(), editor: self.editor.clone(), sizes: self.sizes.clone() }
    }

    fn window(&self) -> Window {
        Window::from_saved(&self.link.controls.editor_state())
    }

    /// For a window that has gone, or never came.
    fn close(&self) {
        if let Some(editor) = locked(&self.editor).as_mut() {
            editor.close();
        }
        self.link.deliver();
        self.link.disconnect();
        locked(&self.sizes).open = None;
    }
}

impl<P: HasEditor> Editor for Bridge<P> {
    type Handle = Handle<P>;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle<P>>, Box<dyn Error>> {
        let (callbacks, caller) =
            host.map(|host| (Callbacks::new(host.callbacks), host.main_thread_caller)).unzip();
        self.link.connect(context.clone(), caller);
        let host = callbacks.clone().map(|callbacks| HostMethods {
            callbacks: Box::new(callbacks),
            main_thread_caller: Box::new(Linked(self.link.clone())),
        });

        let window = self.window();
        let state = EguiEditorState::from_size(logical(window.size()), window.zoom());
        let settings =
            EguiNiceSettings::new().with_resize_hint(resize_hint(Window::ZOOMS[0], Window::ZOOMS[4]));
        let thread = Arc::new(WindowThread::default());
        let app = App { bridge: self.share(), thread: thread.clone(), typing: None };
        let egui = create_egui_editor(state, self.link.repaint.clone(), settings, app)
            .ok_or("there is no editor")?;
        // With no OpenGL or no display, the libraries beneath may panic where they should fail.
        let spawn = AssertUnwindSafe(|| egui.spawn(parent, wait_for_parent, fallback_scale, context, host));
        let spawned = catch_unwind(spawn).unwrap_or_else(|_| Err("the window could not be made".into()));
        let SpawnedEditor { handle, window } = spawned.inspect_err(|_| {
            thread.wait();
            self.close();
        })?;
        locked(&self.sizes).note(window.size());
        Ok(SpawnedEditor {
            handle: Handle(handle, self.share()),
            window: Open::new(window, thread, callbacks, self.share()),
        })
    }

    fn size(&self) -> NativeSize<u32> {
        let window = self.window();
        locked(&self.sizes).tell(logical(window.size() * window.zoom()))
    }

    fn resize_hint(&self) -> ResizeHint {
        let zoom = self.window().zoom();
        resize_hint(zoom, zoom)
    }
}

/// What runs on the window's thread.
struct App<P: HasEditor> {
    bridge: Bridge<P>,
    thread: Arc<WindowThread>,
    /// Whether the window takes keys, once it has been told.
    typing: Option<bool>,
}

impl<P: HasEditor> NiceEguiApp for App<P> {
    fn build(&mut self, context: Context, _: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.thread.note();
        plimsoll_editor::install_theme(&context);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let Bridge { link, editor, .. } = &self.bridge;
        // A host may run its event loop inside an edit, and so ask for a frame during a frame.
        let Ok(mut editor) = editor.try_lock() else { return };
        let new = || plimsoll_editor::Editor::new(Linked(link.clone()), link.feed.clone());
        // A fault in a page must not take the host and its unsaved work with it.
        if catch_unwind(AssertUnwindSafe(|| editor.get_or_insert_with(new).show(ui))).is_err() {
            editor.take().iter_mut().for_each(plimsoll_editor::Editor::close);
        }

        let typing = ui.ctx().text_edit_focused();
        let holds_focus_idly = !typing && frame.baseview_window().has_focus();
        if self.typing.replace(typing) != Some(typing) || holds_focus_idly {
            frame.set_key_capture(if typing { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
            keys::take(frame.baseview_window(), typing);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        locked(&self.bridge.sizes).open = Some(size.physical);
    }
}
