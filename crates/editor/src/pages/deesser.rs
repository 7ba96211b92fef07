//! The page of Plimsoll De-esser.

use std::path::{Path, PathBuf};

use egui::{Align2, Pos2, Rect, Role, Stroke, pos2, vec2};
use plimsoll_dynamics::settings::{DeesserMode, Detection, FilterKind, Listen, Sidechain};
use plimsoll_dynamics::{DeesserResponse, DeesserSettings, Settings};

use super::regions::ratio_handle;
use super::{Display, Page, PageLayout, routing_cells};
use crate::analysis::AnalysisOptions;
use crate::chrome::{Choice, FileChooser};
use crate::context::{CLICK, DRAG, UiContext, index};
use crate::plots::curve::CurvePlot;
use crate::plots::history::HistoryPlot;
use crate::plots::paint::{dashes, fill, legend, readout, vline};
use crate::plots::spectrum::SpectrumPlot;
use crate::theme;
use crate::widgets::buttons::button_background;
use crate::widgets::control::Control;
use crate::widgets::handle::{Handle, HandleStyle};
use crate::widgets::panel::{self, Cell, Tab, button_boxes, field_boxes};
use crate::widgets::text;

type S = DeesserSettings;

/// In relative detection, the level on the curve that stands where 0 dB does in the history.
const RELATIVE_TOP_DB: f32 = 24.0;
const EDGES: [&str; 2] = ["low-edge", "high-edge"];

/// The filters' responses, kept until what they depend on changes.
struct Filters {
    made_for: (S, f64, f32, Rect),
    response: DeesserResponse,
    detector: Vec<Pos2>,
    /// The cut's trace, and the reduction that it is for.
    cut: Option<(f32, Vec<Pos2>)>,
}

#[derive(Default)]
pub struct DeesserPage {
    filters: Option<Filters>,
    chooser: Option<FileChooser>,
    last_folder: Option<PathBuf>,
}

fn load_taps(cx: &mut UiContext<S>, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
    cx.session.set_table(&plimsoll_presets::load_taps(path)?)?;
    cx.session.set(index::<S>("filter"), f32::from(FilterKind::Custom as u8));
    Ok(())
}

/// Listen and Delta, one above the other.
fn listen_buttons(cx: &mut UiContext<S>, cell: Rect) {
    let listen = index::<S>("listen");
    let [upper, lower] = button_boxes(cell);
    let buttons = [
        (upper, Listen::Sidechain, "Listen", "Hear the band that the detector hears."),
        (lower, Listen::Delta, "Delta", "Hear only what is taken away."),
    ];
    for (place, mode, name, help) in buttons {
        let on = cx.session.settings().common.listen == mode;
        let response = cx.area(place, name, Role::Button, CLICK);
        let text_colour = button_background(cx.ui.painter(), &response, on.then_some(theme::AMBER));
        cx.ui.painter().text(place.center(), Align2::CENTER_CENTER, name, theme::strong(14.0), text_colour);
        if response.on_hover_text(help).clicked() {
            cx.session.set(listen, if on { 0.0 } else { f32::from(mode as u8) });
        }
    }
}

fn cells(settings: &S, tab: &str) -> Vec<Cell> {
    let control = Control::of::<S>;
    let knob = |id, active| Cell::Knob(control(id).only_if(active));
    let is_notch = settings.mode == DeesserMode::Notch;
    match tab {
        "Band" => vec![
            knob("low-edge", true),
            knob("high-edge", true),
            knob("notch-frequency", is_notch && !settings.adaptive),
            knob("notch-width", is_notch),
            Cell::Fields(
                control("filter"),
                Some(control("slope").only_if(settings.filter != FilterKind::Biquad)),
            ),
            Cell::Custom,
        ],
        "Sidechain" => routing_cells::<S>(&settings.common).into(),
        _ => {
            let mut cells = match settings.detection {
                Detection::Absolute => vec![Cell::Knob(control("threshold").large()), knob("ratio", true)],
                _ => vec![Cell::Knob(control("sensitivity").large())],
            };
            cells.extend([Cell::Knob(control("range").large()), knob("attack", true), knob("release", true)]);
            cells.push(Cell::Fields(control("mode"), Some(control("detection"))));
            cells
        }
    }
}

