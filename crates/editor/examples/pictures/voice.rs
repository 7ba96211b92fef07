//! The voice in the De-esser's picture. The clip's own esses are all harsh enough to be cut by the whole range.

use plimsoll_test_support::clip::Sound::{Ess, Rest, Vowel};
use plimsoll_test_support::clip::{Phone, VOWELS, speak, timed};

/// Each syllable: the level of its ess in dB, and its vowel's pitch in Hz, length in seconds and level in dB.
const SYLLABLES: [(f64, f64, f64, f64); 11] = [
    (-14.0, 220.0, 0.50, -3.0),
    (-14.0, 247.0, 0.55, -3.0),
    (-10.0, 262.0, 0.55, -2.0),
    (-16.0, 220.0, 0.40, -3.0),
    (-22.0, 247.0, 0.60, -3.0),
    (-12.5, 294.0, 0.45, -2.0),
    (-9.0, 262.0, 0.65, -3.0),
    (-17.0, 247.0, 0.40, -4.0),
    (-13.5, 220.0, 0.55, -3.0),
    (-21.0, 262.0, 0.50, -3.0),
    (-11.5, 220.0, 0.40, -3.0),
];
const ESS_SECONDS: f64 = 0.18;
/// It keeps the vowels under the trace of the reduction.
const LEVEL_DB: f64 = -6.0;

/// A steady voice whose esses run from soft to harsh, and a moment late in the last of them.
pub fn uneven_esses(rate_hz: f64) -> (Vec<f32>, f64) {
    let syllables = SYLLABLES.into_iter().zip(VOWELS.into_iter().cycle());
    let phones = syllables.flat_map(|((ess_db, hz, seconds, db), vowel)| {
        [(Ess(7000.0), ESS_SECONDS, LEVEL_DB + ess_db), (Vowel(vowel, hz), seconds, LEVEL_DB + db)]
    });
    let score: Vec<Phone> = [(Rest, 0.1, 0.0)].into_iter().chain(phones).collect();
    let esses = timed(&score).filter(|(sound, ..)| matches!(sound, Ess(_)));
    (speak(&score, rate_hz), esses.last().map_or(0.0, |(_, span_s, _)| span_s.end - 0.03))
}
