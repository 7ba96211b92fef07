//! Builds the bundles, and has `plimsoll-demo` play audio through them.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::{bundle, project};

pub fn run(arguments: &[String]) -> Result<()> {
    ensure!(arguments.len() <= 1, "`demo` takes one audio file, or none");
    if let Some(file) = arguments.first() {
        ensure!(Path::new(file).is_file(), "there is no file {file}");
    }
    bundle::hand_to("plimsoll-demo", |command| command.arg(project::target().join("demo")).args(arguments))
}
