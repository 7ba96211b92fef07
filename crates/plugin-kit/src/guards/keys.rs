//! Keys that the editor does not use reach the host.
//!
//! On Windows and macOS the window hands on a key that it ignores. On X11 it drops it, and it takes the
//! focus at every click. So there, unless a field is being typed in, the window asks for no keys and gives
//! the focus back to the host's window.

use nice_plug_egui::baseview::WindowContext;

#[cfg(not(target_os = "linux"))]
pub fn take(_: &WindowContext, _: bool) {}

/// Call it on the window's thread.
#[cfg(target_os = "linux")]
pub fn take(window: &WindowContext, wanted: bool) {
    // It fails only if the connection or the window has gone, and then there are no keys to route.
    let _ = x11::take(window, wanted);
}

#[cfg(target_os = "linux")]
mod x11 {
    use std::error::Error;

    use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
    use x11rb::protocol::xproto::{
        AtomEnum, ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus,
    };
    use x11rb::xcb_ffi::XCBConnection;

    use super::WindowContext;

    type Result<T> = std::result::Result<T, Box<dyn Error>>;

    pub fn take(context: &WindowContext, wanted: bool) -> Result<()> {
        let handle = context.platform_handle();
        let raw =
            (handle.display_handle().map(|it| it.as_raw()), handle.window_handle().map(|it| it.as_raw()));
        let (Ok(RawDisplayHandle::Xcb(display)), Ok(RawWindowHandle::Xcb(window))) = raw else {
            return Ok(());
        };
        let (pointer, window) = (display.connection.ok_or("no connection")?, window.window.get());
        // Each connection has its own mask, so it must be the window's own connection that changes it.
        // SAFETY: `handle` keeps the connection open, and with `false` this does not close it.
        let server = unsafe { XCBConnection::from_raw_xcb_connection(pointer.as_ptr(), false) }?;

        let mask = server.get_window_attributes(window)?.reply()?.your_event_mask;
        let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
        let change =
            ChangeWindowAttributesAux::new().event_mask(if wanted { mask | keys } else { mask.remove(keys) });
        server.change_window_attributes(window, &change)?.check()?;

        if wanted || server.get_input_focus()?.reply()?.focus == window {
            let focus = if wanted { window } else { top_level(&server, window)? };
            server.set_input_focus(InputFocus::PARENT, focus, x11rb::CURRENT_TIME)?.check()?;
        }
        Ok(())
    }

    /// The host's window around this one: the one that a window manager has marked, or else the outermost.
    fn top_level(server: &XCBConnection, mut window: u32) -> Result<u32> {
        let mark = server.intern_atom(false, b"WM_STATE")?.reply()?.atom;
        loop {
            let tree = server.query_tree(window)?.reply()?;
            let is_marked =
                server.get_property(false, window, mark, AtomEnum::ANY, 0, 0)?.reply()?.type_ != x11rb::NONE;
            if is_marked || tree.parent == tree.root {
                return Ok(window);
            }
            window = tree.parent;
        }
    }
}
