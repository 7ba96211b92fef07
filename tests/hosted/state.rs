//! A session comes back as it was saved, and a damaged one does no harm.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use anyhow::Result;
use fastrand::Rng;
use plimsoll_dynamics::{Dynamics, Processor, Settings};
use plimsoll_host::{state_from_json, state_to_json};
use serde_json::{Value, json};
use vst3::Steinberg::{kOutOfMemory, kResultOk};

use crate::heap;
use crate::support::*;
use crate::vst3_host::{Stream, Vst3};

for_each_plugin!(
    a_saved_state_gives_the_same_sound_and_saves_the_same,
    a_state_that_cannot_be_read_is_refused_and_changes_nothing,
    impossible_or_missing_values_load_as_defaults,
    a_later_releases_additions_are_passed_over,
    a_state_loads_during_play_with_no_allocation,
    states_load_while_another_thread_plays,
    an_edit_after_the_last_audio_is_saved,
);

/// Random settings, and the state that they are saved as.
fn saved<E: Processor>(seed: u64) -> Result<(E::Settings, Value)> {
    let (settings, mut plugin) = (audible(any_settings(&mut Rng::with_seed(seed))), load::<E>()?);
    plugin.apply(&settings)?;
    Ok((settings, state_to_json(&plugin.save_state()?)?))
}

fn a_saved_state_gives_the_same_sound_and_saves_the_same<E: Processor>() -> Result<()> {
    let (input, key) = (signal(1, 2, 30_000), signal(2, 2, 30_000));
    for seed in 0..6 {
        let (settings, mut json) = saved::<E>(seed)?;
        json["fields"]["editor"] = "whatever the editor keeps".into();
        let mut plugin = load::<E>()?;
        plugin.load_state(&state_from_json(&json))?;
        assert_eq!(state_to_json(&plugin.save_state()?)?, json);
        assert_eq!(plugin.requests().rescans.load(Relaxed), 1, "the host is told of the new values");
        plugin.start(RATE_HZ, 2, 512)?;
        assert_same(&plugin.render(&input, &key)?, &engine_output::<E>(&[(0, settings)], &input, &key)?);

        let vst3 = Vst3::load::<E>()?;
        assert!(vst3.load_state(json.to_string().as_bytes()));
        assert_eq!(serde_json::from_slice::<Value>(&vst3.save_state())?, json);
    }
    Ok(())
}

fn a_state_that_cannot_be_read_is_refused_and_changes_nothing<E: Processor>() -> Result<()> {
    let ((_, kept), (_, other)) = (saved::<E>(1)?, saved::<E>(2)?);
    let with_field = |key: &str, value: &str| {
        let mut json = other.clone();
        json["fields"][key] = value.into();
        state_from_json(&json)
    };
    let whole = state_from_json(&other);
    let mut states = vec![
        with_field("format", "99"),
        with_field("format", "one"),
        with_field("processor", "Reverb"),
        state_from_json(&json!({ "params": other["params"], "fields": {} })),
        state_from_json(&json!([])),
        vec![0xff; 4096],
    ];
    states.extend(
        (0..whole.len()).step_by(97).chain([7, 8, whole.len() - 1]).map(|length| whole[..length].to_vec()),
    );

    let (mut clap, vst3) = (load::<E>()?, Vst3::load::<E>()?);
    clap.load_state(&state_from_json(&kept))?;
    assert!(vst3.load_state(kept.to_string().as_bytes()));
    for state in states {
        assert!(clap.load_state(&state).is_err(), "{}", String::from_utf8_lossy(&state));
        assert!(!vst3.load_state(state.get(size_of::<u64>()..).unwrap_or_default()));
    }
    assert_eq!(state_to_json(&clap.save_state()?)?, kept);
    assert_eq!(serde_json::from_slice::<Value>(&vst3.save_state())?, kept);
    Ok(())
}

fn impossible_or_missing_values_load_as_defaults<E: Processor>() -> Result<()> {
    let (fresh, (_, good)) = (load::<E>()?.save_state()?, saved::<E>(1)?);
    let values = [
        json!({"f32": 1e30}),
        json!({"f32": -0.5}),
        json!({"i32": 99}),
        json!({"i32": -1}),
        json!({"string": "x"}),
    ];
    let tables = ["[1e30]", "[null]", "not a list", &format!("{:?}", [0.5; 5000])];
    for (value, table) in values.into_iter().map(Some).chain([None]).zip(tables.into_iter().cycle()) {
        let mut json = good.clone();
        let ids =
            E::Settings::params().iter().filter_map(|param| Some((param.id().to_owned(), value.clone()?)));
        json["params"] = ids.collect();
        if let Some(id) = E::Settings::TABLE_ID {
            json["fields"][id] = table.into();
        }
        let mut plugin = load::<E>()?;
        plugin.load_state(&state_from_json(&good))?;
        plugin.load_state(&state_from_json(&json))?;
        assert_eq!(state_to_json(&plugin.save_state()?)?, state_to_json(&fresh)?, "{value:?}");
    }
    Ok(())
}

