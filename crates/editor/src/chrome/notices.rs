//! What is written over the display: errors, news and the state of bypass.

use std::time::Duration;

use egui::{Align2, Color32, Id, Rect, Role, Sense, Stroke, StrokeKind, pos2, vec2};
use plimsoll_dynamics::Settings;

use crate::context::{CLICK, UiContext, index};
use crate::theme;
use crate::widgets::icons::Icon;

const NEWS_SECONDS: f64 = 4.0;

/// Words in a box, `rise` above the foot of the display. `room` is left after them.
fn banner<S: Settings>(cx: &UiContext<S>, words: &str, rise: f32, room: f32, colour: Color32) -> Rect {
    let (painter, display) = (cx.ui.painter(), cx.display);
    let galley = painter.layout(words.to_owned(), theme::BODY, theme::TEXT, display.width() * 0.7);
    let foot = pos2(display.center().x, display.bottom() - rise);
    let rect = Align2::CENTER_BOTTOM.anchor_size(foot, galley.size() + vec2(28.0 + room, 16.0));
    painter.rect(rect, 7.0, theme::RAISED, Stroke::new(1.0, colour), StrokeKind::Inside);
    painter.galley(rect.min + vec2(14.0, 8.0), galley, theme::TEXT);
    rect
}

/// Says what is going on, for this frame.
pub fn status<S: Settings>(cx: &UiContext<S>, words: &str, colour: Color32) {
    cx.area(banner(cx, words, 32.0, 0.0, colour), words, Role::Status, Sense::HOVER);
}

/// Says what has happened, for a few seconds.
pub fn announce<S: Settings>(cx: &UiContext<S>, words: String) {
    let until_seconds = cx.ui.input(|input| input.time) + NEWS_SECONDS;
    cx.ui.data_mut(|data| data.insert_temp(Id::unique("news"), (words, until_seconds)));
}

/// Says that the plugin is bypassed, and shows the news and the error if there are any.
pub fn notices<S: Settings>(cx: &mut UiContext<S>) {
    let (painter, display) = (cx.painter(), cx.display);
    if cx.is_on(index::<S>("bypass")) {
        painter.rect_filled(display, 0.0, theme::SCREEN[1].gamma_multiply(0.6));
        let galley = painter.layout_no_wrap("Bypassed".to_owned(), theme::strong(20.0), theme::TEXT);
        let word = Align2::CENTER_CENTER.anchor_size(display.center(), galley.size());
        let rim = Stroke::new(1.0, theme::AMBER);
        painter.rect(word.expand2(vec2(20.0, 10.0)), 7.0, theme::RAISED, rim, StrokeKind::Inside);
        painter.galley(word.min, galley, theme::TEXT);
    }

    let (words, until_seconds): (String, f64) =
        cx.ui.data(|data| data.get_temp(Id::unique("news"))).unwrap_or_default();
    let seconds_left = until_seconds - cx.ui.input(|input| input.time);
    if seconds_left > 0.0 && cx.analysis.learning.is_none() {
        status(cx, &words, theme::MINT);
        cx.ui.ctx().request_repaint_after(Duration::from_secs_f64(seconds_left));
    }

    let Some(message) = cx.session.message.clone() else { return };
    let rect = banner(cx, &message, 72.0, 24.0, theme::ALARM);
    Icon::Cross.paint(&painter, rect.right_top() + vec2(-17.0, 15.5), theme::MUTED);
    if cx.area(rect, &message, Role::Alert, CLICK).clicked() {
        cx.session.message = None;
        cx.ui.ctx().request_repaint();
    }
}
