//! A point on a plot that drags a parameter.

use egui::{
    Align2, Color32, CursorIcon, Id, LayerId, Order, Pos2, Rangef, Rect, Response, Role, Stroke, Vec2, vec2,
};
use plimsoll_dynamics::Settings;

use super::text;
use crate::context::{DRAG, UiContext};
use crate::theme;

#[derive(Clone, Copy, PartialEq)]
pub enum HandleStyle {
    /// A threshold, or an edge.
    Solid,
    /// A ratio, or a gain.
    Ring,
    /// A knee, or a width.
    Small,
}

pub struct Handle {
    pub index: usize,
    pub at: Pos2,
    pub style: HandleStyle,
    pub colour: Color32,
    /// Whether it moves up and down, and not across.
    pub vertical: bool,
    /// A line through it that can be grabbed too.
    pub line: Option<Rect>,
}

impl Handle {
    pub fn horizontal(index: usize, at: Pos2, style: HandleStyle, colour: Color32) -> Self {
        Self { index, at, style, colour, vertical: false, line: None }
    }

    pub fn vertical(index: usize, at: Pos2, style: HandleStyle, colour: Color32) -> Self {
        Self { vertical: true, ..Self::horizontal(index, at, style, colour) }
    }
}

pub struct HandleResponse {
    /// Where the pointer has taken it in this frame, along its own direction.
    pub to: Option<f32>,
    pub response: Response,
}

impl<S: Settings> UiContext<'_, S> {
    /// Draws the handle inside `plot`, and follows the pointer. The caller turns the place into a value.
    pub fn handle(&mut self, plot: Rect, handle: Handle) -> HandleResponse {
        let Handle { index, style, colour, vertical, .. } = handle;
        let param = self.session.param(index);
        let at = plot.shrink(7.0).clamp(handle.at);
        let grab =
            Rect::from_center_size(at, Vec2::splat(if style == HandleStyle::Small { 14.0 } else { 18.0 }));
        let mut response = self.area(grab, &format!("{} handle", param.name()), Role::Slider, DRAG);
        if let Some(line) = handle.line {
            let line = self.area(line, &format!("{} line", param.name()), Role::Slider, DRAG);
            if line.hovered() || line.is_pointer_button_down_on() || line.drag_stopped() {
                response = line;
            }
        }

        let (start, direction, cursor) = if vertical {
            (handle.at.y, Vec2::Y, CursorIcon::ResizeVertical)
        } else {
            (handle.at.x, Vec2::X, CursorIcon::ResizeHorizontal)
        };
        let to = self.drag(&response, index, start, direction, Rangef::EVERYTHING);
        self.wheel(&response, index);
        self.reset_on_double_click(&response, index);

        let painter = self.painter();
        let is_highlighted = response.hovered() || response.is_pointer_button_down_on();
        let radius = if style == HandleStyle::Small { 3.5 } else { 5.5 };
        if is_highlighted {
            painter.circle_filled(at, radius + 6.0, colour.gamma_multiply(0.25));
            self.value_label(
                plot,
                at,
                &format!("{}  {}", param.name(), text::value(param, self.session.get(index))),
            );
        }
        painter.circle_filled(at, radius + 1.5, theme::SCREEN[1]);
        if style == HandleStyle::Ring {
            painter.circle_stroke(at, radius - 2.0, Stroke::new(2.0, colour));
        } else {
            painter.circle_filled(at, radius, colour);
        }
        HandleResponse { to, response: response.on_hover_and_drag_cursor(cursor) }
    }

    /// A line of text above a point, over everything else on the plot.
    pub fn value_label(&self, plot: Rect, at: Pos2, words: &str) {
        let painter = self.ui.ctx().layer_painter(LayerId::new(Order::Middle, Id::unique("value_label")));
        let galley = painter.layout_no_wrap(words.to_owned(), theme::LABEL, theme::TEXT);
        let size = galley.size() + vec2(16.0, 8.0);
        let rise = if at.y - 44.0 < plot.top() { 28.0 } else { -28.0 };
        let x = at.x.min(plot.right() - size.x / 2.0 - 4.0).max(plot.left() + size.x / 2.0 + 4.0);
        let rect = Align2::CENTER_CENTER.anchor_size(Pos2::new(x, at.y + rise), size);
        painter.rect_filled(rect, theme::CORNER, theme::HOVERED);
        painter.galley(rect.min + vec2(8.0, 4.0), galley, theme::TEXT);
    }
}
