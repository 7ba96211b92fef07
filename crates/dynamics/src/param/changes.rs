//! Finds the parameters that differ, with no search for each one's field. It runs on the audio thread at every change.

use super::{Param, Settings};

const MOST_PARAMS: usize = 512;

/// Each parameter whose field differs, with its index.
pub(crate) fn differing<S: Settings>(a: &S, b: &S) -> impl Iterator<Item = (usize, &'static Param)> + use<S> {
    const { assert!(S::COUNT <= MOST_PARAMS) };
    let mut marks = [false; MOST_PARAMS];
    a.mark_differences(b, &mut marks[..S::COUNT]);
    S::params().iter().enumerate().filter(move |(_, param)| marks[param.field])
}

/// `settings` with every value in its range. Those that it shares with `valid` already are.
pub(crate) fn clamped<S: Settings>(settings: &S, valid: &S) -> S {
    let mut clamped = *settings;
    differing(settings, valid).for_each(|(index, _)| clamped.set(index, settings.get(index)));
    clamped
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{DeesserSettings, DynamicsSettings, MultibandSettings};

    fn finds_and_clamps_each<S: Settings>() {
        for (index, param) in S::params().iter().enumerate() {
            let (usual, mut wild) = (S::default(), S::default());
            let is_lowest = param.default_value() == param.min();
            let end = if is_lowest { param.max() } else { param.min() };
            let beyond = if param.labels().is_empty() { 1e6 } else { 0.0 };
            wild.write(param.field, if is_lowest { end + beyond } else { end - beyond });
            assert_eq!(differing(&usual, &wild).map(|(index, _)| index).collect::<Vec<_>>(), [index]);
            assert_eq!(clamped(&wild, &usual).read(param.field), end, "{}", param.id());
        }
    }

    #[test]
    fn every_parameter_is_found_by_itself_and_clamped() {
        finds_and_clamps_each::<DynamicsSettings>();
        finds_and_clamps_each::<DeesserSettings>();
        finds_and_clamps_each::<MultibandSettings>();
    }
}
