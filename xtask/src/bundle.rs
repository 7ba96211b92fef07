//! Builds the plugins, and wraps each as a CLAP and a VST3 bundle.

use std::env;
use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::project;

#[derive(Clone, Copy, PartialEq)]
pub struct Plugin {
    /// Its folder under `plugins`.
    pub id: &'static str,
    /// As in `bundler.toml`.
    pub name: &'static str,
}

pub const FORMATS: [&str; 2] = ["clap", "vst3"];

pub const PLUGINS: [Plugin; 3] = [
    Plugin { id: "dynamics", name: "Plimsoll Dynamics" },
    Plugin { id: "deesser", name: "Plimsoll De-esser" },
    Plugin { id: "multiband", name: "Plimsoll Multiband" },
];

impl Plugin {
    pub fn named(id: &str) -> Result<Self> {
        let found = PLUGINS.into_iter().find(|plugin| plugin.id == id);
        found.with_context(|| format!("`{id}` is not one of {}", PLUGINS.map(|plugin| plugin.id).join(", ")))
    }

    pub fn package(self) -> String {
        format!("plimsoll-{}-plugin", self.id)
    }

    /// `format` is one of [`FORMATS`].
    pub fn file_name(self, format: &str) -> String {
        format!("{}.{format}", self.name)
    }

    /// Where its bundle is built.
    pub fn bundle(self, format: &str) -> PathBuf {
        project::target().join("bundled").join(self.file_name(format))
    }
}

pub fn run(arguments: &[String]) -> Result<()> {
    let (dev, ids): (Vec<_>, Vec<_>) = arguments.iter().partition(|argument| *argument == "--dev");
    let chosen = ids.into_iter().map(|id| Plugin::named(id)).collect::<Result<Vec<_>>>()?;
    build(if chosen.is_empty() { &PLUGINS } else { &chosen }, if dev.is_empty() { "release" } else { "dev" })
}

/// Builds with one of Cargo's profiles, in one run of it.
pub fn build(plugins: &[Plugin], profile: &str) -> Result<()> {
    let packages = plugins.iter().map(|plugin| format!("--package={}", plugin.package()));
    project::run(project::cargo("build --profile").arg(profile).args(packages))?;
    wrap(plugins, profile, false)
}

/// Builds the bundles and one of the workspace's programs, and runs it on the three CLAPs and more arguments.
pub fn hand_to(package: &str, more: impl FnOnce(&mut Command) -> &mut Command) -> Result<()> {
    build(&PLUGINS, "release")?;
    project::run(project::cargo("build --release --package").arg(package))?;
    let mut program = Command::new(project::target().join(format!("release/{package}{EXE_SUFFIX}")));
    let status = more(program.args(PLUGINS.map(|plugin| plugin.bundle("clap")))).status()?;
    // It has named the cause of any failure itself.
    ensure!(status.success(), "{package} did not finish");
    Ok(())
}

/// Bundles libraries that are built. `universal` joins the two macOS targets.
pub fn wrap(plugins: &[Plugin], profile: &str, universal: bool) -> Result<()> {
    let folder = [format!("--profile={}", if profile == "dev" { "debug" } else { profile })];
    // The bundler looks for its names in the current folder.
    let users_folder = env::current_dir()?;
    env::set_current_dir(project::root())?;
    let wrap_one =
        |plugin: &Plugin| nice_plug_xtask::bundle(&project::target(), &plugin.package(), &folder, universal);
    let result = plugins.iter().try_for_each(wrap_one);
    env::set_current_dir(users_folder)?;
    result
}
