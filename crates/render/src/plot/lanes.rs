//! The panels that run along the time axis.

use super::canvas::*;
use super::labels::{TICK, minus, round_step};
use super::traces::{ReductionTrace, SignalTrace, Spectrogram, Traces};

/// From silence to the loudest, steadily lighter, so that it reads in any colour vision.
const HEAT: [Colour; 7] = [
    SCREEN,
    Colour::opaque(0x1c1f4d),
    Colour::opaque(0x53308c),
    Colour::opaque(0xa83f86),
    Colour::opaque(plimsoll_presets::palette::CORAL),
    REDUCTION,
    Colour::opaque(0xfff6dc),
];
const HEAT_RANGE_DB: f32 = 66.0;

/// The time axis that every lane shares.
pub struct Timeline {
    frames: u64,
    ticks: Vec<(f32, String)>,
}

impl Timeline {
    pub fn new(traces: &Traces) -> Self {
        let frames = traces.before.frames;
        let length_s = frames.max(1) as f32 / traces.rate_hz as f32;
        let clock_steps_s = [15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0];
        let least_s = length_s / 12.0;
        let step_s = match clock_steps_s.into_iter().find(|&step_s| step_s >= least_s) {
            _ if least_s <= 10.0 => round_step(least_s),
            Some(step_s) => step_s,
            None => 3600.0 * (least_s / 3600.0).ceil(),
        };
        let label = |time_s: f32| match time_s.round() as u64 {
            _ if length_s < 60.0 => {
                format!("{time_s:.0$} s", (-step_s.log10() - 0.01).ceil().max(0.0) as usize)
            }
            whole_s if length_s < 3600.0 => format!("{}:{:02}", whole_s / 60, whole_s % 60),
            whole_s => format!("{}:{:02}:{:02}", whole_s / 3600, whole_s / 60 % 60, whole_s % 60),
        };
        Self {
            frames,
            ticks: multiples(step_s, 0.0, length_s)
                .map(|time_s| (time_s / length_s, label(time_s)))
                .collect(),
        }
    }

    pub fn label(&self, canvas: &mut Canvas, lowest: Area) {
        for (fraction, text) in &self.ticks {
            canvas.text(text, (lowest.x(*fraction), lowest.bottom() + 18.0), TICK.anchored(0.5));
        }
    }

    fn screen(&self, canvas: &mut Canvas, area: Area) {
        canvas.rectangle(area, SCREEN);
        self.ticks
            .iter()
            .skip(1)
            .for_each(|(fraction, _)| canvas.vertical_line(area, area.x(*fraction), GRID));
    }

    /// A waveform, on a scale that reaches `top_peak` each way.
    pub fn wave(&self, canvas: &mut Canvas, area: Area, side: &SignalTrace, top_peak: f32, colour: Colour) {
        self.screen(canvas, area);
        let y = |sample: f32| area.y(0.5 + 0.47 * sample / top_peak);
        let top_db = 6.0 * (20.0 * top_peak.log10() / 6.0 + 0.01).floor();
        let mut lowest_label = f32::MIN;
        for level_db in [top_db, top_db - 6.0, top_db - 12.0] {
            let level = 10f32.powf(level_db / 20.0);
            [level, -level].into_iter().for_each(|level| canvas.horizontal_line(area, y(level), GRID));
            if y(level) > lowest_label + 18.0 {
                lowest_label = y(level);
                canvas.text(&minus(level_db), (area.left - 10.0, y(level)), TICK.anchored(1.0));
            }
        }
        for (index, row) in side.wave.resampled(self.frames, area.width as usize).iter().enumerate() {
            let (top, bottom) = (y(row[0]) - 0.5, y(-row[1]) + 0.5);
            canvas.rectangle(
                Area { left: area.left + index as f32, top, width: 1.0, height: bottom - top },
                colour,
            );
        }
    }

