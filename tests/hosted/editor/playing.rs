//! A plugin of either format with its editor, in a host that plays and serves it.

use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use plimsoll_dynamics::Processor;
use plimsoll_host::{Edit, Plugin, state_to_json};
use serde_json::Value;

use super::desktop::{Desktop, until};
use super::places::METERS;
use crate::support::{Audio, signal, started};
use crate::vst3_host::Vst3;
use crate::vst3_host::view::{Resizing, View};

/// What the tests ask of a host, whatever its format.
pub trait Host: Sized {
    fn start<E: Processor>() -> Result<Self>;
    fn create_editor(&mut self) -> Result<()>;
    fn set_scale(&mut self, scale: f32) -> Result<()>;
    /// Attaches the editor, calls `pause`, and shows it.
    fn attach(&mut self, window: u32, pause: impl FnOnce(&mut Self) -> Result<()>) -> Result<()>;
    fn close_editor(&mut self) -> Result<()>;
    fn size(&mut self) -> Result<[u32; 2]>;
    /// As a user who drags the host's window.
    fn resize(&mut self, size: [u32; 2]) -> Result<()>;
    fn refuse_sizes(&mut self);
    fn requested_size(&self) -> Option<[u32; 2]>;
    /// One turn of the main loop.
    fn serve(&mut self) -> Result<()>;
    fn render(&mut self, sound: &Audio) -> Result<Audio>;
    fn take_edits(&mut self) -> Vec<(u32, Edit)>;
    fn is_dirty(&self) -> bool;
    /// The parameter whose menu was last opened, and where.
    fn menu(&self) -> Option<(u32, [i32; 2])>;
    fn state(&mut self) -> Result<Value>;
}

impl Host for Plugin {
    fn start<E: Processor>() -> Result<Self> {
        started::<E>(&Default::default(), 2)
    }

    fn create_editor(&mut self) -> Result<()> {
        self.create_editor()
    }

    fn set_scale(&mut self, scale: f32) -> Result<()> {
        self.set_editor_scale(scale.into())
    }

    fn attach(&mut self, window: u32, pause: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.attach_editor(window as usize)?;
        pause(self)?;
        self.show_editor(true)
    }

    fn close_editor(&mut self) -> Result<()> {
        self.close_editor()
    }

    fn size(&mut self) -> Result<[u32; 2]> {
        self.editor_size()
    }

    fn resize(&mut self, size: [u32; 2]) -> Result<()> {
        self.resize_editor(size)
    }

    fn refuse_sizes(&mut self) {
        self.requests().refuses_sizes.store(true, Relaxed);
    }

    fn requested_size(&self) -> Option<[u32; 2]> {
        *self.requests().size.lock().unwrap()
    }

    fn serve(&mut self) -> Result<()> {
        self.serve_main_thread()
    }

    fn render(&mut self, sound: &Audio) -> Result<Audio> {
        self.render(sound, &[])
    }

    fn take_edits(&mut self) -> Vec<(u32, Edit)> {
        self.take_edits().into_iter().map(|(id, edit)| (id.get(), edit)).collect()
    }

    fn is_dirty(&self) -> bool {
        self.requests().is_dirty.load(Relaxed)
    }

    fn menu(&self) -> Option<(u32, [i32; 2])> {
        self.requests().menu.lock().unwrap().map(|(id, position)| (id.get(), position))
    }

    fn state(&mut self) -> Result<Value> {
        state_to_json(&self.save_state()?)
    }
}

pub struct Vst3Host {
    pub view: Option<View>,
    pub plugin: Vst3,
}

impl Vst3Host {
    pub fn view(&self) -> Result<&View> {
        self.view.as_ref().context("the editor has not been created")
    }
}

impl Host for Vst3Host {
    fn start<E: Processor>() -> Result<Self> {
        Ok(Self { view: None, plugin: Vst3::started::<E>(&Default::default(), 2, 2)? })
    }

    fn create_editor(&mut self) -> Result<()> {
        self.view = Some(self.plugin.create_editor()?);
        Ok(())
    }

    fn set_scale(&mut self, scale: f32) -> Result<()> {
        self.view()?.set_scale(scale)
    }

    fn attach(&mut self, window: u32, pause: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.view()?.attach(window as usize)?;
        pause(self)
    }

    fn close_editor(&mut self) -> Result<()> {
        self.view = None;
        Ok(())
    }

    fn size(&mut self) -> Result<[u32; 2]> {
        self.view().map(View::size)
    }

    fn resize(&mut self, size: [u32; 2]) -> Result<()> {
        self.view().map(|view| view.resize(size))
    }

