//! A plugin's editor, in a window that the caller has made.

use std::ptr;

use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;

use crate::Plugin;

/// What a plugin has told its host about one of its parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin,
    Set(f64),
    End,
}

fn window_api() -> Result<GuiApiType<'static>> {
    GuiApiType::default_for_current_platform().context("this system has no windows")
}

impl Plugin {
    /// Creates, attaches and shows the editor. Gives its width and height.
    pub fn open_editor(&mut self, parent: usize) -> Result<[u32; 2]> {
        self.create_editor()?;
        self.attach_editor(parent)?;
        self.show_editor(true)?;
        self.editor_size()
    }

    pub fn create_editor(&mut self) -> Result<()> {
        let configuration = GuiConfiguration { api_type: window_api()?, is_floating: false };
        Ok(self.extension::<PluginGui>()?.create(&self.instance.plugin_handle(), configuration)?)
    }

    pub fn set_editor_scale(&mut self, scale: f64) -> Result<()> {
        Ok(self.extension::<PluginGui>()?.set_scale(&self.instance.plugin_handle(), scale)?)
    }

    /// `parent` is an X11 window's id or a Windows handle.
    pub fn attach_editor(&mut self, parent: usize) -> Result<()> {
        let window = Window::from_generic_ptr(window_api()?, ptr::without_provenance_mut(parent));
        // SAFETY: To the plugin such a window is a number, which the system checks.
        Ok(unsafe { self.extension::<PluginGui>()?.set_parent(&self.instance.plugin_handle(), window) }?)
    }

    pub fn show_editor(&mut self, is_shown: bool) -> Result<()> {
        let (gui, handle) = (self.extension::<PluginGui>()?, self.instance.plugin_handle());
        Ok(if is_shown { gui.show(&handle) } else { gui.hide(&handle) }?)
    }

    pub fn close_editor(&mut self) -> Result<()> {
        self.extension::<PluginGui>()?.destroy(&self.instance.plugin_handle());
        Ok(())
    }

    pub fn editor_size(&mut self) -> Result<[u32; 2]> {
        let size = self.extension::<PluginGui>()?.get_size(&self.instance.plugin_handle());
        size.map(|size| [size.width, size.height]).context("the editor has no size")
    }

    /// Gives the editor the nearest size that it takes.
    pub fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let (gui, handle) = (self.extension::<PluginGui>()?, self.instance.plugin_handle());
        let size =
            gui.adjust_size(&handle, GuiSize { width, height }).context("the editor cannot be resized")?;
        Ok(gui.set_size(&handle, size)?)
    }

    /// The edits that have come out of the audio calls and the flushes since the last look.
    pub fn take_edits(&mut self) -> Vec<(ClapId, Edit)> {
        let edit = |event: &UnknownEvent| match event.as_core_event()? {
            CoreEventSpace::ParamGestureBegin(event) => Some((event.param_id()?, Edit::Begin)),
            CoreEventSpace::ParamValue(event) => Some((event.param_id()?, Edit::Set(event.value()))),
            CoreEventSpace::ParamGestureEnd(event) => Some((event.param_id()?, Edit::End)),
            _ => None,
        };
        let edits = self.replies.iter().filter_map(edit).collect();
        self.replies.clear();
        edits
    }
}
