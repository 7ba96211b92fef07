//! From the paths on the command line to jobs, no two of which touch the same file.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Context, Result, bail, ensure};
use clap::ArgMatches;

use super::Usage;
use crate::stdio::is_dash;
use crate::write::atomic_file::is_stream;
use crate::{Container, Depth, Job};

/// A folder holds other things too, so there the name decides what is tried.
const AUDIO_EXTENSIONS: [&str; 15] = [
    "wav", "wave", "bwf", "rf64", "aif", "aiff", "aifc", "caf", "flac", "mp2", "mp3", "ogg", "oga", "m4a",
    "aac",
];

const KEY_ROLE: &str = "the key for";

pub struct PlannedJob {
    pub job: Job,
    /// The folder to make for the output.
    pub folder: Option<PathBuf>,
    /// Why it must not run.
    pub refusal: Option<String>,
}

fn usage(message: impl Into<String>) -> Usage {
    Usage(message.into())
}

pub fn plan(matches: &ArgMatches) -> Result<Vec<PlannedJob>> {
    let inputs: Vec<&PathBuf> = matches.get_many("input").into_iter().flatten().collect();
    let Some(output) = matches.get_one::<PathBuf>("output") else { return Ok(Vec::new()) };
    ensure!(!inputs.is_empty(), usage("there is an output and no input"));
    let format = matches.get_one::<Container>("format").copied();
    let depth = matches.get_one::<Depth>("depth").copied();
    let is_float = depth == Some(Depth::Float32);
    let key = matches.get_one::<PathBuf>("key").cloned();
    let job = |input: &Path, output: PathBuf, container| Job {
        input: input.to_owned(),
        key: key.clone(),
        plot: matches.get_flag("plot").then(|| output.with_extension("png")),
        output,
        container,
        depth,
        is_measured: matches.get_flag("report") || matches.get_flag("json"),
        may_replace: matches.get_flag("force"),
    };

    let is_many = inputs.len() > 1 || inputs[0].is_dir();
    let names_folder =
        !is_dash(output) && output.is_dir() || output.to_string_lossy().ends_with(is_separator);
    let mut planned = Vec::new();
    if is_many || names_folder {
        let names_file = is_stream(output) || output.is_file() || !names_folder && is_audio_name(output);
        ensure!(
            !names_file,
            usage(format!("{}: for several inputs, the output must be a folder", output.display()))
        );
        for (input, name) in files(&inputs, output)? {
            let named = Container::named_by(&name);
            let container = format.or(named.filter(|_| !is_float)).unwrap_or(Container::Wav);
            let path = output.join(if named == Some(container) { name } else { renamed(name, container) });
            let folder = path.parent().map(Path::to_owned);
            planned.push(PlannedJob { job: job(&input, path, container), folder, refusal: None });
        }
    } else {
        ensure!(
            !(matches.get_flag("plot") && is_stream(output)),
            usage("--plot needs an output file to stand beside")
        );
        let job = job(inputs[0], output.clone(), container(output, format)?);
        planned.push(PlannedJob { job, folder: None, refusal: None });
    }

    if let Some(key) = key.as_deref().filter(|key| is_stream(key)) {
        ensure!(planned.len() == 1, usage("a key from a pipe can serve only one input"));
        ensure!(key != planned[0].job.input, usage("the input and the key cannot come from the same pipe"));
    }
    let has_flac = planned.iter().any(|planned| planned.job.container == Container::Flac);
    ensure!(!(is_float && has_flac), usage("FLAC holds no floats; use --depth 24, or write WAV"));
    refuse_clashes(&mut planned);
    Ok(planned)
}

/// `take.mp3` becomes `take.wav`, and `take.2` becomes `take.2.wav`.
fn renamed(name: PathBuf, container: Container) -> PathBuf {
    if is_audio_name(&name) {
        name.with_extension(container.extension())
    } else {
        name.with_added_extension(container.extension())
    }
}

