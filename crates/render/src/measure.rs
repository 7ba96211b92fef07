//! Loudness, true peak and gain reduction over a whole file.

use ebur128::{Channel, EbuR128, Mode};
use plimsoll_dynamics::Reading;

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
    pub most_reduction_db: f64,
    pub mean_reduction_db: f64,
}

/// A figure to one decimal, or a dash for none.
pub fn one_decimal(figure: Option<f64>) -> String {
    // Adding zero turns -0 into 0.
    figure.map_or_else(|| "-".to_owned(), |figure| format!("{:.1}", (figure * 10.0).round() / 10.0 + 0.0))
}

/// The most channels that one `EbuR128` takes.
const GROUP_CHANNELS: usize = 64;

/// ITU-R BS.1770 meters, one for each group of channels.
pub struct LevelMeter(Vec<EbuR128>);

impl LevelMeter {
    fn new(spec: &Spec) -> Self {
        let mask = spec.channel_mask.filter(|&mask| mask != 0).unwrap_or_else(|| spec.usual_mask());
        let has_sides = mask & 0x600 != 0;
        // The standard leaves out the LFE, and gives the speakers beside the listener 1.5 dB more.
        let weights = (0..32).filter(|bit| mask >> bit & 1 == 1).map(|bit| match bit {
            3 => Channel::Unused,
            4 | 5 if !has_sides => Channel::LeftSurround,
            9 | 10 => Channel::LeftSurround,
            _ => Channel::Center,
        });
        let weights: Vec<_> = weights.chain(std::iter::repeat(Channel::Center)).take(spec.channels).collect();
        let meters = weights.chunks(GROUP_CHANNELS).filter_map(|weights| {
            let mut meter =
                EbuR128::new(weights.len() as u32, spec.rate_hz, Mode::I | Mode::TRUE_PEAK).ok()?;
            meter.set_channel_map(weights).ok()?;
            Some(meter)
        });
        Self(meters.collect())
    }

    pub fn add(&mut self, audio: &[&[f32]]) {
        for (meter, channels) in self.0.iter_mut().zip(audio.chunks(GROUP_CHANNELS)) {
            // It refuses only channels of unequal length.
            let _ = meter.add_frames_planar_f32(channels);
        }
    }

    fn finish(mut self) -> Levels {
        let loudness_lufs = if let [meter] = &self.0[..] { meter.loudness_global().ok() } else { None };
        // The interpolator still holds the last samples.
        self.add(&vec![&[0.0; 32][..]; self.0.iter().map(|meter| meter.channels() as usize).sum()]);
        let peaks = self
            .0
            .iter()
            .flat_map(|meter| (0..meter.channels()).filter_map(|channel| meter.true_peak(channel).ok()));
        Levels {
            loudness_lufs: loudness_lufs.filter(|lufs| lufs.is_finite()),
            true_peak_dbtp: Some(20.0 * peaks.fold(0.0, f64::max).log10()).filter(|db| db.is_finite()),
        }
    }
}

pub struct Meters {
    pub before: LevelMeter,
    pub after: LevelMeter,
    most_reduction_db: f64,
    summed_reduction_db: f64,
    readings: u64,
}

impl Meters {
    pub fn new(spec: &Spec) -> Self {
        let (before, after) = (LevelMeter::new(spec), LevelMeter::new(spec));
        Self { before, after, most_reduction_db: 0.0, summed_reduction_db: 0.0, readings: 0 }
    }

    pub fn add_reading(&mut self, reading: &Reading) {
        let reduction_db = f64::from(reading.control.reduction_db);
        self.most_reduction_db = self.most_reduction_db.max(reduction_db);
        self.summed_reduction_db += reduction_db;
        self.readings += 1;
    }

    pub fn finish(self) -> Measurements {
        Measurements {
            before: self.before.finish(),
            after: self.after.finish(),
            most_reduction_db: self.most_reduction_db,
            mean_reduction_db: self.summed_reduction_db / self.readings.max(1) as f64,
        }
    }
}
