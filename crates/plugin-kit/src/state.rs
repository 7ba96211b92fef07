//! What a session keeps. The framework writes it as JSON: under `params`, each parameter by id, as its
//! travel, choice index or switch; under `fields`, the format's version, the table and the editor's state.

use std::cell::Cell;
use std::collections::BTreeMap;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::PluginState;
use plimsoll_dynamics::{Param, STORED_FORMAT, Settings, Unit};

use crate::controls::Controls;

const FORMAT_KEY: &str = "format";
const PROCESSOR_KEY: &str = "processor";
const EDITOR_KEY: &str = "editor";

thread_local! {
    /// The framework gives [`vet`] no way to refuse a state, so the verdict goes round it.
    static REFUSED: Cell<bool> = const { Cell::new(false) };
}

pub fn fields<S: Settings>(controls: &Controls<S>) -> BTreeMap<String, String> {
    let mut fields = BTreeMap::from([
        (FORMAT_KEY.to_owned(), STORED_FORMAT.to_string()),
        (PROCESSOR_KEY.to_owned(), S::NAME.to_owned()),
        (EDITOR_KEY.to_owned(), controls.editor_state().clone()),
    ]);
    if let (Some(id), Ok(table)) = (S::TABLE_ID, serde_json::to_string(controls.settings().table())) {
        fields.insert(id.to_owned(), table);
    }
    fields
}

/// Wraps the framework's loading of a state, and says whether it was taken. A state is taken whole or
/// not at all, and the audio thread never sees it half loaded.
pub fn load<S: Settings>(controls: &Controls<S>, framework_load: impl FnOnce() -> bool) -> bool {
    REFUSED.set(false);
    controls.together(framework_load) && !REFUSED.get()
}

/// Runs before a state is applied. One of another processor or a newer format is emptied, so that it
/// changes nothing. In any other, a value that is missing or impossible becomes the default of the state's
/// format: the nearest end of its range could be a gain of 36 dB.
pub fn vet<S: Settings>(state: &mut PluginState) {
    let format = state.fields.get(FORMAT_KEY).and_then(|format| format.parse().ok());
    let is_ours = state.fields.get(PROCESSOR_KEY).is_some_and(|name| name == S::NAME);
    let (true, Some(format @ 1..=STORED_FORMAT)) = (is_ours, format) else {
        REFUSED.set(true);
        state.params.clear();
        state.fields.clear();
        return;
    };
    let vetted =
        |param: &Param| (param.id().to_owned(), possible(param, format, state.params.get(param.id())));
    state.params = S::params().iter().map(vetted).collect();
}

fn possible(param: &Param, format: u32, saved: Option<&ParamValue>) -> ParamValue {
    let default = param.default_in_format(format);
    match (param.unit(), saved) {
        (Unit::Switch, Some(&ParamValue::Bool(on))) => ParamValue::Bool(on),
        (Unit::Switch, _) => ParamValue::Bool(default != 0.0),
        (Unit::Choice, Some(&ParamValue::I32(index))) if (0..=param.max() as i32).contains(&index) => {
            ParamValue::I32(index)
        }
        (Unit::Choice, _) => ParamValue::I32(default as i32),
        (_, Some(&ParamValue::F32(travel))) if (0.0..=1.0).contains(&travel) => ParamValue::F32(travel),
        _ => ParamValue::F32(param.to_normalized(default) as f32),
    }
}

pub fn apply_fields<S: Settings>(controls: &Controls<S>, fields: &BTreeMap<String, String>) {
    if fields.is_empty() {
        return;
    }
    *controls.editor_state() = fields.get(EDITOR_KEY).cloned().unwrap_or_default();
    let saved = S::TABLE_ID.and_then(|id| serde_json::from_str::<Vec<f32>>(fields.get(id)?).ok());
    if saved.is_none_or(|table| controls.write_table(&table).is_err()) {
        // An empty list is the default table, which every processor takes.
        let _ = controls.write_table(&[]);
    }
}
