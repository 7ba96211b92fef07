//! The input gain for a loudness, after ITU-R BS.1770.

use ebur128::{Channel, EbuR128, Mode};

use super::bisection::{Bisection, index};
use super::recording::{LearnError, Recording};
use crate::settings::Sidechain;
use crate::{Processor, Settings};

/// A search that ends further than this from the target has run into the end of the range.
const TOLERANCE_LU: f32 = 0.2;

/// None if there is too little sound to measure.
fn integrated_lufs(channels: &[Vec<f32>], rate_hz: f64) -> Option<f32> {
    let mut meter = EbuR128::new(channels.len() as u32, rate_hz as u32, Mode::I).ok()?;
    // The default map stops at 5.1.
    for (index, channel) in (6..channels.len() as u32).zip([Channel::LeftSurround, Channel::RightSurround]) {
        meter.set_channel(index, channel).ok()?;
    }
    meter.add_frames_planar_f32(&channels.iter().map(Vec::as_slice).collect::<Vec<_>>()).ok()?;
    Some(meter.loudness_global().ok()? as f32).filter(|lufs| lufs.is_finite())
}

/// The input gain at which the recording comes out of `P` with an integrated loudness of `target_lufs`.
pub fn input_gain_db<P: Processor>(
    recording: &Recording,
    settings: &P::Settings,
    target_lufs: f32,
) -> Result<f32, LearnError> {
    recording.source(Sidechain::Internal)?;
    let (input_gain, mut settings) = (index::<P::Settings>("input-gain"), *settings);
    let (mut search, mut reached_lufs) = (Bisection::of::<P::Settings>(input_gain), None);
    for _ in 0..Bisection::STEPS {
        settings.set(input_gain, search.middle());
        reached_lufs = integrated_lufs(&recording.play::<P>(&settings, &mut |_| ())?, recording.rate_hz());
        search.narrow(reached_lufs.is_none_or(|lufs| lufs < target_lufs));
    }
    match reached_lufs.ok_or(LearnError::Silence)? {
        lufs if (lufs - target_lufs).abs() <= TOLERANCE_LU => Ok(search.rounded()),
        lufs => Err(LearnError::LoudnessOutOfReach(lufs)),
    }
}
