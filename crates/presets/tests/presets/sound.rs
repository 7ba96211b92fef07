//! How presets sound: the factory's on the generated clip, and those of an older format.

use plimsoll_dynamics::{Deesser, Dynamics, DynamicsSettings, Multiband, Processor};
use plimsoll_presets::{factory, parse};
use plimsoll_test_support::*;

/// From each preset to each other, at a different moment for each pair.
fn no_change_bursts<P: Processor>() {
    let (presets, mut bursts) = (factory::<P::Settings>(), Vec::new());
    let pairs = presets.iter().flat_map(|from| presets.iter().map(move |to| (from, to)));
    let clips = [[scaled(&clip::voice(RATE), -3.0)], [clip::drums(RATE)[0].clone()]];
    for (index, (from, to)) in pairs.filter(|(from, to)| from != to).enumerate() {
        let burst_db =
            burst_db::<P>(from.settings, to.settings, &clips[index % 2], SECOND + index * 7919 % SECOND);
        if burst_db > 1.0 {
            bursts.push(format!("{} to {}: {burst_db} dB", from.name, to.name));
        }
    }
    assert!(bursts.is_empty(), "{bursts:#?}");
}

#[test]
fn no_change_from_one_preset_to_another_bursts() {
    no_change_bursts::<Dynamics>();
    no_change_bursts::<Deesser>();
    no_change_bursts::<Multiband>();
}

#[test]
fn no_preset_of_dynamics_clips_a_drum_loop() {
    let drums = clip::drums(RATE).map(|channel| scaled(&channel, 2.0));
    for preset in factory::<DynamicsSettings>() {
        let peak_db = peak_db(&Harness::<Dynamics>::of(preset.settings).raw(&drums).concat());
        assert!(peak_db < 0.0, "{} peaks at {peak_db} dBFS", preset.name);
    }
}

#[test]
fn a_preset_gets_the_defaults_of_its_own_format_for_what_it_leaves_out() {
    let read = |text: &str| {
        let settings: DynamicsSettings = parse(text.as_bytes()).unwrap();
        (settings.sensing.auto_block, settings.gate.attack_ms)
    };
    assert_eq!(["gate = true", "gate = true\nformat = 1"].map(read), [(false, 1.0); 2]);
    assert_eq!(parse("format = 2".as_bytes()), Ok(DynamicsSettings::default()));
    assert_eq!(read("auto-block = true\nformat = 1"), (true, 1.0));
}
