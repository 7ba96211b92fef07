//! A plugin's editor, in an X11 window that the caller has made.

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

impl Plugin {
    /// Gives the editor's width and height.
    pub fn open_editor(&mut self, parent: u32) -> Result<[u32; 2]> {
        let (gui, handle) = (self.extension::<PluginGui>()?, self.instance.plugin_handle());
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        // SAFETY: To the plugin an X11 window is a number, which the server checks.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(parent.into()))? };
        gui.show(&handle)?;
        self.editor_size()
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

    /// The edits that have come out of the audio calls since the last look.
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