pub fn is_audio_name(path: &Path) -> bool {
    path.extension().is_some_and(|end| AUDIO_EXTENSIONS.iter().any(|known| end.eq_ignore_ascii_case(known)))
}

fn container(output: &Path, format: Option<Container>) -> Result<Container> {
    match (Container::named_by(output), format) {
        (Some(named), Some(format)) if named != format => {
            bail!(usage(format!(
                "{}: its name does not agree with --format {}",
                output.display(),
                format.extension()
            )))
        }
        (Some(container), _) | (_, Some(container)) => Ok(container),
        _ if is_stream(output) => Ok(Container::Wav),
        _ => bail!(usage(format!(
            "{}: the output must end in .wav or .flac, or in / for a folder",
            output.display()
        ))),
    }
}

/// Each input file once, with its name inside the output folder.
fn files(inputs: &[&PathBuf], output: &Path) -> Result<Vec<(PathBuf, PathBuf)>> {
    let mut files = Vec::new();
    for &input in inputs {
        ensure!(
            !is_dash(input),
            usage("standard input has no name to give a file in a folder; name the output file")
        );
        if input.is_dir() {
            let count = files.len();
            walk(input, Path::new(""), &identity(output), &mut files)?;
            ensure!(files.len() > count, "{}: the folder holds no audio files", input.display());
        } else {
            files.push((input.clone(), input.file_name().unwrap_or(input.as_os_str()).into()));
        }
    }
    let mut seen = HashSet::new();
    files.retain(|(input, name)| seen.insert((identity(input), name.clone())));
    Ok(files)
}

/// Leaves out what is hidden, links to folders, and the output folder.
fn walk(folder: &Path, prefix: &Path, output: &Path, files: &mut Vec<(PathBuf, PathBuf)>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| folder.display().to_string())?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, name) = (entry.path(), prefix.join(entry.file_name()));
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            if identity(&path) != output {
                walk(&path, &name, output, files)?;
            }
        } else if is_audio_name(&path) && !is_stream(&path) {
            files.push((path, name));
        }
    }
    Ok(())
}

/// The same for every spelling of a path, whether or not the file exists yet.
fn identity(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = path.ancestors().find_map(|known| {
        let rest = path.strip_prefix(known).ok()?;
        Some(fs::canonicalize(known).ok()?.components().chain(rest.components()).collect::<PathBuf>())
    });
    let resolved = resolved.unwrap_or(path);
    if cfg!(any(windows, target_os = "macos")) {
        resolved.to_string_lossy().to_lowercase().into()
    } else {
        resolved
    }
}

/// `--force` replaces old files, and never lets one job spoil another. A job may replace its own input.
fn refuse_clashes(planned: &mut [PlannedJob]) {
    let written = |job: &Job| {
        std::iter::once(job.output.clone()).chain(job.plot.clone()).filter(|path| !is_stream(path))
    };
    let mut users: HashMap<PathBuf, Vec<(usize, &str)>> = HashMap::new();
    for (index, PlannedJob { job, .. }) in planned.iter().enumerate() {
        let read = [(Some(job.input.clone()), "the input"), (job.key.clone(), KEY_ROLE)];
        let read = read.into_iter().filter_map(|(path, role)| Some((path?, role)));
        for (path, role) in written(job).map(|path| (path, "also the output of")).chain(read) {
            users.entry(identity(&path)).or_default().push((index, role));
        }
    }
    for index in 0..planned.len() {
        let job = &planned[index].job;
        planned[index].refusal = written(job).find_map(|path| {
            let (other, role) = users
                .get(&identity(&path))?
                .iter()
                .find(|&&(other, role)| other != index || role == KEY_ROLE)?;
            Some(format!(
                "{}: its output {} is {role} {}",
                job.input_name(),
                path.display(),
                planned[*other].job.input_name()
            ))
        });
    }
}
