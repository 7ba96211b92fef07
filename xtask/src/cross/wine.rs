//! A new, private Windows: a Wine prefix with an X server of its own. Both end when it is dropped.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::{project, system, toolchain};

pub struct Wine {
    prefix: TempDir,
    x_server: Child,
    display: String,
}

impl Wine {
    pub fn start() -> Result<Self> {
        let packages = ["wine", "wine64", "xvfb", "libgl1", "libgl1-mesa-dri", "libxcomposite1"];
        system::install(&packages, &["wine", "wineserver", "Xvfb"])?;
        fs::create_dir_all(toolchain::folder())?;
        let prefix = tempfile::Builder::new().prefix("wine-").tempdir_in(toolchain::folder())?;
        // It finds a free display, and prints the number once it is ready.
        let options = "-displayfd 1 -screen 0 2560x1600x24 -nolisten tcp -noreset".split(' ');
        let x_server =
            Command::new("Xvfb").args(options).stdout(Stdio::piped()).spawn().context("cannot start Xvfb")?;
        let mut wine = Self { prefix, x_server, display: ":".into() };
        BufReader::new(wine.x_server.stdout.take().context("Xvfb has no output")?)
            .read_line(&mut wine.display)?;
        wine.display.truncate(wine.display.trim_end().len());
        ensure!(wine.display != ":", "Xvfb did not start");

        project::run(wine.command("wineboot").arg("--init"))?;
        wine.wait()?;
        wine.supply_random_numbers()?;
        Ok(wine)
    }

    /// Rust's standard library imports `ProcessPrng`, which Windows 10 has and Wine 8 lacks.
    fn supply_random_numbers(&self) -> Result<()> {
        let dll = self.drive_c().join("windows/system32/bcryptprimitives.dll");
        if dll.exists() {
            return Ok(());
        }
        let source = project::root().join("xtask/src/cross/process_prng.c");
        project::run(Command::new("x86_64-w64-mingw32-gcc").arg("-shared").arg(source).arg("-o").arg(dll))
    }

    pub fn drive_c(&self) -> PathBuf {
        self.prefix.path().join("drive_c")
    }

    /// Makes any Wine that `command` starts use this prefix and display.
    pub fn enter<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("WINEPREFIX", self.prefix.path()).env("DISPLAY", &self.display).env("WINEARCH", "win64");
        // Wine takes file names to be in the locale's encoding.
        command.env("LC_ALL", "C.UTF-8").env("WINEDEBUG", "-all").env_remove("WAYLAND_DISPLAY");
        // No offer to download Mono or Gecko, no entries in the user's menus, and no dialog that waits after a crash.
        command.env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d")
    }

    /// A Windows program.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut wine = Command::new("wine");
        self.enter(&mut wine).arg(program);
        wine
    }

    /// Waits until every Windows program has ended.
    pub fn wait(&self) -> Result<()> {
        project::run(self.enter(&mut Command::new("wineserver")).arg("--wait"))
    }

    /// A value in the registry, if it is there.
    pub fn read_registry(&self, key: &str, name: &str) -> Result<Option<String>> {
        let listing =
            self.command("reg").args(["query", key, "/v", name]).output().context("cannot start wine")?;
        let listing = String::from_utf8_lossy(&listing.stdout);
        let value = listing.split_once("    REG_").and_then(|(_, rest)| rest.split_once("    "));
        Ok(value.map(|(_, value)| value.trim_end().to_owned()))
    }

    pub fn write_registry(&self, key: &str, name: &str, kind: &str, value: &str) -> Result<()> {
        project::output(self.command("reg").args(["add", key, "/v", name, "/t", kind, "/d", value, "/f"]))
            .map(drop)
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        // Each fails only if there is nothing left to stop. Asked to end, Xvfb removes its socket.
        let _ = self.enter(&mut Command::new("wineserver")).arg("--kill").status();
        let _ = self.wait();
        let _ = Command::new("sh").args(["-c", &format!("kill {}", self.x_server.id())]).status();
        let _ = self.x_server.wait();
    }
}
