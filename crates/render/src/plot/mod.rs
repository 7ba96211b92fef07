//! The picture of a render: waveforms, gain reduction, curve and figures, and the de-esser's spectrograms.

mod canvas;
mod curve;
mod lanes;
mod traces;

use anyhow::Result;
use plimsoll_dynamics::{Curve, Settings};

use crate::Job;
use crate::measure::{Figures, shown};
use canvas::*;
use lanes::Timeline;
pub use traces::Traces;

const WIDTH: f32 = 1800.0;
const MARGIN: f32 = 32.0;
/// Room for the labels of an axis.
const GUTTER: f32 = 40.0;
const TOP: f32 = 124.0;
const LANE_GAP: f32 = 44.0;
const SIDEBAR: f32 = 400.0;

const TICK: Style = Style::new(14.0, FAINT);
const BODY: Style = Style::new(16.0, MUTED);

/// What the picture needs to know of the settings.
pub enum Chart {
    Dynamics { curve: Curve },
    Deesser { curve: Curve, is_relative: bool, edges_hz: (f32, f32) },
    Multiband { curves: Vec<Curve>, edges_hz: Vec<f32> },
}

impl Chart {
    fn curves(&self) -> &[Curve] {
        match self {
            Self::Dynamics { curve } | Self::Deesser { curve, .. } => std::slice::from_ref(curve),
            Self::Multiband { curves, .. } => curves,
        }
    }

    /// One for each curve.
    fn inks(&self) -> &'static [Ink] {
        if let Self::Multiband { curves, .. } = self { &BANDS[..curves.len()] } else { &[REDUCTION] }
    }
}

/// A number of decibels, with a true minus sign.
fn minus(db: f32) -> String {
    if db > 0.0 { format!("+{db}") } else { (db + 0.0).to_string().replace('-', "−") }
}

fn multiples(step: f32, lowest: f32, highest: f32) -> impl Iterator<Item = f32> {
    ((lowest / step).ceil() as i32..=(highest / step).floor() as i32).map(move |count| count as f32 * step)
}

