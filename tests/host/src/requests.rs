//! The host's side of CLAP.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_host::prelude::*;

pub(crate) struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = &'a Requests;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostLatency>().register::<HostGui>();
    }
}

/// How often a plugin has called its host.
#[derive(Default)]
pub struct Requests {
    restarts: AtomicUsize,
    timely_latencies: AtomicUsize,
    untimely_latencies: AtomicUsize,
    activating: AtomicBool,
    wanted_size: Mutex<Option<[u32; 2]>>,
}

impl Requests {
    pub fn restarts(&self) -> usize {
        self.restarts.load(Relaxed)
    }

    /// Announcements of a new latency: during activation, where CLAP allows them, and at any other time.
    pub fn latency_announcements(&self) -> (usize, usize) {
        (self.timely_latencies.load(Relaxed), self.untimely_latencies.load(Relaxed))
    }

    /// The last size that the editor asked for.
    pub fn wanted_size(&self) -> Option<[u32; 2]> {
        *self.wanted_size.lock().ok()?
    }

    pub(crate) fn set_activating(&self, activating: bool) {
        self.activating.store(activating, Relaxed);
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restarts.fetch_add(1, Relaxed);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {}
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        if let Ok(mut wanted) = self.wanted_size.lock() {
            *wanted = Some([size.width, size.height]);
        }
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

impl<'a> MainThreadHandler<'a> for &'a Requests {}

impl HostLatencyImpl for &Requests {
    fn changed(&self) {
        let count =
            if self.activating.load(Relaxed) { &self.timely_latencies } else { &self.untimely_latencies };
        count.fetch_add(1, Relaxed);
    }
}
