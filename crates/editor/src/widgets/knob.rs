//! The knob, with its name above and its value below.

use std::f32::consts::PI;

use egui::{Align2, Color32, CursorIcon, Mesh, Painter, Pos2, Rangef, Rect, Role, Stroke, Vec2, pos2, vec2};
use plimsoll_dynamics::Settings;

use super::control::Control;
use super::icons::arc;
use super::text;
use crate::context::{CLICK, DRAG, UiContext};
use crate::theme;

/// The angle from the top to either end of the travel.
const SWEEP: f32 = 0.75 * PI;
const FULL_RANGE_POINTS: f32 = 240.0;
/// From the top of a row to the middle of the names, and from the middle of the values to the bottom.
pub const TEXT_INSET: f32 = 19.0;

/// `turn` and `rest` run from 0 to 1. The lit arc joins them.
fn paint_dial(
    painter: &Painter,
    centre: Pos2,
    radius: f32,
    normalized: f32,
    rest: f32,
    colour: Color32,
    is_highlighted: bool,
) {
    let angle = |normalized: f32| (2.0 * normalized - 1.0) * SWEEP;
    let width = if radius > 28.0 { 3.5 } else { 2.75 };
    // A dimmed arc is mixed and not made translucent, since its round ends overlap it.
    let lit = theme::SCREEN[1].lerp_to_gamma(colour, painter.opacity());
    let mut solid = painter.clone();
    solid.set_opacity(1.0);
    for (from, to, colour) in [(0.0, 1.0, theme::SCREEN[1]), (rest, normalized, lit)] {
        let points = arc(centre, radius, angle(from), angle(to));
        for end in [points[0], points[points.len() - 1]] {
            solid.circle_filled(end, width / 2.0, colour);
        }
        if (to - from).abs() > 1e-3 {
            solid.line(points, Stroke::new(width, colour));
        }
    }

    let cap = radius - width - 3.0;
    let top = if is_highlighted { Color32::from_rgb(78, 90, 109) } else { Color32::from_rgb(62, 73, 90) };
    let tone = |y: f32| top.lerp_to_gamma(theme::RAISED, 0.5 + (y - centre.y) / (2.0 * cap));
    painter.circle_filled(centre + vec2(0.0, 2.0), cap + 1.0, Color32::from_black_alpha(70));
    let mut mesh = Mesh::default();
    for (count, point) in (0..).zip(arc(centre, cap, 0.0, 2.0 * PI)) {
        mesh.colored_vertex(point, tone(point.y));
        if count >= 2 {
            mesh.add_triangle(0, count - 1, count);
        }
    }
    painter.add(mesh);
    // A mesh has hard edges, which the rim covers.
    painter.circle_stroke(centre, cap - 0.6, Stroke::new(1.2, Color32::from_rgb(70, 82, 100)));
    let direction = Vec2::angled(angle(normalized) - PI / 2.0);
    painter.line(
        vec![centre + direction * cap * 0.42, centre + direction * (cap - 2.5)],
        Stroke::new(2.2, theme::TEXT),
    );
}

impl<S: Settings> UiContext<'_, S> {
    pub fn knob(&mut self, rect: Rect, control: Control, colour: Color32) {
        let (index, param) = (control.index, self.session.param(control.index));
        let tallest = rect.height() / 2.0 - TEXT_INSET - 16.0;
        let radius = (tallest * if control.large { 1.0 } else { 0.72 }).min(rect.width() / 2.0 - 6.0);
        let centre = rect.center() + vec2(0.0, 3.0);

        let dial = Rect::from_center_size(centre, Vec2::splat(2.0 * radius + 8.0));
        let pill = Rect::from_center_size(centre + vec2(0.0, radius + 4.0), vec2(32.0, 14.0));
        let dial = if control.auto.is_some() { dial.with_max_y(pill.top() - 3.0) } else { dial };
        let response = self.area(dial, param.name(), Role::Slider, DRAG);
        let normalized = |cx: &Self| param.to_normalized(cx.session.get(index)) as f32;
        if let Some(to) = self.drag(
            &response,
            index,
            normalized(self),
            vec2(0.0, -1.0 / FULL_RANGE_POINTS),
            Rangef::new(0.0, 1.0),
        ) {
            self.set_from_pointer(index, param.from_normalized(to.into()));
        }
        self.wheel(&response, index);
        self.reset_on_double_click(&response, index);
        let is_highlighted = response.hovered() || response.dragged();
        self.control_menu(&response, index, Some(param.name()));
        self.help(&response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical), param.help());

        let painter = control.painter(self);
        let rest = if param.min() < 0.0 && param.max() > 0.0 { param.to_normalized(0.0) as f32 } else { 0.0 };
        paint_dial(&painter, centre, radius, normalized(self), rest, colour, is_highlighted);
        let name_at = pos2(centre.x, rect.top() + TEXT_INSET);
        let (font, tone) =
            if control.large { (theme::strong(12.0), theme::TEXT) } else { (theme::LABEL, theme::MUTED) };
        painter.text(name_at, Align2::CENTER_CENTER, text::label(param), font, tone);
        let value_at = pos2(centre.x, rect.bottom() - TEXT_INSET);
        self.value(
            &painter,
            Rect::from_center_size(value_at, vec2(rect.width().min(84.0) - 4.0, 20.0)),
            control,
        );

        if let Some(auto) = control.auto {
            self.pill(&painter, pill, auto, "Auto", colour);
        }
    }

    /// The value, which a click turns into a field to type in.
    fn value(&mut self, painter: &Painter, rect: Rect, control: Control) {
        let (index, param) = (control.index, self.session.param(control.index));
        if self.value_entry(rect, param.name(), index) {
            return;
        }
        let shown = text::value(param, self.session.get(index));
        let response = self.area(rect, &format!("{} value", param.name()), Role::Button, CLICK);
        if response.hovered() {
            painter.rect_filled(rect, theme::CORNER, theme::RAISED);
        }
        let font = if control.large { theme::strong(14.0) } else { theme::BODY };
        painter.text(rect.center(), Align2::CENTER_CENTER, &shown, font, theme::TEXT);
        if response.clicked() {
            self.start_typing(param.name(), shown);
        }
        self.control_menu(&response, index, Some(param.name()));
        self.help(
            &response.on_hover_cursor(CursorIcon::Text),
            &format!("Type a value: {}", param.format_range()),
        );
    }
}
