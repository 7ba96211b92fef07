//! The steps of `chain`, as they are typed, and those of `voice`.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use plimsoll_dynamics::{DeesserSettings, DynamicsSettings, MultibandSettings, Param, Unit};
use plimsoll_presets::nearest;

use super::flags::parse_loudness;
use super::messages::{usage, warn};
use super::{ignored, settings};
use crate::render::{ProcessorStep, Step};
use crate::subcommand::Subcommand;

pub const VOICE_STEPS: [&str; 5] = [
    // Rumble out.
    "multiband,bands=2,split=crossover,phase=minimum,crossover-1=60,\
     band-1-mute,band-1-compressor=off,band-2-compressor=off",
    // So that the thresholds that follow suit a take at any level.
    "normalize:-23",
    // Evens one sentence, or one speaker, with the next. That would lift the pauses, and the expander puts them back.
    "dynamics,threshold=-34,ratio=4,knee=8,attack=20,hold=300,release=1000,rms-time=50,lookahead=20,\
     expander,expander-threshold=noise+9,expander-ratio=3,expander-range=13,expander-release=300",
    "deesser",
    // Catches the loudest syllables, so that the limiter has little to do.
    "dynamics,detector=peak,threshold=-23,ratio=3,attack=2,release=80,lookahead=3",
];

pub fn parse_all<'a>(texts: impl IntoIterator<Item = &'a str>) -> Result<Vec<Step>> {
    let steps = texts.into_iter().map(parse).collect::<Result<Vec<_>>>()?;
    let mut unmeasured =
        steps.iter().map_while(|step| if let Step::Process(step) = step { Some(step) } else { None });
    ensure!(
        unmeasured.all(|step| step.tune.is_none()),
        usage("a level over the noise needs a normalize step before it, which measures the noise")
    );
    Ok(steps)
}

/// `PROCESSOR[:PRESET][,ID=VALUE]...`, or `normalize:LUFS`.
fn parse(text: &str) -> Result<Step> {
    let (name, rest) = text.split_at(text.find([':', ',']).unwrap_or(text.len()));
    let step = match name.to_lowercase().replace('-', "").as_str() {
        DynamicsSettings::COMMAND => parse_processor::<DynamicsSettings>(rest),
        DeesserSettings::COMMAND => parse_processor::<DeesserSettings>(rest),
        MultibandSettings::COMMAND => parse_processor::<MultibandSettings>(rest),
        "normalize" => match parse_loudness(rest.strip_prefix(':').unwrap_or(rest)) {
            Ok(loudness_lufs) => Ok(Step::Normalize { loudness_lufs }),
            Err(why) => bail!(usage(format!("--step {text}: {why}, as in normalize:-23"))),
        },
        _ => bail!(usage(format!("--step {text}: a step is dynamics, deesser, multiband or normalize"))),
    };
    step.with_context(|| format!("--step {text}"))
}

fn parse_processor<K: Subcommand>(text: &str) -> Result<Step> {
    // A preset's file may have commas in its name, so the longest start that is a file is the preset.
    let ends = || text.match_indices(',').map(|(end, _)| end).chain([text.len()]);
    let is_file = |&end: &usize| text[..end].strip_prefix(':').is_some_and(|name| Path::new(name).is_file());
    let (preset, changes) = text.split_at(ends().rfind(is_file).or(ends().next()).unwrap_or(0));
    let mut settings =
        preset.strip_prefix(':').map_or(Ok(K::default()), |name| settings::preset::<K>(Path::new(name)))?;
    let (mut changed, mut offsets_db) = (Vec::new(), Vec::new());
    for change in changes.split(',').skip(1) {
        let (id, value) = change.split_once('=').unwrap_or((change, "on"));
        let Some(index) = K::index_of(id) else {
            let advice =
                nearest(id, K::params().iter().map(Param::id)).map(|id| format!("; did you mean '{id}'?"));
            bail!(usage(format!("{} has no setting '{id}'{}", K::NAME, advice.unwrap_or_default())));
        };
        let param = &K::params()[index];
        let offset_db = value.strip_prefix("noise").and_then(|offset| offset.parse::<f32>().ok());
        match (offset_db.filter(|db| db.is_finite() && param.unit() == Unit::Db), param.parse(value)) {
            (Some(offset_db), _) => offsets_db.push((index, offset_db)),
            (None, Ok(value)) => settings.set(index, value),
            (None, Err(error)) => bail!(usage(error.to_string())),
        }
        changed.push(param);
    }
    for warning in changed.into_iter().filter_map(|param| ignored::warning(&settings, param)) {
        warn(format_args!("in the step {}, {warning}", K::COMMAND));
    }
    Ok(Step::Process(ProcessorStep::following_noise(settings, offsets_db)))
}
