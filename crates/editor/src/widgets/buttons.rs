//! Buttons, switches and menus.

use egui::{
    Align2, Color32, Painter, Popup, Rect, Response, Role, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2,
};
use plimsoll_dynamics::{Settings, Unit};

use super::control::Control;
use super::icons::Icon;
use super::text;
use crate::context::{CLICK, UiContext};
use crate::session::EditKind;
use crate::theme;

const MENU_ROW_HEIGHT: f32 = 24.0;

/// The background of a button, lit in a colour or not. Gives the colour for what is written on it.
pub fn button_background(painter: &Painter, response: &Response, lit: Option<Color32>) -> Color32 {
    let corner = theme::CORNER.min(response.rect.height() / 2.0);
    let unlit = if response.hovered() { theme::HOVERED } else { theme::RAISED };
    painter.rect_filled(response.rect, corner, lit.unwrap_or(unlit));
    if lit.is_some() { theme::SCREEN[1] } else { theme::TEXT }
}

/// One row of a menu or a list.
pub fn menu_row(ui: &mut Ui, name: &str, chosen: bool) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), MENU_ROW_HEIGHT), CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::MenuItem, true, chosen, name));
    if ui.is_rect_visible(rect) {
        if response.hovered() {
            ui.painter().rect_filled(rect, 4.0, theme::HOVERED);
        }
        if chosen {
            Icon::Tick.paint(ui.painter(), rect.left_center() + vec2(12.0, 0.0), theme::SKY);
        }
        let at = rect.left_center() + vec2(24.0, 0.0);
        text::fitted(
            ui.painter(),
            at,
            Align2::LEFT_CENTER,
            name,
            theme::BODY,
            theme::TEXT,
            rect.width() - 28.0,
        );
    }
    response
}

/// Gives the row that was picked.
fn show_menu(popup: Popup, width: f32, rows: &[impl AsRef<str>], chosen: Option<usize>) -> Option<usize> {
    let mut picked = None;
    popup.show(|ui| {
        ui.set_width(width);
        for (row, name) in rows.iter().enumerate() {
            if menu_row(ui, name.as_ref(), chosen == Some(row)).clicked() {
                picked = Some(row);
            }
        }
    });
    picked
}

/// A menu under `response`, which opens on a click. Gives the row that was picked.
pub fn menu(
    response: &Response,
    width: f32,
    rows: &[impl AsRef<str>],
    chosen: Option<usize>,
) -> Option<usize> {
    menu_under(response.rect, response, width, rows, chosen)
}

/// As [`menu`], for an arrow that is only a part of its `field`.
pub fn menu_under(
    field: Rect,
    arrow: &Response,
    width: f32,
    rows: &[impl AsRef<str>],
    chosen: Option<usize>,
) -> Option<usize> {
    show_menu(Popup::menu(arrow).anchor(field).gap(4.0), width, rows, chosen)
}

/// A menu at the pointer, which opens on a right-click. Gives the row that was picked.
pub fn context_menu(response: &Response, rows: &[impl AsRef<str>]) -> Option<usize> {
    // The control may have a menu of its own, under the usual id.
    show_menu(Popup::context_menu(response).id(response.id.with("context")), 156.0, rows, None)
}

/// The name above a field's box.
pub fn field_label(painter: &Painter, field: Rect, name: &str) {
    painter.text(
        pos2(field.left() + 1.0, field.top() - 11.0),
        Align2::LEFT_CENTER,
        name,
        theme::LABEL,
        theme::MUTED,
    );
}

/// A button in a dialog.
pub fn dialog_button(ui: &mut Ui, name: &str, lit: Option<Color32>) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(84.0, 28.0), CLICK);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, name));
    let text_colour = button_background(ui.painter(), &response, lit.or(Some(theme::HOVERED)));
    ui.painter().text(
        rect.center(),
        Align2::CENTER_CENTER,
        name,
        theme::BODY,
        lit.map_or(theme::TEXT, |_| text_colour),
    );
    response.clicked()
}

