//! A plugin's library stays in memory once it has been used.
//!
//! Rust's standard library leaves a destructor with each of the host's threads that it has met. Linux would
//! unload the library regardless, and the host would crash as such a thread ended. On Windows each load takes
//! thread-local slots that are never given back, so a host that loaded it again and again would run out, and abort.

/// Call it before anything else in the library.
pub fn keep_loaded() {
    #[cfg(target_os = "linux")]
    // SAFETY: The struct is plain pointers. `dladdr` names this very library, which `dlopen` only marks.
    unsafe {
        let mut library: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(keep_loaded as *const libc::c_void, &mut library) != 0 {
            libc::dlopen(library.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
    #[cfg(windows)]
    // SAFETY: With these flags the name is any address in this library, and the handle is only written.
    unsafe {
        use windows_sys::Win32::System::LibraryLoader::*;
        let flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
        GetModuleHandleExW(flags, keep_loaded as *const u16, &mut std::ptr::null_mut());
    }
}
