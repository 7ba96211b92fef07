//! The picture of a render: waveforms, gain reduction, curve and figures, and the de-esser's spectrograms.

pub mod canvas;
mod curve;
mod lanes;
mod traces;

use anyhow::Result;
use plimsoll_dynamics::{Curve, Param, Settings};

use crate::Job;
use crate::measure::{Measurements, one_decimal};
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
    fn colours(&self) -> &'static [Colour] {
        if let Self::Multiband { curves, .. } = self { &BANDS[..curves.len()] } else { &[REDUCTION] }
    }
}

/// A number of decibels, with a true minus sign.
fn minus(db: f32) -> String {
    if db > 0.0 { format!("+{db}") } else { (db + 0.0).to_string().replace('-', "−") }
}

/// The first of 1, 2, 5, 10 and so on that is at least this.
fn round_step(least: f32) -> f32 {
    let power = 10f32.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

fn heading(canvas: &mut Canvas, area: Area, name: &str, colour: Colour, note: &str) {
    let end = canvas.text(name, (area.left, area.top - 16.0), BODY.bold().coloured(colour));
    canvas.text(note, (end + 10.0, area.top - 15.0), TICK);
}

/// The picture as a PNG.
pub fn draw<S: Settings>(
    job: &Job,
    settings: &S,
    chart: &Chart,
    traces: &Traces,
    measurements: &Measurements,
) -> Result<Vec<u8>> {
    let spectrograms = traces.before.spectrogram.as_ref().zip(traces.after.spectrogram.as_ref());
    let heights = match chart {
        Chart::Dynamics { .. } => vec![260.0, 260.0, 320.0],
        Chart::Deesser { .. } => vec![100.0, 100.0, 130.0, 240.0, 240.0],
        Chart::Multiband { curves, .. } => {
            [vec![150.0; 2], vec![(640 / curves.len()) as f32 - 30.0; curves.len()]].concat()
        }
    };
    let mut top = TOP;
    let lane = |&height: &f32| {
        top += height + LANE_GAP;
        let width = WIDTH - 3.0 * MARGIN - 2.0 * GUTTER - SIDEBAR;
        Area { left: MARGIN + GUTTER, top: top - height - LANE_GAP, width, height }
    };
    let lanes: Vec<_> = heights.iter().map(lane).collect();
    let lowest = lanes[lanes.len() - 1];
    let canvas = &mut Canvas::new(WIDTH, lowest.bottom() + 24.0 + MARGIN)?;

    let end = canvas.text("Plimsoll ", (lowest.left, 50.0), Style::new(28.0, TEXT).bold());
    let end = canvas.text(S::NAME, (end, 50.0), Style::new(28.0, OUTPUT).bold());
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
    let top_peak = 10f32.powf((20.0 * peaks.fold(1e-3, f32::max).min(1e3).log10() / 3.0).ceil() * 3.0 / 20.0);
    for ((side, name, colour), &area) in sides.into_iter().zip(&lanes) {
        heading(canvas, area, name, colour, "dBFS");
        timeline.wave(canvas, area, side, top_peak, colour);
    }
    // The highest band is drawn highest.
    let reductions: Vec<_> = lanes[2..][..chart.colours().len()].iter().rev().copied().collect();
    timeline.reductions(canvas, &reductions, traces, chart.colours());
    if let Chart::Multiband { edges_hz, .. } = chart {
        for (band, (&area, colour)) in reductions.iter().zip(BANDS).enumerate() {
            let note = format!("{}; gain reduction, dB", band_span(edges_hz, band));
            heading(canvas, area, &format!("Band {}", band + 1), colour, &note);
        }
    } else {
        heading(canvas, lanes[2], "Gain reduction", REDUCTION, "dB");
    }
    if let (Chart::Deesser { edges_hz, .. }, Some((before, after))) = (chart, spectrograms) {
        heading(canvas, lanes[3], "Before", INPUT, "kHz; the dashes are the edges of the band");
        heading(canvas, lanes[4], "After", OUTPUT, "kHz");
        timeline.spectrograms(canvas, [(lanes[3], before), (lanes[4], after)], *edges_hz);
    }

    let square = Area { left: WIDTH - MARGIN - SIDEBAR, top: TOP, width: SIDEBAR, height: SIDEBAR };
    curve::draw(canvas, square, chart, &traces.levels);
    let table = Area { top: square.bottom() + 76.0, height: 136.0, ..square };
    measurements_table(canvas, table, measurements);
    let top = table.bottom() + LANE_GAP;
    settings_list(canvas, Area { top, height: lowest.bottom() - top, ..square }, settings);
    canvas.png()
}

fn band_span(edges_hz: &[f32], band: usize) -> String {
    let hertz = |hz: f32| {
        if hz < 1e3 { format!("{hz:.0} Hz") } else { format!("{} kHz", (hz / 10.0).round() / 100.0) }
    };
    match (band.checked_sub(1).map(|below| edges_hz[below]), edges_hz.get(band)) {
        (Some(low_hz), Some(&high_hz)) => format!("{} to {}", hertz(low_hz), hertz(high_hz)),
        (Some(low_hz), None) => format!("above {}", hertz(low_hz)),
        (None, _) => format!("below {}", hertz(edges_hz[0])),
    }
}

fn measurements_table(canvas: &mut Canvas, area: Area, measurements: &Measurements) {
    heading(canvas, area, "Figures", TEXT, "");
    canvas.rectangle(area, SCREEN);
    let columns = [area.left + 250.0, area.right() - 72.0];
    for (x, text) in columns.into_iter().zip(["before", "after"]) {
        canvas.text(text, (x, area.top - 15.0), TICK.anchored(1.0));
    }
    let Measurements { before, after, most_reduction_db, mean_reduction_db } = *measurements;
    let rows = [
        ("Loudness", Some(before.loudness_lufs), after.loudness_lufs, "LUFS", OUTPUT),
        ("True peak", Some(before.true_peak_dbtp), after.true_peak_dbtp, "dBTP", OUTPUT),
        ("Most reduction", None, Some(most_reduction_db), "dB", REDUCTION),
        ("Mean reduction", None, Some(mean_reduction_db), "dB", REDUCTION),
    ];
    for ((name, before, after, unit, colour), row) in rows.into_iter().zip(0u8..) {
        let y = area.top + 23.0 + 30.0 * f32::from(row);
        canvas.text(name, (area.left + 14.0, y), BODY);
        for (x, figure, colour) in [(columns[0], before, INPUT), (columns[1], Some(after), colour)] {
            let text = figure.map(one_decimal).unwrap_or_default().replace('-', "−");
            canvas.text(&text, (x, y), Style::new(18.0, colour).bold().anchored(1.0));
        }
        canvas.text(unit, (columns[1] + 12.0, y + 1.0), TICK);
    }
}

/// What differs from the defaults, and then as many of the rest as there is room for.
fn settings_list<S: Settings>(canvas: &mut Canvas, area: Area, settings: &S) {
    heading(canvas, area, "Settings", TEXT, "defaults are dimmed");
    canvas.rectangle(area, SCREEN);
    let row = |(index, param): (usize, &Param)| {
        let value = settings.get(index);
        (param.name().to_owned(), param.format(value).replace('-', "−"), value == param.default_value())
    };
    let mut rows: Vec<_> = S::params().iter().enumerate().map(row).collect();
    rows.sort_by_key(|&(.., is_default)| is_default);
    let changed = rows.partition_point(|&(.., is_default)| !is_default);
    let room = ((area.height - 16.0) / 22.0) as u8;
    if changed > room.into() {
        rows[usize::from(room) - 1] =
            (format!("and {} more", changed + 1 - usize::from(room)), String::new(), false);
    }
    for ((name, value, is_default), row) in rows.iter().zip(0..room) {
        let y = area.top + 8.0 + (area.height - 16.0) * (f32::from(row) + 0.5) / f32::from(room);
        let style = if *is_default { TICK } else { TICK.coloured(TEXT) };
        canvas.text(name, (area.left + 14.0, y), style);
        canvas.text(value, (area.right() - 14.0, y), style.anchored(1.0));
    }
}
