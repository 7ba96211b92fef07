//! The row of bands above the spectrum, and each band's menu.

use egui::{Align2, Rect, Role, pos2, vec2};
use plimsoll_dynamics::MultibandSettings;

use super::curves::BandCurves;
use super::editing::{Bands, band_index};
use crate::context::{CLICK, UiContext, index};
use crate::plots::paint::{hline, vline};
use crate::session::EditKind;
use crate::theme;
use crate::widgets::buttons::{button_background, context_menu, menu};
use crate::widgets::icons::Icon;
use crate::widgets::text;

type S = MultibandSettings;

/// Shows a band's menu with `show`, and does what is picked.
pub fn band_menu(cx: &mut UiContext<S>, band: usize, show: impl FnOnce(&[String]) -> Option<usize>) {
    let settings = *cx.session.settings();
    let others: Vec<usize> = (0..settings.band_count.get()).filter(|&other| other != band).collect();
    let mut rows: Vec<String> = others.iter().map(|other| format!("Copy to Band {}", other + 1)).collect();
    if others.len() > 1 {
        rows.extend(["Copy to All Bands".to_owned(), format!("Remove Band {}", band + 1)]);
    }
    // A band may have gone since the frame began.
    let Some(row) = show(&rows).filter(|_| band < settings.band_count.get()) else { return };
    let mut bands = Bands::of(&settings);
    match others.get(row) {
        Some(&other) => bands.copy(band, other),
        None if row == others.len() => others.iter().for_each(|&other| bands.copy(band, other)),
        None => {
            bands.remove_band(band);
            let selected = &mut cx.session.saved.band;
            *selected -= usize::from(*selected >= band.max(1));
        }
    }
    cx.session.set_all(&bands.applied_to(settings));
}

/// A tab for each band, with its range, its reduction, and solo, mute and bypass.
pub fn show(cx: &mut UiContext<S>, rect: Rect, curves: &BandCurves, selected: usize) {
    let (painter, count) = (cx.painter(), curves.count());
    let (tabs, ends) = rect.split_left_right_at_x(rect.right() - 28.0);
    hline(&painter, rect.x_range(), rect.bottom() - 0.5, theme::RULE);
    for (band, &colour) in theme::BANDS.iter().enumerate().take(count) {
        let x = |band: usize| egui::lerp(tabs.x_range(), band as f32 / count as f32).round();
        let place = Rect::from_x_y_ranges(x(band)..=x(band + 1), rect.y_range());
        let response = cx.area(place, &format!("Band {} tab", band + 1), Role::Tab, CLICK);
        if response.clicked() {
            cx.session.saved.band = band;
        }
        if band == selected || response.hovered() {
            painter.rect_filled(place, 0.0, colour.gamma_multiply(if band == selected { 0.1 } else { 0.04 }));
        }
        if band == selected {
            painter.rect_filled(place.with_min_y(place.bottom() - 2.0), 0.0, colour);
        }
        vline(&painter, place.right() - 0.5, place.y_range(), theme::RULE);

        band_menu(cx, band, |rows| context_menu(&response, rows));

        let is_wide = place.width() > 156.0;
        let left = place.left() + if is_wide { theme::MARGIN } else { 9.0 };
        let name = painter.text(
            pos2(left, place.top() + 13.5),
            Align2::LEFT_CENTER,
            format!("Band {}", band + 1),
            theme::strong(11.5),
            colour,
        );
        let range = match curves.edges_hz(band) {
            (Some(low), Some(high)) if low == high => "Empty".to_owned(),
            (Some(low), Some(high)) => text::frequency_range(low, high),
            (None, high) => format!("Below {}", text::frequency(high.unwrap_or_default())),
            (Some(low), None) => format!("Above {}", text::frequency(low)),
        };
        let at = pos2(left, place.top() + 30.0);
        text::fitted(
            &painter,
            at,
            Align2::LEFT_CENTER,
            &range,
            theme::SMALL,
            theme::MUTED,
            place.right() - left - 24.0,
        );
        let arrow = Rect::from_center_size(pos2(place.right() - 14.0, at.y), vec2(17.0, 14.0));
        let response = cx.area(arrow, &format!("Band {} menu", band + 1), Role::ComboBox, CLICK);
        let arrow_colour =
            if response.hovered() { button_background(&painter, &response, None) } else { theme::MUTED };
        Icon::Down.paint(&painter, arrow.center(), arrow_colour);
        cx.help(&response, "Copy or remove this band.");
        band_menu(cx, band, |rows| menu(&response, 156.0, rows, None));

        let switches =
            [("bypass", "B", theme::MUTED), ("mute", "M", theme::ALARM), ("solo", "S", theme::AMBER)];
        let size = vec2(if is_wide { 21.0 } else { 17.0 }, 15.0);
        for (step, (id, letter, colour)) in switches.into_iter().enumerate() {
            let centre =
                pos2(place.right() - 5.5 - size.x / 2.0 - step as f32 * (size.x + 3.0), name.center().y);
            cx.pill(&painter, Rect::from_center_size(centre, size), band_index(band, id), letter, colour);
        }
    }

    let bands = index::<S>("bands");
    let (more, fewer) = ends.shrink(2.0).split_top_bottom_at_fraction(0.5);
    let steps = [(more, Icon::Plus, "One band more", 1.0), (fewer, Icon::Minus, "One band fewer", -1.0)];
    for (place, icon, name, step) in steps {
        let wanted = cx.session.get(bands) + step;
        if cx.icon_button(place, icon, name, cx.session.param(bands).clamp(wanted) == wanted) {
            cx.session.edit(bands, wanted, EditKind::Jump);
        }
    }
}