/// The static curve and its handles.
fn curve(cx: &mut UiContext<S>, mut plot: CurvePlot) {
    let mut settings = *cx.session.settings();
    let is_relative = settings.detection == Detection::Relative;
    if is_relative {
        (plot.input, plot.output) =
            (plot.input.shifted(RELATIVE_TOP_DB), plot.output.shifted(RELATIVE_TOP_DB));
    }
    let (curve, threshold_db) = (settings.curve(), settings.curve_threshold_db());
    let caption = if is_relative { "The band against the voice" } else { "The band's level" };
    plot.paint(cx.ui.painter(), &curve, caption);

    let far_db = plot.input.db(plot.rect.right() - 12.0);
    let range = index::<S>("range");
    let at = pos2(plot.input.at(far_db), plot.output.at(far_db - settings.range_db));
    if let Some(y) = cx.handle(plot.rect, Handle::vertical(range, at, HandleStyle::Ring, theme::AMBER)).to {
        cx.set_from_pointer(range, far_db - plot.output.db(y));
    }
    if !is_relative {
        let level_db = threshold_db + (settings.range_db * 0.8).max(4.0);
        ratio_handle(cx, &plot, &S::curve, index::<S>("ratio"), level_db, theme::AMBER);
    }

    let start = index::<S>(if is_relative { "sensitivity" } else { "threshold" });
    let handle =
        Handle::horizontal(start, plot.point(&curve, threshold_db), HandleStyle::Solid, theme::AMBER);
    if let Some(x) = cx.handle(plot.rect, handle).to {
        // The threshold is a straight line in either parameter, so its two ends give the way back.
        let param = cx.session.param(start);
        let [from_db, to_db] = [param.min(), param.max()].map(|value| {
            settings.set(start, value);
            settings.curve_threshold_db()
        });
        cx.set_from_pointer(start, egui::remap(plot.input.db(x), from_db..=to_db, param.min()..=param.max()));
    }
    plot.paint_dot(cx.ui.painter(), &curve, cx.analysis.latest.control.level_db);
}

/// Dragging between the edges moves both.
fn drag_band(cx: &mut UiContext<S>, plot: &SpectrumPlot, band: Rect) {
    let edges = EDGES.map(index::<S>);
    let response =
        cx.area(band, "Detection band", Role::Slider, DRAG).on_hover_cursor(egui::CursorIcon::Grab);
    let [low_hz, high_hz] = edges.map(|edge| cx.session.get(edge));
    let [low, high] = edges.map(|edge| cx.session.param(edge));
    // An open top stays open.
    let width = (high_hz < high.max()).then_some(high_hz / low_hz);
    let lowest_hz = width.map_or(low.min(), |width| low.min().max(high.min() / width));
    let highest_hz = width.map_or(low.max(), |width| low.max().min(high.max() * 0.99 / width));
    let limits = (plot.frequency.at(lowest_hz)..=plot.frequency.at(highest_hz.max(lowest_hz))).into();
    if let Some(x) = cx.drag(&response, edges[0], plot.frequency.at(low_hz), egui::Vec2::X, limits) {
        cx.set_from_pointer(edges[0], plot.frequency.hz(x));
        if let Some(width) = width {
            let high_hz = cx.session.get(edges[0]) * width;
            cx.session.set(edges[1], high.from_normalized(high.to_normalized(high_hz)));
        }
    }
}

impl DeesserPage {
    fn spectrum(&mut self, cx: &mut UiContext<S>, frame: Rect) {
        let plot = SpectrumPlot::new(frame, 600.0, [8.0, -24.0]);
        let (painter, analysis, rect) = (plot.paint_grid(cx.ui.painter(), 0.0), &mut *cx.analysis, plot.rect);
        for (spectrum, colour) in
            [(&mut analysis.source_spectrum, theme::INPUT), (&mut analysis.output_spectrum, theme::OUTPUT)]
        {
            plot.paint_spectrum(&painter, spectrum, analysis.elapsed_seconds, colour, |_| {
                colour.gamma_multiply(0.7)
            });
        }
        let (settings, rate_hz, reading) = (*cx.session.settings(), cx.analysis.rate_hz, cx.analysis.latest);
        // To a fiftieth of an octave, so that the filters are not designed again for every frame.
        let followed_hz = if settings.adaptive {
            ((reading.sibilance_hz.log2() * 50.0).round() / 50.0).exp2()
        } else {
            0.0
        };
        let made_for = (settings, rate_hz, followed_hz, rect);
        let trace = |db: &dyn Fn(f32) -> f32| {
            plot.frequencies(rate_hz).into_iter().map(|hz| plot.point(hz, db(hz))).collect()
        };
        let filters =
            self.filters.take().filter(|filters| filters.made_for == made_for).unwrap_or_else(|| {
                let response = DeesserResponse::new(rate_hz, &settings, followed_hz);
                Filters { made_for, detector: trace(&|hz| response.detector_db(hz)), response, cut: None }
            });
        let filters = self.filters.insert(filters);

        plot.paint_response(&painter, filters.detector.clone(), theme::MINT);
        let reduction_db = reading.control.reduction_db;
        filters.cut.take_if(|(db, _)| *db != reduction_db);
        let (_, cut) = filters
            .cut
            .get_or_insert_with(|| (reduction_db, trace(&|hz| filters.response.cut_db(hz, reduction_db))));
        let zero_y = plot.gain.at(0.0);
        fill(&painter, cut, zero_y, |_| theme::REDUCTION.gamma_multiply(0.2));
        painter.line(cut.clone(), Stroke::new(2.0, theme::REDUCTION));
        let source = if settings.common.sidechain == Sidechain::External { "External key" } else { "Input" };
        legend(
            cx.ui.painter(),
            frame,
            &[
                (source, theme::INPUT),
                ("Output", theme::OUTPUT),
                ("Detector", theme::MINT),
                ("Cut", theme::REDUCTION),
            ],
        );

        if reading.sibilance_hz > 0.0 {
            let x = plot.frequency.at(reading.sibilance_hz);
            dashes(
                &painter,
                pos2(x, rect.top() + 26.0),
                pos2(x, rect.bottom()),
                theme::TEXT.gamma_multiply(0.5),
            );
            let words = format!("Esses at {:.1} kHz", reading.sibilance_hz / 1e3);
            painter.text(
                pos2(x.min(rect.right() - 56.0), rect.top() + 15.0),
                Align2::CENTER_CENTER,
                words,
                theme::SMALL,
                theme::TEXT,
            );
        }

        let [low_x, high_x] = [settings.low_edge_hz, settings.high_edge_hz].map(|hz| plot.frequency.at(hz));
        let (top, bottom) = (rect.top() + 28.0, rect.bottom());
        drag_band(cx, &plot, Rect::from_two_pos(pos2(low_x, top), pos2(high_x, bottom)));
        for (edge, x) in EDGES.map(index::<S>).into_iter().zip([low_x, high_x]) {
            vline(&painter, x, (top..=bottom).into(), theme::MINT.gamma_multiply(0.4));
            let line = Some(Rect::from_x_y_ranges(x - 4.0..=x + 4.0, top..=bottom));
            let handle = Handle {
                line,
                ..Handle::horizontal(edge, pos2(x, top + 6.0), HandleStyle::Solid, theme::MINT)
            };
            if let Some(x) = cx.handle(rect, handle).to {
                cx.set_from_pointer(edge, plot.frequency.hz(x));
            }
        }
        if settings.mode == DeesserMode::Notch && !settings.adaptive {
            let notch = index::<S>("notch-frequency");
            let handle = Handle::horizontal(
                notch,
                plot.point(settings.notch_hz, -settings.range_db),
                HandleStyle::Ring,
                theme::REDUCTION,
            );
            if let Some(x) = cx.handle(rect, handle).to {
                cx.set_from_pointer(notch, plot.frequency.hz(x));
            }
        }
    }