    /// A lane for each controller, all on one scale. Gain reduction hangs from the top, as on the meter.
    pub fn reductions(
        &self,
        canvas: &mut Canvas,
        areas: &[Area],
        traces: &[ReductionTrace],
        colours: &[Colour],
    ) {
        let Some(first) = areas.first() else { return };
        let rows: Vec<_> = traces
            .iter()
            .map(|trace| trace.reduction.resampled(self.frames, first.width as usize).concat())
            .collect();
        let (least_db, most_db) =
            rows.iter().flatten().fold((0f32, 2.5f32), |(least, most), &db| (least.min(db), most.max(db)));
        let most_steps = (first.height / 26.0).min(5.0);
        let step_db = [1.0, 2.0, 3.0, 6.0, 12.0, 24.0]
            .into_iter()
            .find(|step_db| most_db - least_db <= most_steps * step_db)
            .unwrap_or(48.0);
        let margin_db = 10.0 / first.height * (most_db - least_db);
        let (top_db, bottom_db) = (least_db - margin_db, most_db + margin_db);
        for ((&area, &colour), reductions_db) in areas.iter().zip(colours).zip(&rows) {
            self.screen(canvas, area);
            let y = |reduction_db: f32| area.y((bottom_db - reduction_db) / (bottom_db - top_db));
            for reduction_db in multiples(step_db, top_db, bottom_db) {
                canvas.horizontal_line(area, y(reduction_db), GRID);
                canvas.text(&minus(-reduction_db), (area.left - 10.0, y(reduction_db)), TICK.anchored(1.0));
            }
            let mut points: Vec<_> = reductions_db
                .iter()
                .zip(0u16..)
                .map(|(&db, x)| (area.left + f32::from(x) + 0.5, y(db)))
                .collect();
            canvas.line(&points, 1.5, colour);
            points.extend([(area.right(), y(0.0)), (area.left, y(0.0))]);
            canvas.polygon(&points, colour.faded(0.22));
        }
    }

    /// The two spectrograms on one scale of colour, with the edges of the band marked.
    pub fn spectrograms(&self, canvas: &mut Canvas, lanes: [(Area, &Spectrogram); 2], edges_hz: (f32, f32)) {
        let rows =
            lanes.map(|(area, spectrogram)| spectrogram.overview.resampled(self.frames, area.width as usize));
        let bin_hz = lanes[0].1.bin_hz;
        // The scale tops out at the loudest of the band, because that is what the picture is about.
        let in_band = rows[0].iter().flat_map(|row| row.iter().skip((edges_hz.0 / bin_hz) as usize));
        let hottest_db = 10.0 * in_band.fold(1e-7f32, |most, &power| most.max(power)).log10();
        for ((area, _), rows) in lanes.into_iter().zip(&rows) {
            let last_bin = rows[0].len() - 1;
            for (x, row) in rows.iter().enumerate() {
                for up in 0..area.height as usize {
                    let bin = up as f32 / area.height * last_bin as f32;
                    let power = row[bin as usize] * (1.0 - bin.fract()) + row[bin as usize + 1] * bin.fract();
                    let colour = heat(1.0 + (10.0 * power.log10() - hottest_db) / HEAT_RANGE_DB);
                    canvas.dot(area.left + x as f32, area.bottom() - 1.0 - up as f32, colour, 1.0);
                }
            }
            let top_hz = last_bin as f32 * bin_hz;
            for hz in multiples(round_step(top_hz / 5.0), 0.0, top_hz) {
                canvas.text(
                    &format!("{}", hz / 1e3),
                    (area.left - 10.0, area.y(hz / top_hz)),
                    TICK.anchored(1.0),
                );
            }
            for hz in [edges_hz.0, edges_hz.1].into_iter().filter(|&hz| hz < top_hz) {
                let y = area.y(hz / top_hz).floor() + 0.5;
                canvas.dashes(&[(area.left, y), (area.right(), y)], TEXT.faded(0.45));
            }
        }
        heat_legend(canvas, lanes[0].0, hottest_db);
    }
}

fn heat(fraction: f32) -> [u8; 3] {
    let place = fraction.clamp(0.0, 0.9999) * (HEAT.len() - 1) as f32;
    let (low, high) = (HEAT[place as usize].channels(), HEAT[place as usize + 1].channels());
    std::array::from_fn(|index| {
        (f32::from(low[index]) * (1.0 - place.fract()) + f32::from(high[index]) * place.fract()) as u8
    })
}

fn heat_legend(canvas: &mut Canvas, area: Area, hottest_db: f32) {
    let (left, y) = (area.right() - 232.0, area.top - 16.0);
    canvas.text(&minus((hottest_db - HEAT_RANGE_DB).round()), (left - 8.0, y), TICK.anchored(1.0));
    canvas.text(&format!("{} dBFS", minus(hottest_db.round())), (left + 168.0, y), TICK);
    for (x, down) in (0..160u8).flat_map(|x| (0..10u8).map(move |down| (f32::from(x), f32::from(down)))) {
        canvas.dot(left + x, y - 5.0 + down, heat(x / 160.0), 1.0);
    }
}
