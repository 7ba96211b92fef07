//! The sidechain's filters and bells, over the spectrum of what they are given.

use egui::Rect;
use plimsoll_dynamics::DynamicsSettings;

use super::source_name;
use crate::context::{UiContext, index};
use crate::plots::paint::legend;
use crate::plots::spectrum::SpectrumPlot;
use crate::theme;
use crate::widgets::control::Control;
use crate::widgets::handle::{Handle, HandleStyle};
use crate::widgets::panel::Cell;

type S = DynamicsSettings;

const FILTERS: [&str; 2] = ["sidechain-high-pass", "sidechain-low-pass"];

pub fn cells() -> Vec<Cell> {
    FILTERS.map(|id| Cell::Knob(Control::of::<S>(id))).into()
}

pub fn show(cx: &mut UiContext<S>, frame: Rect) {
    let plot = SpectrumPlot::new(frame, 8.0, [12.0, -30.0]).under_legend();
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
    legend(
        cx.ui.painter(),
        frame,
        &[(source_name(&settings.common), theme::INPUT), ("Sidechain filter", theme::SKY)],
    );

    for index in FILTERS.map(index::<S>) {
        let handle = Handle::horizontal(index, point(cx.session.get(index)), HandleStyle::Solid, theme::SKY);
        if let Some(to) = cx.handle(plot.rect, handle).to {
            cx.set_from_pointer(index, plot.frequency.hz(to.x));
        }
    }
    cx.pointer_readout(plot.rect, |at| plot.readout(at));
}
