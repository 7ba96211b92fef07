//! The scrolling picture of input, output and reduction.

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, pos2};

use super::axis::DbAxis;
use super::paint::{fade, fill, legend, rule_across, strip};
use crate::live::{Column, History};
use crate::theme;
use crate::widgets::text;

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
        let painter = &painter.with_clip_rect(rect);
        let (zero_y, base_y) = (levels.at(0.0), rect.bottom() + 2.0);
        let ticks = || levels.ticks((zero_y - 1.0..=rect.bottom() - 10.0).into(), 26.0);
        ticks().for_each(|(_, y)| rule_across(painter, rect.x_range(), y, theme::GRID));

        let trace = |db: &dyn Fn(&Column) -> f32| -> Vec<Pos2> {
            let point =
                |(place, column)| pos2(egui::lerp(rect.x_range(), place), levels.at(db(column)).min(base_y));
            history.columns().map(point).collect()
        };
        let (input, output) = (trace(&|column| column.input_db), trace(&|column| column.output_db));
        fill(painter, &input, base_y, fade(theme::INPUT, zero_y, base_y, [0.5, 0.06]));
        fill(painter, &output, base_y, fade(theme::OUTPUT, zero_y, base_y, [0.46, 0.02]));
        if self.lit {
            let tone = fade(colour, zero_y, base_y, [1.0, 0.3]);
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
        fill(painter, &reduction, zero_y, |y| {
            colour.gamma_multiply(0.08 + ((y - zero_y).abs() / 160.0).min(0.3))
        });
        painter.line(reduction, Stroke::new(1.6, colour));

        // The oldest sound fades out, so that the scale can be read over it.
        let screen = theme::SCREEN[0].lerp_to_gamma(theme::SCREEN[1], 0.6);
        let veil = [(0.0, 0.9), (34.0, 0.8), (90.0, 0.0)].into_iter().map(|(x, opacity)| {
            [zero_y - 6.0, base_y].map(|y| (pos2(rect.left() + x, y), screen.gamma_multiply(opacity)))
        });
        strip(painter, veil);
        for (db, y) in ticks() {
            painter.text(
                pos2(rect.left() + 36.0, y),
                Align2::RIGHT_CENTER,
                text::figure(db, 0),
                theme::SMALL,
                theme::FAINT,
            );
        }
        legend(painter, rect, &[("Input", theme::INPUT), ("Output", theme::OUTPUT), (name, colour)]);
    }
}
