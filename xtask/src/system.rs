//! Programs that a command needs from the system.

use std::env;
use std::env::consts::EXE_SUFFIX;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::project;

pub fn on_path(program: &str) -> Option<PathBuf> {
    let folders = env::var_os("PATH")?;
    env::split_paths(&folders)
        .map(|folder| folder.join(format!("{program}{EXE_SUFFIX}")))
        .find(|path| path.is_file())
}

/// Installs those of Debian's `packages` that are missing. A system with no `apt-get` must have `programs` already.
pub fn install(packages: &[&str], programs: &[&str]) -> Result<()> {
    if on_path("apt-get").is_none() {
        let missing: Vec<_> = programs.iter().copied().filter(|program| on_path(program).is_none()).collect();
        ensure!(
            missing.is_empty(),
            "{} must be installed. Debian's packages are: {}",
            missing.join(", "),
            packages.join(" ")
        );
        return Ok(());
    }
    let missing: Vec<_> = packages.iter().copied().filter(|package| !is_installed(package)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    println!("Installing with apt-get: {}", missing.join(" "));
    let is_root = project::output(Command::new("id").arg("-u"))?.trim() == "0";
    let apt_get = |words: &str| {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]).args(words.split(' '));
        command
    };
    project::run(&mut apt_get("update"))?;
    project::run(apt_get("install --yes --no-install-recommends").args(missing))
}

fn is_installed(package: &str) -> bool {
    let status = Command::new("dpkg-query").args(["--show", "--showformat=${Status}", package]).output();
    status.is_ok_and(|status| String::from_utf8_lossy(&status.stdout).contains("ok installed"))
}
