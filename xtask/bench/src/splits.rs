//! The band splits side by side, each with two bands that meet at 12 kHz.

use std::path::Path;

use anyhow::Result;
use plimsoll::canvas::{BANDS, Colour, INPUT, TEXT};
use plimsoll_dynamics::settings::{Phase, Split};
use plimsoll_dynamics::{Multiband, MultibandSettings};
use plimsoll_test_support::*;

use crate::chart::{self, Panel, Trace};
use crate::qmf;
use crate::table::{self, artefact, nanoseconds, row};
use crate::timing::{self, BUFFER_FRAMES, Runner};

const WAVELETS: [&str; 4] = ["Haar", "Daubechies 4", "Daubechies 10", "Meyer"];

const FREE: &str = "split=wavelet; edges=free";
const OCTAVES: &str = "split=wavelet; edges=octaves";
const DECIMATED: &str = "split=wavelet decimated";
const DYNAMIC: &str = "split=crossover; phase=dynamic";
const MINIMUM: &str = "split=crossover; phase=minimum";

/// The gains of the low and the high band: unity, 12 dB down, or muted.
#[derive(Clone, Copy)]
enum Gains {
    LowDown,
    LowAlone,
    Idle,
    Muted,
}

enum Bank {
    Ours(Box<MultibandSettings>),
    Qmf,
}

impl Bank {
    fn ours(split: &str, wavelet: &str) -> Self {
        Self::Ours(bands("ratio=1", &format!("bands=2; crossover-1=12k; {split}; wavelet={wavelet}")).into())
    }

    fn process(&self, input: &[f32], gains: Gains) -> Vec<f32> {
        let (typed, linear) = match gains {
            Gains::LowDown => ("band-1-makeup=-12", [gain(-12.0), 1.0]),
            Gains::LowAlone => ("band-2-mute=on", [1.0, 0.0]),
            Gains::Idle => ("", [1.0; 2]),
            Gains::Muted => ("band-1-mute=on; band-2-mute=on", [0.0; 2]),
        };
        match self {
            Self::Ours(settings) => Harness::<Multiband>::of(with(**settings, typed)).mono(input),
            Self::Qmf => qmf::process(input, linear),
        }
    }

    /// The gain of a tone, and all that comes out beside it, both against the tone that went in.
    fn tone_and_alias_db(&self, hz: f64, gains: Gains) -> (f32, f32) {
        let output = self.process(&sine(hz, 0.0, 4 * 960, RATE), gains);
        let (tone_db, rest_db) = tone_and_rest_db(&output[960..][..1920], hz, RATE);
        (tone_db, tone_db + rest_db)
    }

    /// Its figures but for the cost, and what to time for that.
    fn row(&self, name: &str, bundle: &Path) -> Result<(Vec<String>, Runner<'static>)> {
        let input = noise(1, SECOND);
        let idle = artefact(residue_db(&self.process(&input, Gains::Idle), &input));
        let (latency, runner, idle, muted) = match self {
            Self::Ours(settings) => {
                let latency = Harness::<Multiband>::of(**settings).latency();
                let working = with(**settings, "band-1-ratio=4; band-2-ratio=4");
                let muted = artefact(rms_db(&self.process(&input, Gains::Muted)) - rms_db(&input));
                let shifts_phase = settings.split == Split::Crossover && settings.phase == Phase::Minimum;
                let idle = if shifts_phase { "phase only".to_owned() } else { idle };
                (latency, timing::hosted(bundle, &working, 2, BUFFER_FRAMES)?, idle, muted)
            }
            Self::Qmf => {
                let runner = timing::direct(|audio| {
                    // In pieces that stay in the cache, as a host's buffers do.
                    for piece in audio.iter_mut().flat_map(|channel| channel.chunks_mut(4 * BUFFER_FRAMES)) {
                        piece.copy_from_slice(&qmf::process(piece, [0.5, 1.0]));
                    }
                });
                (qmf::LATENCY_FRAMES, runner, idle, "none".to_owned())
            }
        };
        let leak_db = self.tone_and_alias_db(16e3, Gains::LowAlone).0;
        let (tone_db, alias_db) = self.tone_and_alias_db(10e3, Gains::LowDown);
        let cells = [idle, muted, artefact(leak_db), artefact(alias_db - tone_db), latency.to_string()];
        Ok((row(name, cells), runner))
    }

