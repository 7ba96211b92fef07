//! Makes the archive that users download, and tries it out away from the checkout.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::bundle::{self, FORMATS, PLUGINS};
use crate::{licences, project};

const IS_MACOS: bool = cfg!(target_os = "macos");
const MACOS_TARGETS: [&str; 2] = ["x86_64-apple-darwin", "aarch64-apple-darwin"];

pub fn run(_: &[String]) -> Result<()> {
    let name =
        format!("plimsoll-{}-{OS}-{}", env!("CARGO_PKG_VERSION"), if IS_MACOS { "universal" } else { ARCH });
    let archives = project::target().join("archives");
    let folder = archives.join(&name);
    project::remove(&folder)?;
    fs::create_dir_all(&folder)?;

    build(&folder.join(format!("plimsoll{EXE_SUFFIX}")))?;
    for (plugin, format) in PLUGINS.into_iter().flat_map(|plugin| FORMATS.map(|format| (plugin, format))) {
        project::copy(&plugin.bundle(format), &folder.join(plugin.file_name(format)))?;
    }
    for file in ["LICENSE-MIT", "LICENSE-APACHE", "README.md", "docs"] {
        project::copy(&project::root().join(file), &folder.join(file))?;
    }
    let packages: Vec<_> = PLUGINS.iter().map(|plugin| plugin.package()).chain(["plimsoll".into()]).collect();
    fs::write(folder.join("LICENSES-THIRD-PARTY.txt"), licences::text(&packages)?)?;
    // The page says how to install from the archive first, and is plain enough to read as text.
    project::copy(&project::root().join("docs/install.md"), &folder.join("INSTALL.txt"))?;

    // The tar of Windows and macOS writes zip files too.
    let file = format!("{name}.{}", if cfg!(any(windows, target_os = "macos")) { "zip" } else { "tar.gz" });
    project::run(Command::new("tar").current_dir(&archives).args(["-acf", &file, &name]))?;
    project::remove(&folder)?;
    try_out(&archives.join(&file), &name)?;
    println!("Wrote {}", archives.join(file).display());
    Ok(())
}

/// Builds the bundles where they always go, and the command at `command`.
fn build(command: &Path) -> Result<()> {
    let targets = MACOS_TARGETS.iter().filter(|_| IS_MACOS).map(|target| format!("--target={target}"));
    for plugin in PLUGINS {
        // Cargo leaves out link-time optimisation for a library that is also built as `lib`.
        let mut cargo = project::cargo("rustc --profile dist --locked --crate-type cdylib --package");
        project::run(cargo.arg(plugin.package()).args(targets.clone()))?;
    }
    bundle::wrap(&PLUGINS, "dist", IS_MACOS)?;
    project::run(project::cargo("build --profile dist --locked --package plimsoll").args(targets))?;
    if IS_MACOS {
        let halves = MACOS_TARGETS.map(|target| project::target().join(target).join("dist/plimsoll"));
        project::run(Command::new("lipo").arg("-create").args(halves).arg("-output").arg(command))
    } else {
        project::copy(&project::target().join(format!("dist/plimsoll{EXE_SUFFIX}")), command)
    }
}

fn try_out(archive: &Path, name: &str) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    project::run(Command::new("tar").current_dir(&scratch).arg("-xf").arg(archive))?;
    let folder = scratch.path().join(name);
    project::copy(&project::root().join("tests/fixtures/dynamics-sound.wav"), &folder.join("in.wav"))?;
    for plugin in PLUGINS {
        let mut loaded = plimsoll_host::Plugin::load(&folder.join(plugin.file_name("clap")))?;
        loaded.start(48e3, 1, 512)?;
        let output = loaded.render(&[vec![0.01; 48_000]], &[])?;
        ensure!(output[0].iter().any(|&sample| sample != 0.0), "the unpacked {} is silent", plugin.name);
        let mut command = Command::new(folder.join("plimsoll"));
        project::run(command.current_dir(&folder).args([
            plugin.id,
            "in.wav",
            "-o",
            &format!("{}.wav", plugin.id),
        ]))?;
    }
    Ok(())
}
