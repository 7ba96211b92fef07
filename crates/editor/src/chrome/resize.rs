//! The corner and the zoom menu. Each only asks for a size: the page follows the window that the host gives.

use egui::{CursorIcon, Id, Rect, Role, Sense, Stroke, Vec2, ViewportCommand, vec2};
use plimsoll_dynamics::Settings;

use crate::context::UiContext;
use crate::{Window, theme};

pub fn corner<S: Settings>(cx: &UiContext<S>, rect: Rect) {
    let response =
        cx.area(rect, "Resize", Role::Splitter, Sense::DRAG).on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
    let text_colour = if response.hovered() { theme::TEXT } else { theme::FAINT };
    for length in [4.0, 9.0] {
        let corner = rect.right_bottom() - vec2(4.0, 4.0);
        cx.ui.painter().line(
            vec![corner - vec2(length, 0.0), corner - vec2(0.0, length)],
            Stroke::new(1.0, text_colour),
        );
    }
    let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) else { return };
    let (context, id, size) = (cx.ui.ctx(), Id::unique("resize"), cx.ui.max_rect().size());
    if response.drag_started() {
        let origin = context.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
        context.data_mut(|data| data.insert_temp(id, size - origin.to_vec2()));
    }
    let past_pointer: Vec2 = context.data(|data| data.get_temp(id)).unwrap_or_default();
    // A page that has been shrunk to fit grows back to the user's zoom before it gains any points.
    let largest = Window::LARGEST * cx.session.saved.window.zoom() / context.zoom_factor();
    let wanted = (pointer.to_vec2() + past_pointer).round().min(largest).max(Window::SMALLEST);
    if wanted != size.round() && (response.drag_started() || response.drag_delta() != Vec2::ZERO) {
        context.send_viewport_cmd(ViewportCommand::InnerSize(wanted));
    }
}

/// Shows the zoom in use, which is under the chosen one while there is no room for that.
pub fn zoom_menu<S: Settings>(cx: &mut UiContext<S>, rect: Rect) {
    let (zoom, size) = (cx.ui.ctx().zoom_factor(), cx.session.saved.window.size());
    let percent = |zoom: f32| format!("{:.0} %", zoom * 100.0);
    let chosen = Window::ZOOMS.iter().position(|&offered| offered == cx.session.saved.window.zoom());
    if let Some(row) = cx.flat_menu(rect, "Zoom", &percent(zoom), &Window::ZOOMS.map(percent), chosen) {
        cx.session.saved.window = Window::new(size, Window::ZOOMS[row]);
        cx.ui.ctx().send_viewport_cmd(ViewportCommand::InnerSize(size * Window::ZOOMS[row] / zoom));
    }
}
