//! The editor's way to the parameters and to the host.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::HostMainThreadCaller;
use nice_plug::prelude::{Param, ParamSetter, PluginApi};
use nice_plug_egui::RepaintNotifier;
use plimsoll_dynamics::Settings;
use plimsoll_editor::{Feed, Host};

use crate::controls::{Control, Controls, locked};

#[derive(Clone, Copy)]
enum Edit {
    Begin,
    /// To this normalised value.
    Set(f32),
    End,
}

impl Edit {
    fn make(self, setter: &ParamSetter, param: &impl Param) {
        match self {
            Self::Begin => setter.begin_set_parameter(param),
            Self::Set(normal) => setter.set_parameter_normalized(param, normal),
            Self::End => setter.end_set_parameter(param),
        }
    }
}

/// The host, while a window is open.
struct Connection {
    context: GuiContext,
    is_clap: bool,
    main_thread: ThreadId,
    caller: Option<Box<dyn HostMainThreadCaller>>,
    /// Edits that wait for the main thread.
    waiting: Vec<(usize, Edit)>,
}

/// What an instance keeps for its editor, open or not.
pub struct Link<S> {
    pub controls: Arc<Controls<S>>,
    pub feed: Arc<Feed>,
    pub repaint: RepaintNotifier,
    was_opened: AtomicBool,
    connection: Mutex<Option<Connection>>,
}

impl<S: Settings> Link<S> {
    pub fn new(controls: Arc<Controls<S>>) -> Self {
        let repaint = RepaintNotifier::new();
        let notifier = repaint.clone();
        let feed = Feed::new(move || notifier.request_repaint());
        Self { controls, feed, repaint, was_opened: AtomicBool::new(false), connection: Mutex::new(None) }
    }

    /// Once true, it stays: an editor's last edits may still be queued after it has closed.
    #[inline]
    pub fn was_opened(&self) -> bool {
        self.was_opened.load(Relaxed)
    }

    /// Call it on the host's main thread.
    pub(super) fn connect(&self, context: GuiContext, caller: Option<Box<dyn HostMainThreadCaller>>) {
        self.was_opened.store(true, Relaxed);
        let (is_clap, main_thread) = (context.plugin_api() == PluginApi::Clap, thread::current().id());
        *locked(&self.connection) =
            Some(Connection { context, is_clap, main_thread, caller, waiting: Vec::new() });
    }

    /// After this the window's thread cannot reach the framework, which panics if it is reached while it
    /// is being dropped. So it must come first when a host removes a plugin whose editor is open.
    pub fn disconnect(&self) {
        *locked(&self.connection) = None;
    }

    fn make(&self, context: &GuiContext, index: usize, edit: Edit) {
        let (setter, control) = (context.param_setter(), &self.controls.all()[index]);
        // The framework waits for a VST3 host to send an edit back. Ardour never does for a parameter that
        // cannot be automated, nor does any host that has stopped calling a bypassed plugin.
        if let (PluginApi::Vst3, Edit::Set(normal)) = (context.plugin_api(), edit) {
            control.store(normal);
        }
        match control {
            Control::Continuous(param) => edit.make(&setter, param),
            Control::Choice(choice) => edit.make(&setter, choice),
            Control::Switch(switch) => edit.make(&setter, switch),
        }
    }

    /// On X11 the window has a thread of its own. CLAP takes edits from any thread, but VST3 does not.
    fn send(&self, index: usize, edit: Edit) {
        let mut guard = locked(&self.connection);
        let Some(connection) = guard.as_mut() else { return };
        if connection.main_thread == thread::current().id() {
            connection.waiting.push((index, edit));
            drop(guard);
            self.deliver();
        } else if let Some(caller) = connection.caller.as_mut().filter(|_| !connection.is_clap) {
            connection.waiting.push((index, edit));
            if connection.waiting.len() == 1 {
                caller.call_main_thread();
            }
        } else {
            self.make(&connection.context, index, edit);
        }
    }

    /// Makes the edits that wait, on the main thread. No lock is held, since a host may call back.
    pub(super) fn deliver(&self) {
        let taken = locked(&self.connection)
            .as_mut()
            .map(|open| (open.context.clone(), std::mem::take(&mut open.waiting)));
        if let Some((context, edits)) = taken {
            edits.into_iter().for_each(|(index, edit)| self.make(&context, index, edit));
        }
    }
}

/// A [`Link`], as the editor and the window see it.
pub struct Linked<S>(pub Arc<Link<S>>);

impl<S: Settings> HostMainThreadCaller for Linked<S> {
    fn call_main_thread(&mut self) {
        if let Some(Connection { caller: Some(caller), .. }) = locked(&self.0.connection).as_mut() {
            caller.call_main_thread();
        }
    }
}

impl<S: Settings> Host<S> for Linked<S> {
    fn settings(&self) -> S {
        self.0.controls.settings()
    }

    fn begin(&mut self, index: usize) {
        self.0.send(index, Edit::Begin);
    }

    fn set(&mut self, index: usize, value: f32) {
        self.0.send(index, Edit::Set(S::params()[index].to_normalized(value) as f32));
    }

    fn end(&mut self, index: usize) {
        self.0.send(index, Edit::End);
    }

    fn set_table(&mut self, values: &[f32]) {
        // The editor has already tried it on its own copy of the settings.
        let _ = self.0.controls.together(|| self.0.controls.write_table(values));
    }

    fn saved(&self) -> String {
        self.0.controls.editor_state().clone()
    }

    fn save(&mut self, text: String) {
        *self.0.controls.editor_state() = text;
    }
}
