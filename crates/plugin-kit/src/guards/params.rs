//! Connects the controls to the framework, and to a host's automation.

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::{ParamPtr, Params};
use plimsoll_dynamics::Settings;

use crate::controls::{Control, Controls};
use crate::state;

// SAFETY: The pointers are into a boxed slice that `self` owns and never changes.
unsafe impl<S: Settings> Params for Controls<S> {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let pairs = S::params().iter().zip(self.all());
        pairs
            .map(|(param, control)| (param.id().to_owned(), control.as_ptr(), param.group().to_owned()))
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        state::fields(self)
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        state::apply_fields(self, fields);
    }
}

impl Control {
    /// Sets it from any thread, without the host.
    pub fn store(&self, normal: f32) {
        // SAFETY: `self` is alive, and the call only stores atomics.
        unsafe { self.as_ptr()._internal_set_normalized_value(normal) };
    }
}

/// What a host's event does to a parameter.
#[derive(Clone, Copy)]
pub enum Event {
    /// From 0 to 1, as in VST3.
    Normal(f64),
    /// From 0 to 1, or the index of a choice, as in CLAP.
    Value(f64),
    /// An offset to a `Value`, which is not saved.
    Modulation(f64),
}

/// The controls by the numbers that a host knows them by.
pub struct Automation<S> {
    sorted: Box<[(u32, ParamPtr)]>,
    _owner: Arc<Controls<S>>,
}

impl<S: Settings> Automation<S> {
    pub fn new(controls: &Arc<Controls<S>>, host_id: impl Fn(usize, ParamPtr) -> u32) -> Self {
        let pointers = controls.all().iter().map(|control| control.as_ptr());
        let mut sorted: Box<[_]> =
            pointers.enumerate().map(|(index, ptr)| (host_id(index, ptr), ptr)).collect();
        sorted.sort_by_key(|&(id, _)| id);
        Self { sorted, _owner: controls.clone() }
    }

    /// Ignores an unknown id, and a number that is not finite.
    pub fn apply(&self, host_id: u32, event: Event) {
        let (Event::Normal(number) | Event::Value(number) | Event::Modulation(number)) = event;
        let Ok(found) = self.sorted.binary_search_by_key(&host_id, |&(id, _)| id) else { return };
        let (control, number) = (self.sorted[found].1, number as f32);
        if !number.is_finite() {
            return;
        }
        // SAFETY: `_owner` keeps the control alive, and these calls only read it and store atomics.
        unsafe {
            let steps = control.step_count().unwrap_or(1) as f32;
            match event {
                Event::Normal(_) => control._internal_set_normalized_value(number),
                Event::Value(_) => control._internal_set_normalized_value(number / steps),
                Event::Modulation(_) => control._internal_modulate_value(number / steps),
            };
        }
    }
}
