//! The host's side of VST3. It holds each call to the thread and the state that the interfaces allow.
//!
//! Every `unsafe` block uses a pointer that the plugin gave for the purpose.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};

use plimsoll_host::Edit;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

use super::rules::Rules;

/// A parameter, and where its menu was opened.
type OpenedMenu = Arc<Mutex<Option<(ParamID, [i32; 2])>>>;

pub struct Handler {
    rules: Arc<Rules>,
    pub latency_changes: AtomicUsize,
    pub is_dirty: AtomicBool,
    /// Set it, and the host has no call for marking the session dirty.
    pub lacks_set_dirty: AtomicBool,
    pub edits: Mutex<Vec<(ParamID, Edit)>>,
    pub menu: OpenedMenu,
    /// The parameters whose gestures have begun and not ended.
    pub held: Mutex<HashSet<ParamID>>,
}

impl Handler {
    pub fn new(rules: &Arc<Rules>) -> Self {
        Self {
            rules: rules.clone(),
            latency_changes: 0.into(),
            is_dirty: false.into(),
            lacks_set_dirty: false.into(),
            edits: Mutex::default(),
            menu: Arc::default(),
            held: Mutex::default(),
        }
    }

    fn note(&self, id: ParamID, edit: Edit) -> tresult {
        self.rules.require_main_thread();
        let mut held = self.held.lock().unwrap();
        let is_in_order = match edit {
            Edit::Begin => held.insert(id),
            Edit::Set(normalized) => held.contains(&id) && (0.0..=1.0).contains(&normalized),
            Edit::End => held.remove(&id),
        };
        self.rules.require(is_in_order, "it made an edit outside a gesture, or outside its range");
        self.edits.lock().unwrap().push((id, edit));
        kResultOk
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2, IComponentHandler3);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.note(id, Edit::Begin)
    }

    unsafe fn performEdit(&self, id: ParamID, value: ParamValue) -> tresult {
        self.note(id, Edit::Set(value))
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.note(id, Edit::End)
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.rules.require_main_thread();
        self.rules
            .require(!self.rules.is_locked.load(Relaxed), "it asked for a restart inside the host's call");
        self.latency_changes.fetch_add(usize::from(flags & RestartFlags_::kLatencyChanged != 0), Relaxed);
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, is_dirty: TBool) -> tresult {
        self.rules.require_main_thread();
        if self.lacks_set_dirty.load(Relaxed) {
            return kNotImplemented;
        }
        self.is_dirty.store(is_dirty != 0, Relaxed);
        kResultOk
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}

impl IComponentHandler3Trait for Handler {
    unsafe fn createContextMenu(&self, view: *mut IPlugView, id: *const ParamID) -> *mut IContextMenu {
        self.rules.require_main_thread();
        self.rules.require(!view.is_null(), "it asked for a menu with no view");
        // SAFETY: See the module.
        let menu = Menu { id: unsafe { id.as_ref() }.copied(), opened: self.menu.clone() };
        ComWrapper::new(menu).to_com_ptr().expect("its one interface").into_raw()
    }
}

struct Menu {
    id: Option<ParamID>,
    opened: OpenedMenu,
}

impl Class for Menu {
    type Interfaces = (IContextMenu,);
}

impl IContextMenuTrait for Menu {
    unsafe fn getItemCount(&self) -> int32 {
        0
    }

    unsafe fn getItem(&self, _: int32, _: *mut IContextMenuItem, _: *mut *mut IContextMenuTarget) -> tresult {
        kInvalidArgument
    }

    unsafe fn addItem(&self, _: *const IContextMenuItem, _: *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }

    unsafe fn removeItem(&self, _: *const IContextMenuItem, _: *mut IContextMenuTarget) -> tresult {
        kNotImplemented
    }

    unsafe fn popup(&self, x: UCoord, y: UCoord) -> tresult {
        *self.opened.lock().unwrap() = self.id.map(|id| (id, [x, y]));
        kResultOk
    }
}
