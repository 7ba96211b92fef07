//! Presets and taps on disk.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use plimsoll_dynamics::Settings;

use crate::text::LARGEST_FILE_BYTES;
use crate::{Error, id_of, parse, parse_taps, to_toml};

fn read_with<T>(path: &Path, parser: fn(&[u8]) -> Result<T, Error>) -> Result<T, Error> {
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(Error::new)
        .and_then(|_| parser(&bytes))
        .map_err(|error| error.in_file(path))
}

/// Reads a preset file. The error names the file.
pub fn load<S: Settings>(path: &Path) -> Result<S, Error> {
    read_with(path, parse)
}

/// Reads a file of FIR taps, as [`parse_taps`] does. The error names the file.
pub fn load_taps(path: &Path) -> Result<Vec<f32>, Error> {
    read_with(path, parse_taps)
}

/// Writes a preset file, and makes its folder if need be. An old file is replaced whole or not at all.
pub fn save<S: Settings>(path: &Path, settings: &S) -> Result<(), Error> {
    replace(path, &to_toml(settings)).map_err(|error| Error::new(error).in_file(path))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A link keeps pointing at the preset.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    // `File::create_new` gives the usual permissions, where a temporary file's own would be private.
    let mut aside = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    aside.write_all(text.as_bytes())?;
    aside.as_file().sync_all()?;
    aside.persist(&path)?;
    Ok(())
}

/// Gives a preset file another path. It never replaces a different file.
pub fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    // Where names ignore case, a change of case alone finds the file itself at `to`.
    let is_itself =
        !to.is_symlink() && !from.is_symlink() && fs::canonicalize(from).ok() == fs::canonicalize(to).ok();
    if to.symlink_metadata().is_ok() && !is_itself && from != to {
        return Err(Error::new("there is already a preset of that name").in_file(to));
    }
    fs::rename(from, to).map_err(|error| Error::new(error).in_file(from))
}

/// Deletes a preset file. Of a link, only the link goes.
pub fn delete(path: &Path) -> Result<(), Error> {
    fs::remove_file(path).map_err(|error| Error::new(error).in_file(path))
}

/// Where the user's own presets for this processor live. The folder may not exist yet.
pub fn user_folder<S: Settings>() -> Option<PathBuf> {
    let from_variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let root = if cfg!(windows) {
        from_variable("APPDATA")?.join("Plimsoll").join("Presets")
    } else if cfg!(target_os = "macos") {
        env::home_dir()?.join("Library/Audio/Presets/Plimsoll")
    } else {
        from_variable("XDG_CONFIG_HOME")
            .or_else(|| Some(env::home_dir()?.join(".config")))?
            .join("plimsoll/presets")
    };
    Some(root.join(S::NAME))
}

/// The name and the path of each preset in a folder, in order of name. A missing folder has none.
pub fn list(folder: &Path) -> Vec<(String, PathBuf)> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut presets: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml")) && path.is_file())
        .filter_map(|path| Some((path.file_stem()?.to_string_lossy().into_owned(), path)))
        .filter(|(name, _)| !name.starts_with('.'))
        .collect();
    presets.sort_by_cached_key(|(name, _)| (id_of(name), name.clone()));
    presets
}
