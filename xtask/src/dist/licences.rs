//! The licences of everything by others that is built into the plugins and the command.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::project;

fn licence_files(folder: &Path) -> Vec<PathBuf> {
    let is_licence = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        path.is_file()
            && ["LICENSE", "LICENCE", "COPYING", "NOTICE", "OFL"].iter().any(|word| name.contains(word))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).filter(is_licence).collect()
}

/// Lists the crates that a selection of packages and targets is built from, and then each distinct licence text once.
pub fn text(selection: &[String]) -> Result<String> {
    let mut tree = project::cargo("tree --locked --edges normal,no-proc-macro --prefix none");
    let tree = project::output(tree.args(selection))?;
    let used: BTreeSet<_> =
        tree.lines().map(|line| line.split(' ').take(2).collect::<Vec<_>>().join(" ")).collect();
    let metadata: Value =
        serde_json::from_str(&project::output(&mut project::cargo("metadata --locked --format-version 1"))?)?;

    let (mut list, mut texts) = (String::new(), BTreeMap::<String, BTreeSet<String>>::new());
    for package in metadata["packages"].as_array().context("Cargo lists no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        let Some(folder) = Path::new(field("manifest_path")).parent().filter(|_| used.contains(&name)) else {
            continue;
        };
        // In one of our own crates, what others made lies under `assets`, with its licence beside it.
        let is_ours = package["source"].is_null();
        if !is_ours {
            let authors = package["authors"].as_array().into_iter().flatten().filter_map(Value::as_str);
            let lines = [field("license"), field("repository")]
                .into_iter()
                .chain(authors)
                .filter(|line| !line.is_empty());
            list += &format!("{name}\n{}", lines.map(|line| format!("    {line}\n")).collect::<String>());
        }
        let own = if is_ours { folder.join("assets") } else { folder.to_owned() };
        // The Audio Unit's wrapper carries C++ libraries, each in a folder under `external`.
        let carried = fs::read_dir(folder.join("external")).into_iter().flatten().flatten();
        for file in carried.map(|entry| entry.path()).chain([own]).flat_map(|folder| licence_files(&folder)) {
            let owner = if is_ours {
                file.file_stem().unwrap_or_default().display().to_string()
            } else {
                name.clone()
            };
            texts
                .entry(String::from_utf8_lossy(&fs::read(&file)?).trim().to_owned())
                .or_default()
                .insert(owner);
        }
    }
    let rule = "=".repeat(80);
    let section = |(text, owners): (String, BTreeSet<String>)| {
        format!("\n{rule}\n{}\n{rule}\n\n{text}\n", Vec::from_iter(owners).join(", "))
    };
    let opening = "Plimsoll is built with the Rust standard library (MIT OR Apache-2.0), a font, and these crates.\n\
        A Windows build made on Linux also holds parts of the MinGW-w64 runtime (ZPL-2.1 and public domain) and of\n\
        libgcc (GPL-3.0 with the GCC Runtime Library Exception).\n\
        The source of each crate is at the address under its name. The licence texts follow the list.";
    Ok(format!("{opening}\n\n{list}{}", texts.into_iter().map(section).collect::<String>()))
}
