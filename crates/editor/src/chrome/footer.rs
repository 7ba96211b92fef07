//! The latency, the zoom and the corner that resizes the window.

use egui::{Align2, Rect, Role, Sense, pos2, vec2};
use plimsoll_dynamics::Settings;

use super::resize;
use crate::context::{UiContext, index};
use crate::plots::paint::hline;
use crate::theme;

/// Gives the room that is left for the page's own figures.
pub fn footer<S: Settings>(cx: &mut UiContext<S>, rect: Rect, latency_frames: usize) -> Rect {
    let (painter, y) = (cx.painter(), rect.center().y);
    hline(&painter, rect.x_range(), rect.top() + 0.5, theme::RULE);
    let place = Rect::from_center_size(pos2(rect.right() - 56.0, y), vec2(64.0, 20.0));
    resize::corner(cx, rect.with_min_x(rect.right() - 20.0));
    resize::zoom_menu(cx, place);

    let fixed = Rect::from_center_size(pos2(place.left() - 28.0, y), vec2(40.0, 16.0));
    cx.pill(&painter, fixed, index::<S>("fixed-latency"), "Fixed", theme::SKY);

    let rate_hz = cx.analysis.rate_hz;
    let latency = format!("{:.2} ms", latency_frames as f64 * 1e3 / rate_hz);
    let figure =
        painter.text(pos2(fixed.left() - 8.0, y), Align2::RIGHT_CENTER, &latency, theme::LABEL, theme::TEXT);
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
