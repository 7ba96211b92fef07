//! The CLAP inside the Audio Unit's wrapper, which a host of that name stands in for.

use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use plimsoll_dynamics::{Dynamics, Processor};
use plimsoll_host::Plugin;

use crate::heap;
use crate::support::*;

#[test]
fn a_new_latency_is_taken_up_and_announced_with_no_restart() -> Result<()> {
    let mut plugin = Plugin::load_in(&clap_path::<Dynamics>(), AUDIO_UNIT_WRAPPER)?;
    plugin.requests().takes_latency_while_active.store(true, Relaxed);
    plugin.start(RATE_HZ, 1, 512)?;
    plugin.requests().latency_changes.store(0, Relaxed);
    let settings = typed("bypass=on; lookahead=5");
    let latency_frames = Dynamics::latency_frames_for(RATE_HZ, &settings);
    assert_ne!(plugin.latency_frames()?, latency_frames);

    let mut click = vec![vec![0.0; 48_000]];
    plugin.apply(&settings)?;
    heap::untouched(|| plugin.process(&mut click, &[], 0..512))?;
    plugin.serve_main_thread()?;
    assert_eq!(
        (plugin.requests().latency_changes.load(Relaxed), plugin.latency_frames()?),
        (1, latency_frames)
    );
    click[0][24_000] = 0.5;
    let output = plugin.render(&click, &[])?;
    assert_eq!(output[0].iter().position(|&sample| sample == 0.5), Some(24_000 + latency_frames));
    Ok(())
}