    fn trace(&self, name: &str, colour: Colour, figure: impl Fn(&Self, f64) -> f32) -> Trace {
        // At 12 kHz a tone and its alias are one, so the steps pass on both sides of it.
        let frequencies_hz = (0..240).map(|step| f64::from(step) * 100.0 + 50.0);
        Trace::line(name, colour, frequencies_hz.map(|hz| (hz as f32 / 1e3, figure(self, hz))))
    }
}

fn latencies() {
    let edges_hz = [12e3, 3e3, 750.0, 375.0, 187.5, 93.75];
    let latency = |wavelet: &str, hz: f32| {
        let frames =
            Harness::<Multiband>::typed(&format!("{OCTAVES}; bands=2; wavelet={wavelet}; crossover-1={hz}"))
                .latency();
        format!("{:.2}", frames as f64 * 1e3 / RATE)
    };
    let headings = row("Lowest edge", edges_hz.map(|hz| format!("{hz} Hz")));
    let rows = WAVELETS.map(|wavelet| row(wavelet, edges_hz.map(|hz| latency(wavelet, hz))));
    table::print(
        "Latency on octaves, decimated or not, in ms",
        &headings.iter().map(String::as_str).collect::<Vec<_>>(),
        rows,
    );
}

pub fn run(bundle: &Path, picture: &Path) -> Result<()> {
    let mut rows = Vec::new();
    for (name, split) in [("Free", FREE), ("Octaves", OCTAVES), ("Decimated", DECIMATED)] {
        for wavelet in WAVELETS {
            rows.push(Bank::ours(split, wavelet).row(&format!("{name}, {wavelet}"), bundle)?);
        }
    }
    let crossover = Bank::ours(MINIMUM, "Haar");
    rows.push(Bank::ours(DYNAMIC, "Haar").row("Crossover, Dynamic", bundle)?);
    rows.extend([crossover.row("Crossover, Minimum", bundle)?, Bank::Qmf.row("Classic QMF", bundle)?]);
    let (mut rows, mut runners): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
    let costs = timing::race(&mut runners, &timing::music(2, 0.0), BUFFER_FRAMES)?;
    rows.iter_mut().zip(costs).for_each(|(row, ns)| row.push(nanoseconds(ns)));
    let headings =
        ["", "Error when idle", "Left when muted", "Low band at 16 kHz", "Alias of 10 kHz", "Latency", "ns"];
    table::print("Two bands that meet at 12 kHz, at 48 kHz", &headings, rows);
    latencies();

    let traces = |split: &str, last: (&str, &Bank), figure: fn(&Bank, f64) -> f32| {
        let wavelets = WAVELETS
            .iter()
            .zip(BANDS)
            .map(|(name, colour)| Bank::ours(split, name).trace(name, colour, figure));
        wavelets.chain([Bank::Qmf.trace("QMF", TEXT, figure), last.1.trace(last.0, INPUT, figure)]).collect()
    };
    let across = [0.0, 24.0, 3.0];
    let responses = Panel {
        title: "The low band",
        note: "dB against kHz, through analysis and synthesis",
        across,
        up: [-160.0, 6.0, 20.0],
        traces: traces(OCTAVES, ("Crossover", &crossover), |bank, hz| {
            bank.tone_and_alias_db(hz, Gains::LowAlone).0
        }),
    };
    let aliases = Panel {
        title: "Aliasing when decimated",
        note: "dB against a tone's kHz, with the low band 12 dB down",
        across,
        up: [-160.0, 0.0, 20.0],
        traces: traces(DECIMATED, ("Undecimated", &Bank::ours(OCTAVES, WAVELETS[2])), |bank, hz| {
            bank.tone_and_alias_db(hz, Gains::LowDown).1
        }),
    };
    chart::save(picture, &[responses, aliases])
}
