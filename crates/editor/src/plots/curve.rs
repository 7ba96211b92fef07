//! The static curve, as the engine computes it, with a dot at the present level.

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, pos2, vec2};
use plimsoll_dynamics::{Curve, Region};

use super::axis::DbAxis;
use super::paint::{dashes, fade, fill, rule_across, rule_down};
use crate::theme;
use crate::widgets::text;

pub fn region_colour(region: Region) -> Color32 {
    match region {
        Region::Gate => theme::VIOLET,
        Region::Expander => theme::MINT,
        Region::Compressor => theme::AMBER,
        Region::Limiter => theme::CORAL,
        Region::Drawn => theme::ROSE,
        _ => theme::MUTED,
    }
}

#[derive(Clone, Copy)]
pub struct CurvePlot {
    pub rect: Rect,
    pub input: DbAxis,
    pub output: DbAxis,
}

impl CurvePlot {
    /// The input runs over the same levels as `output`, so that no change of gain is the diagonal.
    pub fn new(rect: Rect, output: DbAxis) -> Self {
        let (top_db, floor_db) = (output.db(rect.top()), output.db(rect.bottom()));
        let zero_at = egui::remap(0.0, floor_db..=top_db, rect.left()..=rect.right());
        Self { rect, input: DbAxis::new(zero_at, floor_db, rect.left()), output }
    }

    pub fn point(&self, curve: &Curve, level_db: f32) -> Pos2 {
        pos2(self.input.at(level_db), self.output.at(curve.output_db(level_db)).min(self.rect.bottom() + 3.0))
    }

    pub fn paint(&self, painter: &Painter, curve: &Curve, level_db: f32, caption: &str) {
        let rect = self.rect;
        let painter = &painter.with_clip_rect(rect);
        painter.rect_filled(rect, 0.0, Color32::from_black_alpha(46));
        for (_, y) in self.output.ticks((rect.top() + 28.0..=rect.bottom() - 10.0).into(), 26.0) {
            rule_across(painter, rect.x_range(), y, theme::GRID);
        }
        let ticks = || self.input.ticks(rect.x_range().shrink(14.0), 36.0);
        ticks().for_each(|(_, x)| {
            rule_down(painter, x, (rect.top() + 28.0..=rect.bottom() - 20.0).into(), theme::GRID)
        });
        dashes(painter, rect.left_bottom(), rect.right_top(), theme::FAINT.gamma_multiply(0.45));

        // Each run of one region starts where the last ended, so the line has no gaps.
        let mut runs: Vec<(Region, Vec<Pos2>)> = Vec::new();
        for step in 0..=rect.width() as usize {
            let db = self.input.db(rect.left() + step as f32);
            let (region, point) = (curve.region(db), self.point(curve, db));
            let last = runs.last_mut();
            let same = last.as_ref().is_some_and(|(last, _)| *last == region);
            last.into_iter().for_each(|(_, points)| points.push(point));
            if !same {
                runs.push((region, vec![point]));
            }
        }
        for (region, points) in runs {
            let colour = region_colour(region);
            let strength = if region == Region::Unity { 0.1 } else { 0.34 };
            fill(
                painter,
                &points,
                rect.bottom() + 3.0,
                fade(colour, rect.top(), rect.bottom(), [strength, strength / 8.0]),
            );
            if matches!(region, Region::Gate | Region::Expander) {
                // These lie along the bottom, where there is nothing under them to shade.
                fill(painter, &points, rect.top(), fade(colour, rect.top(), rect.bottom(), [0.0, 0.16]));
            }
            painter
                .line(points, Stroke::new(2.2, if region == Region::Unity { theme::TEXT } else { colour }));
        }

        for (db, x) in ticks() {
            painter.text(
                pos2(x, rect.bottom() - 10.0),
                Align2::CENTER_CENTER,
                text::signed(db, 0),
                theme::SMALL,
                theme::FAINT,
            );
        }
        painter.text(
            rect.left_top() + vec2(12.0, 15.0),
            Align2::LEFT_CENTER,
            caption,
            theme::SMALL,
            theme::MUTED,
        );
        rule_down(painter, rect.left() + 0.5, rect.y_range(), theme::RULE);

        if self.input.at(level_db) > rect.left() {
            let dot = rect.shrink(3.0).clamp(self.point(curve, level_db.min(self.input.db(rect.right()))));
            for (radius, opacity) in [(11.0, 0.07), (7.5, 0.16), (4.0, 1.0)] {
                painter.circle_filled(dot, radius, Color32::WHITE.gamma_multiply(opacity));
            }
        }
    }
}
