//! The figures of a report.

use plimsoll_dynamics::Reading;

use super::loudness::LoudnessMeter;
use super::true_peak::TruePeakMeter;
use crate::audio::Spec;

/// A figure is `None` for silence, and loudness also for less than 0.4 s.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    pub loudness_lufs: Option<f64>,
    pub true_peak_dbtp: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Measurements {
    pub before: Levels,
    pub after: Levels,
    /// In a chain, the deepest of any step.
    pub most_reduction_db: f64,
    /// In a chain, that of all the steps together.
    pub mean_reduction_db: f64,
}

/// A figure to one decimal, or a dash for none.
pub fn one_decimal(figure: Option<f64>) -> String {
    // Adding zero turns -0 into 0.
    figure.map_or_else(|| "-".to_owned(), |figure| format!("{:.1}", (figure * 10.0).round() / 10.0 + 0.0))
}

pub struct LevelMeter {
    pub loudness: LoudnessMeter,
    true_peak: TruePeakMeter,
}

impl LevelMeter {
    pub fn new(spec: &Spec) -> Self {
        Self { loudness: LoudnessMeter::new(spec), true_peak: TruePeakMeter::new(spec.channels) }
    }

    pub fn add(&mut self, audio: &[&[f32]]) {
        self.loudness.add(audio);
        self.true_peak.add(audio);
    }

    /// For the end of the audio.
    pub fn levels(&mut self) -> Levels {
        Levels { loudness_lufs: self.loudness.integrated_lufs(0.0), true_peak_dbtp: self.true_peak.finish() }
    }
}

/// The gain reduction of one processor.
#[derive(Clone, Copy, Default)]
pub struct Reduction {
    pub most_db: f64,
    summed_db: f64,
    readings: u64,
}

impl Reduction {
    pub fn add(&mut self, reading: &Reading) {
        let reduction_db = f64::from(reading.control.reduction_db);
        self.most_db = self.most_db.max(reduction_db);
        self.summed_db += reduction_db;
        self.readings += 1;
    }

    pub fn mean_db(&self) -> f64 {
        self.summed_db / self.readings.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use ebur128::{EbuR128, Mode};

    use super::*;
    use crate::audio::Depth;

    #[test]
    fn loudness_agrees_with_another_meter_at_any_rate_width_and_gain() {
        for (rate_hz, channels) in [(48_000, 2), (44_100, 1), (11_025, 5), (16_000, 6)] {
            let [left, right] =
                plimsoll_test_support::clip::mix(48e3).map(|channel| channel[..60_000].to_vec());
            let audio: Vec<_> = [&left[..], &right[..]].into_iter().cycle().take(channels).collect();
            let mut ours = LoudnessMeter::new(&Spec::new(rate_hz, channels, Depth::Float32).unwrap());
            for start in (0..60_000).step_by(7500) {
                ours.add(&audio.iter().map(|channel| &channel[start..start + 7500]).collect::<Vec<_>>());
            }
            // At -50 dB, part of it lies under the absolute gate.
            for gain_db in [0.0, -50.0] {
                let gain = 10f32.powf(gain_db / 20.0);
                let scaled: Vec<Vec<f32>> =
                    audio.iter().map(|channel| channel.iter().map(|x| x * gain).collect()).collect();
                let mut theirs = EbuR128::new(channels as u32, rate_hz, Mode::I).unwrap();
                theirs.add_frames_planar_f32(&scaled.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
                let (got, wanted) =
                    (ours.integrated_lufs(gain_db.into()).unwrap(), theirs.loudness_global().unwrap());
                assert!((got - wanted).abs() < 0.01, "{rate_hz} Hz, {gain_db} dB: {got}, and not {wanted}");
            }
        }
    }
}
