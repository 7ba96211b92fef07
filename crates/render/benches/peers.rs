//! Times the command beside FFmpeg and SoX on ten minutes of 24-bit stereo: `cargo bench -p plimsoll`.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::Result;
use plimsoll::{Container, Depth, Header, Sink, Spec};

const RUNS: usize = 5;
const PLIMSOLL: &str = env!("CARGO_BIN_EXE_plimsoll");
const COMPRESS: &str = "dynamics in.wav -o out.wav --threshold -30 --ratio 4";

/// A name, a program, and its arguments. The first three do the same job.
const JOBS: [(&str, &str, &str); 9] = [
    ("Plimsoll", PLIMSOLL, COMPRESS),
    ("FFmpeg", "ffmpeg", "-i in.wav -af acompressor=threshold=-30dB:ratio=4 -c:a pcm_s24le out.wav"),
    ("SoX", "sox", "in.wav out.wav compand 0.01,0.1 -30,-30,0,-22.5"),
    ("a plain copy", "dd", "if=in.wav of=out.wav bs=128k"),
    ("Plimsoll De-esser", PLIMSOLL, "deesser in.wav -o out.wav"),
    ("Plimsoll Multiband", PLIMSOLL, "multiband in.wav -o out.wav"),
    ("Plimsoll, dithered", PLIMSOLL, "dynamics in.wav -o out.wav --depth 16"),
    ("Plimsoll, to FLAC", PLIMSOLL, "dynamics in.wav -o out.flac"),
    ("Plimsoll, with a report", PLIMSOLL, "dynamics in.wav -o out.wav --report"),
];

fn write_input(folder: &Path, minutes: usize) -> Result<()> {
    let [left, right] = plimsoll_test_support::clip::mix(48e3);
    let header = Header::plain(Spec::new(48_000, 2, Depth::Int24)?);
    let mut sink = Sink::create(&folder.join("in.wav"), Container::Wav, &header, true)?;
    for second in (0..left.len()).step_by(48_000).cycle().take(60 * minutes) {
        sink.write(&[&left[second..][..48_000], &right[second..][..48_000]])?;
    }
    sink.finish(&[]).map(drop)
}

fn fresh(folder: &Path, program: &str) -> Command {
    let _ = ["out.wav", "out.flac"].map(|name| fs::remove_file(folder.join(name)));
    let mut command = Command::new(program);
    command.current_dir(folder).stdin(Stdio::null());
    command
}

/// `None` if the program is not installed, or fails.
fn quickest_s(folder: &Path, program: &str, arguments: &str) -> Option<f64> {
    (0..RUNS).try_fold(f64::MAX, |quickest_s, _| {
        let mut command = fresh(folder, program);
        let started = Instant::now();
        let done = command.args(arguments.split(' ')).output().ok()?;
        done.status.success().then(|| quickest_s.min(started.elapsed().as_secs_f64()))
    })
}

fn peak_memory(folder: &Path) -> String {
    let done = fresh(folder, "time").args(["-f", "%M", PLIMSOLL]).args(COMPRESS.split(' ')).output();
    let kib = done.ok().and_then(|done| String::from_utf8_lossy(&done.stderr).trim().parse::<f64>().ok());
    kib.map_or_else(|| "needs GNU time".to_owned(), |kib| format!("{:.1} MiB", kib / 1024.0))
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    for minutes in [1, 10] {
        write_input(folder.path(), minutes)?;
        println!("Peak memory for {minutes} min: {}", peak_memory(folder.path()));
    }
    println!("\nTen minutes of 24-bit stereo at 48 kHz, the quickest of {RUNS} runs:");
    let times_s = JOBS.map(|(name, program, arguments)| {
        let time_s = quickest_s(folder.path(), program, arguments);
        println!(
            "  {name:26}{}",
            time_s.map_or_else(|| "does not run here".to_owned(), |time_s| format!("{time_s:.3} s"))
        );
        time_s
    });
    if let (Some(ours_s), Some(peer_s)) =
        (times_s[0], times_s[1..3].iter().flatten().copied().reduce(f64::min))
    {
        println!("\nPlimsoll is {:.1} times as fast as the faster peer.", peer_s / ours_s);
    }
    Ok(())
}
