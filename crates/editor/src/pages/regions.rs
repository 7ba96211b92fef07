//! The gate, expander, upward compressor, compressor and limiter: their tabs, their knobs and their handles on the curve.

use std::ops::RangeInclusive;

use egui::{Color32, Rect, Stroke, pos2, vec2};
use plimsoll_dynamics::{Curve, Region, Settings};

use super::{Display, learn};
use crate::analysis::Goal;
use crate::context::UiContext;
use crate::plots::curve::{CurvePlot, region_colour};
use crate::plots::paint::dashes;
use crate::widgets::control::Control;
use crate::widgets::handle::{Handle, HandleResponse, HandleStyle};
use crate::widgets::panel::{Cell, Tab};

/// How far from its threshold's handle a knee's bracket stands.
const KNEE_RISE: f32 = 20.0;
/// How far left of its threshold a ratio's ring may stand, the best place first.
const RING_OFFSETS: [f32; 4] = [22.0, 13.0, 35.0, 48.0];
/// The least distance at which one handle does not cover another.
const HANDLE_PITCH: f32 = 13.0;
/// A lift is drawn above the 0 dB line, which leaves this much room for it.
const LIFT_ROOM_DB: f32 = 12.0;

/// Each region's tab, the id of its switch, and the id of its threshold.
const REGIONS: [(Region, &str, &str, &str); 5] = [
    (Region::Gate, "Gate", "gate", "gate-threshold"),
    (Region::Expander, "Expander", "expander", "expander-threshold"),
    (Region::Upward, "Upward", "upward", "upward-threshold"),
    (Region::Compressor, "Compressor", "compressor", "threshold"),
    (Region::Limiter, "Limiter", "limiter", "ceiling"),
];

/// One set of the regions.
pub struct Regions<'a, S> {
    /// What their ids start with: nothing, or `band-2-`.
    pub prefix: String,
    pub curve: &'a dyn Fn(&S) -> Curve,
    /// The drawn curve stands in for all but the limiter.
    pub drawn: bool,
    /// The band is bypassed.
    pub idle: bool,
}

/// Drags a ratio so that the curve at `level_db` follows the pointer. The engine's curve is searched for it,
/// so the handle stays under the pointer whatever the knee and the range.
pub fn ratio_handle<S: Settings>(
    cx: &mut UiContext<S>,
    plot: &CurvePlot,
    curve: &dyn Fn(&S) -> Curve,
    index: usize,
    level_db: f32,
    colour: Color32,
) -> HandleResponse {
    let mut settings = *cx.session.settings();
    let now = curve(&settings);
    let at = plot.point(&now, level_db);
    let held = cx.handle(plot.field(), Handle::vertical(index, at, HandleStyle::Ring, colour));
    if let Some(to) = held.to {
        let wanted_db = now.gain_db(level_db) + plot.output.db(to.y) - plot.output.db(at.y);
        let param = cx.session.param(index);
        let mut gain_db = |normalized: f64| {
            settings.set(index, param.from_normalized(normalized));
            curve(&settings).gain_db(level_db)
        };
        // A higher ratio lowers the curve, except where it lifts.
        let (lifts, mut low, mut high) = (gain_db(1.0) > gain_db(0.0), 0.0, 1.0);
        for _ in 0..20 {
            let middle = (low + high) / 2.0;
            *(if (gain_db(middle) > wanted_db) != lifts { &mut low } else { &mut high }) = middle;
        }
        cx.set_from_pointer(index, param.from_normalized(high));
    }
    held
}

