//! The bands' responses, drawn over the spectrum.

use egui::{Color32, Pos2, Rect, Rgba, Stroke};
use plimsoll_dynamics::settings::{Phase, Split};
use plimsoll_dynamics::{BandResponse, MultibandSettings};

use crate::analysis::to_db;
use crate::context::UiContext;
use crate::plots::paint::strip;
use crate::plots::spectrum::SpectrumPlot;
use crate::theme;

type S = MultibandSettings;

/// The bands' responses, kept until what they depend on changes.
pub struct BandCurves {
    made_for: (S, f64, Rect),
    pub response: BandResponse,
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

    /// The curves for these settings, which `kept` holds from one frame to the next.
    pub fn cached<'a>(
        kept: &'a mut Option<Self>,
        plot: &SpectrumPlot,
        settings: &S,
        rate_hz: f64,
    ) -> &'a Self {
        let (mut split, defaults) = (*settings, S::default());
        (split.bands, split.common, split.sensing) = (defaults.bands, defaults.common, defaults.sensing);
        let made_for = (split, rate_hz, plot.rect);
        kept.take_if(|curves| curves.made_for != made_for);
        kept.get_or_insert_with(|| Self::new(plot, made_for))
    }

    /// The whole response at one of the frequencies. Where the bands are summed, the kept shares give it quickly.
    fn gain(&self, band_gains: &[f32], at: usize) -> f32 {
        let (settings, ..) = &self.made_for;
        if settings.split == Split::Crossover && settings.phase == Phase::Dynamic {
            self.response.gain(band_gains, self.frequencies[at])
        } else {
            self.bands.iter().zip(band_gains).map(|(shares, gain)| shares[at] * gain).sum()
        }
    }

    pub fn count(&self) -> usize {
        self.bands.len()
    }

    /// The edges of a band, where it has them.
    pub fn edges_hz(&self, band: usize) -> (Option<f32>, Option<f32>) {
        let edges = self.response.edges_hz();
        (band.checked_sub(1).and_then(|below| edges.get(below)).copied(), edges.get(band).copied())
    }
}

fn is_heard(settings: &S, band: usize) -> bool {
    let any_solo = settings.bands[..settings.band_count.get()].iter().any(|band| band.solo);
    if any_solo { settings.bands[band].solo } else { !settings.bands[band].mute }
}

/// The spectrum in the bands' colours, each band's response at its present gain, and their sum.
pub fn paint(cx: &mut UiContext<S>, plot: &SpectrumPlot, curves: &BandCurves, selected: usize) {
    let (painter, settings, analysis) =
        (plot.paint_grid(cx.ui.painter(), 18.0), *cx.session.settings(), &mut *cx.analysis);
    let tint = |x: f32| {
        curves.tints[((x - plot.rect.left()) / curves.step)
            .round()
            .clamp(0.0, curves.tints.len() as f32 - 1.0) as usize]
    };
    let rim = theme::TEXT.gamma_multiply(0.2);
    plot.paint_spectrum(&painter, &mut analysis.source_spectrum, analysis.elapsed_seconds, rim, |x| {
        tint(x).gamma_multiply(0.5)
    });

    // Each band's linear gain with no reduction, and now.
    let mut band_gains = [Vec::new(), Vec::new()];
    for (band, band_shares) in curves.bands.iter().enumerate() {
        let (control, heard) = (analysis.latest.bands[band], is_heard(&settings, band));
        let makeup_db = settings.bands[band].compressor.makeup_db + control.auto_makeup_db;
        let gains_db = if settings.bands[band].bypass {
            [0.0; 2]
        } else {
            [makeup_db, makeup_db - control.reduction_db]
        };
        let points = curves.frequencies.iter().zip(band_shares);
        let trace = points.map(|(&hz, share)| plot.point(hz, to_db(share.abs()) + gains_db[1])).collect();
        let (width, opacity) = if band == selected { (1.6, 1.0) } else { (1.2, 0.7) };
        painter.line(
            trace,
            Stroke::new(width, theme::BANDS[band].gamma_multiply(if heard { opacity } else { 0.25 })),
        );
        for (gains, db) in band_gains.iter_mut().zip(gains_db) {
            gains.push(if heard { 10f32.powf(db / 20.0) } else { 0.0 });
        }
    }
    let point =
        |at: usize, gains: &[f32]| plot.point(curves.frequencies[at], to_db(curves.gain(gains, at).abs()));
    let points: Vec<[Pos2; 2]> =
        (0..curves.frequencies.len()).map(|at| band_gains.each_ref().map(|gains| point(at, gains))).collect();
    let edges = points.iter().zip(&curves.tints);
    strip(
        &painter,
        edges
            .map(|(&[idle, now], tint)| [(idle, tint.gamma_multiply(0.14)), (now, tint.gamma_multiply(0.5))]),
    );
    painter.line(points.iter().map(|[_, now]| *now).collect(), Stroke::new(2.0, theme::TEXT));
}
