//! Builds the bundles, and has `plimsoll-demo` play audio through them.

use std::env::consts::EXE_SUFFIX;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::bundle::{self, PLUGINS};
use crate::project;

pub fn run(arguments: &[String]) -> Result<()> {
    ensure!(arguments.len() <= 1, "`demo` takes one audio file, or none");
    if let Some(file) = arguments.first() {
        ensure!(Path::new(file).is_file(), "there is no file {file}");
    }
    bundle::build(&PLUGINS, "release")?;
    project::run(&mut project::cargo("build --release --package plimsoll-demo"))?;
    let mut demo = Command::new(project::target().join(format!("release/plimsoll-demo{EXE_SUFFIX}")));
    demo.arg(project::target().join("demo"))
        .args(PLUGINS.map(|plugin| plugin.bundle("clap")))
        .args(arguments);
    // It has named the cause of any failure itself.
    ensure!(demo.status()?.success(), "the demo did not finish");
    Ok(())
}
