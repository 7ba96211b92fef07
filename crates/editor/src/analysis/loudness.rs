//! The output's loudness and true peak, after ITU-R BS.1770.

use std::collections::VecDeque;

use ebur128::{Channel, EbuR128, Mode};

use super::loudness_range::LoudnessRange;
use super::to_db;

const BLOCK_MS: u32 = 100;
const MOMENTARY_BLOCKS: usize = 4;
const SHORT_TERM_BLOCKS: usize = 30;

#[derive(Default)]
pub struct Loudness {
    meter: Option<EbuR128>,
    /// How much of the present block has come.
    block_samples: usize,
    /// The power of the last blocks, newest first. The meter's own windows and range would sum three seconds of
    /// samples again, all in one frame.
    powers: VecDeque<f64>,
    range: LoudnessRange,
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
    let mut meter = EbuR128::new(channels, rate_hz, Mode::I | Mode::TRUE_PEAK | Mode::HISTOGRAM).ok()?;
    // The default map stops at 5.1.
    for (index, channel) in (6..channels).zip([Channel::LeftSurround, Channel::RightSurround]) {
        meter.set_channel(index, channel).ok()?;
    }
    Some(meter)
}

impl Loudness {
    /// Takes interleaved frames. A new format starts a new measurement.
    pub fn add(&mut self, mut samples: &[f32], rate_hz: f64, channels: usize) {
        let format = (rate_hz as u32, channels as u32);
        if self.meter.as_ref().is_none_or(|meter| (meter.rate(), meter.channels()) != format) {
            *self = Self { meter: new_meter(format.0, format.1), ..Self::default() };
        }
        let whole_block = ((format.0 * BLOCK_MS / 1000) as usize).max(1) * channels;
        while let Some(meter) = self.meter.as_mut().filter(|_| !samples.is_empty()) {
            let part;
            (part, samples) = samples.split_at(samples.len().min(whole_block - self.block_samples));
            self.has_gap |= meter.add_frames_f32(part).is_err();
            self.block_samples = (self.block_samples + part.len()) % whole_block;
            if self.block_samples == 0 {
                self.end_block();
            }
        }
    }

    /// Brings the figures up to date.
    fn end_block(&mut self) {
        let Some(meter) = &self.meter else { return };
        self.powers.truncate(SHORT_TERM_BLOCKS - 1);
        self.powers.push_front(meter.loudness_window(BLOCK_MS).map_or(0.0, |lufs| 10f64.powf(lufs / 10.0)));
        let audible = |db: f64| (db > -99.0).then_some(db as f32);
        [self.momentary_lufs, self.short_term_lufs] = [MOMENTARY_BLOCKS, SHORT_TERM_BLOCKS].map(|blocks| {
            // A window that reached back before the start would count silence that never was.
            let blocks = blocks.min(self.powers.len());
            audible(10.0 * (self.powers.range(..blocks).sum::<f64>() / blocks as f64).log10())
        });
        if let Some(lufs) = self.short_term_lufs.filter(|_| self.powers.len() == SHORT_TERM_BLOCKS) {
            self.range.add(lufs.into());
            self.range_lu = self.range.lu();
        }
        self.integrated_lufs = meter.loudness_global().ok().and_then(audible);
        let peaks = (0..meter.channels()).filter_map(|channel| meter.true_peak(channel).ok());
        self.true_peak_db = audible(to_db(peaks.fold(0.0, f64::max) as f32).into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_windows_read_as_the_meters_own_in_buffers_of_any_length() {
        let [left, right] = plimsoll_test_support::clip::drums(44.1e3);
        let samples: Vec<f32> = left.iter().zip(&right).take(154_350).flat_map(|(&l, &r)| [l, r]).collect();
        let mut meter = EbuR128::new(2, 44_100, Mode::S).unwrap();
        meter.add_frames_f32(&samples).unwrap();
        for frames in [37, 4410, 20_000] {
            let mut loudness = Loudness::default();
            samples.chunks(2 * frames).for_each(|buffer| loudness.add(buffer, 44.1e3, 2));
            for (shown, wanted) in [
                (loudness.momentary_lufs, meter.loudness_momentary()),
                (loudness.short_term_lufs, meter.loudness_shortterm()),
            ] {
                assert!((shown.unwrap() - wanted.unwrap() as f32).abs() < 1e-3, "in buffers of {frames}");
            }
        }
    }

    /// The first four cases of EBU Tech 3342, in mono.
    #[test]
    fn the_range_is_that_of_the_standards_test_tones() {
        let cases: [(&[f32], f32); 4] = [
            (&[-20.0, -30.0], 10.0),
            (&[-20.0, -15.0], 5.0),
            (&[-40.0, -20.0], 20.0),
            (&[-50.0, -35.0, -20.0, -35.0, -50.0], 15.0),
        ];
        for (levels_db, wanted_lu) in cases {
            let mut loudness = Loudness::default();
            for db in levels_db {
                let tone = |at: usize| 10f32.powf(db / 20.0) * [0.0, 1.0, 0.0, -1.0][at % 4];
                loudness.add(&(0..20 * 8000).map(tone).collect::<Vec<_>>(), 8e3, 1);
            }
            assert!(
                (loudness.range_lu.unwrap() - wanted_lu).abs() < 0.25,
                "{levels_db:?}: {:?}",
                loudness.range_lu
            );
        }
    }
}
