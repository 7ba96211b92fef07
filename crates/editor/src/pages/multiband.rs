//! The page of Plimsoll Multiband.

use egui::{Align2, Color32, Painter, Pos2, Rect, Rgba, Role, Stroke, pos2, vec2};
use plimsoll_dynamics::settings::Split;
use plimsoll_dynamics::{BandResponse, MultibandSettings};

use super::regions::{Regions, captioned};
use super::{Display, Page, PageLayout, detector_cells, routing_cells};
use crate::analysis::{AnalysisOptions, to_db};
use crate::context::{CLICK, UiContext, index};
use crate::plots::history::HistoryPlot;
use crate::plots::paint::{hline, readout, strip, vline};
use crate::plots::spectrum::SpectrumPlot;
use crate::theme;
use crate::widgets::control::Control;
use crate::widgets::handle::{Handle, HandleStyle};
use crate::widgets::icons::Icon;
use crate::widgets::panel::{self, Cell, Tab};
use crate::widgets::text;

type S = MultibandSettings;

const STRIP_HEIGHT: f32 = 42.0;
const LOWEST_HZ: f32 = 18.0;
const ALIASING: &str = "The decimated split aliases whenever the bands' gains differ. Wavelet does not.";

/// The bands' responses, kept until what they depend on changes.
struct BandCurves {
    made_for: (S, f64, Rect),
    response: BandResponse,
    frequencies: Vec<f32>,
    /// From one frequency to the next, on the screen.
    step: f32,
    /// For each band, its share at each frequency.
    bands: Vec<Vec<f32>>,
    /// At each frequency, the colour of the bands that it goes to.
    tints: Vec<Color32>,
}

impl BandCurves {
    fn new(plot: &SpectrumPlot, made_for: (S, f64, Rect)) -> Self {
        let (settings, rate_hz, _) = &made_for;
        let (response, frequencies) = (BandResponse::new(*rate_hz, settings), plot.frequencies(*rate_hz));
        let shares = |band| frequencies.iter().map(|&hz| response.share(band, hz)).collect();
        let bands: Vec<Vec<f32>> = (0..settings.band_count.get()).map(shares).collect();
        let tint = |at: usize| {
            let parts = bands
                .iter()
                .zip(theme::BANDS)
                .map(|(shares, colour)| Rgba::from(colour) * shares[at].powi(4));
            let sum = parts.fold(Rgba::TRANSPARENT, |sum, part| sum + part);
            Color32::from(sum * sum.a().recip())
        };
        let tints = (0..frequencies.len()).map(tint).collect();
        let step = plot.frequency.at(frequencies[1]) - plot.frequency.at(frequencies[0]);
        Self { made_for, response, frequencies, step, bands, tints }
    }

    /// The edges of a band, where it has them.
    fn edges_hz(&self, band: usize) -> (Option<f32>, Option<f32>) {
        let edges = self.response.edges_hz();
        (band.checked_sub(1).and_then(|below| edges.get(below)).copied(), edges.get(band).copied())
    }
}

#[derive(Default)]
pub struct MultibandPage {
    shares: Option<BandCurves>,
}

/// These settings with only what shapes the bands.
fn split_of(settings: &S) -> S {
    let mut split = S::default();
    (split.band_count, split.split, split.wavelet) = (settings.band_count, settings.split, settings.wavelet);
    split.crossovers_hz = settings.crossovers_hz;
    split
}

fn band_index(band: usize, id: &str) -> usize {
    index::<S>(&format!("band-{}-{id}", band + 1))
}

fn is_heard(settings: &S, band: usize) -> bool {
    let any_solo = settings.bands[..settings.band_count.get()].iter().any(|band| band.solo);
    !settings.bands[band].mute && (settings.bands[band].solo || !any_solo)
}

