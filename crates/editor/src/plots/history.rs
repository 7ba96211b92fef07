//! The scrolling picture of input, output, the detector's level and the reduction.

use egui::{Color32, Id, Painter, Pos2, Rect, Role, Stroke, pos2, vec2};
use plimsoll_dynamics::Settings;

use super::axis::DbAxis;
use super::paint::{
    GUTTER, LEGEND_HEIGHT, LEGEND_MIDDLE, dashes, fade, fill, hline, legend, scale_left, scale_under, strip,
};
use crate::analysis::Point;
use crate::context::{CLICK, UiContext};
use crate::preferences::Preferences;
use crate::theme;
use crate::widgets::buttons::button_background;
use crate::widgets::gesture::wheel_steps;
use crate::widgets::handle::{Handle, HandleResponse, HandleStyle};
use crate::widgets::icons::Icon;
use crate::widgets::text;

/// The cut at which an ess is fully lit.
const FULLY_LIT_DB: f32 = 4.0;
const GATE_LANE_HEIGHT: f32 = 7.0;
/// From the dot of one level to that of the next, and the room that five of them take.
const SLOT_WIDTH: f32 = 20.0;
const SLOTS_WIDTH: f32 = 5.0 * SLOT_WIDTH + 4.0;
/// The room at the top right for the zoom and the pause button.
pub const CONTROLS_WIDTH: f32 = 86.0;

#[derive(Clone, Copy)]
pub struct HistoryPlot {
    pub rect: Rect,
    pub levels: DbAxis,
    /// The name of the detector's trace.
    pub detector: &'static str,
    pub reduction_colour: Color32,
    /// Shows this band's level and reduction.
    pub band: Option<usize>,
    /// Shows the de-esser's band and its target, and lights the sound up where it is turned down.
    pub esses: bool,
    /// Marks along the foot where the gate is open, and where it is shut.
    pub gate: bool,
}

impl HistoryPlot {
    pub fn new(rect: Rect, levels: DbAxis) -> Self {
        Self {
            rect,
            levels,
            detector: "Detector",
            reduction_colour: theme::REDUCTION,
            band: None,
            esses: false,
            gate: false,
        }
    }

    /// Where the traces go.
    pub fn field(&self) -> Rect {
        Rect::from_min_max(self.rect.min + vec2(GUTTER.x, LEGEND_HEIGHT), self.rect.max - vec2(0.0, GUTTER.y))
    }

    pub fn show<S: Settings>(&self, cx: &mut UiContext<S>) {
        self.controls(cx);
        let seconds = cx.preferences().history_seconds();
        self.paint_grid(cx.ui.painter(), seconds);
        self.paint_traces(
            &cx.painter().with_clip_rect(self.field()),
            &cx.analysis.history.points(seconds, self.band),
        );
    }

    /// The zoom, by its menu or by the wheel, and the pause button.
    fn controls<S: Settings>(&self, cx: &mut UiContext<S>) {
        let (zoom, y) = (cx.preferences().history_zoom(), self.rect.top() + LEGEND_MIDDLE);
        let rows = Preferences::HISTORY_SECONDS.map(|seconds| format!("{seconds} s"));
        let place = Rect::from_center_size(pos2(self.rect.right() - 59.0, y), vec2(52.0, 20.0));
        if let Some(row) = cx.flat_menu(place, "Length of the history", &rows[zoom], &rows, Some(zoom)) {
            cx.preferences().set_history_zoom(row);
        }
        if cx.area(self.field(), "History", Role::Canvas, CLICK).hovered() {
            // A touchpad sends small parts of a step, which add up.
            let rolled = cx.ui.input(wheel_steps);
            let steps = cx.ui.data_mut(|data| {
                let sum = data.get_temp_mut_or(Id::unique("history wheel"), 0.0);
                let whole = f32::trunc(*sum + rolled);
                *sum += rolled - whole;
                whole as isize
            });
            cx.preferences().set_history_zoom(zoom.saturating_add_signed(-steps));
        }

        let place = Rect::from_center_size(pos2(self.rect.right() - 19.0, y), vec2(24.0, 20.0));
        let (response, is_paused) =
            (cx.area(place, "Pause", Role::Button, CLICK), cx.analysis.history.is_paused());
        let colour = if is_paused || response.hovered() {
            button_background(cx.ui.painter(), &response, is_paused.then_some(theme::AMBER))
        } else {
            theme::MUTED
        };
        Icon::Pause.paint(cx.ui.painter(), place.center(), colour);
        cx.help(&response, "Holds the history still. The sound goes on.");
        if response.clicked() {
            cx.analysis.history.toggle_pause();
        }
    }

    fn paint_grid(&self, painter: &Painter, seconds: usize) {
        let field = self.field();
        for (db, y) in self.levels.ticks((field.top() + 8.0..=field.bottom() + 1.0).into(), 24.0) {
            hline(painter, field.x_range(), y, theme::GRID);
            scale_left(painter, field, y, db);
        }
        if self.gate {
            // Under the start of its lane, and in line with the times.
            let corner = field.left_bottom() + vec2(-theme::MARGIN, GUTTER.y / 2.0 - LEGEND_MIDDLE);
            legend(painter, Rect::from_min_max(corner, self.rect.max), &[("Open", theme::VIOLET)]);
        }
        let step_seconds =
            [0.5, 1.0, 2.0].into_iter().find(|step| seconds as f32 / step <= 6.0).unwrap_or(5.0);
        for ago in (1..(seconds as f32 / step_seconds) as usize).map(|count| count as f32 * step_seconds) {
            scale_under(
                painter,
                field,
                field.right() - field.width() * ago / seconds as f32,
                format!("−{ago} s"),
            );
        }
        let names = [
            ("Input", theme::INPUT),
            ("Output", theme::OUTPUT),
            (self.detector, theme::TEXT),
            ("Reduction", self.reduction_colour),
        ];
        let target = self.esses.then_some(("Target", theme::MINT));
        legend(painter, self.rect, &names.into_iter().chain(target).collect::<Vec<_>>());
    }

