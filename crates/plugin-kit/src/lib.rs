//! One CLAP and VST3 plugin around any [`Processor`]. A plugin crate names its [`Product`] and calls
//! [`export!`].

mod audio;
mod changes;
mod controls;
mod editor;
#[doc(hidden)]
pub mod guards;
mod plugin;
mod state;

pub use nice_plug::prelude::{ClapFeature, Vst3SubCategory};
use plimsoll_dynamics::Processor;

/// What tells one plugin from another. Sessions find a plugin by its ids, so they never change.
pub trait Product: 'static {
    type Engine: plimsoll_editor::HasEditor;

    const NAME: &'static str;
    const DESCRIPTION: &'static str;
    const CLAP_ID: &'static str;
    const CLAP_FEATURES: &'static [ClapFeature];
    const VST3_CLASS_ID: [u8; 16];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory];
}

type SettingsOf<P> = <<P as Product>::Engine as Processor>::Settings;