impl<S: Settings> UiContext<'_, S> {
    pub fn button(&self, rect: Rect, name: &str, help: &str, lit: Option<Color32>) -> bool {
        let response = self.area(rect, name, Role::Button, CLICK);
        let text_colour = button_background(self.ui.painter(), &response, lit);
        self.ui.painter().text(rect.center(), Align2::CENTER_CENTER, name, theme::BODY, text_colour);
        self.help(&response, help);
        response.clicked()
    }

    /// A button with no background until the pointer is on it.
    pub fn icon_button(&self, rect: Rect, icon: Icon, name: &str, enabled: bool) -> bool {
        let response = self.area(rect, name, Role::Button, CLICK);
        let text_colour = match (enabled, response.hovered()) {
            (true, true) => button_background(self.ui.painter(), &response, None),
            (true, false) => theme::MUTED,
            (false, _) => theme::MUTED.gamma_multiply(theme::DIMMED),
        };
        icon.paint(self.ui.painter(), rect.center(), text_colour);
        self.help(&response, name);
        response.clicked() && enabled
    }

    /// A menu that looks like a line of small text until the pointer is on it.
    pub fn flat_menu(
        &self,
        rect: Rect,
        name: &str,
        shown: &str,
        rows: &[String],
        chosen: Option<usize>,
    ) -> Option<usize> {
        let (painter, response) = (self.painter(), self.area(rect, name, Role::ComboBox, CLICK));
        let text_colour =
            if response.hovered() { button_background(&painter, &response, None) } else { theme::MUTED };
        painter.text(
            rect.right_center() - vec2(20.0, 0.0),
            Align2::RIGHT_CENTER,
            shown,
            theme::LABEL,
            text_colour,
        );
        Icon::Down.paint(&painter, rect.right_center() - vec2(10.0, 0.0), theme::FAINT);
        self.help(&response, name);
        menu(&response, 96.0, rows, chosen)
    }

    /// An area that flips a switch.
    pub fn switch_area(&mut self, rect: Rect, index: usize) -> Response {
        let param = self.session.param(index);
        let response = self.area(rect, param.name(), Role::Switch, CLICK);
        if response.clicked() {
            self.toggle(index);
        }
        self.help(&response, param.help());
        self.control_menu(&response, index, None);
        response
    }

    /// A small switch that is filled while it is on.
    pub fn pill(&mut self, painter: &Painter, rect: Rect, index: usize, word: &str, colour: Color32) {
        let response = self.switch_area(rect, index);
        let lit = self.is_on(index).then_some(colour);
        let text_colour = button_background(painter, &response, lit);
        painter.text(
            rect.center(),
            Align2::CENTER_CENTER,
            word,
            theme::strong(9.5),
            lit.map_or(theme::MUTED, |_| text_colour),
        );
    }

    /// Every value of a choice side by side, so that each is one click away.
    fn segments(&mut self, painter: &Painter, rect: Rect, index: usize, colour: Color32) {
        let param = self.session.param(index);
        self.area(rect, param.name(), Role::RadioGroup, egui::Sense::HOVER);
        painter.rect_filled(rect, theme::CORNER, theme::RAISED);
        let width = rect.width() / param.labels().len() as f32;
        for (value, label) in param.labels().iter().enumerate() {
            let place =
                Rect::from_min_size(rect.min + vec2(width * value as f32, 0.0), vec2(width, rect.height()));
            let response = self.area(place, &format!("{} {label}", param.name()), Role::RadioButton, CLICK);
            // The default is lit plainly, so that the eye is caught only by a change.
            let lit = if value as f32 == param.default_value() { theme::MUTED } else { colour };
            let text_colour = button_background(
                painter,
                &response,
                (self.session.get(index) == value as f32).then_some(lit),
            );
            painter.text(place.center(), Align2::CENTER_CENTER, label, theme::LABEL, text_colour);
            if response.clicked() {
                self.session.edit(index, value as f32, EditKind::Jump);
            }
            self.help(&response, param.help());
            self.control_menu(&response, index, None);
        }
    }

    /// A choice or a switch in a box, with its name above.
    pub fn field(&mut self, rect: Rect, control: Control, colour: Color32) {
        let (index, param) = (control.index, self.session.param(control.index));
        let painter = control.painter(self);
        field_label(&painter, rect, text::label(param));
        if control.segmented {
            return self.segments(&painter, rect, index, colour);
        }
        let mark = rect.right_center() - vec2(12.0, 0.0);
        if param.unit() == Unit::Switch {
            let response = self.switch_area(rect, index);
            button_background(&painter, &response, None);
            let on = self.is_on(index);
            let slot = Rect::from_center_size(mark - vec2(7.0, 0.0), vec2(24.0, 13.0));
            let fill = if on { colour } else { theme::SCREEN[1] };
            painter.rect(slot, 6.5, fill, Stroke::NONE, StrokeKind::Inside);
            let (shift, knob) = if on { (5.5, theme::SCREEN[1]) } else { (-5.5, theme::FAINT) };
            painter.circle_filled(slot.center() + vec2(shift, 0.0), 4.5, knob);
        } else {
            let response = self.area(rect, param.name(), Role::ComboBox, CLICK);
            button_background(&painter, &response, None);
            Icon::Down.paint(&painter, mark, theme::MUTED);
            let chosen = Some(self.session.get(index) as usize);
            if let Some(row) = menu(&response, rect.width().max(112.0) + 8.0, param.labels(), chosen) {
                self.session.edit(index, row as f32, EditKind::Jump);
            }
            self.help(&response, param.help());
            self.control_menu(&response, index, None);
        }
        let word = param.format(self.session.get(index));
        painter.text(
            rect.left_center() + vec2(9.0, 0.0),
            Align2::LEFT_CENTER,
            word,
            theme::BODY,
            theme::TEXT,
        );
    }
}
