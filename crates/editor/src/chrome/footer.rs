//! The latency, the zoom and the corner that resizes the window.

use egui::{Align2, CursorIcon, Id, Rect, Role, Sense, Stroke, Vec2, ViewportCommand, pos2, vec2};
use plimsoll_dynamics::Settings;

use crate::context::UiContext;
use crate::plots::paint::hline;

use crate::{Window, theme};

fn resize_corner<S: Settings>(cx: &UiContext<S>, rect: Rect) {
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
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
        let (id, size) = (Id::unique("resize"), cx.session.saved.window.size());
        if response.drag_started() {
            let origin = cx.ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
            cx.ui.data_mut(|data| data.insert_temp(id, size - origin.to_vec2()));
        }
        let beyond: Vec2 = cx.ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let wanted = Window::new(pointer.to_vec2() + beyond, 1.0).size();
        if wanted != size {
            cx.ui.ctx().send_viewport_cmd(ViewportCommand::InnerSize(wanted));
        }
    }
}

/// Gives the room that is left for the page's own figures.
pub fn footer<S: Settings>(cx: &mut UiContext<S>, rect: Rect, latency_frames: usize) -> Rect {
    let (painter, y) = (cx.painter(), rect.center().y);
    hline(&painter, rect.x_range(), rect.top() + 0.5, theme::RULE);
    resize_corner(cx, rect.with_min_x(rect.right() - 20.0));

    let context = cx.ui.ctx().clone();
    let percent = |zoom: f32| format!("{:.0} %", zoom * 100.0);
    let place = Rect::from_center_size(pos2(rect.right() - 56.0, y), vec2(64.0, 20.0));
    let chosen = Window::ZOOMS.iter().position(|&zoom| zoom == context.zoom_factor());
    if let Some(row) =
        cx.flat_menu(place, "Zoom", &percent(context.zoom_factor()), &Window::ZOOMS.map(percent), chosen)
    {
        context.set_zoom_factor(Window::ZOOMS[row]);
    }

    let rate_hz = cx.analysis.rate_hz;
    let latency = format!("{:.2} ms", latency_frames as f64 * 1e3 / rate_hz);
    let figure =
        painter.text(pos2(place.left() - 14.0, y), Align2::RIGHT_CENTER, &latency, theme::LABEL, theme::TEXT);
    let name = painter.text(
        pos2(figure.left() - 7.0, y),
        Align2::RIGHT_CENTER,
        "Latency",
        theme::LABEL,
        theme::FAINT,
    );
    let response = cx.area(name.union(figure), &format!("Latency {latency}"), Role::Status, Sense::HOVER);
    cx.help(&response, &format!("{latency_frames} samples at {rate_hz} Hz, as reported to the host."));
    Rect::from_x_y_ranges(rect.left() + theme::MARGIN..=name.left() - theme::MARGIN, rect.y_range())
}
