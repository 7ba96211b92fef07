//! What stands between a host and nice-plug 0.4.2, and all of the plugins' `unsafe`.
//!
//! The framework serves parameters, state, layouts and the editor. The guards take the audio call from it,
//! and mend the few other calls that need it. Each row has a test in `tests/hosted`.
//!
//! | The framework | The guard |
//! |---|---|
//! | Copies from the null channels of a VST3 bus that is switched off | Takes such a bus as absent |
//! | Reads past the host's list of buses when there is no key bus | Reads only what is listed |
//! | Allocates for a buffer over the declared length, or over 1024 VST3 events | Stores neither |
//! | Writes past the buffer for a late CLAP event | Applies it at the buffer's end |
//! | Announces a CLAP latency outside `activate` | Asks for a restart, and announces it there |
//! | Aborts the host if a VST3 is released just after its latency changes | Waits for the announcement |
//! | Answers a VST3 host's mono key with a stereo one | Reports the arrangement that was asked for |
//! | Panics when asked for the parameter after the last | Refuses |
//! | Lets the audio thread see half of a state, and loads any number from it | See `state` |
//! | Leaves a closed editor's thread running, which crashes a host that then exits | Waits for it to end |
//! | Takes a mutex and copies the key for every buffer | Does neither |
//!
//! Nor does it flush denormals. The engine does that itself, for the command too, so the guards leave
//! the processor's mode as the host set it.

#![allow(unsafe_code)]

mod buses;
pub mod clap;
pub(crate) mod keys;
mod params;
pub(crate) mod threads;
pub mod vst3;
mod vst3_factory;
mod vst3_process;

/// Exports a [`Product`](crate::Product) from this library, as both CLAP and VST3.
#[macro_export]
macro_rules! export {
    ($product:ty) => {
        #[unsafe(export_name = "clap_entry")]
        static CLAP_ENTRY: $crate::guards::clap::Entry = $crate::guards::clap::entry::<$product>();

        #[unsafe(export_name = "GetPluginFactory")]
        extern "system" fn vst3_factory() -> *mut ::std::ffi::c_void {
            $crate::guards::vst3::factory::<$product>()
        }

        #[cfg(all(unix, not(target_os = "macos")))]
        $crate::export!(@module "C", "ModuleEntry"(*mut ::std::ffi::c_void), "ModuleExit");
        #[cfg(target_os = "macos")]
        $crate::export!(@module "C", "bundleEntry"(*mut ::std::ffi::c_void), "bundleExit");
        #[cfg(windows)]
        $crate::export!(@module "system", "InitDll"(), "ExitDll");
    };
    (@module $abi:literal, $enter:literal($($handle:ty)?), $exit:literal) => {
        #[unsafe(export_name = $enter)]
        extern $abi fn vst3_enter($(_: $handle)?) -> bool {
            true
        }

        #[unsafe(export_name = $exit)]
        extern $abi fn vst3_exit() -> bool {
            true
        }
    };
}
