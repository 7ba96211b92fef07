//! Spectra, and the responses that are drawn over them.

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, pos2};
use plimsoll_dynamics::Settings;

use super::axis::{DbAxis, HzAxis};
use super::paint::{fade, fill, rule_across, rule_down};
use crate::face::Face;
use crate::theme;
use crate::widgets::text;

/// The tilted levels at the top and the bottom of the plot.
const SPECTRUM_DB: [f32; 2] = [-9.0, -81.0];
const HIGHEST_HZ: f32 = 22e3;
/// How far apart the points of a response are.
const RESPONSE_STEP: f32 = 3.0;

#[derive(Clone, Copy)]
pub struct SpectrumPlot {
    pub rect: Rect,
    pub pitch: HzAxis,
    /// The scale of the responses. The spectra have their own.
    pub gain: DbAxis,
}

impl SpectrumPlot {
    /// `gain_db` gives the gains at the top and at the bottom.
    pub fn new(rect: Rect, lowest_hz: f32, [top_db, bottom_db]: [f32; 2]) -> Self {
        let zero_at = egui::remap(0.0, top_db..=bottom_db, rect.top()..=rect.bottom());
        let pitch = HzAxis { span: rect.x_range(), lowest_hz, highest_hz: HIGHEST_HZ };
        Self { rect, pitch, gain: DbAxis::new(zero_at, bottom_db, rect.bottom()) }
    }

    fn marked_frequencies(&self) -> impl Iterator<Item = (u32, u32, f32)> {
        let all = [10, 100, 1000, 10_000]
            .into_iter()
            .flat_map(|decade| (1..10).map(move |digit| (digit, digit * decade)));
        all.map(|(digit, hz)| (digit, hz, self.pitch.at(hz as f32)))
            .filter(|(.., x)| self.rect.x_range().contains(*x))
    }

    fn marked_gains(&self) -> impl Iterator<Item = (f32, f32)> {
        self.gain.ticks((self.rect.top() + 30.0..=self.rect.bottom() - 26.0).into(), 26.0)
    }

    /// Draws the grid, the source's spectrum, and the output's if asked. Gives a painter kept to the plot.
    pub fn paint<S: Settings>(&self, face: &mut Face<S>, with_output: bool) -> Painter {
        let rect = self.rect;
        let painter = face.painter().with_clip_rect(rect);
        for (digit, _, x) in self.marked_frequencies() {
            let colour = if digit == 1 { theme::GRID } else { theme::GRID.gamma_multiply(0.5) };
            rule_down(&painter, x, (rect.top()..=rect.bottom() - 20.0).into(), colour);
        }
        self.marked_gains().for_each(|(_, y)| rule_across(&painter, rect.x_range(), y, theme::GRID));

        let live = &mut *face.live;
        let layers =
            [(&mut live.source_spectrum, theme::INPUT, 0.5), (&mut live.output_spectrum, theme::OUTPUT, 0.3)];
        for (spectrum, colour, opacity) in layers.into_iter().take(1 + usize::from(with_output)) {
            let (points, moving) = spectrum.analyse(live.elapsed_seconds);
            if moving {
                face.ui.ctx().request_repaint();
            }
            let y = |db| {
                egui::remap(db, SPECTRUM_DB[0]..=SPECTRUM_DB[1], rect.top()..=rect.bottom())
                    .min(rect.bottom() + 2.0)
            };
            let shown = points.iter().filter(|(hz, _)| *hz > self.pitch.lowest_hz * 0.9);
            let trace: Vec<Pos2> = shown.map(|&(hz, db)| pos2(self.pitch.at(hz), y(db))).collect();
            fill(
                &painter,
                &trace,
                rect.bottom() + 2.0,
                fade(colour, rect.top(), rect.bottom(), [opacity, 0.04]),
            );
            painter.line(trace, Stroke::new(1.0, colour.gamma_multiply(0.8)));
        }
        painter
    }

    /// Draws the figures of both scales. It comes after the traces, so that they lie on top.
    pub fn paint_scales(&self, painter: &Painter) {
        let inside = self.rect.x_range().shrink(14.0);
        for (_, hz, x) in
            self.marked_frequencies().filter(|(digit, _, x)| [1, 2, 5].contains(digit) && inside.contains(*x))
        {
            let name = if hz < 1000 { hz.to_string() } else { format!("{}k", hz / 1000) };
            painter.text(
                pos2(x, self.rect.bottom() - 10.0),
                Align2::CENTER_CENTER,
                name,
                theme::SMALL,
                theme::FAINT,
            );
        }
        for (db, y) in self.marked_gains() {
            painter.text(
                pos2(self.rect.left() + 36.0, y),
                Align2::RIGHT_CENTER,
                text::signed(db, 0),
                theme::SMALL,
                theme::FAINT,
            );
        }
    }

    /// The frequencies at which responses are drawn, up to Nyquist.
    pub fn frequencies(&self, rate_hz: f64) -> Vec<f32> {
        let steps = (self.rect.width() / RESPONSE_STEP).ceil();
        let hz = |step: usize| self.pitch.hz(egui::lerp(self.pitch.span, step as f32 / steps));
        (0..=steps as usize).map(hz).filter(|&hz| f64::from(hz) <= rate_hz / 2.0).collect()
    }

    pub fn point(&self, hz: f32, db: f32) -> Pos2 {
        pos2(self.pitch.at(hz), self.gain.at(db).min(self.rect.bottom() + 2.0))
    }

    /// A filter's response, filled down to the bottom.
    pub fn paint_response(&self, painter: &Painter, trace: Vec<Pos2>, colour: Color32, strength: f32) {
        let tone = fade(colour, self.gain.at(0.0), self.rect.bottom(), [0.2 * strength, 0.0]);
        fill(painter, &trace, self.rect.bottom() + 2.0, tone);
        painter.line(trace, Stroke::new(1.5, colour.gamma_multiply(strength)));
    }
}
