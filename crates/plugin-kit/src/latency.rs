//! What a plugin plays while it waits for its host to allow a new latency, and how long it rings on.

use plimsoll_dynamics::{Processor, Settings};

/// With these at their least, a limiter adds no latency.
const LIMITER_DELAYS: [&str; 2] = ["limiter-lookahead", "true-peak"];
/// Longer than a recursive filter takes to die away.
const RING_SECONDS: f64 = 0.5;

/// How long the output may go on after the input has ended. A linear-phase filter rings for as long after
/// its delay as before.
pub fn tail_frames(rate_hz: f64, latency_frames: u32) -> u32 {
    2 * latency_frames + (RING_SECONDS * rate_hz) as u32
}

/// `playing`, moved as far towards `requested` as it can go with the same latency. A limiter that is switched
/// on works without its lookahead meanwhile, so that its ceiling holds from the first moment.
#[cold]
pub fn with_same_latency<E: Processor>(
    rate_hz: f64,
    mut playing: E::Settings,
    requested: &E::Settings,
) -> E::Settings {
    let latency_frames = E::latency_frames_for(rate_hz, &playing);
    let fits = |settings: &E::Settings| E::latency_frames_for(rate_hz, settings) == latency_frames;
    for index in 0..E::Settings::params().len() {
        if playing.get(index) != requested.get(index) {
            let mut changed = playing;
            changed.set(index, requested.get(index));
            let undelayed = || Some(without_limiter_delays(changed)).filter(fits);
            playing = Some(changed).filter(fits).or_else(undelayed).unwrap_or(playing);
        }
    }
    let mut changed = playing;
    if changed.set_table(requested.table()).is_ok() && fits(&changed) { changed } else { playing }
}

fn without_limiter_delays<S: Settings>(mut settings: S) -> S {
    for index in LIMITER_DELAYS.into_iter().filter_map(S::index_of) {
        settings.set(index, S::params()[index].min());
    }
    settings
}
