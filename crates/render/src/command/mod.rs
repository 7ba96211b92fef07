//! The command: flags in, jobs run, messages and an exit status out.

mod batch;
mod flags;
mod plan;
mod report;
mod settings;

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::ArgMatches;
use plimsoll_dynamics::{DeesserSettings, DynamicsSettings, MultibandSettings};

use crate::write::atomic_file::{self, AtomicFile};
use crate::{Subcommand, stdio};
pub use report::summary;

/// A mistake on the command line, which gives exit status 2.
#[derive(Debug)]
struct Usage(String);

impl Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// Unlike `eprintln!`, it does not panic when the reader has gone.
fn eprint_line(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Prints to standard output, or to standard error if that is taken. A reader that has seen enough, as `head`
/// does, is no failure.
fn print(text: impl Display, is_taken: bool) -> Result<()> {
    match if is_taken { writeln!(io::stderr(), "{text}") } else { writeln!(io::stdout(), "{text}") } {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error).context("cannot print"),
        _ => Ok(()),
    }
}

pub fn main() -> ExitCode {
    let subcommands = [
        flags::subcommand::<DynamicsSettings>(),
        flags::subcommand::<DeesserSettings>(),
        flags::subcommand::<MultibandSettings>(),
    ];
    let result = match flags::command(subcommands).get_matches_from(wild::args_os()).subcommand() {
        Some((DynamicsSettings::COMMAND, matches)) => run::<DynamicsSettings>(matches),
        Some((DeesserSettings::COMMAND, matches)) => run::<DeesserSettings>(matches),
        Some((MultibandSettings::COMMAND, matches)) => run::<MultibandSettings>(matches),
        _ => unreachable!("clap requires one of the three"),
    };
    result.unwrap_or_else(|error| {
        eprint_line(format_args!("error: {error:#}"));
        ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
    })
}

fn run<K: Subcommand>(matches: &ArgMatches) -> Result<ExitCode> {
    if matches.get_flag("list-presets") {
        return print(settings::list::<K>(), false).map(|()| ExitCode::SUCCESS);
    }
    let settings = settings::resolve::<K>(matches)?;
    let planned = plan::plan(matches)?;
    let is_piped = planned.iter().any(|planned| stdio::is_dash(&planned.job.output));
    atomic_file::clean_up_on_signals()?;
    if let Some(path) = matches.get_one::<PathBuf>("save-preset") {
        let is_audio = plan::is_audio_name(path) || stdio::is_dash(path) && is_piped;
        ensure!(
            !is_audio,
            Usage(format!("{}: a preset needs a file of its own, such as mine.toml", path.display()))
        );
        save_preset(path, &settings, matches.get_flag("force"))
            .with_context(|| stdio::name(path, "output"))?;
    }
    if !planned.is_empty()
        && !matches.contains_id("key")
        && settings::is_chosen(&settings, "sidechain", "external")
    {
        eprint_line(
            "warning: the sidechain is external and there is no --key, so the detector hears silence",
        );
    }

    // Standard output carries one thing: the audio, or else the JSON, or else the report.
    let wants_json = matches.get_flag("json");
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = matches.get_one::<u16>("jobs").map_or(cores, |&jobs| jobs.into());
    let mut printed = Ok(());
    let results = batch::run(&planned, &settings, threads, |planned, result| match result {
        Ok(outcome) => {
            outcome.warnings.iter().for_each(|warning| eprint_line(format_args!("warning: {warning}")));
            if matches.get_flag("report") && printed.is_ok() {
                printed = print(summary(&planned.job, outcome), is_piped || wants_json);
            }
        }
        Err(error) => eprint_line(format_args!("error: {error:#}")),
    });
    printed?;
    if wants_json {
        print(report::json::<K>(&planned, &results), is_piped)?;
    }

    let failures = results.iter().filter(|result| result.is_err()).count();
    if failures > 0 && results.len() > 1 {
        eprint_line(format_args!("{failures} of {} files failed", results.len()));
    }
    Ok(if failures > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn save_preset(path: &Path, settings: &impl Subcommand, may_replace: bool) -> Result<()> {
    let text = plimsoll_presets::to_toml(settings);
    if stdio::is_dash(path) {
        return print(text.trim_end(), false);
    }
    let target = AtomicFile::create(path, may_replace)?;
    target.file().write_all(text.as_bytes())?;
    target.commit()
}
