//! The page of Plimsoll Dynamics.

use egui::{Align2, Rect, Role, pos2};
use plimsoll_dynamics::DynamicsSettings;
use plimsoll_dynamics::settings::Sidechain;

use super::regions::{Regions, captioned};
use super::{Display, Page, PageLayout, detector_cells, drawing, routing_cells};
use crate::analysis::{AnalysisOptions, Loudness};
use crate::context::{CLICK, UiContext, index};
use crate::plots::history::HistoryPlot;
use crate::plots::paint::{legend, readout};
use crate::plots::spectrum::SpectrumPlot;
use crate::theme;
use crate::widgets::control::Control;
use crate::widgets::handle::{Handle, HandleStyle};
use crate::widgets::panel::{self, Cell, Tab};
use crate::widgets::text;

type S = DynamicsSettings;

#[derive(Default)]
pub struct DynamicsPage;

/// The sidechain's filters, over the spectrum of what they are given.
fn key_filters(cx: &mut UiContext<S>, rect: Rect) {
    let plot = SpectrumPlot::new(rect, 8.0, [6.0, -36.0]);
    let (painter, analysis) = (plot.paint_grid(cx.ui.painter(), 0.0), &mut *cx.analysis);
    plot.paint_spectrum(
        &painter,
        &mut analysis.source_spectrum,
        analysis.elapsed_seconds,
        theme::INPUT,
        |_| theme::INPUT,
    );
    let (settings, rate_hz) = (*cx.session.settings(), cx.analysis.rate_hz);
    let point =
        |hz: f32| plot.point(hz, settings.key_filter.response_db(rate_hz, hz.min(rate_hz as f32 / 2.0)));
    plot.paint_response(&painter, plot.frequencies(rate_hz).into_iter().map(point).collect(), theme::SKY);
    let source = if settings.common.sidechain == Sidechain::External { "External key" } else { "Input" };
    legend(cx.ui.painter(), rect, &[(source, theme::INPUT), ("Sidechain filter", theme::SKY)]);

    for index in ["sidechain-high-pass", "sidechain-low-pass"].map(index::<S>) {
        let handle = Handle::horizontal(index, point(cx.session.get(index)), HandleStyle::Solid, theme::SKY);
        if let Some(x) = cx.handle(plot.rect, handle).to {
            cx.set_from_pointer(index, plot.frequency.hz(x));
        }
    }
}

fn loudness(cx: &mut UiContext<S>, rect: Rect) {
    let Loudness { short_term_lufs, integrated_lufs, true_peak_db, has_gap, .. } = cx.analysis.loudness;
    let over = if true_peak_db.is_some_and(|db| db > 0.0) { theme::ALARM } else { theme::TEXT };
    let figures = [
        ("Short-term", short_term_lufs, "LUFS", theme::TEXT),
        ("Integrated", integrated_lufs, "LUFS", theme::TEXT),
        ("True peak", true_peak_db, "dBTP", over),
    ];
    let mut left = rect.left();
    for (name, value, unit, colour) in figures {
        let figure = value.map_or("—".to_owned(), |value| format!("{} {unit}", text::signed(value, 1)));
        let right = readout(cx.ui.painter(), pos2(left, rect.center().y), name, &figure, colour);
        let place = Rect::from_x_y_ranges(left..=right, rect.y_range());
        let response = cx.area(place, &format!("{name} {figure}"), Role::Status, CLICK);
        if response.on_hover_text("Of the output, since the editor opened. Click to start again.").clicked() {
            cx.analysis.loudness = Loudness::default();
        }
        left += 152.0;
    }
    if has_gap {
        let at = pos2(left, rect.center().y);
        let place = cx.ui.painter().text(at, Align2::LEFT_CENTER, "Incomplete", theme::LABEL, theme::AMBER);
        cx.area(place, "Incomplete", Role::Status, CLICK)
            .on_hover_text("Some sound came faster than the editor could measure it.");
    }
}

impl Page<S> for DynamicsPage {
    fn options(&self, settings: &S) -> AnalysisOptions {
        AnalysisOptions { loudness: true, ..AnalysisOptions::of(&settings.common) }
    }

    fn show(&mut self, cx: &mut UiContext<S>, layout: &PageLayout) {
        let (settings, control) = (*cx.session.settings(), Control::of::<S>);
        let auto_makeup_db = cx.analysis.latest.control.auto_makeup_db;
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
        let tab = panel::tabs(cx, layout.tabs, &tabs, "Compressor");
        let mut cells = Vec::new();
        match tab.name {
            "Draw" => cells.extend([Cell::Custom].into_iter().chain(regions.shared_cells(drawn))),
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
            name => cells = regions.cells(cx, name),
        }
        if tab.name == "Limiter" {
            cells.push(Cell::Fields(control("true-peak").only_if(settings.limiter.on), None));
        }
        if let [room] = panel::row(cx, layout.knobs, tab.colour, &cells)[..] {
            drawing::buttons(cx, room);
        }

        let lowest_db = regions.lowest_db(cx);
        let screen = Display::new(cx, layout, 0.0, if drawn { 72.0 } else { 48.0 }, lowest_db);
        let history = (tab.name != "Sidechain").then_some(screen.history);
        if let Some(rect) = history {
            let reduction = ("Reduction", theme::REDUCTION);
            let plot = HistoryPlot { rect, levels: screen.curve.output, reduction, band: None, lit: false };
            plot.paint(cx.ui.painter(), &cx.analysis.history);
        } else {
            key_filters(cx, screen.history);
        }
        let curve = curve_of(cx.session.settings());
        let caption = if drawn { "Drag to draw the curve" } else { "Output against input" };
        let auto_db = settings.compressor.auto_makeup.then_some(auto_makeup_db);
        screen.curve.paint(cx.ui.painter(), &curve, &captioned(caption, auto_db));
        if drawn {
            let lift_db = settings.compressor.makeup_db + auto_makeup_db + settings.common.output_gain_db;
            drawing::draw(cx, &screen.curve, &curve, lift_db);
        }
        regions.handles(cx, &screen.curve, history);
        screen.curve.paint_dot(cx.ui.painter(), &curve, cx.analysis.latest.control.level_db);
        loudness(cx, layout.status);
    }
}
