//! What the editor has to tell its host. On X11 the editor has a thread of its own, and elsewhere it must not be
//! re-entered. So it never calls the host: it leaves a request here, which the host's own thread takes.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use plimsoll_editor::egui::Pos2;

use crate::edits::{Edit, Edits};
use crate::locked;

/// The host's own menu for a parameter.
#[derive(Clone, Copy)]
pub struct Menu {
    pub index: usize,
    /// In the page's points.
    pub position: Pos2,
}

pub struct Requests {
    pub edits: Edits,
    pub host_has_menu: AtomicBool,
    is_dirty: AtomicBool,
    menu: Mutex<Option<Menu>>,
    wake_host: Box<dyn Fn() + Send + Sync>,
}

impl Requests {
    pub fn new(param_count: usize, wake_host: impl Fn() + Send + Sync + 'static) -> Self {
        Self {
            edits: Edits::new(param_count),
            host_has_menu: AtomicBool::new(false),
            is_dirty: AtomicBool::new(false),
            menu: Mutex::new(None),
            wake_host: Box::new(wake_host),
        }
    }

    pub fn wake_host(&self) {
        (self.wake_host)();
    }

    pub fn edit(&self, index: usize, edit: Edit) {
        self.edits.push(index, edit);
        self.wake_host();
    }

    /// Says that the session has a change which no automation carries.
    pub fn mark_dirty(&self) {
        self.is_dirty.store(true, Relaxed);
        self.wake_host();
    }

    pub fn take_dirty(&self) -> bool {
        self.is_dirty.swap(false, Relaxed)
    }

    pub fn show_menu(&self, menu: Menu) {
        *locked(&self.menu) = Some(menu);
        self.wake_host();
    }

    pub fn take_menu(&self) -> Option<Menu> {
        locked(&self.menu).take()
    }
}
