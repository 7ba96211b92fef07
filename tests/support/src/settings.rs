//! Settings as people type them.

use plimsoll_dynamics::{MultibandSettings, Settings};

use crate::noise;

/// Changes settings by text such as `ratio=4:1; mode=split`.
pub fn with<S: Settings>(mut settings: S, typed: &str) -> S {
    for (id, value) in typed.split(';').filter_map(|pair| pair.split_once('=')) {
        let index = S::index_of(id.trim()).unwrap_or_else(|| panic!("no parameter {id}"));
        settings.set(index, S::params()[index].parse(value).unwrap());
    }
    settings
}

pub fn typed<S: Settings>(typed: &str) -> S {
    with(S::default(), typed)
}

/// Every parameter somewhere on its travel.
pub fn random<S: Settings>(seed: u64) -> S {
    let mut settings = S::default();
    for (index, (param, chance)) in S::params().iter().zip(noise(seed, S::params().len())).enumerate() {
        // The stretch gives each end of a range a fair share.
        settings.set(index, param.from_normalized(f64::from(chance) * 0.6 + 0.5));
    }
    settings
}

/// Sets `each` on every band, and then `more`.
pub fn bands(each: &str, more: &str) -> MultibandSettings {
    let all =
        (1..=6).flat_map(|band| each.split(';').map(move |pair| format!("band-{band}-{};", pair.trim())));
    typed(&(all.collect::<String>() + more))
}
