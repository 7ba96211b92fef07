//! What the de-esser does to esses and to vowels. A rule on the input's spectrum tells which is which.

use std::f32::consts::PI;
use std::ops::Range;

use anyhow::{Result, ensure};
use plimsoll_dynamics::Deesser;
use plimsoll_test_support::*;
use realfft::RealFftPlanner;

use crate::Recording;
use crate::table::{self, row};

const FRAME_MS: f64 = 10.0;
const BODY_HZ: Range<f64> = 100.0..3e3;
const TOP_HZ: Range<f64> = 4.5e3..14e3;
/// A frame this far under the loudest is neither an ess nor a vowel.
const QUIET_DB: f32 = 30.0;
/// An ess has its top this far over its body, and a vowel its body this far over its top.
const ESS_DB: f32 = 6.0;
const VOWEL_DB: f32 = 15.0;
/// A vowel is counted from this many frames after an ess, and up to as many before.
const GAP_FRAMES: usize = 3;
/// A voice with fewer frames of ess than this is judged only on its vowels.
const FEWEST_ESSES: usize = 5;

/// The levels of the body and the top, in dB, in each frame.
fn frames(samples: &[f32], rate_hz: f64) -> Result<Vec<[f32; 2]>> {
    let length = (FRAME_MS * rate_hz / 1e3) as usize;
    let fft = RealFftPlanner::new().plan_fft_forward(length);
    let mut bins = fft.make_output_vec();
    let levels = |frame: &[f32]| {
        let hann = |(at, x): (usize, &f32)| x * (PI * at as f32 / length as f32).sin().powi(2);
        fft.process(&mut frame.iter().enumerate().map(hann).collect::<Vec<_>>(), &mut bins)?;
        Ok([BODY_HZ, TOP_HZ].map(|band| {
            let inside = bins
                .iter()
                .enumerate()
                .filter(|(bin, _)| band.contains(&(*bin as f64 * rate_hz / length as f64)));
            db(inside.map(|(_, value)| value.norm_sqr()).sum::<f32>().sqrt())
        }))
    };
    samples.chunks_exact(length).map(levels).collect()
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

#[derive(Default)]
struct Changes {
    /// For each voice, in dB.
    esses: Vec<f32>,
    bodies: Vec<f32>,
    vowels: Vec<f32>,
}

impl Changes {
    fn add(&mut self, before: &[[f32; 2]], after: &[[f32; 2]]) {
        let floor_db = before.iter().flatten().copied().fold(f32::MIN, f32::max) - QUIET_DB;
        let is_ess = |&[body, top]: &[f32; 2]| top > floor_db.max(body + ESS_DB);
        let is_vowel = |at: usize| {
            let ([body, top], mut near) =
                (before[at], before.iter().take(at + GAP_FRAMES + 1).skip(at.saturating_sub(GAP_FRAMES)));
            body > floor_db.max(top + VOWEL_DB) && !near.any(is_ess)
        };
        let falls = |chosen: &dyn Fn(usize) -> bool, band: usize| {
            (0..before.len())
                .filter(|&at| chosen(at))
                .map(|at| before[at][band] - after[at][band])
                .collect::<Vec<_>>()
        };
        let size = |falls: Vec<f32>| mean(&falls.into_iter().map(f32::abs).collect::<Vec<_>>());
        let [bodies, cuts] = [0, 1].map(|band| falls(&|at| is_ess(&before[at]), band));
        if cuts.len() >= FEWEST_ESSES {
            self.esses.push(mean(&cuts));
            self.bodies.push(size(bodies));
        }
        self.vowels.extend(Some(falls(&is_vowel, 1)).filter(|falls| !falls.is_empty()).map(size));
    }
}

pub fn run(voices: &[Recording]) -> Result<()> {
    let mut rows = Vec::new();
    for peak_dbfs in [-1.0, -13.0, -25.0] {
        let mut changes = Changes::default();
        for Recording { audio, rate_hz } in voices {
            let input = scaled(&audio[0], peak_dbfs - peak_db(&audio[0]));
            let output = Harness::<Deesser>::typed("").at(*rate_hz).mono(&input);
            changes.add(&frames(&input, *rate_hz)?, &frames(&output, *rate_hz)?);
        }
        let Changes { esses, bodies, vowels } = changes;
        ensure!(!esses.is_empty() && !vowels.is_empty(), "these recordings have no esses, or no vowels");
        let least = esses.iter().copied().fold(f32::MAX, f32::min);
        let cuts = [mean(&esses), least].map(|db| format!("{db:.2} dB"));
        let harms = [mean(&vowels), mean(&bodies)].map(|db| format!("{db:.3} dB"));
        rows.push(row(format!("{peak_dbfs} dBFS"), cuts.into_iter().chain(harms)));
    }
    let headings = ["Peak", "Esses, mean cut", "Least for a voice", "Top of vowels", "Body of esses"];
    table::print("The de-esser at its defaults", &headings, rows);
    Ok(())
}
