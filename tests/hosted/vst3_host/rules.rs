//! What the VST3 interfaces allow a plugin, and what it has done that they do not.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};

/// The rules of one host, and the first that its plugin has broken.
pub struct Rules {
    main_thread: ThreadId,
    /// Real hosts hold a lock of their own over some calls, which they would take again for a restart.
    pub is_locked: AtomicBool,
    pub fault: OnceLock<&'static str>,
}

impl Rules {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            main_thread: thread::current().id(),
            is_locked: false.into(),
            fault: OnceLock::new(),
        })
    }

    pub fn require(&self, holds: bool, fault: &'static str) {
        if !holds {
            self.fault.get_or_init(|| fault);
        }
    }

    pub fn require_main_thread(&self) {
        self.require(thread::current().id() == self.main_thread, "it called the host off the main thread");
    }
}
