//! What the unit tests share: signals, and a way to feed one part.

pub use plimsoll_test_support::{noise, residue_db};

use crate::signal::{AudioBuffer, Format};

/// Runs one channel through `process`, in chunks of these lengths in turn.
pub fn in_chunks(
    mut input: &[f32],
    lengths: &[usize],
    mut process: impl FnMut(&mut AudioBuffer),
) -> Vec<f32> {
    let (mut buffer, mut out) = (AudioBuffer::new(Format::new(48e3, 1)), Vec::new());
    for &length in lengths.iter().cycle() {
        let Some(chunk) = input.split_off(..length.min(input.len())).filter(|chunk| !chunk.is_empty()) else {
            break;
        };
        buffer.resize(1, chunk.len());
        buffer.channel_mut(0)[..chunk.len()].copy_from_slice(chunk);
        process(&mut buffer);
        out.extend(buffer.view().samples(0));
    }
    out
}
