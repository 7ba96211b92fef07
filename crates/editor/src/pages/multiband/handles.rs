//! What the pointer does on the spectrum: each band's threshold and makeup, and the edges.

use egui::{Align2, Color32, Rect, Role, pos2, vec2};
use plimsoll_dynamics::MultibandSettings;

use super::curves::BandCurves;
use super::edge_labels::LEADER_HEIGHT;
use super::editing::{Bands, band_index, crossover_index};
use super::tabs::band_menu;
use crate::context::{CLICK, UiContext};
use crate::plots::axis::DbAxis;
use crate::plots::paint::vline;
use crate::plots::spectrum::SpectrumPlot;
use crate::session::EditKind;
use crate::theme;
use crate::widgets::buttons::context_menu;
use crate::widgets::gesture::rounded;
use crate::widgets::handle::{Handle, HandleStyle};
use crate::widgets::text;

type S = MultibandSettings;

/// The level at the foot of a band's meter.
const METER_FLOOR_DB: f32 = -60.0;

/// The edge that the pointer asks for at `x`: a round figure, or where the split puts it.
fn edge_hz(cx: &UiContext<S>, plot: &SpectrumPlot, curves: &BandCurves, x: f32) -> f32 {
    let param = cx.session.param(crossover_index(0));
    let hz = param.clamp(plot.frequency.hz(x));
    let hz = curves.response.snapped_hz(if cx.is_fine { hz } else { rounded(param, hz) });
    param.from_normalized(param.to_normalized(hz))
}

/// A meter of the band's level, with the compressor's threshold as a handle on it. Gives whether that is held.
fn threshold_meter(cx: &mut UiContext<S>, plot: Rect, x: f32, band: usize, colour: Color32) -> bool {
    let bar = Rect::from_x_y_ranges(x - 2.5..=x + 2.5, plot.top() + 10.0..=plot.bottom() - 26.0);
    let (levels, threshold) =
        (DbAxis::new(bar.top(), METER_FLOOR_DB, bar.bottom()), band_index(band, "threshold"));
    let y = |db: f32| bar.y_range().clamp(levels.at(db));
    let is_on = cx.is_on(band_index(band, "compressor"));
    let (painter, colour) = (cx.painter(), if is_on { colour } else { theme::FAINT });
    painter.rect_filled(bar, 2.5, theme::TEXT.gamma_multiply(0.13));
    painter.rect_filled(
        bar.with_min_y(y(cx.analysis.latest.bands[band].level_db)),
        2.5,
        colour.gamma_multiply(0.85),
    );
    let at = pos2(x, y(cx.session.get(threshold)));
    let held = cx.handle(
        plot,
        Handle { suffix: " on the spectrum", ..Handle::vertical(threshold, at, HandleStyle::Solid, colour) },
    );
    held.to.inspect(|to| cx.set_from_pointer(threshold, levels.db(to.y)));
    held.response.is_pointer_button_down_on()
}

fn add_edge(cx: &mut UiContext<S>, hz: f32) {
    let settings = *cx.session.settings();
    let mut bands = Bands::of(&settings);
    match bands.add_edge(hz) {
        Ok(band) => {
            cx.session.set_all(&bands.applied_to(settings));
            (cx.session.saved.band, cx.session.message) = (band, None);
        }
        Err(reason) => cx.session.message = Some(reason.to_owned()),
    }
}

/// A click in a band selects it, and a double-click splits it. Its present reduction is written at its foot.
pub fn bands(cx: &mut UiContext<S>, plot: &SpectrumPlot, curves: &BandCurves) {
    let (painter, rect) = (cx.painter(), plot.rect);
    for (band, &colour) in theme::BANDS.iter().enumerate().take(curves.count()) {
        let (low, high) = curves.edges_hz(band);
        let span = low.map_or(rect.left(), |hz| plot.frequency.at(hz))
            ..=high.map_or(rect.right(), |hz| plot.frequency.at(hz));
        let area = Rect::from_x_y_ranges(span, rect.y_range()).intersect(rect);
        if area.width() < 1.0 {
            continue;
        }
        let response = cx.area(area, &format!("Band {} area", band + 1), Role::Button, CLICK);
        let (x, mut is_picked) = (area.center().x.round(), response.clicked());
        if area.width() > 44.0 {
            let badge = Rect::from_center_size(pos2(x, rect.bottom() - 10.0), vec2(38.0, 16.0));
            let reduction = text::signed(-cx.analysis.latest.bands[band].reduction_db, 1);
            painter.rect_filled(badge, 8.0, theme::SCREEN[1].gamma_multiply(0.85));
            painter.text(badge.center(), Align2::CENTER_CENTER, reduction, theme::strong(11.0), colour);
        }
        // A band too narrow for both handles keeps its threshold.
        let shift = if area.width() > 44.0 { 10.0 } else { 0.0 };
        if area.width() > 16.0 {
            is_picked |= threshold_meter(cx, rect, x - shift, band, colour);
        }
        if shift > 0.0 {
            let makeup = band_index(band, "makeup");
            let at = pos2(x + shift, plot.gain.at(cx.session.get(makeup)));
            let held = cx.handle(rect, Handle::vertical(makeup, at, HandleStyle::Ring, colour));
            held.to.inspect(|to| cx.set_from_pointer(makeup, plot.gain.db(to.y)));
            is_picked |= held.response.is_pointer_button_down_on();
        }
        if is_picked {
            cx.session.saved.band = band;
        }
        if let Some(at) = response.interact_pointer_pos().filter(|_| response.double_clicked()) {
            add_edge(cx, edge_hz(cx, plot, curves, at.x));
        }
        band_menu(cx, band, |rows| context_menu(&response, rows));
    }
}

/// Each crossover stands at its true edge, which in a split by octaves is the nearest of them.
pub fn edges(cx: &mut UiContext<S>, plot: &SpectrumPlot, curves: &BandCurves) {
    let (painter, rect, settings) =
        (cx.painter().with_clip_rect(plot.rect), plot.rect, *cx.session.settings());
    for edge in 0..settings.band_count.get() - 1 {
        let (crossover, hz) =
            (crossover_index(edge), curves.response.snapped_hz(settings.crossovers_hz[edge]));
        let x = plot.frequency.at(hz);
        let line = Rect::from_x_y_ranges(x - 4.0..=x + 4.0, rect.y_range());
        vline(&painter, x, (rect.top() + LEADER_HEIGHT..=rect.bottom()).into(), theme::EDGE);
        let dot =
            Handle::horizontal(crossover, pos2(x, rect.bottom() - 10.0), HandleStyle::Solid, theme::MUTED);
        let held = cx.handle(rect, Handle { line: Some(line), resets: false, ..dot });
        if let Some(to) = held.to {
            cx.session.edit(crossover, edge_hz(cx, plot, curves, to.x), EditKind::Move);
        }
        if held.response.double_clicked() {
            let mut bands = Bands::of(&settings);
            bands.remove_edge(bands.edge_at(settings.crossovers_hz[edge]));
            return cx.session.set_all(&bands.applied_to(settings));
        }
    }
}
