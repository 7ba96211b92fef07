//! The installed command, with Windows' file names and pipes.

use std::ffi::OsStr;
use std::io::Write;
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use plimsoll_dynamics::{Deesser, Dynamics, Multiband, Processor};

use crate::support::{Audio, RATE_HZ, assert_same, engine_output, id, installation, signal};

/// The command, run in `folder`. The user's presets are kept there too.
pub fn plimsoll(folder: &Path, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let program = installation().expect("PLIMSOLL_INSTALLED is set").join(r"Plimsoll\plimsoll.exe");
    let mut command = Command::new(program);
    command.current_dir(folder).env("APPDATA", folder).args(arguments);
    command
}

/// What it printed, or else its complaint.
pub fn output_of(command: &mut Command) -> Result<String> {
    let done = command.output()?;
    ensure!(done.status.success(), "{}: {}", done.status, String::from_utf8_lossy(&done.stderr));
    Ok(String::from_utf8(done.stdout)?)
}

pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().display().to_string()));
    let mut names = names.collect::<Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

fn write_wav(path: &Path, audio: &Audio) -> Result<()> {
    let spec = WavSpec {
        channels: 1,
        sample_rate: RATE_HZ as u32,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut writer = WavWriter::create(path, spec)?;
    audio[0].iter().try_for_each(|&sample| writer.write_sample(sample))?;
    Ok(writer.finalize()?)
}

fn read_wav(path: &Path) -> Result<Audio> {
    Ok(vec![WavReader::open(path)?.into_samples().collect::<Result<_, _>>()?])
}

/// What the engine makes of a mono clip, lined up with it.
fn rendered<E: Processor>(input: &Audio) -> Result<Audio> {
    let settings = E::Settings::default();
    let latency = E::latency_frames_for(RATE_HZ, &settings);
    let padded = vec![[&input[0][..], &vec![0.0; latency]].concat()];
    Ok(vec![engine_output::<E>(&[(0, settings)], &padded, &[])?[0][latency..].to_vec()])
}

for_each_plugin!(names_with_spaces_and_accents_are_read_and_written);

fn names_with_spaces_and_accents_are_read_and_written<E: Processor>() -> Result<()> {
    let (folder, input) = (tempfile::tempdir()?, signal(1, 1, 24_000));
    let (source, result) = (r"Séance à Köln\prise n° 1 声.wav", r"Séance à Köln\fini ½.wav");
    fs::create_dir(folder.path().join("Séance à Köln"))?;
    write_wav(&folder.path().join(source), &input)?;
    output_of(&mut plimsoll(folder.path(), [&id::<E>(), source, "-o", result]))?;
    assert_same(&read_wav(&folder.path().join(result))?, &rendered::<E>(&input)?);
    Ok(())
}

#[test]
fn pipes_carry_every_byte_as_it_is() -> Result<()> {
    let (folder, mut input) = (tempfile::tempdir()?, signal(2, 1, 48_000));
    // A stream in text mode would change the line ends among these, and stop at the Ctrl-Z.
    input[0][100] = f32::from_le_bytes([b'\r', b'\n', 0x1a, 0x3e]);
    write_wav(&folder.path().join("in.wav"), &input)?;
    let bytes = fs::read(folder.path().join("in.wav"))?;

    let mut first = plimsoll(folder.path(), ["deesser", "-", "-o", "-"]);
    let mut first = first.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut source, between) = first.stdin.take().zip(first.stdout.take()).context("no pipes")?;
    let writer = thread::spawn(move || source.write_all(&bytes));
    output_of(plimsoll(folder.path(), ["dynamics", "-", "-o", "out.wav"]).stdin(between))?;
    writer.join().expect("the writer ends")?;
    assert!(first.wait()?.success());
    assert_same(
        &read_wav(&folder.path().join("out.wav"))?,
        &rendered::<Dynamics>(&rendered::<Deesser>(&input)?)?,
    );
    Ok(())
}

#[test]
fn a_wildcard_is_expanded_though_the_shell_does_not() -> Result<()> {
    let (folder, input) = (tempfile::tempdir()?, signal(3, 1, 12_000));
    fs::create_dir(folder.path().join("my takes"))?;
    for name in ["take 1.wav", "TAKE é.WAV", "other.wav"] {
        write_wav(&folder.path().join("my takes").join(name), &input)?;
    }
    output_of(plimsoll(folder.path(), ["multiband"]).raw_arg(r#""my takes"\take*.wav -o done\"#))?;
    let done = folder.path().join("done");
    let names = names_in(&done)?;
    assert_eq!(
        names.iter().map(|name| name.to_lowercase()).collect::<Vec<_>>(),
        ["take é.wav", "take 1.wav"]
    );
    assert_same(&read_wav(&done.join(&names[0]))?, &rendered::<Multiband>(&input)?);
    Ok(())
}

#[test]
fn a_name_in_another_case_is_the_same_file() -> Result<()> {
    let (folder, input) = (tempfile::tempdir()?, signal(4, 1, 12_000));
    for name in ["in.wav", "key.wav"] {
        write_wav(&folder.path().join(name), &input)?;
    }
    let overwrite_key = ["dynamics", "in.wav", "--key", "key.wav", "-o", "KEY.WAV", "--force"];
    assert!(output_of(&mut plimsoll(folder.path(), overwrite_key)).is_err());
    assert_same(&read_wav(&folder.path().join("key.wav"))?, &input);

    // Windows replaces no file that is still open.
    output_of(&mut plimsoll(folder.path(), ["dynamics", "in.wav", "-o", "IN.WAV", "--force"]))?;
    assert_same(&read_wav(&folder.path().join("in.wav"))?, &rendered::<Dynamics>(&input)?);
    assert_eq!(names_in(folder.path())?.len(), 2);
    Ok(())
}
