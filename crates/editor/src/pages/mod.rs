//! The three pages, and the layout that they share.

mod deesser;
mod drawing;
mod dynamics;
mod multiband;
mod regions;

use egui::{Id, Rect, pos2, vec2};
use plimsoll_dynamics::settings::{ChannelMode, Common, Detector, DetectorSettings};
use plimsoll_dynamics::{Deesser, Dynamics, Multiband, Processor, Settings};

use crate::analysis::AnalysisOptions;
use crate::context::UiContext;
use crate::plots::axis::DbAxis;
use crate::plots::curve::CurvePlot;
use crate::plots::meters;
use crate::plots::paint::{GUTTER, hline};
use crate::theme;
use crate::widgets::control::Control;
use crate::widgets::panel::Cell;

const DEPTHS_DB: [u8; 5] = [24, 36, 48, 72, 96];
/// From the top of a plot down to its 0 dB line.
const HEADROOM: f32 = 36.0;

/// The parts of the window that a page fills.
pub struct PageLayout {
    pub display: Rect,
    pub tabs: Rect,
    pub knobs: Rect,
    pub status: Rect,
}

pub trait Page<S>: Send {
    fn options(&self, settings: &S) -> AnalysisOptions;
    fn show(&mut self, cx: &mut UiContext<S>, layout: &PageLayout);
}

/// A processor that has an editor.
pub trait HasEditor: Processor {
    #[doc(hidden)]
    fn page() -> Box<dyn Page<Self::Settings>>;
}

impl HasEditor for Dynamics {
    fn page() -> Box<dyn Page<Self::Settings>> {
        Box::<dynamics::DynamicsPage>::default()
    }
}

impl HasEditor for Deesser {
    fn page() -> Box<dyn Page<Self::Settings>> {
        Box::<deesser::DeesserPage>::default()
    }
}

impl HasEditor for Multiband {
    fn page() -> Box<dyn Page<Self::Settings>> {
        Box::<multiband::MultibandPage>::default()
    }
}

/// A display: the history and the curve side by side on one scale, the meters, and room above.
struct Display {
    above: Rect,
    history: Rect,
    curve: CurvePlot,
}

impl Display {
    /// Draws the meters and the menu of the scale. `share_above` of the height is left for a spectrum.
    /// Unless the user has set the scale, it reaches `depth_db` below zero, or further to show `lowest_db`.
    fn new<S: Settings>(
        cx: &mut UiContext<S>,
        layout: &PageLayout,
        share_above: f32,
        depth_db: f32,
        lowest_db: f32,
    ) -> Self {
        let display = layout.display;
        let (plots, meter_column) = display.split_left_right_at_x(display.right() - meters::WIDTH);
        let (above, below) =
            plots.split_top_bottom_at_y((plots.top() + plots.height() * share_above).round());
        let curve_width = below.height().max(plots.width() * 0.28).min(plots.width() * 0.4).round();
        let (history, curve) = below.split_left_right_at_x(below.right() - curve_width);

        let depth_db = scale_menu(cx, layout.tabs, depth_db.max(((6.0 - lowest_db) / 12.0).ceil() * 12.0));
        let scale = |rect: Rect| DbAxis::new(rect.top() + HEADROOM, -depth_db, rect.bottom() - GUTTER.y);
        meters::show(cx, meter_column, scale(meter_column));
        if share_above > 0.0 {
            hline(cx.ui.painter(), below.x_range(), below.top() - 0.5, theme::RULE);
        }
        Self { above, history, curve: CurvePlot::new(curve, scale(below)) }
    }
}

/// Gives how far below 0 dB the scale reaches. It does not change under a hand that is dragging.
fn scale_menu<S: Settings>(cx: &mut UiContext<S>, tabs: Rect, automatic_db: f32) -> f32 {
    let depth_db = cx.session.saved.depth_db;
    let name = |depth_db: Option<u8>| depth_db.map_or("Auto".to_owned(), |db| format!("{db} dB"));
    let depths: Vec<_> = [None].into_iter().chain(DEPTHS_DB.map(Some)).collect();
    let rows: Vec<_> = depths.iter().copied().map(name).collect();
    let place = Rect::from_center_size(pos2(tabs.right() - 62.0, tabs.center().y + 1.0), vec2(104.0, 22.0));
    let chosen = depths.iter().position(|&listed| listed == depth_db);
    if let Some(row) =
        cx.flat_menu(place, "Scale of the display", &format!("Scale: {}", name(depth_db)), &rows, chosen)
    {
        cx.session.saved.depth_db = depths[row];
    }
    let wanted_db = depth_db.map_or(automatic_db, |db| f32::from(db).clamp(12.0, 96.0));
    let (id, is_held) = (Id::unique("depth"), cx.drag_state.is_some());
    let depth_db = cx.ui.data_mut(|data| {
        let depth_db = data.get_temp_mut_or(id, wanted_db);
        *depth_db = if is_held { *depth_db } else { wanted_db };
        *depth_db
    });
    cx.ui.ctx().animate_value_with_time(id.with("glide"), depth_db, 0.15)
}

/// The cells for where the detector's sound comes from, and how the channels share it.
fn routing_cells<S: Settings>(common: &Common) -> [Cell; 3] {
    let control = Control::of::<S>;
    let has_pair = !matches!(common.channel_mode, ChannelMode::Mid | ChannelMode::Side);
    [
        Cell::Fields(control("sidechain"), Some(control("channel-mode"))),
        Cell::Knob(control("stereo-link").only_if(has_pair)),
        Cell::Knob(control("lookahead")),
    ]
}

/// The cells for how the level is measured, and for hearing it.
fn detector_cells<S: Settings>(sensing: &DetectorSettings) -> [Cell; 2] {
    let control = Control::of::<S>;
    [
        Cell::Fields(control("detector"), Some(control("listen"))),
        Cell::Knob(control("rms-time").only_if(sensing.detector != Detector::Peak)),
    ]
}
