//! The threshold between a drum's hits and the bleed from the rest of the kit.

use super::recording::{LearnError, Recording};
use crate::{Dynamics, DynamicsSettings};

/// The level is held for this long, so that the cycles of a low drum are not hits of their own.
const HOLD_SECONDS: f64 = 0.025;
/// How far the level rises before a peak, and falls after it.
const PROMINENCE_DB: f32 = 6.0;
/// A peak this near to the loudest is a hit, however wide the gap above it.
const SOFT_HIT_DB: f32 = 12.0;
/// The least room under the soft hits that parts them from the bleed.
const LEAST_GAP_DB: f32 = 4.0;
/// The furthest that the threshold goes under the softest hit.
const MOST_MARGIN_DB: f32 = 12.0;

/// The level of each peak, loudest first.
fn peaks_db(levels_db: &[f32]) -> Vec<f32> {
    let (mut peaks_db, mut valley_db, mut peak_db) = (Vec::new(), f32::MAX, None);
    for &db in levels_db {
        match peak_db {
            Some(highest_db) if db < highest_db - PROMINENCE_DB => {
                peaks_db.push(highest_db);
                (valley_db, peak_db) = (db, None);
            }
            Some(highest_db) => peak_db = Some(db.max(highest_db)),
            None if db > valley_db + PROMINENCE_DB => peak_db = Some(db),
            None => valley_db = valley_db.min(db),
        }
    }
    peaks_db.sort_unstable_by(|a, b| b.total_cmp(a));
    peaks_db
}

/// The softest hit, and the loudest of what is not a hit.
fn gap_db(peaks_db: &[f32], floor_db: f32) -> Option<(f32, f32)> {
    let soft_db = peaks_db.first()? - SOFT_HIT_DB;
    let gaps = peaks_db.windows(2).map(|pair| (pair[0], pair[1])).filter(|&(_, under_db)| under_db < soft_db);
    let clear = gaps.clone().find(|&(over_db, under_db)| over_db.min(soft_db) - under_db >= LEAST_GAP_DB);
    let widest =
        gaps.max_by(|a, b| (a.0 - a.1).total_cmp(&(b.0 - b.1))).filter(|gap| gap.0 - gap.1 >= PROMINENCE_DB);
    // With no bleed, every peak is a hit.
    let over_floor = Some((*peaks_db.last()?, floor_db)).filter(|gap| gap.0 - gap.1 >= LEAST_GAP_DB);
    clear.or(widest).or(over_floor)
}

/// A threshold in the gap between the hits and the bleed, as the detector hears them.
pub fn gate_threshold_db(recording: &Recording, settings: &DynamicsSettings) -> Result<f32, LearnError> {
    recording.source(settings.common.sidechain)?;
    let mut settings = *settings;
    (settings.gate.on, settings.drawn_curve) = (true, false);
    let readings = recording.readings::<Dynamics>(&settings)?;
    let reading_frames = readings.first().ok_or(LearnError::NoHits)?.frames;
    let hold = (HOLD_SECONDS * recording.rate_hz() / reading_frames as f64).ceil() as usize;
    // The recording may start in the middle of a drum's ring, and the detector's rise to that is no hit.
    let (held, settling) = (readings.windows(hold), 2 * hold);
    let mut levels_db: Vec<f32> = held
        .skip(settling)
        .map(|held| held.iter().map(|reading| reading.control.level_db).fold(f32::MIN, f32::max))
        .collect();

    let peaks_db = peaks_db(&levels_db);
    levels_db.sort_unstable_by(f32::total_cmp);
    let floor_db = levels_db.get(levels_db.len() / 10);
    let (hit_db, bleed_db) =
        floor_db.and_then(|&floor_db| gap_db(&peaks_db, floor_db)).ok_or(LearnError::NoHits)?;
    let threshold_db = (hit_db - ((hit_db - bleed_db) / 2.0).min(MOST_MARGIN_DB)).clamp(-90.0, 0.0);
    Ok((threshold_db * 10.0).round() / 10.0)
}
