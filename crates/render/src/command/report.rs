//! What happened to each file, for people and for programs.

use anyhow::Result;
use serde_json::{Value, json};

use super::plan::Planned;
use crate::measure::{Levels, shown};
use crate::{Job, Kind, Outcome};

/// Raised when a key changes its meaning or goes. New keys do not raise it.
const JSON_FORMAT: u32 = 1;

/// The paths of a finished job, and its figures.
pub fn summary(job: &Job, outcome: &Outcome) -> String {
    let mut text = format!("{} -> {}", job.input_name(), job.output_name());
    if let Some(figures) = &outcome.figures {
        let change = |figure: fn(&Levels) -> Option<f64>| {
            format!("{:>5} -> {:>5}", shown(figure(&figures.before)), shown(figure(&figures.after)))
        };
        text += &format!("\n  loudness   {} LUFS", change(|levels| levels.loudness_lufs));
        text += &format!("\n  true peak  {} dBTP", change(|levels| levels.true_peak_dbtp));
        let (most, mean) = (shown(Some(figures.most_reduction_db)), shown(Some(figures.mean_reduction_db)));
        text += &format!("\n  reduction  {most:>5} dB at most, {mean} dB on average");
    }
    if outcome.clipped_samples > 0 {
        text += &format!("\n  clipped    {:>5} samples", outcome.clipped_samples);
    }
    if let Some(plot) = &job.plot {
        text += &format!("\n  picture    {}", plot.display());
    }
    text
}

fn rounded(figure: f64) -> f64 {
    (figure * 100.0).round() / 100.0 + 0.0
}

fn file_json(job: &Job, result: &Result<Outcome>) -> Value {
    let input = job.input.to_string_lossy();
    let outcome = match result {
        Ok(outcome) => outcome,
        Err(error) => return json!({ "input": input, "error": format!("{error:#}") }),
    };
    let levels = |levels: Levels| json!({ "loudness_lufs": levels.loudness_lufs.map(rounded), "true_peak_dbtp": levels.true_peak_dbtp.map(rounded) });
    json!({
        "input": input,
        "error": null,
        "output": job.output.to_string_lossy(),
        "plot": job.plot.as_ref().map(|path| path.to_string_lossy()),
        "rate_hz": outcome.spec.rate_hz,
        "channels": outcome.spec.channels,
        "depth": outcome.spec.depth.word(),
        "frames": outcome.frames,
        "before": outcome.figures.map(|figures| levels(figures.before)),
        "after": outcome.figures.map(|figures| levels(figures.after)),
        "most_reduction_db": outcome.figures.map(|figures| rounded(figures.most_reduction_db)),
        "mean_reduction_db": outcome.figures.map(|figures| rounded(figures.mean_reduction_db)),
        "clipped_samples": outcome.clipped_samples,
        "warnings": outcome.warnings,
    })
}

pub fn json<K: Kind>(planned: &[Planned], results: &[Result<Outcome>]) -> String {
    let files: Vec<_> =
        planned.iter().zip(results).map(|(planned, result)| file_json(&planned.job, result)).collect();
    format!("{:#}", json!({ "format": JSON_FORMAT, "processor": K::WORD, "files": files }))
}