/// A tab for each band, with its range, its reduction, and solo, mute and bypass.
fn band_strip(cx: &mut UiContext<S>, rect: Rect, shares: &BandCurves, selected: usize) {
    let (painter, count) = (cx.painter(), shares.bands.len());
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

        let is_wide = place.width() > 176.0;
        let left = place.left() + if is_wide { theme::MARGIN } else { 9.0 };
        let name = painter.text(
            pos2(left, place.top() + 13.5),
            Align2::LEFT_CENTER,
            format!("Band {}", band + 1),
            theme::strong(11.5),
            colour,
        );
        let range = match shares.edges_hz(band) {
            (Some(low), Some(high)) if low == high => "Empty".to_owned(),
            (Some(low), Some(high)) => format!("{} – {}", text::frequency(low), text::frequency(high)),
            (None, high) => format!("Below {}", text::frequency(high.unwrap_or_default())),
            (Some(low), None) => format!("Above {}", text::frequency(low)),
        };
        painter.text(pos2(left, place.top() + 28.0), Align2::LEFT_CENTER, range, theme::SMALL, theme::MUTED);

        let switches =
            [("bypass", "B", theme::MUTED), ("mute", "M", theme::ALARM), ("solo", "S", theme::AMBER)];
        let (size, y) =
            if is_wide { (vec2(20.0, 20.0), place.center().y) } else { (vec2(17.0, 15.0), name.center().y) };
        for (step, (id, letter, colour)) in switches.into_iter().enumerate() {
            let centre = pos2(place.right() - size.x * 0.95 - step as f32 * (size.x + 3.0), y);
            cx.pill(&painter, Rect::from_center_size(centre, size), band_index(band, id), letter, colour);
        }
    }

    let bands = index::<S>("bands");
    let (more, fewer) = ends.shrink(2.0).split_top_bottom_at_fraction(0.5);
    let steps = [(more, Icon::Plus, "One band more", 1.0), (fewer, Icon::Minus, "One band fewer", -1.0)];
    for (place, icon, name, step) in steps {
        let wanted = cx.session.get(bands) + step;
        if cx.icon_button(place, icon, name, cx.session.param(bands).clamp(wanted) == wanted) {
            cx.session.set(bands, wanted);
        }
    }
}

/// The spectrum in the bands' colours, each band's response at its present gain, and their sum.
fn responses(cx: &mut UiContext<S>, plot: &SpectrumPlot, shares: &BandCurves, selected: usize) -> Painter {
    let (painter, settings, analysis) =
        (plot.paint_grid(cx.ui.painter(), 12.0), *cx.session.settings(), &mut *cx.analysis);
    let tint = |x: f32| {
        shares.tints[((x - plot.rect.left()) / shares.step)
            .round()
            .clamp(0.0, shares.tints.len() as f32 - 1.0) as usize]
    };
    let rim = theme::TEXT.gamma_multiply(0.2);
    plot.paint_spectrum(&painter, &mut analysis.source_spectrum, analysis.elapsed_seconds, rim, |x| {
        tint(x).gamma_multiply(0.5)
    });

    // At each frequency, the gain with no reduction and the gain now.
    let mut sums = vec![[0.0; 2]; shares.frequencies.len()];
    for (band, band_shares) in shares.bands.iter().enumerate() {
        let (control, heard) = (analysis.latest.bands[band], is_heard(&settings, band));
        let makeup_db = settings.bands[band].compressor.makeup_db + control.auto_makeup_db;
        let gains_db = if settings.bands[band].bypass {
            [0.0; 2]
        } else {
            [makeup_db, makeup_db - control.reduction_db]
        };
        let points = shares.frequencies.iter().zip(band_shares);
        let trace = points.map(|(&hz, share)| plot.point(hz, to_db(share.abs()) + gains_db[1])).collect();
        let (width, opacity) = if band == selected { (1.6, 1.0) } else { (1.2, 0.7) };
        painter.line(
            trace,
            Stroke::new(width, theme::BANDS[band].gamma_multiply(if heard { opacity } else { 0.25 })),
        );
        let gains = gains_db.map(|db| if heard { 10f32.powf(db / 20.0) } else { 0.0 });
        for (sum, share) in sums.iter_mut().zip(band_shares) {
            *sum = [0, 1].map(|which| sum[which] + share * gains[which]);
        }
    }
    let points = shares
        .frequencies
        .iter()
        .zip(sums)
        .map(|(&hz, sum)| sum.map(|gain| plot.point(hz, to_db(gain.abs()))));
    let points: Vec<[Pos2; 2]> = points.collect();
    let edges = points.iter().zip(&shares.tints);
    strip(
        &painter,
        edges
            .map(|(&[idle, now], tint)| [(idle, tint.gamma_multiply(0.14)), (now, tint.gamma_multiply(0.5))]),
    );
    painter.line(points.iter().map(|[_, now]| *now).collect(), Stroke::new(2.0, theme::TEXT));
    painter
}

