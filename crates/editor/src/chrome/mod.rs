//! What surrounds every page: the header, the footer, and notices.

mod file_chooser;
mod footer;
mod header;
mod presets;

use egui::{Align2, Color32, Context, Frame, Id, Modal, Rect, Role, Stroke, StrokeKind, Ui, vec2};
pub use file_chooser::{Choice, FileChooser};
pub use footer::footer;
pub use header::header;
use plimsoll_dynamics::Settings;
pub use presets::Presets;

use crate::context::{CLICK, UiContext, index};
use crate::theme;
use crate::widgets::icons::Icon;

/// Says that the plugin is bypassed, and shows the message if there is one.
pub fn notices<S: Settings>(cx: &mut UiContext<S>, display: Rect) {
    let painter = cx.painter();
    if cx.is_on(index::<S>("bypass")) {
        painter.rect_filled(display, 0.0, theme::SCREEN[1].gamma_multiply(0.6));
        painter.text(display.center(), Align2::CENTER_CENTER, "Bypassed", theme::strong(20.0), theme::TEXT);
    }
    let Some(message) = cx.session.message.clone() else { return };
    let galley = painter.layout(message.clone(), theme::BODY, theme::TEXT, display.width() * 0.6);
    let rect = Align2::CENTER_TOP
        .anchor_size(display.center_top() + vec2(0.0, 40.0), galley.size() + vec2(56.0, 22.0));
    painter.rect(rect, 7.0, theme::RAISED, Stroke::new(1.0, theme::ALARM), StrokeKind::Inside);
    painter.galley(rect.min + vec2(14.0, 11.0), galley, theme::TEXT);
    Icon::Cross.paint(&painter, rect.right_top() + vec2(-18.0, 18.5), theme::MUTED);
    if cx.area(rect, &message, Role::Alert, CLICK).clicked() {
        cx.session.message = None;
        cx.ui.ctx().request_repaint();
    }
}

/// A dialog over the page. Gives false once Escape, or a click beside it, has dismissed it.
fn dialog(context: &Context, title: &str, width: f32, contents: impl FnOnce(&mut Ui)) -> bool {
    let frame = Frame::new()
        .fill(theme::RAISED)
        .stroke(Stroke::new(1.0, theme::HOVERED))
        .corner_radius(9)
        .inner_margin(18);
    let modal = Modal::new(Id::unique(title)).frame(frame).backdrop_color(Color32::from_black_alpha(150));
    let response = modal.show(context, |ui| {
        ui.set_width(width);
        ui.label(egui::RichText::new(title).font(theme::strong(14.0)));
        ui.add_space(12.0);
        contents(ui);
    });
    !response.should_close()
}

/// A dialog's line of typed text.
fn text_field(ui: &mut Ui, name: &str, text: &mut String) -> egui::Response {
    ui.add(egui::TextEdit::singleline(text).desired_width(f32::INFINITY).margin(vec2(8.0, 6.0)))
        .accessible_name(name)
}

/// A dialog's last row: what is wrong, if anything, and its two buttons. Gives which was pressed.
fn dialog_ending(ui: &mut Ui, problem: Option<&str>, action: &str) -> (bool, bool) {
    use crate::widgets::buttons::dialog_button;
    if let Some(problem) = problem {
        ui.add_space(10.0);
        ui.add(egui::Label::new(egui::RichText::new(problem).color(theme::AMBER)).wrap());
    }
    ui.add_space(14.0);
    let layout = egui::Layout::right_to_left(egui::Align::Center);
    let buttons =
        |ui: &mut Ui| (dialog_button(ui, action, Some(theme::SKY)), dialog_button(ui, "Cancel", None));
    ui.allocate_ui_with_layout(vec2(ui.available_width(), 28.0), layout, buttons).inner
}
