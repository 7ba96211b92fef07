//! A host's window on Windows, its message loop, and a mouse and a keyboard.
//!
//! Every `unsafe` block calls Windows with handles, which it checks, and pointers to values that outlive the call.

#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::{env, mem, ptr};

use anyhow::{Result, ensure};
use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, RECT, WPARAM};
use windows_sys::Win32::Graphics::Gdi::{GetDC, GetPixel, ReleaseDC};
use windows_sys::Win32::UI::HiDpi::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;

thread_local! {
    static HOSTS_KEYS: RefCell<Vec<VIRTUAL_KEY>> = const { RefCell::new(Vec::new()) };
    static FRAMES: Cell<usize> = const { Cell::new(0) };
}

unsafe extern "system" fn host_procedure(window: HWND, message: u32, key: WPARAM, more: LPARAM) -> LRESULT {
    if message == WM_KEYDOWN {
        HOSTS_KEYS.with_borrow_mut(|keys| keys.push(key as VIRTUAL_KEY));
    }
    // SAFETY: See the module.
    unsafe { DefWindowProcW(window, message, key, more) }
}

/// The keys that the host's windows have had since the last look.
pub fn take_hosts_keys() -> Vec<VIRTUAL_KEY> {
    HOSTS_KEYS.take()
}

/// How often an editor inside a host's window has been told to paint.
pub fn frames_drawn() -> usize {
    FRAMES.get()
}

/// One turn of the host's message loop. An editor that is always drawing would never let the queue run empty.
pub fn dispatch_messages() {
    // SAFETY: See the module.
    unsafe {
        let mut message = mem::zeroed();
        for _ in 0..20 {
            if PeekMessageW(&mut message, ptr::null_mut(), 0, 0, PM_REMOVE) != 0 {
                FRAMES.set(
                    FRAMES.get()
                        + usize::from(message.message == WM_PAINT && !GetParent(message.hwnd).is_null()),
                );
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
        }
    }
}

fn size_of_window(window: HWND) -> Option<[u32; 2]> {
    let mut rect = RECT::default();
    // SAFETY: See the module.
    let exists = unsafe { GetClientRect(window, &mut rect) } != 0;
    exists.then_some([rect.right as u32, rect.bottom as u32])
}

/// A host's window, with no border, at the top left of the screen.
pub struct HostWindow {
    handle: HWND,
    lifted_editor: Option<HWND>,
    /// The screen's.
    pub scale: f32,
}

impl HostWindow {
    pub fn new() -> Result<Self> {
        // SAFETY: See the module. After the first time, the first two calls fail and change nothing.
        let (handle, dpi) = unsafe {
            SetProcessDpiAwarenessContext(DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE);
            let name = w!("Host");
            RegisterClassW(&WNDCLASSW {
                lpfnWndProc: Some(host_procedure),
                lpszClassName: name,
                ..mem::zeroed()
            });
            let (style, none) = (WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN, ptr::null_mut());
            let handle = CreateWindowExW(0, name, name, style, 0, 0, 100, 100, none, none, none, none);
            SetForegroundWindow(handle);
            (handle, GetDpiForWindow(handle))
        };
        let percent = dpi * 100 / 96;
        ensure!(env::var("PLIMSOLL_SCREEN_PERCENT")? == percent.to_string(), "the screen is at {percent} %");
        take_hosts_keys();
        Ok(Self { handle, lifted_editor: None, scale: dpi as f32 / 96.0 })
    }

    pub fn as_parent(&self) -> usize {
        self.handle as usize
    }

    pub fn set_size(&self, [width, height]: [u32; 2]) {
        // SAFETY: See the module.
        unsafe { MoveWindow(self.handle, 0, 0, width as i32, height as i32, 1) };
    }

    fn editor(&self) -> HWND {
        // SAFETY: See the module.
        self.lifted_editor.unwrap_or_else(|| unsafe { GetWindow(self.handle, GW_CHILD) })
    }

    /// Wine 8 shows an OpenGL window as black unless it is a top-level one.
    pub fn lift_editor_out(&mut self) {
        self.lifted_editor = Some(self.editor());
        // SAFETY: See the module.
        unsafe { SetParent(self.editor(), ptr::null_mut()) };
    }

    pub fn size(&self) -> [u32; 2] {
        size_of_window(self.handle).unwrap_or_default()
    }

    /// That of the editor's window, if there is one.
    pub fn editor_size(&self) -> Option<[u32; 2]> {
        size_of_window(self.editor())
    }

    pub fn editor_has_focus(&self) -> bool {
        // SAFETY: See the module.
        unsafe { GetFocus() == self.editor() }
    }

    /// How many shades there are along a row of the editor's pixels.
    pub fn shades(&self, columns: std::ops::Range<i32>, row: i32) -> usize {
        // SAFETY: See the module.
        unsafe {
            let surface = GetDC(self.editor());
            let shades: HashSet<_> = columns.map(|column| GetPixel(surface, column, row)).collect();
            ReleaseDC(self.editor(), surface);
            shades.len()
        }
    }
}

impl Drop for HostWindow {
    fn drop(&mut self) {
        // SAFETY: See the module.
        unsafe { DestroyWindow(self.handle) };
    }
}

pub fn move_mouse([x, y]: [i32; 2]) {
    // SAFETY: See the module.
    unsafe { SetCursorPos(x, y) };
}

pub fn hold_button(is_down: bool) {
    // SAFETY: See the module.
    unsafe { mouse_event(if is_down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP }, 0, 0, 0, 0) };
}

/// Presses a key and lets go. Windows gives it to whichever window has the focus.
pub fn tap(key: VIRTUAL_KEY) {
    // SAFETY: See the module.
    unsafe {
        let scan_code = MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8;
        for flags in [0, KEYEVENTF_KEYUP] {
            keybd_event(key as u8, scan_code, flags, 0);
        }
    }
}