    fn taps_dialog(&mut self, cx: &mut UiContext<S>) {
        let Some(mut chooser) = self.chooser.take() else { return };
        match chooser.show(cx.ui.ctx()) {
            Choice::Cancelled => return,
            Choice::Pending => {}
            Choice::File(path) => {
                self.last_folder = path.parent().map(Path::to_owned);
                let Err(error) = load_taps(cx, &path) else { return };
                chooser.problem = Some(format!("The filter in use stays: {error}"));
            }
        }
        self.chooser = Some(chooser);
    }
}

impl Page<S> for DeesserPage {
    fn options(&self, settings: &S) -> AnalysisOptions {
        AnalysisOptions::of(&settings.common)
    }

    fn show(&mut self, cx: &mut UiContext<S>, layout: &PageLayout) {
        let settings = *cx.session.settings();
        let tabs = [
            Tab { colour: theme::AMBER, ..Tab::plain("Reduction") },
            Tab { colour: theme::MINT, ..Tab::plain("Band") },
            Tab::plain("Sidechain"),
        ];
        let tab = panel::tabs(cx, layout.tabs, &tabs, "Reduction");
        let (knobs, buttons) =
            layout.knobs.split_left_right_at_x(layout.knobs.right() - (layout.knobs.width() * 0.165).round());
        listen_buttons(cx, buttons);
        if let [room] = panel::row(cx, knobs, tab.colour, &cells(&settings, tab.name))[..] {
            let [upper, lower] = field_boxes(room);
            cx.field(upper, Control::of::<S>("adaptive"), tab.colour);
            let count = match settings.table().len() {
                0 => "Custom Taps".to_owned(),
                count => format!("{count} Taps"),
            };
            cx.ui.painter().text(
                lower.left_top() + vec2(1.0, -11.0),
                Align2::LEFT_CENTER,
                count,
                theme::LABEL,
                theme::MUTED,
            );
            if cx.button(
                lower,
                "Load…",
                "Loads your own FIR for the detector, from a text file of numbers.",
                None,
            ) {
                self.chooser = Some(FileChooser::new("Load filter taps", self.last_folder.as_deref()));
            }
        }

        let lowest_db = if settings.detection == Detection::Absolute { settings.threshold_db } else { 0.0 };
        let screen = Display::new(cx, layout, 0.54, 48.0, lowest_db);
        self.spectrum(cx, screen.above);
        let reduction = ("Reduction", theme::REDUCTION);
        let plot = HistoryPlot {
            rect: screen.history,
            levels: screen.curve.output,
            reduction,
            band: None,
            lit: true,
        };
        plot.paint(cx.ui.painter(), &cx.analysis.history);
        curve(cx, screen.curve);

        if let Some(filters) = &self.filters {
            let (low_hz, high_hz) = filters.response.edges_hz();
            let band = format!("{} to {}", text::frequency(low_hz), text::frequency(high_hz));
            readout(cx.ui.painter(), layout.status.left_center(), "Band in use", &band, theme::TEXT);
        }
        self.taps_dialog(cx);
    }
}