/// A click in a band selects it. Its handle is its makeup, and its present reduction is written at its foot.
fn band_handles(cx: &mut UiContext<S>, plot: &SpectrumPlot, painter: &Painter, shares: &BandCurves) {
    let rect = plot.rect;
    for (band, &colour) in theme::BANDS.iter().enumerate().take(shares.bands.len()) {
        let (low, high) = shares.edges_hz(band);
        let span = low.map_or(rect.left(), |hz| plot.frequency.at(hz))
            ..=high.map_or(rect.right(), |hz| plot.frequency.at(hz));
        let area = Rect::from_x_y_ranges(span, rect.y_range()).intersect(rect);
        if area.width() < 1.0 {
            continue;
        }
        let clicked = cx.area(area, &format!("Band {} area", band + 1), Role::Button, CLICK).clicked();
        let makeup = band_index(band, "makeup");
        let at = pos2(area.center().x, plot.gain.at(cx.session.get(makeup)));
        if area.width() > 50.0 {
            let badge = Rect::from_center_size(pos2(at.x.round(), rect.bottom() - 10.0), vec2(38.0, 16.0));
            let reduction = text::signed(-cx.analysis.latest.bands[band].reduction_db, 1);
            painter.rect_filled(badge, 8.0, theme::SCREEN[1].gamma_multiply(0.85));
            painter.text(badge.center(), Align2::CENTER_CENTER, reduction, theme::strong(11.0), colour);
        }
        let held = cx.handle(rect, Handle::vertical(makeup, at, HandleStyle::Ring, colour));
        if let Some(y) = held.to {
            cx.set_from_pointer(makeup, plot.gain.db(y));
        }
        if clicked || held.response.is_pointer_button_down_on() {
            cx.session.saved.band = band;
        }
    }
}

/// Each crossover stands at its true edge. In the wavelet splits it jumps from one octave edge to the next.
fn crossovers(cx: &mut UiContext<S>, plot: &SpectrumPlot, shares: &BandCurves) {
    let (painter, rect) = (cx.painter().with_clip_rect(plot.rect), plot.rect);
    for edge in 1..shares.bands.len() {
        let crossover = index::<S>(&format!("crossover-{edge}"));
        let x = plot.frequency.at(shares.response.snapped_hz(cx.session.get(crossover)));
        let line = Rect::from_x_y_ranges(x - 4.0..=x + 4.0, rect.top()..=rect.bottom());
        vline(&painter, x, line.y_range(), theme::TEXT.gamma_multiply(0.25));
        let handle = Handle {
            line: Some(line),
            ..Handle::horizontal(crossover, pos2(x, line.bottom() - 10.0), HandleStyle::Solid, theme::MUTED)
        };
        if let Some(x) = cx.handle(rect, handle).to {
            let param = cx.session.param(crossover);
            let hz = param.clamp(plot.frequency.hz(x));
            if cx.session.settings().split == Split::Crossover {
                cx.set_from_pointer(crossover, hz);
            } else {
                cx.session.set(
                    crossover,
                    param.from_normalized(param.to_normalized(shares.response.snapped_hz(hz))),
                );
            }
        }
    }
}

fn split_cells(settings: &S) -> Vec<Cell> {
    let control = Control::of::<S>;
    let wavelet = control("wavelet").only_if(settings.split != Split::Crossover);
    let mut cells =
        vec![Cell::Fields(control("split").large(), Some(wavelet)), Cell::Fields(control("bands"), None)];
    let crossover =
        |edge| Control::of::<S>(&format!("crossover-{edge}")).only_if(edge < settings.band_count.get());
    cells.extend((1..S::MOST_BANDS).map(crossover).map(Cell::Knob));
    cells
}

