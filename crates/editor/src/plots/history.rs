//! The scrolling picture of input, output and reduction.

use egui::{Color32, Painter, Pos2, Rect, Stroke, pos2, vec2};

use super::axis::DbAxis;
use super::paint::{GUTTER, fade, fill, hline, legend, scale_left, scale_under, strip};
use crate::analysis::{Column, History};
use crate::feed::HISTORY_SECONDS;
use crate::theme;

/// The cut at which an ess is fully lit.
const FULLY_LIT_DB: f32 = 4.0;

pub struct HistoryPlot<'a> {
    pub rect: Rect,
    pub levels: DbAxis,
    /// The name of the reduction's trace, and its colour.
    pub reduction: (&'a str, Color32),
    /// Shows this band's reduction, and not the deepest.
    pub band: Option<usize>,
    /// Lights the sound up where it is turned down.
    pub lit: bool,
}

impl HistoryPlot<'_> {
    pub fn paint(&self, painter: &Painter, history: &History) {
        let Self { rect, levels, reduction: (name, colour), .. } = *self;
        let field = Rect::from_min_max(rect.min + vec2(GUTTER.x, 0.0), rect.max - vec2(0.0, GUTTER.y));
        let (zero_y, base_y) = (levels.at(0.0), field.bottom() + 2.0);
        for (db, y) in levels.ticks((zero_y - 1.0..=field.bottom() + 1.0).into(), 24.0) {
            hline(painter, field.x_range(), y, theme::GRID);
            scale_left(painter, field, y, db);
        }
        for seconds in 1..HISTORY_SECONDS {
            let x = field.right() - field.width() * seconds as f32 / HISTORY_SECONDS as f32;
            scale_under(painter, field, x, format!("−{seconds} s"));
        }
        legend(painter, rect, &[("Input", theme::INPUT), ("Output", theme::OUTPUT), (name, colour)]);

        let painter = &painter.with_clip_rect(field);
        let trace = |db: &dyn Fn(&Column) -> f32| -> Vec<Pos2> {
            let point =
                |(place, column)| pos2(egui::lerp(field.x_range(), place), levels.at(db(column)).min(base_y));
            history.columns().map(point).collect()
        };
        let (input, output) = (trace(&|column| column.input_db), trace(&|column| column.output_db));
        fill(painter, &input, base_y, fade(theme::INPUT, zero_y, base_y, [0.42, 0.03]));
        fill(painter, &output, base_y, fade(theme::OUTPUT, zero_y, base_y, [0.42, 0.0]));
        if self.lit {
            let tone = fade(colour, zero_y, base_y, [1.0, 0.12]);
            let edges = history.columns().zip(&input).map(|((_, column), &top)| {
                let light = (column.reduction_db / FULLY_LIT_DB).clamp(0.0, 1.0);
                [top, pos2(top.x, base_y)].map(|point| (point, tone(point.y).gamma_multiply(light)))
            });
            strip(painter, edges);
        }
        painter.line(input, Stroke::new(1.0, theme::INPUT.gamma_multiply(0.8)));
        painter.line(output, Stroke::new(1.2, theme::OUTPUT));

        let reduction =
            trace(&|column| -self.band.map_or(column.reduction_db, |band| column.band_reductions_db[band]));
        fill(painter, &reduction, zero_y, |_| colour.gamma_multiply(0.16));
        painter.line(reduction, Stroke::new(1.6, colour));
    }
}
