//! The parts that every dialog is made of.

use egui::{Color32, Context, Frame, Id, Modal, Stroke, Ui, vec2};

use crate::theme;
use crate::widgets::buttons::dialog_button;

/// A dialog over the page. Gives false once Escape, or a click beside it, has dismissed it.
pub fn dialog(context: &Context, title: &str, width: f32, contents: impl FnOnce(&mut Ui)) -> bool {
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
pub fn text_field(ui: &mut Ui, name: &str, text: &mut String) -> egui::Response {
    ui.add(egui::TextEdit::singleline(text).desired_width(f32::INFINITY).margin(vec2(8.0, 6.0)))
        .accessible_name(name)
}

/// A dialog's last row: what is wrong, if anything, and its two buttons. Gives which was pressed.
pub fn dialog_ending(ui: &mut Ui, problem: Option<&str>, action: &str, colour: Color32) -> (bool, bool) {
    if let Some(problem) = problem {
        ui.add_space(10.0);
        ui.add(egui::Label::new(egui::RichText::new(problem).color(theme::AMBER)).wrap());
    }
    ui.add_space(14.0);
    let layout = egui::Layout::right_to_left(egui::Align::Center);
    let buttons = |ui: &mut Ui| (dialog_button(ui, action, Some(colour)), dialog_button(ui, "Cancel", None));
    ui.allocate_ui_with_layout(vec2(ui.available_width(), 28.0), layout, buttons).inner
}
