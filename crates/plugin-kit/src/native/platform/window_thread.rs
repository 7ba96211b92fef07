//! A closed editor leaves no thread behind.
//!
//! On X11 the window has a thread of its own, which baseview 0.4.2 asks to stop and most often does not wait for.
//! That thread is then still freeing OpenGL when the host unloads the plugin or exits, and corrupts its heap.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// A thread that is stuck in a driver must not hang the host.
const TIMEOUT: Duration = Duration::from_secs(10);

/// A thread's folder in `/proc`, which lasts until the last of its destructors has run.
#[derive(Default)]
pub struct WindowThread(OnceLock<PathBuf>);

fn own_folder() -> Option<PathBuf> {
    cfg!(target_os = "linux").then(|| fs::canonicalize("/proc/thread-self").ok())?
}

impl WindowThread {
    /// Call it on the window's thread.
    pub fn register(&self) {
        own_folder().map(|folder| self.0.set(folder));
    }

    /// Call it once the window has been dropped.
    pub fn join(&self) {
        let Some(folder) = self.0.get().filter(|&folder| Some(folder) != own_folder().as_ref()) else {
            return;
        };
        let started = Instant::now();
        while folder.exists() && started.elapsed() < TIMEOUT {
            thread::sleep(Duration::from_millis(1));
        }
    }
}
