//! Everything at once, at random. `cargo xtask soak` runs it for an hour of audio.

use std::env;

use anyhow::Result;
use fastrand::Rng;
use plimsoll_dynamics::{Processor, Settings};
use plimsoll_host::Plugin;

use crate::heap;
use crate::support::*;

for_each_plugin!(random_use_gives_finite_sound_and_no_allocation_or_growth);

const RATES_HZ: [f64; 9] = [8e3, 16e3, 22_050.0, 44_100.0, 48e3, 88_200.0, 96e3, 192e3, 384e3];
const BAD_SAMPLES: [f32; 5] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e20, 1e-40];
const CLIP_FRAMES: usize = 1 << 15;

fn setting(name: &str, default: u64) -> Result<u64> {
    Ok(env::var(name).map_or(Ok(default), |text| text.parse())?)
}

fn random_use_gives_finite_sound_and_no_allocation_or_growth<E: Processor>() -> Result<()> {
    let (seconds, seed) = (setting("PLIMSOLL_SOAK_SECONDS", 15)? as f64, setting("PLIMSOLL_SOAK_SEED", 1)?);
    let (mut rng, mut plugin) = (Rng::with_seed(seed), load::<E>()?);
    let mut states = vec![plugin.save_state()?];
    for _ in 0..32 {
        plugin.apply(&audible(any_settings::<E::Settings>(&mut rng)))?;
        states.push(plugin.save_state()?);
    }
    let mut clips = [signal(1, 8, CLIP_FRAMES), signal(2, 8, CLIP_FRAMES)];
    for channel in clips.iter_mut().flatten() {
        // A fade through every magnitude, and then silence.
        let fade = channel[CLIP_FRAMES * 3 / 4..].iter_mut().enumerate();
        fade.for_each(|(frame, sample)| *sample *= (frame as f32 * -0.02).exp());
        channel[rng.usize(..CLIP_FRAMES)] = BAD_SAMPLES[rng.usize(..BAD_SAMPLES.len())];
    }

    // What is made once and kept, such as room for the widest layout, is no growth.
    for rate_hz in RATES_HZ {
        plugin.start(rate_hz, 8, 512)?;
    }
    plugin.stop();
    let (mut played, mut takes, mut sounding, held_bytes) = (0.0, 0, 0, heap::held_bytes());
    while played < seconds {
        let (rate_hz, channels) = (RATES_HZ[rng.usize(..RATES_HZ.len())], [1, 2, 2, 2, 6, 8][rng.usize(..6)]);
        let longest = [16, 64, 512, 4096][rng.usize(..4)];
        plugin.start(rate_hz, channels, longest)?;
        for _ in 0..rng.usize(1..8) {
            let mut audio = clips[0][..channels].to_vec();
            play(&mut plugin, &mut rng, &mut audio, &clips[1], longest, &states)?;
            let bad = audio.iter().flatten().find(|sample| !sample.is_normal() && **sample != 0.0);
            assert_eq!(bad, None, "seed {seed}, {played:.1} s in, {channels} channels at {rate_hz} Hz");
            played += CLIP_FRAMES as f64 / rate_hz;
            takes += 1;
            sounding += usize::from(audio[0].iter().any(|&sample| sample != 0.0));
        }
        plugin.stop();
        // The allocator rounds a block up by a few bytes, depending on where it finds room.
        let growth = heap::held_bytes() - held_bytes;
        assert!(growth < 1024, "seed {seed}: {growth} more bytes are held after {played:.1} s");
    }
    assert!(sounding * 2 > takes, "only {sounding} of {takes} takes had any sound");
    println!(
        "{}: {played:.0} s in {takes} takes, no bad sample, no allocation, no growth",
        E::Settings::NAME
    );
    Ok(())
}

/// One clip, in buffers of any length, with automation and now and then a reset or a state.
fn play(
    plugin: &mut Plugin,
    rng: &mut Rng,
    audio: &mut Audio,
    key: &Audio,
    longest: usize,
    states: &[Vec<u8>],
) -> Result<()> {
    let frames_between_events = [50, 1000, 50_000][rng.usize(..3)];
    let mut done = 0;
    while done < CLIP_FRAMES {
        let length = rng.usize(1..=longest).min(CLIP_FRAMES - done);
        match rng.usize(..2 * CLIP_FRAMES) / length {
            0 => heap::untouched(|| plugin.reset())?,
            1 | 2 => plugin.load_state(&states[rng.usize(..states.len())])?,
            _ => {}
        }
        let mut frame = rng.usize(..2 * frames_between_events);
        while frame < length {
            let param = &plugin.params()[rng.usize(..plugin.params().len())];
            // The ends of a range come up far more often than chance would have it.
            let value = param.max * (1.2 * rng.f64() - 0.1).clamp(0.0, 1.0);
            plugin.automate(frame as u32, param.id, value);
            frame += rng.usize(..2 * frames_between_events);
        }
        heap::untouched(|| plugin.process(audio, key, done..done + length))?;
        done += length;
    }
    Ok(())
}