    fn refuse_sizes(&mut self) {
        self.view.iter().for_each(|view| view.frame.resizing.set(Resizing::Refuses));
    }

    fn requested_size(&self) -> Option<[u32; 2]> {
        self.view.as_ref()?.frame.requested_size.get()
    }

    fn serve(&mut self) -> Result<()> {
        self.view.iter().for_each(View::serve);
        self.plugin.serve();
        Ok(())
    }

    fn render(&mut self, sound: &Audio) -> Result<Audio> {
        Ok(self.plugin.render(sound, &[], &[]))
    }

    fn take_edits(&mut self) -> Vec<(u32, Edit)> {
        std::mem::take(&mut self.plugin.handler.edits.lock().unwrap())
    }

    fn is_dirty(&self) -> bool {
        self.plugin.handler.is_dirty.load(Relaxed)
    }

    fn menu(&self) -> Option<(u32, [i32; 2])> {
        *self.plugin.handler.menu.lock().unwrap()
    }

    fn state(&mut self) -> Result<Value> {
        Ok(serde_json::from_slice(&self.plugin.save_state())?)
    }
}

/// Makes a test for each format out of each function that is generic over a [`Host`].
macro_rules! for_each_format {
    ($($test:ident),* $(,)?) => {
        for_each_format!(@in clap, plimsoll_host::Plugin: $($test)*);
        for_each_format!(@in vst3, crate::editor::playing::Vst3Host: $($test)*);
    };
    (@in $module:ident, $host:ty: $($test:ident)*) => {
        mod $module {$(
            #[test]
            fn $test() -> anyhow::Result<()> {
                super::$test::<$host>()
            }
        )*}
    };
}
pub(super) use for_each_format;

pub struct Playing<'a, H> {
    pub host: H,
    pub desktop: &'a Desktop,
    pub window: u32,
    /// Each buffer's sound is another, so that the meters never settle.
    buffers_played: u64,
}

impl<'a, H: Host> Playing<'a, H> {
    /// With a window for the editor, this far from the left of the screen.
    pub fn closed<E: Processor>(desktop: &'a Desktop, left: i16) -> Result<Self> {
        Ok(Self { host: H::start::<E>()?, desktop, window: desktop.window(left)?, buffers_played: 0 })
    }

    pub fn opened<E: Processor>(desktop: &'a Desktop, left: i16) -> Result<Self> {
        let mut playing = Self::closed::<E>(desktop, left)?;
        playing.open()?;
        Ok(playing)
    }

    pub fn open(&mut self) -> Result<()> {
        self.host.create_editor()?;
        self.show()
    }

    pub fn show(&mut self) -> Result<()> {
        self.host.attach(self.window, |_| Ok(()))?;
        until("the editor is drawn", || self.desktop.is_drawn(self.window))
    }

    /// Serves the main thread, with no audio.
    pub fn serve_until(&mut self, what: &str, mut done: impl FnMut(&mut H) -> Result<bool>) -> Result<()> {
        until(what, || self.host.serve().and_then(|()| done(&mut self.host)))
    }

    pub fn play_until(&mut self, what: &str, mut done: impl FnMut(&mut H) -> Result<bool>) -> Result<()> {
        until(what, || {
            self.buffers_played += 1;
            let (mut sound, gain) =
                (signal(self.buffers_played, 2, 512), 0.9f32.powi(self.buffers_played as i32 % 50));
            sound.iter_mut().flatten().for_each(|sample| *sample *= gain);
            self.host.serve()?;
            self.host.render(&sound)?;
            done(&mut self.host)
        })
    }

    /// Each buffer takes at least 10 ms.
    pub fn play_buffers(&mut self, count: usize) -> Result<()> {
        let mut buffers = 0..count;
        self.play_until("the buffers have played", |_| Ok(buffers.next().is_none()))
    }

    /// Plays until the editor has been drawn, and drawn anew three times.
    pub fn expect_live(&mut self) -> Result<()> {
        let (desktop, window) = (self.desktop, self.window);
        self.play_until("the editor is drawn", |_| desktop.is_drawn(window))?;
        for _ in 0..3 {
            let before = desktop.look(window, METERS.0, METERS.1)?;
            self.play_until("the meters move", |_| Ok(desktop.look(window, METERS.0, METERS.1)? != before))?;
        }
        Ok(())
    }

    /// Serves until a gesture has ended, and gives its edits.
    pub fn gesture(&mut self) -> Result<Vec<(u32, Edit)>> {
        let mut edits = Vec::new();
        self.serve_until("a gesture ends", |host| {
            edits.extend(host.take_edits());
            Ok(matches!(edits.last(), Some((_, Edit::End))))
        })?;
        Ok(edits)
    }
}
