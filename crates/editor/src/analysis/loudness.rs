//! The output's loudness and true peak, after ITU-R BS.1770.

use ebur128::{Channel, EbuR128, Mode};

use super::to_db;

const MOMENTARY_MS: u32 = 400;
const SHORT_TERM_MS: u32 = 3000;

#[derive(Default)]
pub struct Loudness {
    meter: Option<EbuR128>,
    unread_frames: usize,
    measured_frames: usize,
    pub momentary_lufs: Option<f32>,
    pub short_term_lufs: Option<f32>,
    pub integrated_lufs: Option<f32>,
    pub range_lu: Option<f32>,
    pub true_peak_db: Option<f32>,
    /// Some of the output was never measured, as in a render that is faster than real time.
    pub has_gap: bool,
}

fn new_meter(rate_hz: u32, channels: u32) -> Option<EbuR128> {
    // The histogram keeps the memory fixed however long the programme runs.
    let mut meter =
        EbuR128::new(channels, rate_hz, Mode::S | Mode::I | Mode::LRA | Mode::TRUE_PEAK | Mode::HISTOGRAM)
            .ok()?;
    // The default map stops at 5.1.
    for (index, channel) in (6..channels).zip([Channel::LeftSurround, Channel::RightSurround]) {
        meter.set_channel(index, channel).ok()?;
    }
    Some(meter)
}

impl Loudness {
    /// Takes interleaved frames. A new format starts a new measurement.
    pub fn add(&mut self, samples: &[f32], rate_hz: f64, channels: usize) {
        let format = (rate_hz as u32, channels as u32);
        if self.meter.as_ref().is_none_or(|meter| (meter.rate(), meter.channels()) != format) {
            *self = Self { meter: new_meter(format.0, format.1), ..Self::default() };
        }
        let Some(meter) = &mut self.meter else { return };
        self.has_gap |= meter.add_frames_f32(samples).is_err();
        self.unread_frames += samples.len() / channels;
        self.measured_frames = self.measured_frames.saturating_add(samples.len() / channels);
        // Each reading sums three seconds of sound, so there are only ten a second.
        if self.unread_frames as f64 >= rate_hz / 10.0 {
            self.unread_frames = 0;
            let audible = |db: f64| (db > -99.0).then_some(db as f32);
            // A window that reached back before the start would count silence that never was.
            let measured_ms = (self.measured_frames as f64 * 1e3 / rate_hz) as u32;
            [self.momentary_lufs, self.short_term_lufs] = [MOMENTARY_MS, SHORT_TERM_MS]
                .map(|ms| meter.loudness_window(ms.min(measured_ms)).ok().and_then(audible));
            self.range_lu =
                meter.loudness_range().ok().filter(|_| measured_ms > SHORT_TERM_MS).map(|lu| lu as f32);
            self.integrated_lufs = meter.loudness_global().ok().and_then(audible);
            let peak = (0..format.1).filter_map(|channel| meter.true_peak(channel).ok()).fold(0.0, f64::max);
            self.true_peak_db = audible(to_db(peak as f32).into());
        }
    }
}
