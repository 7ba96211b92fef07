//! Keys that the editor does not want reach the host.
//!
//! baseview 0.4.2 hooks the thread's message queue and takes out every key that is addressed to its window,
//! wanted or not. Windows calls the newest hook first, so this one comes before it, and addresses such a key to
//! the host's window instead. The key then goes through the host's own loop, with its shortcuts.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::{io, ptr};

use windows_sys::Win32::Foundation::{HWND, LPARAM, LRESULT, WPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::WindowsAndMessaging::{
    CallNextHookEx, GetParent, HC_ACTION, HHOOK, MSG, SetWindowsHookExW, UnhookWindowsHookEx, WH_GETMESSAGE,
    WM_KEYFIRST, WM_KEYLAST,
};

thread_local! {
    /// This thread's editors that want no keys at present.
    static FORWARDING: RefCell<BTreeSet<HWND>> = const { RefCell::new(BTreeSet::new()) };
}

/// Make it after baseview has made the window, and drop it before the library is unloaded.
pub struct KeyForwarding {
    window: HWND,
    hook: HHOOK,
}

impl KeyForwarding {
    pub fn new(window: HWND) -> io::Result<Self> {
        // SAFETY: The hook is for this thread alone, and is removed when this is dropped.
        let hook =
            unsafe { SetWindowsHookExW(WH_GETMESSAGE, Some(forward), ptr::null_mut(), GetCurrentThreadId()) };
        if hook.is_null() { Err(io::Error::last_os_error()) } else { Ok(Self { window, hook }) }
    }

    pub fn set_enabled(&self, is_enabled: bool) {
        // It fails only while the thread is ending.
        let _ = FORWARDING.try_with(|windows| match is_enabled {
            true => windows.borrow_mut().insert(self.window),
            false => windows.borrow_mut().remove(&self.window),
        });
    }
}

impl Drop for KeyForwarding {
    fn drop(&mut self) {
        self.set_enabled(false);
        // SAFETY: It is the handle that `SetWindowsHookExW` gave.
        unsafe { UnhookWindowsHookEx(self.hook) };
    }
}

unsafe extern "system" fn forward(code: i32, removal: WPARAM, message: LPARAM) -> LRESULT {
    // SAFETY: With `HC_ACTION`, Windows lends the hook a message that it may change.
    unsafe {
        if code == HC_ACTION as i32
            && let Some(message) = (message as *mut MSG).as_mut()
            && (WM_KEYFIRST..=WM_KEYLAST).contains(&message.message)
            && FORWARDING.try_with(|windows| windows.borrow().contains(&message.hwnd)) == Ok(true)
        {
            message.hwnd = GetParent(message.hwnd);
        }
        CallNextHookEx(ptr::null_mut(), code, removal, message)
    }
}
