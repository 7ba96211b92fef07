//! The input, reduction and output meters.

use egui::{Align2, Color32, Painter, Rect, Role, pos2, vec2};
use plimsoll_dynamics::Settings;

use super::axis::DbAxis;
use super::paint::{GUTTER, fade, fill, rule_across, rule_down, scale_left};
use crate::face::{CLICK, Face};
use crate::live::Needle;
use crate::theme;
use crate::widgets::text;

pub const WIDTH: f32 = 140.0;
const PITCH: f32 = 38.0;
const BAR_WIDTH: f32 = 14.0;
/// A level under this reads as silence.
const LOWEST_DB: f32 = -99.9;

fn hold_line(painter: &Painter, bar: Rect, y: f32, colour: Color32) {
    if y < bar.bottom() {
        painter.rect_filled(Rect::from_x_y_ranges(bar.x_range(), y..=y + 2.0), 0.0, colour);
    }
}

fn paint_level(painter: &Painter, bar: Rect, levels: DbAxis, needle: &Needle, colour: Color32) {
    let y = bar.y_range().clamp(levels.at(needle.db));
    fill(
        painter,
        &[pos2(bar.left(), y), pos2(bar.right(), y)],
        bar.bottom(),
        fade(colour, bar.top(), bar.bottom(), [1.0, 0.35]),
    );
    hold_line(painter, bar, levels.at(needle.held_db).max(bar.top()), theme::TEXT);
    let mark = Rect::from_min_size(bar.left_top() - vec2(0.0, 8.0), vec2(BAR_WIDTH, 5.0));
    painter.rect_filled(mark, 1.5, if needle.highest_db > 0.0 { theme::ALARM } else { theme::RULE });
}

fn paint_reduction(painter: &Painter, bar: Rect, levels: DbAxis, needle: &Needle) {
    let y = bar.y_range().clamp(levels.at(-needle.db));
    painter.rect_filled(bar.with_max_y(y), 0.0, theme::REDUCTION);
    if needle.held_db > 0.05 {
        hold_line(painter, bar, levels.at(-needle.held_db).min(bar.bottom() - 2.0), theme::TEXT);
    }
}

/// Draws the meters on the scale `levels`. A click clears the held peaks and the clip marks.
pub fn show<S: Settings>(face: &mut Face<S>, rect: Rect, levels: DbAxis) {
    let response = face.area(rect, "Meters", Role::Button, CLICK);
    let (painter, live) = (face.painter(), &mut *face.live);
    if response.on_hover_text("Peaks and gain reduction, in dB. Click to clear the clip marks.").clicked() {
        [&mut live.input, &mut live.output, &mut live.reduction].into_iter().for_each(Needle::clear);
    }
    rule_down(&painter, rect.left() + 0.5, rect.y_range(), theme::RULE);
    let field = Rect::from_min_max(rect.min + vec2(36.0, 0.0), rect.max - vec2(theme::MARGIN, GUTTER.y));
    for (db, y) in levels.ticks((levels.at(0.0) - 1.0..=field.bottom() + 1.0).into(), 24.0) {
        rule_across(&painter, field.x_range(), y, theme::GRID);
        scale_left(&painter, field, y, db);
    }

    let meters = [
        ("In", &live.input, theme::INPUT),
        ("GR", &live.reduction, theme::REDUCTION),
        ("Out", &live.output, theme::OUTPUT),
    ];
    for ((name, needle, colour), place) in meters.into_iter().zip([-1.0, 0.0, 1.0]) {
        let x = (rect.right() - theme::MARGIN - BAR_WIDTH / 2.0 + (place - 1.0) * PITCH).round();
        let bar = Rect::from_x_y_ranges(
            x - BAR_WIDTH / 2.0..=x + BAR_WIDTH / 2.0,
            levels.at(0.0)..=rect.bottom() - GUTTER.y,
        );
        painter.rect_filled(bar, 2.0, theme::PANEL);
        let (figure, ink) = if place == 0.0 {
            paint_reduction(&painter, bar, levels, needle);
            (text::signed(-needle.held_db, 1), colour)
        } else {
            paint_level(&painter, bar, levels, needle, colour);
            match needle.held_db {
                _ if needle.highest_db > 0.0 => (text::signed(needle.highest_db.min(99.9), 1), theme::ALARM),
                db if db < LOWEST_DB => ("−∞".to_owned(), theme::FAINT),
                db => (text::figure(db, 1), theme::TEXT),
            }
        };
        let at = pos2(x, rect.top() + 15.0);
        face.ui
            .interact(
                Rect::from_center_size(at, vec2(PITCH, 16.0)),
                egui::Id::unique(name),
                egui::Sense::HOVER,
            )
            .widget_info(|| egui::WidgetInfo::labeled(Role::Meter, true, format!("{name} {figure}")));
        painter.text(at, Align2::CENTER_CENTER, figure, theme::strong(10.5), ink);
        painter.text(
            pos2(x, rect.bottom() - GUTTER.y / 2.0),
            Align2::CENTER_CENTER,
            name,
            theme::SMALL,
            theme::MUTED,
        );
    }
}
