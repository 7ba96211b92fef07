//! Saving and loading, as a session does.

use std::io::Write;

use anyhow::{Context, Result};
use clack_extensions::state::PluginState;
use plimsoll_dynamics::Settings;
use serde_json::Value;

use crate::Plugin;

/// A Plimsoll CLAP's state is JSON, after eight bytes that give its length.
pub fn state_to_json(state: &[u8]) -> Result<Value> {
    Ok(serde_json::from_slice(state.get(size_of::<u64>()..).context("the state is cut short")?)?)
}

pub fn state_from_json(json: &Value) -> Vec<u8> {
    let text = json.to_string();
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}

impl Plugin {
    pub fn save_state(&mut self) -> Result<Vec<u8>> {
        let mut state = Vec::new();
        self.save_state_to(&mut state)?;
        Ok(state)
    }

    pub fn save_state_to(&mut self, stream: &mut impl Write) -> Result<()> {
        Ok(self.extension::<PluginState>()?.save(&self.instance.plugin_handle(), stream)?)
    }

    pub fn load_state(&mut self, mut state: &[u8]) -> Result<()> {
        Ok(self.extension::<PluginState>()?.load(&self.instance.plugin_handle(), &mut state)?)
    }

    /// Gives a Plimsoll plugin these settings: the table through its state, and the rest as typed text.
    pub fn apply<S: Settings>(&mut self, settings: &S) -> Result<()> {
        if let Some(id) = S::TABLE_ID {
            let mut json = state_to_json(&self.save_state()?)?;
            json["fields"][id] = serde_json::to_string(settings.table())?.into();
            self.load_state(&state_from_json(&json))?;
        }
        let mut params = S::params().iter().enumerate();
        params.try_for_each(|(index, param)| self.set(param.name(), &param.format(settings.get(index))))
    }
}
