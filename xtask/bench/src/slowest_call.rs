//! The slowest calls, while a control moves and presets load. A dropout comes from those and not from the mean.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use plimsoll_dynamics::Settings;
use plimsoll_presets::factory;

use crate::table;
use crate::timing::{music, started};

const FRAMES: usize = 64;
const CALLS: usize = 15_000;
const CALLS_FOR_A_PRESET: usize = 300;
/// Each call counts with its quickest pass, which leaves out the moments when the system took the core away.
const PASSES: usize = 5;

/// `id` is the parameter that moves with every call.
pub fn row<S: Settings>(bundle: &Path, id: &str) -> Result<Vec<String>> {
    let (presets, index) = (factory::<S>(), S::index_of(id).context("no such parameter")?);
    let (param, input, mut times) = (&S::params()[index], music(2, 0.0), vec![Duration::MAX; CALLS]);
    for _ in 0..PASSES {
        let mut plugin = started(bundle, &S::default(), 2, FRAMES)?;
        for (call, time) in times.iter_mut().enumerate() {
            let (preset, age) =
                (&presets[call / CALLS_FOR_A_PRESET % presets.len()].settings, call % CALLS_FOR_A_PRESET);
            if age == 0 {
                plugin.apply(preset)?;
            }
            let position = param.to_normalized(preset.get(index)) + 2e-4 * age as f64;
            plugin.set(param.name(), &param.format(param.from_normalized(position)))?;
            let start = call * FRAMES % (input[0].len() - FRAMES);
            let mut audio: Vec<_> = input.iter().map(|channel| channel[start..][..FRAMES].to_vec()).collect();
            *time = plugin.process(&mut audio, &[], 0..FRAMES)?.min(*time);
        }
    }
    times.sort();
    let microseconds = |place: usize| format!("{:.1}", times[place].as_secs_f64() * 1e6);
    Ok(table::row(S::NAME, [CALLS / 2, CALLS - CALLS / 1000].map(microseconds)))
}
