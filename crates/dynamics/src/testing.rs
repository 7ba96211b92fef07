//! What the unit tests share: signals, and a way to feed one part.

pub use plimsoll_test_support::{noise, residue_db};

use crate::signal::{Format, Planes};

/// Runs one channel through `process`, in chunks of these lengths in turn.
pub fn in_chunks(mut input: &[f32], lengths: &[usize], mut process: impl FnMut(&mut Planes)) -> Vec<f32> {
    let (mut planes, mut out) = (Planes::new(Format::new(48e3, 1)), Vec::new());
    for &length in lengths.iter().cycle() {
        let Some(chunk) = input.split_off(..length.min(input.len())).filter(|chunk| !chunk.is_empty()) else {
            break;
        };
        planes.resize(1, chunk.len());
        planes.plane_mut(0)[..chunk.len()].copy_from_slice(chunk);
        process(&mut planes);
        out.extend(planes.view().samples(0));
    }
    out
}
