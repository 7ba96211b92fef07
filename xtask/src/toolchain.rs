//! Cargo, set up to build on Linux for another system.
//!
//! A target needs its own standard library. Where rustup has not installed one, it is compiled from its
//! source into a sysroot under `target/cross`, once for each compiler. Only that step uses unstable
//! features: the product is always built by the stable compiler as it is.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::{project, system};

pub struct Target {
    pub triple: &'static str,
    /// With none, the target can only be type-checked.
    linker: Option<&'static str>,
    /// Debian's, for the linker and the C library.
    packages: &'static [&'static str],
}

pub const WINDOWS: Target = Target {
    triple: "x86_64-pc-windows-gnu",
    linker: Some("x86_64-w64-mingw32-gcc"),
    packages: &["gcc-mingw-w64-x86-64-win32"],
};

pub const ARM_LINUX: Target = Target {
    triple: "aarch64-unknown-linux-gnu",
    linker: Some("aarch64-linux-gnu-gcc"),
    packages: &["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"],
};

pub const MACOS: [Target; 2] = [
    Target { triple: "aarch64-apple-darwin", linker: None, packages: &[] },
    Target { triple: "x86_64-apple-darwin", linker: None, packages: &[] },
];

/// Where the sysroot and other downloaded or generated tools are kept.
pub fn folder() -> PathBuf {
    project::target().join("cross")
}

fn rustc(words: &str) -> Result<String> {
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    Ok(project::output(rustc.current_dir(project::root()).args(words.split(' ')))?.trim().to_owned())
}

impl Target {
    /// As [`project::cargo`], for this target. What is missing is installed first.
    pub fn cargo(&self, words: &str) -> Result<Command> {
        ensure!(cfg!(target_os = "linux"), "building for {} is done from Linux", self.triple);
        system::install(self.packages, self.linker.as_slice())?;
        let mut cargo = self.with_linker(project::cargo(words));
        if let Some(sysroot) = self.sysroot()? {
            let flags = json!([format!("--sysroot={}", sysroot.display())]);
            // Either variable would hide the setting.
            cargo.env_remove("RUSTFLAGS").env_remove("CARGO_ENCODED_RUSTFLAGS");
            cargo.arg(format!("--config=target.{}.rustflags={flags}", self.triple));
        }
        Ok(cargo)
    }

    /// The variable that holds one of Cargo's settings for this target, such as `RUNNER`.
    pub fn variable(&self, setting: &str) -> String {
        format!("CARGO_TARGET_{}_{setting}", self.triple.to_uppercase().replace('-', "_"))
    }

    fn with_linker(&self, mut cargo: Command) -> Command {
        cargo.arg(format!("--target={}", self.triple));
        cargo.envs(self.linker.map(|linker| (self.variable("LINKER"), linker)));
        cargo
    }

    fn libraries_in(&self, sysroot: &Path) -> PathBuf {
        sysroot.join("lib/rustlib").join(self.triple).join("lib")
    }

    /// The sysroot that has this target's standard library, unless that is the compiler's own.
    fn sysroot(&self) -> Result<Option<PathBuf>> {
        let compilers = PathBuf::from(rustc("--print sysroot")?);
        if self.libraries_in(&compilers).is_dir() {
            return Ok(None);
        }
        let version = rustc("--version")?.split(' ').nth(1).context("rustc has no version")?.to_owned();
        let ours = folder().join(format!("sysroot-{version}"));
        if !self.libraries_in(&ours).is_dir() {
            let Some(source) = library_source(&compilers, &version)? else {
                project::run(Command::new("rustup").args(["target", "add", self.triple]))
                    .with_context(|| format!("there is no standard library for {}", self.triple))?;
                return Ok(None);
            };
            self.build_library(&source, &self.libraries_in(&ours))?;
        }
        Ok(Some(ours))
    }

    fn build_library(&self, source: &Path, place: &Path) -> Result<()> {
        println!("Compiling the standard library for {}, once", self.triple);
        fs::create_dir_all(folder())?;
        let scratch = tempfile::tempdir_in(folder())?;
        let verb = if self.linker.is_some() { "build" } else { "check" };
        // The library's own `dist` profile is the one that rustup's copies are built with.
        let mut cargo = self.with_linker(project::cargo(verb));
        cargo.args(["--locked", "--profile=dist", "--features=backtrace", "--manifest-path"]);
        cargo.arg(source.join("sysroot/Cargo.toml")).arg("--target-dir").arg(scratch.path());
        cargo.env("RUSTC_BOOTSTRAP", "1").env("CARGO_PROFILE_DIST_DEBUG", "0");
        cargo.env("RUSTFLAGS", "-Zforce-unstable-if-unmarked --cap-lints=allow");
        project::run(cargo.env_remove("CARGO_ENCODED_RUSTFLAGS"))?;

        let built = scratch.path().join(self.triple).join("dist/deps");
        for entry in fs::read_dir(&built)? {
            let path = entry?.path();
            if !path.extension().is_some_and(|ending| ending == "rlib" || ending == "rmeta") {
                project::remove(&path)?;
            }
        }
        // One rename, so that an interrupted build leaves nothing that looks whole.
        place.parent().map(fs::create_dir_all).transpose()?;
        Ok(fs::rename(built, place)?)
    }
}

/// The standard library's source: rustup's `rust-src` if that is installed, or else conda-forge's.
fn library_source(compilers_sysroot: &Path, version: &str) -> Result<Option<PathBuf>> {
    let fetched = folder().join(format!("rust-src-{version}"));
    let find = || {
        let sources = [compilers_sysroot, &fetched].map(|root| root.join("lib/rustlib/src/rust/library"));
        sources.into_iter().find(|source| source.is_dir())
    };
    if find().is_none() && system::on_path("micromamba").is_some() {
        let mut micromamba = Command::new("micromamba");
        micromamba.args(["create", "--quiet", "--yes", "--override-channels", "--channel", "conda-forge"]);
        if let Err(error) =
            project::run(micromamba.arg("--prefix").arg(&fetched).arg(format!("rust-src={version}")))
        {
            eprintln!("warning: {error:#}");
        }
    }
    Ok(find())
}