fn a_later_releases_additions_are_passed_over<E: Processor>() -> Result<()> {
    let (settings, mut json) = saved::<E>(1)?;
    json["version"] = "9.0.0".into();
    json["params"]["a-new-control"] = json!({"f32": 0.5});
    json["fields"]["a-new-field"] = "text".into();
    let mut plugin = load::<E>()?;
    plugin.load_state(&state_from_json(&json))?;
    assert_shows(&mut plugin, &settings);
    Ok(())
}

fn a_state_loads_during_play_with_no_allocation<E: Processor>() -> Result<()> {
    let (input, key) = (signal(1, 2, 40_960), signal(2, 2, 40_960));
    let mut changes = vec![(0, E::Settings::default())];
    let (mut clap, mut unchecked) = (started::<E>(&changes[0].1, 2)?, input.clone());
    // A CLAP holds part of a state back until it is restarted, so the VST3's sound is the one to compare.
    let (vst3, mut audio) = (Vst3::started::<E>(&changes[0].1, 2, 2)?, vec![Vec::new(); 2]);
    for start in (0..input[0].len()).step_by(512) {
        if start % 8192 == 1024 {
            let (settings, json) = saved::<E>(start as u64)?;
            clap.load_state(&state_from_json(&json))?;
            assert!(vst3.load_state(json.to_string().as_bytes()));
            changes.push((start, settings));
        }
        heap::untouched(|| clap.process(&mut unchecked, &key, start..start + 512))?;
        let buffer =
            |clip: &Audio| clip.iter().map(|channel| channel[start..start + 512].to_vec()).collect::<Audio>();
        let output = vst3.render(&buffer(&input), &buffer(&key), &[]);
        audio.iter_mut().zip(output).for_each(|(channel, samples)| channel.extend(samples));
    }
    assert_same(&audio, &engine_output::<E>(&changes, &input, &key)?);
    Ok(())
}

fn states_load_while_another_thread_plays<E: Processor>() -> Result<()> {
    let states = [saved::<E>(1)?, saved::<E>(2)?];
    let (plugin, input) = (Vst3::started::<E>(&states[0].0, 2, 2)?, signal(1, 2, 30_000));
    let loading = AtomicBool::new(true);
    thread::scope(|scope| {
        scope.spawn(|| {
            let short = signal(2, 2, 64);
            while loading.load(Relaxed) {
                assert!(plugin.render(&short, &[], &[]).iter().flatten().all(|sample| sample.is_finite()));
            }
        });
        let texts = states.each_ref().map(|(_, json)| json.to_string());
        let all_loaded = texts.iter().cycle().take(100).all(|text| plugin.load_state(text.as_bytes()));
        loading.store(false, Relaxed);
        assert!(all_loaded);
    });
    plugin.reset();
    assert_same(&plugin.render(&input, &[], &[]), &engine_output::<E>(&[(0, states[1].0)], &input, &[])?);
    Ok(())
}

fn an_edit_after_the_last_audio_is_saved<E: Processor>() -> Result<()> {
    let (settings, input) = (E::Settings::default(), signal(1, 2, 8000));
    let wanted = engine_output::<E>(&[(0, with(settings, "output-gain=-18"))], &input, &[])?;

    let (first, second) = (Vst3::started::<E>(&settings, 2, 2)?, Vst3::started::<E>(&settings, 2, 2)?);
    let gain = first.id_of::<E>("output-gain");
    first.render(&input, &[], &[]);
    first.set(gain, 0.25);
    assert!(second.load_state(&first.save_state()));
    assert_eq!([first.get(gain), second.get(gain)], [0.25; 2]);
    first.reset();
    for plugin in [first, second] {
        assert_same(&plugin.render(&input, &[], &[]), &wanted);
    }

    let (mut first, mut second) = (started::<E>(&settings, 2)?, started::<E>(&settings, 2)?);
    // Modulation that holds the sound at the end of its range must not hide the edit.
    first.modulate(0, first.find("output-gain")?, 1.0);
    first.render(&input, &[])?;
    first.set("output-gain", "-18")?;
    first.flush()?;
    second.load_state(&first.save_state()?)?;
    assert_same(&second.render(&input, &[])?, &wanted);
    Ok(())
}

#[test]
fn a_save_that_does_not_fit_its_stream_is_reported_as_failed() -> Result<()> {
    let (mut clap, vst3) = (load::<Dynamics>()?, Vst3::load::<Dynamics>()?);
    let length = vst3.save_state().len();
    for room in [0, 100, length - 1] {
        assert!(clap.save_state_to(&mut &mut vec![0; room][..]).is_err());
        for when_full in [kResultOk, kOutOfMemory] {
            assert_eq!(vst3.save_state_to(Stream::with_room(room, when_full)), None);
        }
    }
    assert!(vst3.save_state_to(Stream::with_room(length, kOutOfMemory)).is_some());
    Ok(())
}

#[test]
fn a_vst3_state_passes_whole_through_a_stream_that_takes_a_little_at_a_time() -> Result<()> {
    let (plugin, (_, json)) = (Vst3::load::<Dynamics>()?, saved::<Dynamics>(1)?);
    assert!(plugin.load_state_from(Stream::slow(json.to_string().as_bytes())));
    let written = plugin.save_state_to(Stream::slow(&[])).unwrap_or_default();
    assert_eq!(serde_json::from_slice::<Value>(&written)?, json);
    Ok(())
}
