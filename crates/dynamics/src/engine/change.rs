//! Whether new settings can be reached by moving each control, or need a crossfade.

use super::Core;
use crate::Settings;
use crate::param::changes::differing;

/// A control that moves by more than this part of its range at once has jumped.
const LARGEST_STEP: f64 = 0.02;
/// An input that rises by more than this at once outruns the attack.
const LARGEST_INPUT_RISE_DB: f32 = 3.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    /// Nothing has moved, unless it is the bypass.
    None,
    Smooth,
    /// Controls that jump together pass through settings that nobody chose, such as one preset's makeup with
    /// the other's threshold. A crossfade is never louder than the louder of its two ends.
    Jump,
}

impl Change {
    pub fn between<C: Core>(from: &C::Settings, to: &C::Settings) -> Self {
        let has_new_table = from.table() != to.table();
        let (mut has_moved, mut jumps) = (has_new_table, usize::from(has_new_table));
        for (index, param) in differing(from, to) {
            let (from, to) = (from.get(index), to.get(index));
            if from != to && param.id() != "bypass" {
                has_moved = true;
                jumps +=
                    usize::from((param.to_normalized(from) - param.to_normalized(to)).abs() > LARGEST_STEP);
            }
        }
        let [from, to] = [from, to].map(C::common);
        // Gain match cannot foresee what even one control will do to the loudness.
        let most_jumps = if to.gain_match { 0 } else { 1 };
        if jumps > most_jumps || to.input_gain_db > from.input_gain_db + LARGEST_INPUT_RISE_DB {
            Self::Jump
        } else if has_moved {
            Self::Smooth
        } else {
            Self::None
        }
    }
}
