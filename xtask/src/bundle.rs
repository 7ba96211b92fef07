//! Builds the plugins, and wraps each as a CLAP and a VST3 bundle.

use std::env::consts::EXE_SUFFIX;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::product::{FORMATS, Format, PLUGINS, Platform, Plugin};
use crate::{macos, project};

pub fn run(arguments: &[String]) -> Result<()> {
    let (dev, ids): (Vec<_>, Vec<_>) = arguments.iter().partition(|argument| *argument == "--dev");
    let chosen = ids.into_iter().map(|id| Plugin::named(id)).collect::<Result<Vec<_>>>()?;
    build(if chosen.is_empty() { &PLUGINS } else { &chosen }, if dev.is_empty() { "release" } else { "dev" })
}

/// Builds with one of Cargo's profiles, in one run of it.
pub fn build(plugins: &[Plugin], profile: &str) -> Result<()> {
    let packages = plugins.iter().map(|plugin| format!("--package={}", plugin.package()));
    project::run(project::cargo("build --profile").arg(profile).args(packages))?;
    let built = project::target().join(if profile == "dev" { "debug" } else { profile });
    for &plugin in plugins {
        for format in FORMATS {
            let library = built.join(plugin.library_name(Platform::HOST));
            wrap(&library, plugin, format, Platform::HOST, &project::target().join("bundled"))?;
            eprintln!("Wrote {}", plugin.bundle(format).display());
        }
    }
    Ok(())
}

/// Builds the bundles and one of the workspace's programs, and runs it on the three CLAPs and more arguments.
pub fn hand_to(package: &str, more: impl FnOnce(&mut Command) -> &mut Command) -> Result<()> {
    build(&PLUGINS, "release")?;
    project::run(project::cargo("build --release --package").arg(package))?;
    let mut program = Command::new(project::target().join(format!("release/{package}{EXE_SUFFIX}")));
    let status = more(program.args(PLUGINS.map(|plugin| plugin.bundle(Format::Clap)))).status()?;
    // It has named the cause of any failure itself.
    ensure!(status.success(), "{package} did not finish");
    Ok(())
}

/// Makes a bundle of a library, in `folder`.
pub fn wrap(library: &Path, plugin: Plugin, format: Format, platform: Platform, folder: &Path) -> Result<()> {
    let bundle = folder.join(plugin.file_name(format));
    // A host may have the old one loaded, so it is never written into.
    project::remove(&bundle)?;
    project::copy(library, &folder.join(plugin.library_in_bundle(format, platform)))?;
    if platform.os == "macos" { macos::seal(&bundle, plugin, format) } else { Ok(()) }
}