impl Page<S> for MultibandPage {
    fn options(&self, settings: &S) -> AnalysisOptions {
        AnalysisOptions { key: false, ..AnalysisOptions::of(&settings.common) }
    }

    fn show(&mut self, cx: &mut UiContext<S>, layout: &PageLayout) {
        let settings = *cx.session.settings();
        let band = cx.session.saved.band.min(settings.band_count.get() - 1);
        let (control, colour, name) =
            (cx.analysis.latest.bands[band], theme::BANDS[band], format!("Band {}", band + 1));
        let curve_of = |settings: &S| {
            let mut band = settings.bands[band];
            band.compressor.makeup_db += control.auto_makeup_db;
            band.curve()
        };
        let prefix = format!("band-{}-", band + 1);
        let regions = Regions { prefix, curve: &curve_of, drawn: false, idle: settings.bands[band].bypass };

        let badge = Rect::from_center_size(
            layout.tabs.left_center() + vec2(theme::MARGIN + 28.0, 1.0),
            vec2(56.0, 20.0),
        );
        cx.ui.painter().rect_filled(badge, theme::CORNER, colour.gamma_multiply(0.16));
        cx.ui.painter().text(badge.center(), Align2::CENTER_CENTER, &name, theme::strong(11.5), colour);
        let mut tabs = regions.tabs();
        tabs.extend([Tab::plain("Split"), Tab::plain("Sidechain")]);
        let tab = panel::tabs(cx, layout.tabs.with_min_x(badge.right() + 8.0), &tabs, "Compressor");
        let cells = match tab.name {
            "Split" => split_cells(&settings),
            "Sidechain" => {
                let block_size = Cell::Fields(Control::of::<S>("block-size"), None);
                let routing = routing_cells::<S>(&settings.common).into_iter();
                routing.chain(detector_cells::<S>(&settings.sensing)).chain([block_size]).collect()
            }
            name => regions.cells(cx, name),
        };
        panel::row(cx, layout.knobs, tab.colour, &cells);

        let lowest_db = regions.lowest_db(cx);
        let screen = Display::new(cx, layout, 0.59, 48.0, lowest_db);
        let (band_tabs, rect) = screen.above.split_top_bottom_at_y(screen.above.top() + STRIP_HEIGHT);
        let plot = SpectrumPlot::new(rect, LOWEST_HZ, [14.0, -18.0]);
        let made_for = (split_of(&settings), cx.analysis.rate_hz, rect);
        self.shares.take_if(|shares| shares.made_for != made_for);
        let shares = self.shares.get_or_insert_with(|| BandCurves::new(&plot, made_for));
        let painter = responses(cx, &plot, shares, band);
        band_handles(cx, &plot, &painter, shares);
        crossovers(cx, &plot, shares);
        band_strip(cx, band_tabs, shares, band);

        let reduction = (&*format!("{name} reduction"), colour);
        let history = HistoryPlot {
            rect: screen.history,
            levels: screen.curve.output,
            reduction,
            band: Some(band),
            lit: false,
        };
        history.paint(cx.ui.painter(), &cx.analysis.history);
        let curve = curve_of(cx.session.settings());
        let auto_db = settings.bands[band].compressor.auto_makeup.then_some(control.auto_makeup_db);
        screen.curve.paint(cx.ui.painter(), &curve, &captioned(&name, auto_db));
        regions.handles(cx, &screen.curve, None);
        screen.curve.paint_dot(cx.ui.painter(), &curve, control.level_db);

        let at = layout.status.left_center();
        if settings.split == Split::WaveletDecimated {
            let place = cx.ui.painter().text(at, Align2::LEFT_CENTER, ALIASING, theme::LABEL, theme::AMBER);
            cx.area(place, ALIASING, Role::Status, egui::Sense::HOVER);
        } else {
            let words = |id| {
                let index = index::<S>(id);
                cx.session.param(index).format(cx.session.get(index))
            };
            let split = if settings.split == Split::Crossover {
                "Linkwitz-Riley".to_owned()
            } else {
                words("wavelet")
            };
            readout(cx.ui.painter(), at, &words("split"), &split, theme::TEXT);
        }
    }
}
