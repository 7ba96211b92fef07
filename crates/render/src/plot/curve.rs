//! The static curve, over a histogram of the levels that this file put on it.

use plimsoll_dynamics::Curve;

use super::canvas::*;
use super::chart::Chart;
use super::labels::{TICK, heading, minus};
use super::traces::ReductionTrace;

const HISTOGRAM_FRACTION: f32 = 0.26;

struct Axes {
    level_db: (f32, f32),
    value_db: (f32, f32),
    value_step_db: f32,
    value: fn(&Curve, f32) -> f32,
    note: &'static str,
}

fn axes(chart: &Chart) -> Axes {
    match chart {
        Chart::Deesser { curve, is_relative, .. } => {
            let level_db = if *is_relative { (-36.0, 24.0) } else { (-72.0, 0.0) };
            let depth_db = (-curve.gain_db(level_db.1)).max(3.0);
            Axes {
                level_db,
                value_db: (-1.5 * depth_db, 0.15 * depth_db),
                value_step_db: if depth_db > 12.0 { 6.0 } else { 3.0 },
                value: Curve::gain_db,
                note: if *is_relative {
                    "gain against the band over the voice, dB"
                } else {
                    "gain against the band's level, dB"
                },
            }
        }
        _ => Axes {
            level_db: (-72.0, 0.0),
            value_db: (-72.0, 0.0),
            value_step_db: 12.0,
            value: Curve::output_db,
            note: "output against input, dB",
        },
    }
}

pub fn draw(canvas: &mut Canvas, area: Area, chart: &Chart, traces: &[ReductionTrace]) {
    let Axes { level_db: (lowest_db, highest_db), value_db, value_step_db, value, note } = axes(chart);
    let x = |level_db: f32| area.x((level_db - lowest_db) / (highest_db - lowest_db));
    let y = |db: f32| area.y((db - value_db.0) / (value_db.1 - value_db.0));
    heading(canvas, area, "Curve", TEXT, note);
    canvas.rectangle(area, SCREEN);
    for level_db in multiples(12.0, lowest_db, highest_db) {
        canvas.vertical_line(area, x(level_db), GRID);
        canvas.text(&minus(level_db), (x(level_db), area.bottom() + 18.0), TICK.anchored(0.5));
    }
    for db in multiples(value_step_db, value_db.0, value_db.1) {
        canvas.horizontal_line(area, y(db), GRID);
        canvas.text(&minus(db), (area.left - 10.0, y(db)), TICK.anchored(1.0));
    }
    if !matches!(chart, Chart::Deesser { .. }) {
        canvas.dashes(&[(area.left, area.bottom()), (area.right(), area.top)], FAINT.faded(0.7));
    }

    let lanes = chart.curves().into_iter().zip(traces).zip(chart.colours());
    let lanes: Vec<_> =
        lanes.filter_map(|((curve, trace), colour)| Some((curve?, &trace.levels, colour))).collect();
    for &(_, levels, colour) in &lanes {
        let colour = if chart.lanes() > 1 { colour } else { INPUT };
        let bins = || multiples(1.0, lowest_db, highest_db - 1.0);
        let smoothed = |db: f32| levels.at(db - 1.0) + 2.0 * levels.at(db) + levels.at(db + 1.0);
        let most = bins().map(smoothed).fold(1.0, f32::max);
        let mut points: Vec<_> =
            bins().map(|db| (x(db + 0.5), area.y(HISTOGRAM_FRACTION * smoothed(db) / most))).collect();
        points.extend([(x(highest_db - 0.5), area.bottom()), (x(lowest_db + 0.5), area.bottom())]);
        canvas.polygon(&points, colour.faded(0.3));
    }
    canvas.text("shaded: time at each level", (area.left + 12.0, area.top + 18.0), TICK);

    for (curve, _, colour) in lanes {
        let points: Vec<_> =
            multiples(0.125, lowest_db, highest_db).map(|db| (db, value(curve, db))).collect();
        // Each run that lies inside the panel is drawn with the one point past its end, so that it meets the edge.
        let is_inside = |&(_, db): &(f32, f32)| (value_db.0..=value_db.1).contains(&db);
        let segments: Vec<_> = points.windows(2).collect();
        for run in segments.split(|pair| !pair.iter().any(is_inside)).filter(|run| !run.is_empty()) {
            let run = std::iter::once(run[0][0]).chain(run.iter().map(|pair| pair[1]));
            canvas.line(&run.map(|(level_db, db)| (x(level_db), y(db))).collect::<Vec<_>>(), 2.5, colour);
        }
    }
}