/// The first of 1, 2, 5, 10 and so on that is at least this.
fn round_step(least: f32) -> f32 {
    let power = 10f32.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn heading(canvas: &mut Canvas, area: Area, name: &str, ink: Ink, note: &str) {
    let end = canvas.text(name, (area.left, area.top - 16.0), BODY.strong().inked(ink));
    canvas.text(note, (end + 10.0, area.top - 15.0), TICK);
}

/// The picture as a PNG.
pub fn draw<S: Settings>(
    job: &Job,
    settings: &S,
    chart: &Chart,
    traces: &Traces,
    figures: &Figures,
) -> Result<Vec<u8>> {
    let spectrograms = traces.before.spectrogram.as_ref().zip(traces.after.spectrogram.as_ref());
    let heights: &[f32] =
        if spectrograms.is_some() { &[100.0, 100.0, 130.0, 240.0, 240.0] } else { &[230.0, 230.0, 270.0] };
    let mut top = TOP;
    let lane = |&height: &f32| {
        top += height + LANE_GAP;
        let width = WIDTH - 3.0 * MARGIN - 2.0 * GUTTER - SIDEBAR;
        Area { left: MARGIN + GUTTER, top: top - height - LANE_GAP, width, height }
    };
    let lanes: Vec<_> = heights.iter().map(lane).collect();
    let lowest = lanes[lanes.len() - 1];
    let canvas = &mut Canvas::new(WIDTH, lowest.bottom() + 24.0 + MARGIN)?;

    let end = canvas.text("Plimsoll ", (lowest.left, 50.0), Style::new(28.0, TEXT).strong());
    let end = canvas.text(S::NAME, (end, 50.0), Style::new(28.0, OUTPUT).strong());
    let name = |path: &std::path::Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let style = Style::new(18.0, MUTED).anchored(1.0);
    let names = canvas.fitted(
        &format!("{}  →  {}", name(&job.input), name(&job.output)),
        style,
        WIDTH - end - 3.0 * MARGIN,
    );
    canvas.text(&names, (WIDTH - MARGIN, 53.0), style);

    let timeline = Timeline::new(traces);
    timeline.label(canvas, lowest);
    let sides = [(&traces.before, "Input", INPUT), (&traces.after, "Output", OUTPUT)];
    let peaks = sides.iter().flat_map(|(side, ..)| side.wave.resampled(side.frames, 1).remove(0));
    // Both on one scale: the next 3 dB step above the higher peak.
    let reach = 10f32.powf((20.0 * peaks.fold(1e-3, f32::max).min(1e3).log10() / 3.0).ceil() * 3.0 / 20.0);
    for ((side, name, ink), &area) in sides.into_iter().zip(&lanes) {
        heading(canvas, area, name, ink, "dBFS");
        timeline.wave(canvas, area, side, reach, ink);
    }
    heading(canvas, lanes[2], "Gain reduction", if chart.inks().len() > 1 { TEXT } else { REDUCTION }, "dB");
    timeline.reduction(canvas, lanes[2], traces, chart.inks());
    match (chart, spectrograms) {
        (Chart::Deesser { edges_hz, .. }, Some((before, after))) => {
            heading(canvas, lanes[3], "Before", INPUT, "kHz; the dashes are the edges of the band");
            heading(canvas, lanes[4], "After", OUTPUT, "kHz");
            timeline.spectrograms(canvas, [(lanes[3], before), (lanes[4], after)], *edges_hz);
        }
        (Chart::Multiband { edges_hz, .. }, _) => band_legend(canvas, lanes[2], edges_hz),
        _ => {}
    }

    let square = Area { left: WIDTH - MARGIN - SIDEBAR, top: TOP, width: SIDEBAR, height: SIDEBAR };
    curve::draw(canvas, square, chart, &traces.levels);
    let table = Area { top: square.bottom() + 76.0, height: 136.0, ..square };
    figures_table(canvas, table, figures);
    let top = table.bottom() + LANE_GAP;
    settings_list(canvas, Area { top, height: lowest.bottom() - top, ..square }, settings);
    canvas.png()
}

fn band_legend(canvas: &mut Canvas, area: Area, edges_hz: &[f32]) {
    let hertz = |hz: f32| {
        if hz < 1e3 { format!("{hz:.0} Hz") } else { format!("{} kHz", (hz / 10.0).round() / 100.0) }
    };
    let mut x = area.left + 200.0;
    for (band, ink) in BANDS.into_iter().enumerate().take(edges_hz.len() + 1) {
        let text = match edges_hz.get(band) {
            Some(&hz) => format!("to {}", hertz(hz)),
            None => "above".to_owned(),
        };
        canvas.line(&[(x, area.top - 15.0), (x + 18.0, area.top - 15.0)], 3.0, ink);
        x = canvas.text(&text, (x + 25.0, area.top - 15.0), TICK.inked(MUTED)) + 24.0;
    }
}

fn figures_table(canvas: &mut Canvas, area: Area, figures: &Figures) {
    heading(canvas, area, "Figures", TEXT, "");
    canvas.rectangle(area, SCREEN);
    let columns = [area.left + 250.0, area.right() - 72.0];
    for (x, text) in columns.into_iter().zip(["before", "after"]) {
        canvas.text(text, (x, area.top - 15.0), TICK.anchored(1.0));
    }
    let Figures { before, after, most_reduction_db, mean_reduction_db } = *figures;
    let rows = [
        ("Loudness", Some(before.loudness_lufs), after.loudness_lufs, "LUFS", OUTPUT),
        ("True peak", Some(before.true_peak_dbtp), after.true_peak_dbtp, "dBTP", OUTPUT),
        ("Most reduction", None, Some(most_reduction_db), "dB", REDUCTION),
        ("Mean reduction", None, Some(mean_reduction_db), "dB", REDUCTION),
    ];
    for ((name, before, after, unit, ink), row) in rows.into_iter().zip(0u8..) {
        let y = area.top + 23.0 + 30.0 * f32::from(row);
        canvas.text(name, (area.left + 14.0, y), BODY);
        for (x, figure, ink) in [(columns[0], before, INPUT), (columns[1], Some(after), ink)] {
            let text = figure.map(shown).unwrap_or_default().replace('-', "−");
            canvas.text(&text, (x, y), Style::new(18.0, ink).strong().anchored(1.0));
        }
        canvas.text(unit, (columns[1] + 12.0, y + 1.0), TICK);
    }
}

fn settings_list<S: Settings>(canvas: &mut Canvas, area: Area, settings: &S) {
    const ROW: f32 = 22.0;
    heading(canvas, area, "Settings", TEXT, "that differ from the defaults");
    canvas.rectangle(area, SCREEN);
    let changed =
        S::params().iter().enumerate().filter(|(index, param)| settings.get(*index) != param.default_value());
    let mut rows: Vec<_> =
        changed.map(|(index, param)| (param.name().to_owned(), param.format(settings.get(index)))).collect();
    let room = ((area.height - 12.0) / ROW) as usize;
    if rows.len() > room {
        let more = format!("and {} more", rows.len() - room + 1);
        rows.splice(room - 1.., [(more, String::new())]);
    } else if rows.is_empty() {
        rows.push(("None".to_owned(), String::new()));
    }
    for ((name, value), row) in rows.iter().zip(0u8..) {
        let y = area.top + 19.0 + ROW * f32::from(row);
        canvas.text(name, (area.left + 14.0, y), TICK.inked(MUTED));
        canvas.text(&value.replace('-', "−"), (area.right() - 14.0, y), TICK.inked(TEXT).anchored(1.0));
    }
}