impl<S: Settings> Regions<'_, S> {
    pub fn control(&self, id: &str) -> Control {
        Control::of::<S>(&format!("{}{id}", self.prefix)).only_if(!self.idle)
    }

    fn is_replaced(&self, region: Region) -> bool {
        self.drawn && region != Region::Limiter
    }

    /// The regions that shape the curve, each with its tab and the index of its threshold.
    fn working(&self, cx: &UiContext<S>) -> Vec<(Region, &'static str, usize)> {
        let working = REGIONS.iter().filter(|(region, _, switch, _)| {
            cx.is_on(self.control(switch).index) && !self.is_replaced(*region)
        });
        working.map(|&(region, tab, _, threshold)| (region, tab, self.control(threshold).index)).collect()
    }

    /// From the lowest level that has a handle, up to 0 dB or as far as a lift needs.
    pub fn shown_db(&self, cx: &UiContext<S>) -> RangeInclusive<f32> {
        let working = self.working(cx);
        let lowest_db = working.iter().map(|&(.., threshold)| cx.session.get(threshold)).fold(0.0, f32::min);
        if working.iter().any(|&(region, ..)| region == Region::Upward) {
            lowest_db.min(cx.session.get(self.control("upward-floor").index))..=LIFT_ROOM_DB
        } else {
            lowest_db..=0.0
        }
    }

    pub fn tabs(&self) -> Vec<Tab> {
        let tab = |&(region, name, switch, _): &(Region, &'static str, &str, &str)| Tab {
            name,
            colour: region_colour(region),
            switch: Some(self.control(switch).only_if(!self.is_replaced(region))),
        };
        REGIONS.iter().map(tab).collect()
    }

    /// The compressor's times and makeup, and then its hold and range. The drawn curve uses them too.
    fn shared_controls(&self, active: bool) -> ([Control; 3], [Control; 2]) {
        let knob = |id| self.control(id).only_if(active);
        let makeup = self.control("makeup").with_auto(self.control("auto-makeup"));
        (
            [knob("attack"), knob("release").with_auto(self.control("auto-release")), makeup],
            [knob("hold"), knob("range")],
        )
    }

    pub fn drawn_cells(&self) -> [Cell; 5] {
        let ([attack, release, makeup], [hold, range]) = self.shared_controls(self.drawn);
        [attack, hold, release, range, makeup].map(Cell::Knob)
    }

    /// Fills the compressor's [`Cell::Custom`].
    pub fn style_and_learn(&self, cx: &mut UiContext<S>, cell: Rect, colour: Color32) {
        let style = self.control("style").only_if(cx.is_on(self.control("compressor").index) || self.drawn);
        learn::threshold_cell(cx, cell, style, Goal::CompressorThreshold, colour);
    }

    /// The knobs of the region whose tab this is.
    pub fn cells(&self, cx: &UiContext<S>, tab: &str) -> Vec<Cell> {
        let active = self.working(cx).iter().any(|&(_, name, _)| name == tab);
        let knobs = |large: usize, ids: &[&str]| -> Vec<Cell> {
            let controls = ids.iter().map(|id| self.control(id).only_if(active)).enumerate();
            controls
                .map(|(place, control)| Cell::Knob(if place < large { control.large() } else { control }))
                .collect()
        };
        match tab {
            "Gate" => knobs(
                1,
                &[
                    "gate-threshold",
                    "gate-range",
                    "gate-attack",
                    "gate-hold",
                    "gate-release",
                    "gate-hysteresis",
                ],
            ),
            "Expander" => knobs(
                2,
                &[
                    "expander-threshold",
                    "expander-ratio",
                    "expander-knee",
                    "expander-attack",
                    "expander-release",
                    "expander-range",
                ],
            ),
            "Upward" => knobs(
                2,
                &[
                    "upward-threshold",
                    "upward-ratio",
                    "upward-range",
                    "upward-floor",
                    "upward-attack",
                    "upward-release",
                ],
            ),
            "Limiter" => {
                let mut cells = knobs(1, &["ceiling", "limiter-release"]);
                cells.push(Cell::Knob(Control::of::<S>("limiter-lookahead").only_if(active)));
                cells
            }
            _ => {
                let (usual, [hold, range]) = self.shared_controls(active || self.drawn);
                let more = [self.control("knee").only_if(active), hold, range];
                let mut cells = knobs(2, &["threshold", "ratio"]);
                cells.push(Cell::Custom);
                cells.extend(
                    if cx.session.saved.preferences.more_knobs { more } else { usual }.map(Cell::Knob),
                );
                cells.push(Cell::More);
                cells
            }
        }
    }

    /// Draws each working region's handles, on the curve and on the history. Touching one opens its tab.
    pub fn handles(&self, cx: &mut UiContext<S>, display: &Display) {
        let (curve, plot) = ((self.curve)(cx.session.settings()), &display.curve);
        for (slot, (region, tab, threshold)) in self.working(cx).into_iter().enumerate() {
            let (colour, db) = (region_colour(region), cx.session.get(threshold));
            let mut touched = false;
            if let Some(line) = display.history.level_handle(cx, threshold, db, slot, colour) {
                touched = line.response.is_pointer_button_down_on();
                line.to.inspect(|to| cx.set_from_pointer(threshold, plot.output.db(to.y)));
            }

            let held = if region == Region::Limiter {
                let at = pos2(plot.rect.right() - 12.0, plot.output.at(db));
                if plot.rect.y_range().contains(at.y) {
                    dashes(cx.ui.painter(), pos2(plot.rect.left(), at.y), at, colour.gamma_multiply(0.7));
                }
                cx.handle(plot.field(), Handle::vertical(threshold, at, HandleStyle::Solid, colour))
            } else {
                // Just above the threshold a gate is open, which puts its handle at the top of the step.
                let at = plot.point(&curve, db + 0.01);
                touched |= match region {
                    Region::Gate => false,
                    Region::Upward => self.upward_handles(cx, plot, db),
                    _ => self.slope_handles(cx, plot, region, db, at.y),
                };
                cx.handle(plot.field(), Handle::horizontal(threshold, at, HandleStyle::Solid, colour))
            };
            if let Some(to) = held.to {
                cx.set_from_pointer(
                    threshold,
                    if region == Region::Limiter { plot.output.db(to.y) } else { plot.input.db(to.x) },
                );
            }
            // The Sidechain tab shows the key's spectrum, which is wanted while a threshold is set.
            if (touched || held.response.is_pointer_button_down_on()) && cx.session.saved.tab != "Sidechain" {
                cx.open_tab(tab);
            }
        }
    }

    /// The level under a threshold at which its ratio's ring is clear of the other thresholds.
    fn ring_level_db(&self, cx: &UiContext<S>, plot: &CurvePlot, threshold_db: f32) -> f32 {
        let others = self.working(cx).into_iter().filter(|&(region, ..)| region != Region::Limiter);
        let others_db = others.map(|(.., index)| cx.session.get(index)).filter(|&db| db < threshold_db);
        let taken: Vec<f32> = others_db.map(|db| plot.input.at(db)).collect();
        let places = RING_OFFSETS.map(|offset| plot.input.at(threshold_db) - offset);
        let is_clear = |x: &f32| taken.iter().all(|other| (x - other).abs() >= HANDLE_PITCH);
        plot.input.db(places.into_iter().find(is_clear).unwrap_or(places[0]))
    }

    /// The ratio and the floor. Gives whether either is held.
    fn upward_handles(&self, cx: &mut UiContext<S>, plot: &CurvePlot, threshold_db: f32) -> bool {
        let [ratio, floor] = ["upward-ratio", "upward-floor"].map(|id| self.control(id).index);
        let (colour, level_db) = (region_colour(Region::Upward), self.ring_level_db(cx, plot, threshold_db));
        let ratio = ratio_handle(cx, plot, self.curve, ratio, level_db, colour);
        let at = plot.point(&(self.curve)(cx.session.settings()), cx.session.get(floor));
        let held = cx.handle(plot.field(), Handle::horizontal(floor, at, HandleStyle::Small, colour));
        held.to.inspect(|to| cx.set_from_pointer(floor, plot.input.db(to.x)));
        [ratio, held].iter().any(|held| held.response.is_pointer_button_down_on())
    }

    /// The ratio and the knee. Gives whether either is held.
    fn slope_handles(
        &self,
        cx: &mut UiContext<S>,
        plot: &CurvePlot,
        region: Region,
        threshold_db: f32,
        y: f32,
    ) -> bool {
        let prefix = if region == Region::Expander { "expander-" } else { "" };
        let [ratio, knee] = ["ratio", "knee"].map(|id| self.control(&format!("{prefix}{id}")).index);
        let (colour, x) = (region_colour(region), plot.input.at(threshold_db));

        let level_db = match region {
            Region::Compressor => plot.input.db((plot.rect.right() - 30.0).max(x + HANDLE_PITCH)),
            _ => self.ring_level_db(cx, plot, threshold_db),
        };
        let ratio = ratio_handle(cx, plot, self.curve, ratio, level_db, colour);

        // The bracket spans the knee. Its handle is at the end that the curve leaves clear.
        let half = cx.session.get(knee) / 2.0 * plot.input.points_per_db;
        let (painter, y) = (cx.painter().with_clip_rect(plot.field()), y - KNEE_RISE);
        let bracket = vec![pos2(x - half, y), pos2(x + half, y), pos2(x + half, y) + vec2(0.0, 4.0)];
        painter.line(bracket, Stroke::new(1.0, colour.gamma_multiply(0.6)));
        let held =
            cx.handle(plot.field(), Handle::horizontal(knee, pos2(x - half, y), HandleStyle::Small, colour));
        if let Some(to) = held.to {
            cx.set_from_pointer(knee, 2.0 * (threshold_db - plot.input.db(to.x)));
        }
        [ratio, held].iter().any(|held| held.response.is_pointer_button_down_on())
    }
}
