//! The limiter beside its peers: what passes the ceiling, and how loud and how clean the rest is.

use anyhow::Result;
use ebur128::{EbuR128, Mode};
use plimsoll_dynamics::Dynamics;
use plimsoll_test_support::*;

use crate::peers::{self, Field, Peer};
use crate::table::{self, artefact, row};
use crate::{Audio, Recording};

const CEILING_DB: f32 = -1.0;
const DRIVE_DB: f32 = 12.0;

type Limiter = Box<dyn Fn(&Audio, f64) -> Result<Audio>>;

fn ours(true_peak: &'static str) -> Limiter {
    Box::new(move |audio, rate_hz| {
        let settings = format!("compressor=off; limiter=on; ceiling={CEILING_DB}; true-peak={true_peak}");
        Ok(Harness::<Dynamics>::typed(&settings).at(rate_hz).raw(audio))
    })
}

fn theirs(peer: Peer) -> Limiter {
    Box::new(move |audio, rate_hz| {
        let mut audio = audio.clone();
        peer.start(rate_hz, 512)?.render(&mut audio);
        Ok(audio)
    })
}

fn loudness_lufs(audio: &Audio, rate_hz: f64) -> Result<f64> {
    let mut meter = EbuR128::new(2, rate_hz as u32, Mode::I)?;
    meter.add_frames_planar_f32(&[&audio[0], &audio[1]])?;
    Ok(meter.loudness_global()?)
}

fn figures(limiter: &Limiter, music: &[Recording]) -> Result<[String; 4]> {
    let (mut sample_db, mut between_db, mut summed_lufs) = (f32::MIN, f32::MIN, 0.0);
    for Recording { audio, rate_hz } in music {
        // The silence lets each limiter's delay run out.
        let driven =
            |channel: usize| [scaled(&audio[channel % audio.len()], DRIVE_DB), vec![0.0; 4800]].concat();
        let output = limiter(&vec![driven(0), driven(1)], *rate_hz)?;
        summed_lufs += loudness_lufs(&output, *rate_hz)?;
        for channel in &output {
            (sample_db, between_db) =
                (sample_db.max(peak_db(channel)), between_db.max(true_peak_db(channel)));
        }
    }
    let bass = limiter(&vec![sine(40.0, CEILING_DB + 6.0, 3 * SECOND, RATE); 2], RATE)?;
    Ok([
        format!("{:+.3} dB", sample_db - CEILING_DB),
        format!("{:+.3} dB", between_db - CEILING_DB),
        format!("{:.2} LUFS", summed_lufs / music.len() as f64),
        artefact(tone_and_rest_db(&bass[0][SECOND..2 * SECOND], 40.0, RATE).1),
    ])
}

fn compare(title: &str, ours: Limiter, field: &Field, music: &[Recording]) -> Result<()> {
    let mut rows = vec![row("Plimsoll", figures(&ours, music)?)];
    for (maker, peer) in peers::MAKERS.iter().zip(Peer::installed(field)?) {
        rows.extend(
            peer.map(|peer| figures(&theirs(peer), music)).transpose()?.map(|cells| row(maker, cells)),
        );
    }
    table::print(
        title,
        &["", "Highest sample", "Highest true peak", "Loudness", "Distortion of 40 Hz"],
        rows,
    );
    Ok(())
}

pub fn run(music: &[Recording]) -> Result<()> {
    println!(
        "Music is raised by {DRIVE_DB} dB into a ceiling of {CEILING_DB} dBFS. Peaks are against the ceiling."
    );
    compare("Sample peak", ours("off"), &peers::LIMITERS, music)?;
    compare("True peak", ours("on"), &peers::TRUE_PEAK_LIMITERS, music)
}