    fn paint_traces(&self, painter: &Painter, points: &[(f32, Point)]) {
        let (field, levels, colour) = (self.field(), self.levels, self.reduction_colour);
        let (zero_y, base_y) = (levels.at(0.0), field.bottom() + 2.0);
        let trace = |db: fn(&Point) -> f32| -> Vec<Pos2> {
            let at = |(place, point): &(f32, Point)| {
                pos2(egui::lerp(field.x_range(), *place), levels.at(db(point)).min(base_y))
            };
            points.iter().map(at).collect()
        };
        let (input, output) = (trace(|point| point.input_db), trace(|point| point.output_db));
        fill(painter, &input, base_y, fade(theme::INPUT, zero_y, base_y, [0.42, 0.03]));
        fill(painter, &output, base_y, fade(theme::OUTPUT, zero_y, base_y, [0.36, 0.0]));
        if self.esses {
            let tone = fade(colour, zero_y, base_y, [0.8, 0.08]);
            let edges = points.iter().zip(&input).map(|((_, point), &top)| {
                let light = (point.reduction_db / FULLY_LIT_DB).clamp(0.0, 1.0);
                [top, pos2(top.x, base_y)].map(|at| (at, tone(at.y).gamma_multiply(light)))
            });
            strip(painter, edges);
        }
        painter.line(input, Stroke::new(1.0, theme::INPUT.gamma_multiply(0.8)));
        painter.line(output, Stroke::new(1.2, theme::OUTPUT.gamma_multiply(0.85)));
        let level = trace(if self.esses { |point| point.ess_level_db } else { |point| point.level_db });
        painter.line(level, Stroke::new(1.2, theme::TEXT.gamma_multiply(0.85)));
        if self.esses {
            painter.line(trace(|point| point.ess_target_db), Stroke::new(1.6, theme::MINT));
        }

        let reduction = trace(|point| -point.reduction_db);
        fill(painter, &reduction, zero_y, |_| colour.gamma_multiply(0.16));
        painter.line(reduction, Stroke::new(1.6, colour));
        if self.gate {
            self.paint_gate(painter, points);
        }
    }

    fn paint_gate(&self, painter: &Painter, points: &[(f32, Point)]) {
        let lane = self.field().with_min_y(self.field().bottom() - GATE_LANE_HEIGHT);
        painter.rect_filled(lane, 0.0, theme::RAISED);
        for run in
            points.chunk_by(|a, b| a.1.is_gate_open == b.1.is_gate_open).filter(|run| run[0].1.is_gate_open)
        {
            let [from, to] = [run[0].0, run[run.len() - 1].0].map(|place| egui::lerp(lane.x_range(), place));
            painter.rect_filled(
                Rect::from_x_y_ranges(from - 1.0..=to + 1.0, lane.y_range()),
                0.0,
                theme::VIOLET,
            );
        }
    }

    /// A level as a line across the history, which drags its parameter. `slot` keeps its dot clear of the others.
    pub fn level_handle<S: Settings>(
        &self,
        cx: &mut UiContext<S>,
        index: usize,
        db: f32,
        slot: usize,
        colour: Color32,
    ) -> Option<HandleResponse> {
        let (field, y) = (self.field(), self.levels.at(db));
        if !field.y_range().contains(y) {
            return None;
        }
        dashes(cx.ui.painter(), pos2(field.left(), y), pos2(field.right(), y), colour.gamma_multiply(0.7));
        let handle = Handle {
            line: Some(Rect::from_x_y_ranges(field.x_range(), y - 3.0..=y + 3.0)),
            suffix: " on the history",
            ..Handle::vertical(
                index,
                pos2(field.left() + 12.0 + SLOT_WIDTH * slot as f32, y),
                HandleStyle::Solid,
                colour,
            )
        };
        Some(cx.handle(field, handle))
    }

    /// Says so across the top, if the detector listens to a key that does not come.
    pub fn warn_of_missing_key<S: Settings>(&self, cx: &UiContext<S>) {
        const WORDS: &str = "No key arrives. Route a track to the sidechain.";
        if cx.analysis.is_key_missing() {
            let painter = cx.ui.painter();
            let galley = painter.layout_no_wrap(WORDS.to_owned(), theme::BODY, theme::SCREEN[1]);
            let (field, size) = (self.field(), galley.size() + vec2(20.0, 10.0));
            let left = (field.center().x - size.x / 2.0).max(field.left() + SLOTS_WIDTH);
            let rect = Rect::from_min_size(pos2(left, field.top() + field.height() * 0.2), size);
            painter.rect_filled(rect, theme::CORNER, theme::AMBER);
            painter.galley(rect.min + vec2(10.0, 5.0), galley, theme::SCREEN[1]);
            cx.area(rect, WORDS, Role::Status, egui::Sense::HOVER);
        }
    }

    pub fn pointer_readout<S: Settings>(&self, cx: &mut UiContext<S>) {
        let (field, seconds) = (self.field(), cx.preferences().history_seconds() as f32);
        cx.pointer_readout(field, |at| {
            let ago = (field.right() - at.x) / field.width() * seconds;
            format!("{} s   {} dB", text::figure(-ago, 2), text::signed(self.levels.db(at.y), 1))
        });
    }
}
