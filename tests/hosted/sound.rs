//! A plugin gives the engine's samples, however it is driven.

use anyhow::Result;
use fastrand::Rng;
use plimsoll_dynamics::{Processor, Settings};

use crate::heap;
use crate::support::*;
use crate::vst3_host::Vst3;

for_each_plugin!(
    every_clap_layout_gives_the_engines_samples,
    every_vst3_layout_gives_the_engines_samples,
    buffer_sizes_change_nothing_and_allocate_nothing,
    automation_lands_on_its_sample,
    modulation_is_heard_and_not_saved,
    reset_forgets_past_audio,
    the_reported_latency_is_the_true_delay_after_a_change_in_play,
    an_impossible_rate_is_refused,
    a_hundred_instances_play_apart,
);

fn every_clap_layout_gives_the_engines_samples<E: Processor>() -> Result<()> {
    let widths: Vec<_> = load::<E>()?.layouts()?.into_iter().map(|(_, width)| width).collect();
    assert_eq!(widths, [2, 1, 6, 8]);
    for (seed, channels) in (0..12).zip(widths.into_iter().cycle()) {
        let settings = audible(any_settings(&mut Rng::with_seed(seed)));
        let (input, key) = (signal(1, channels, 30_000), signal(2, channels, 30_000));
        let output = started::<E>(&settings, channels)?.render(&input, &key)?;
        assert_same(&output, &engine_output::<E>(&[(0, settings)], &input, &key)?);
    }
    Ok(())
}

fn every_vst3_layout_gives_the_engines_samples<E: Processor>() -> Result<()> {
    for channels in [1, 2, 6, 8] {
        let settings = audible(any_settings(&mut Rng::with_seed(channels as u64)));
        let (input, key) = (signal(1, channels, 30_000), signal(2, channels, 30_000));
        let plugin = Vst3::started::<E>(&settings, channels, channels)?;
        assert_eq!(plugin.latency_frames(), E::latency_frames_for(RATE_HZ, &settings));
        assert_same(&plugin.render(&input, &key, &[]), &engine_output::<E>(&[(0, settings)], &input, &key)?);
    }
    Ok(())
}

fn buffer_sizes_change_nothing_and_allocate_nothing<E: Processor>() -> Result<()> {
    let (settings, input) = (E::Settings::default(), signal(1, 2, 20_000));
    let (mut plugin, mut audio, mut rng) = (started::<E>(&settings, 2)?, input.clone(), Rng::with_seed(1));
    let mut done = 0;
    while done < input[0].len() {
        let longest = if rng.bool() { 8 } else { 512 };
        let end = input[0].len().min(done + rng.usize(0..=longest));
        heap::untouched(|| plugin.process(&mut audio, &[], done..end))?;
        done = end;
    }
    assert_same(&audio, &engine_output::<E>(&[(0, settings)], &input, &[])?);
    Ok(())
}

fn automation_lands_on_its_sample<E: Processor>() -> Result<()> {
    let moves = [
        (0, "input-gain", "3"),
        (4101, "output-gain", "-12"),
        (4102, "mix", "50"),
        (4400, "output-gain", "6"),
    ];
    let mut changes = vec![(0, E::Settings::default())];
    for (frame, id, text) in moves {
        changes.push((frame, with(changes[changes.len() - 1].1, &format!("{id}={text}"))));
    }
    let input = signal(1, 2, 12_000);
    let wanted = engine_output::<E>(&changes, &input, &[])?;

    let mut clap = load::<E>()?;
    clap.start(RATE_HZ, 2, input[0].len())?;
    let vst3 = Vst3::started::<E>(&changes[0].1, 2, 2)?;
    let mut points = Vec::new();
    for (frame, name, text) in moves {
        let id = clap.find(name)?;
        let value = clap.text_to_value(id, text)?;
        clap.automate(frame as u32, id, value);
        points.push((vst3.id_of::<E>(name), frame as i32, value));
    }
    assert_same(&clap.render(&input, &[])?, &wanted);
    assert_same(&vst3.render(&input, &[], &points), &wanted);
    Ok(())
}

fn modulation_is_heard_and_not_saved<E: Processor>() -> Result<()> {
    let (settings, input) = (E::Settings::default(), signal(1, 2, 8000));
    let mut plugin = started::<E>(&settings, 2)?;
    let saved = plugin.save_state()?;
    plugin.modulate(0, plugin.find("output-gain")?, -0.25);
    let wanted = engine_output::<E>(&[(0, with(settings, "output-gain=-18"))], &input, &[])?;
    assert_same(&plugin.render(&input, &[])?, &wanted);
    assert_eq!(plugin.save_state()?, saved);
    Ok(())
}

fn reset_forgets_past_audio<E: Processor>() -> Result<()> {
    let input = signal(1, 2, 8000);
    let mut plugin = started::<E>(&typed("lookahead=5"), 2)?;
    let first = plugin.render(&input, &[])?;
    heap::untouched(|| plugin.reset())?;
    assert_same(&plugin.render(&input, &[])?, &first);
    Ok(())
}

fn the_reported_latency_is_the_true_delay_after_a_change_in_play<E: Processor>() -> Result<()> {
    let mut plugin = started::<E>(&typed("bypass=on; lookahead=0"), 1)?;
    let mut audio = signal(1, 1, 512);
    plugin.render(&audio, &[])?;
    let before = plugin.latency_frames()?;
    plugin.set("lookahead", "10 ms")?;
    heap::untouched(|| plugin.process(&mut audio, &[], 0..512))?;
    let latency = plugin.latency_frames()?;
    assert!(latency > before && latency >= 480, "{before} frames became {latency}");

    let mut click = vec![vec![0.0; 48_000]];
    click[0][24_000] = 0.5;
    let output = plugin.render(&click, &[])?;
    assert_eq!(output[0][24_000..].iter().position(|&sample| sample != 0.0), Some(latency));
    Ok(())
}

fn an_impossible_rate_is_refused<E: Processor>() -> Result<()> {
    let mut plugin = load::<E>()?;
    for rate_hz in [0.5, 1e9] {
        assert!(plugin.start(rate_hz, 2, 512).is_err(), "{rate_hz} Hz");
    }
    plugin.start(RATE_HZ, 2, 512)
}

fn a_hundred_instances_play_apart<E: Processor>() -> Result<()> {
    let gain = E::Settings::index_of("output-gain").expect("a common parameter");
    let mut instances = Vec::new();
    for number in 0..100 {
        let (mut settings, mut plugin) = (E::Settings::default(), load::<E>()?);
        settings.set(gain, number as f32 * -0.25);
        plugin.set("output-gain", &settings.get(gain).to_string())?;
        plugin.start(RATE_HZ, 2, 512)?;
        instances.push((plugin, settings));
    }
    let input = signal(1, 2, 4096);
    for (plugin, settings) in &mut instances {
        assert_same(&plugin.render(&input, &[])?, &engine_output::<E>(&[(0, *settings)], &input, &[])?);
    }
    Ok(())
}
