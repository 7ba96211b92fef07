//! The page of Plimsoll Dynamics.

use egui::{Align2, Rect, Role, pos2};
use plimsoll_dynamics::DynamicsSettings;
use plimsoll_dynamics::settings::Sidechain;

use super::regions::{Regions, captioned};
use super::{Areas, Page, Screen, detector_cells, drawing, routing_cells};
use crate::face::{CLICK, Face, index};
use crate::live::{Loudness, Wants};
use crate::plots::history::HistoryPlot;
use crate::plots::paint::{legend, readout};
use crate::plots::spectrum::SpectrumPlot;
use crate::theme;
use crate::widgets::deck::{self, Cell, Control, Tab};
use crate::widgets::handle::{Handle, Look};
use crate::widgets::text;

type S = DynamicsSettings;

#[derive(Default)]
pub struct DynamicsPage;

/// The sidechain's filters, over the spectrum of what they are given.
fn key_filters(face: &mut Face<S>, rect: Rect) {
    let plot = SpectrumPlot::new(rect, 8.0, [6.0, -36.0]);
    let (painter, live) = (plot.paint_grid(face.ui.painter(), 0.0), &mut *face.live);
    plot.paint_spectrum(&painter, &mut live.source_spectrum, live.elapsed_seconds, theme::INPUT, |_| {
        theme::INPUT
    });
    let (settings, rate_hz) = (*face.session.settings(), face.live.rate_hz);
    let point =
        |hz: f32| plot.point(hz, settings.key_filter.response_db(rate_hz, hz.min(rate_hz as f32 / 2.0)));
    plot.paint_response(&painter, plot.frequencies(rate_hz).into_iter().map(point).collect(), theme::SKY);
    let source = if settings.common.sidechain == Sidechain::External { "External key" } else { "Input" };
    legend(face.ui.painter(), rect, &[(source, theme::INPUT), ("Sidechain filter", theme::SKY)]);

    for index in ["sidechain-high-pass", "sidechain-low-pass"].map(index::<S>) {
        let handle = Handle::across(index, point(face.session.get(index)), Look::Solid, theme::SKY);
        if let Some(x) = face.handle(plot.rect, handle).to {
            face.set_by_hand(index, plot.pitch.hz(x));
        }
    }
}

fn loudness(face: &mut Face<S>, rect: Rect) {
    let Loudness { short_term_lufs, integrated_lufs, true_peak_db, has_gap, .. } = face.live.loudness;
    let over = if true_peak_db.is_some_and(|db| db > 0.0) { theme::ALARM } else { theme::TEXT };
    let figures = [
        ("Short-term", short_term_lufs, "LUFS", theme::TEXT),
        ("Integrated", integrated_lufs, "LUFS", theme::TEXT),
        ("True peak", true_peak_db, "dBTP", over),
    ];
    let mut left = rect.left();
    for (name, value, unit, colour) in figures {
        let figure = value.map_or("—".to_owned(), |value| format!("{} {unit}", text::signed(value, 1)));
        let right = readout(face.ui.painter(), pos2(left, rect.center().y), name, &figure, colour);
        let place = Rect::from_x_y_ranges(left..=right, rect.y_range());
        let response = face.area(place, &format!("{name} {figure}"), Role::Status, CLICK);
        if response.on_hover_text("Of the output, since the editor opened. Click to start again.").clicked() {
            face.live.loudness = Loudness::default();
        }
        left += 152.0;
    }
    if has_gap {
        let at = pos2(left, rect.center().y);
        let place = face.ui.painter().text(at, Align2::LEFT_CENTER, "Incomplete", theme::LABEL, theme::AMBER);
        face.area(place, "Incomplete", Role::Status, CLICK)
            .on_hover_text("Some sound came faster than the editor could measure it.");
    }
}

impl Page<S> for DynamicsPage {
    fn wants(&self, settings: &S) -> Wants {
        Wants { loudness: true, ..Wants::of(&settings.common) }
    }

    fn show(&mut self, face: &mut Face<S>, areas: &Areas) {
        let (settings, control) = (*face.session.settings(), Control::of::<S>);
        let auto_makeup_db = face.live.latest.control.auto_makeup_db;
        let curve_of = |settings: &S| {
            let mut settings = *settings;
            settings.compressor.makeup_db += auto_makeup_db;
            settings.curve()
        };
        let drawn = settings.drawn_curve;
        let regions = Regions { prefix: String::new(), curve: &curve_of, drawn, idle: false };

        let mut tabs = regions.tabs();
        tabs.push(Tab { name: "Draw", colour: theme::ROSE, switch: Some(control("drawn-curve")) });
        tabs.push(Tab::plain("Sidechain"));
        let tab = deck::tabs(face, areas.tabs, &tabs, "Compressor");
        let mut cells = Vec::new();
        match tab.name {
            "Draw" => cells.extend([Cell::Room].into_iter().chain(regions.shared_cells(drawn))),
            "Sidechain" => {
                let [source, link, lookahead] = routing_cells::<S>(&settings.common);
                let filters = ["sidechain-high-pass", "sidechain-low-pass"].map(|id| Cell::Knob(control(id)));
                cells.extend(
                    [source].into_iter().chain(filters).chain(detector_cells::<S>(&settings.sensing)),
                );
                cells.extend([
                    link,
                    lookahead,
                    Cell::Fields(control("block-size"), Some(control("oversampling"))),
                ]);
            }
            name => cells = regions.cells(face, name),
        }
        if tab.name == "Limiter" {
            cells.push(Cell::Fields(control("true-peak").only_if(settings.limiter.on), None));
        }
        if let [room] = deck::row(face, areas.knobs, tab.colour, &cells)[..] {
            drawing::buttons(face, room);
        }

        let lowest_db = regions.lowest_db(face);
        let screen = Screen::new(face, areas, 0.0, if drawn { 72.0 } else { 48.0 }, lowest_db);
        let history = (tab.name != "Sidechain").then_some(screen.history);
        if let Some(rect) = history {
            let reduction = ("Reduction", theme::REDUCTION);
            let plot = HistoryPlot { rect, levels: screen.curve.output, reduction, band: None, lit: false };
            plot.paint(face.ui.painter(), &face.live.history);
        } else {
            key_filters(face, screen.history);
        }
        let curve = curve_of(face.session.settings());
        let caption = if drawn { "Drag to draw the curve" } else { "Output against input" };
        let auto_db = settings.compressor.auto_makeup.then_some(auto_makeup_db);
        screen.curve.paint(face.ui.painter(), &curve, &captioned(caption, auto_db));
        if drawn {
            let lift_db = settings.compressor.makeup_db + auto_makeup_db + settings.common.output_gain_db;
            drawing::draw(face, &screen.curve, &curve, lift_db);
        }
        regions.handles(face, &screen.curve, history);
        screen.curve.paint_dot(face.ui.painter(), &curve, face.live.latest.control.level_db);
        loudness(face, areas.status);
    }
}
