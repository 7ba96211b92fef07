//! Files that are written aside and renamed, so that a name holds a whole file or none.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempPath;

use crate::stdio;

pub const EXISTS: &str = "it exists already; add --force to replace it";

/// Every file that is being written aside, for the signal handler to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// No file can be started or finished while the guard that this returns is held.
fn remove_unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    paths
}

/// Makes Ctrl-C and a request to stop remove the unfinished files before the process ends.
#[cfg(unix)]
pub fn clean_up_on_signals() -> Result<()> {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // Under nohup, which leaves no terminal, a hang-up must stay ignored.
    let hang_up = io::stderr().is_terminal().then_some(SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up))?;
    std::thread::spawn(move || {
        // Once it is caught, a limit on file size is an ordinary failure to write.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _guard = remove_unfinished();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}

/// Makes Ctrl-C remove the unfinished files before the process ends.
#[cfg(windows)]
pub fn clean_up_on_signals() -> Result<()> {
    Ok(ctrlc::set_handler(|| {
        let _guard = remove_unfinished();
        std::process::exit(130);
    })?)
}

/// True for standard output, a pipe or a device, which are written in place and cannot be rewound.
pub fn is_stream(path: &Path) -> bool {
    stdio::is_dash(path) || fs::metadata(path).is_ok_and(|about| !about.is_file() && !about.is_dir())
}

/// A file on its way to its name. Dropping it removes what was written.
pub struct AtomicFile {
    file: File,
    /// `None` for a stream.
    temporary: Option<TempPath>,
    target: PathBuf,
    may_replace: bool,
}

impl AtomicFile {
    pub fn create(path: &Path, may_replace: bool) -> Result<Self> {
        if is_stream(path) {
            let file = if stdio::is_dash(path) {
                stdio::output()?
            } else {
                File::options().write(true).open(path)?
            };
            return Ok(Self { file, temporary: None, target: path.to_owned(), may_replace });
        }
        ensure!(!path.is_dir(), "it is a folder");
        ensure!(may_replace || fs::symlink_metadata(path).is_err(), EXISTS);
        // A link keeps pointing at the file.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().context("it is not a file's name")?;
        ensure!(folder.is_dir(), "its folder does not exist");

        let mut unfinished = unfinished();
        let made = tempfile::Builder::new()
            .prefix(".plimsoll-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path));
        let (file, temporary) = made?.into_parts();
        unfinished.push(temporary.to_path_buf());
        Ok(Self { file, temporary: Some(temporary), target, may_replace })
    }

    pub fn is_stream(&self) -> bool {
        self.temporary.is_none()
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> Result<()> {
        if let Some(old) = fs::metadata(&self.target).ok().filter(|_| !self.is_stream()) {
            // The old file goes only once the new one would survive a power cut.
            self.file.sync_all()?;
            // Some file systems have no permissions.
            let _ = self.file.set_permissions(old.permissions());
        }
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let mut unfinished = unfinished();
        unfinished.retain(|path| *path != *temporary);
        let renamed = if self.may_replace {
            temporary.persist(&self.target)
        } else {
            temporary.persist_noclobber(&self.target)
        };
        match renamed.map_err(|failure| failure.error) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(EXISTS),
            renamed => Ok(renamed?),
        }
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let mut unfinished = unfinished();
            unfinished.retain(|path| *path != *temporary);
            drop(temporary);
        }
    }
}
