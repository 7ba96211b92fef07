//! A synthesised clip of drums and a voice, for the demo, the pictures and the tests.
//!
//! It is four bars long, loops without a seam, and is the same on every call. Rates from 32 kHz up hold it whole.

mod drums;
mod parts;
mod voice;

pub use drums::drums;
pub use voice::{Phone, Sound, VOWELS, esses_s, speak, timed, voice};

/// The length of the clip.
pub const SECONDS: f64 = 8.0;

/// The voice over the drums, in stereo, with peaks at -3 dBFS.
pub fn mix(rate_hz: f64) -> [Vec<f32>; 2] {
    let voice = voice(rate_hz);
    let mut mix = drums(rate_hz);
    for channel in &mut mix {
        channel.iter_mut().zip(&voice).for_each(|(sample, voice)| *sample = 0.7 * *sample + voice);
    }
    parts::set_peak(&mut mix, -3.0);
    mix
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The energy of the first difference against that of the signal: near 0 for bass, and 2 for white noise.
    fn brightness(samples: &[f32]) -> f32 {
        let change: f32 = samples.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        change / samples.iter().map(|sample| sample * sample).sum::<f32>()
    }

    #[test]
    fn the_voice_has_bright_esses_between_dark_vowels() {
        let voice = voice(48e3);
        let at = |start_s: f64| brightness(&voice[(start_s * 48e3) as usize..][..2400]);
        assert!(esses_s().len() >= 8);
        for ess in esses_s() {
            assert!(at(ess.start + 0.03) > 0.4, "{ess:?}");
        }
        assert!(at(esses_s()[0].end + 0.08) < 0.05);
    }

    #[test]
    fn the_mix_has_its_length_and_its_headroom_at_any_rate() {
        for rate_hz in [8e3, 44.1e3] {
            let mix = mix(rate_hz);
            assert_eq!(mix[1].len(), (SECONDS * rate_hz) as usize);
            assert!(mix.iter().flatten().all(|sample| sample.abs() < 0.71));
            assert!(mix.iter().flatten().any(|sample| sample.abs() > 0.7));
        }
    }
}
