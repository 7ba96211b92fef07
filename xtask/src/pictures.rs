//! The manual's pictures of the editors.

use anyhow::Result;

use crate::project;

/// With arguments it draws some other size, tab or setting, and leaves the manual's pictures alone.
pub fn run(arguments: &[String]) -> Result<()> {
    let folder = if arguments.is_empty() { project::root().join("docs") } else { project::target() };
    let mut draw = project::cargo("run --quiet --release --package plimsoll-editor --example pictures --");
    project::run(draw.arg(folder.join("pictures")).args(arguments))
}
