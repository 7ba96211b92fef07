use plimsoll::Subcommand;
use plimsoll_dynamics::settings::FilterKind;
use plimsoll_dynamics::{DeesserSettings, DynamicsSettings, MultibandSettings, Settings};

use crate::support::*;

fn saved<K: Subcommand>(folder: &Folder, flags: &str) -> K {
    let run = folder.run(&format!("{} {flags} --save-preset -", K::COMMAND)).succeeds_quietly();
    plimsoll_presets::parse(run.stdout()).unwrap()
}

#[test]
fn every_parameter_is_a_flag_and_is_in_the_help() {
    fn check<K: Subcommand>() {
        let folder = Folder::new();
        let help = folder.run(&format!("{} --help", K::COMMAND)).succeeds_quietly().printed();
        let (mut wanted, mut flags) = (K::default(), Vec::new());
        for (index, param) in K::params().iter().enumerate() {
            let value = if param.default_value() == param.min() { param.max() } else { param.min() };
            wanted.set(index, value);
            flags.push(format!("--{} {}", param.id(), param.format(value).replace(' ', "")));
            let is_later_band = param.id().starts_with("band-") && !param.id().starts_with("band-1-");
            assert!(is_later_band || help.contains(&format!("--{} <", param.id())), "{}", param.id());
        }
        assert_eq!(saved::<K>(&folder, &flags.join(" ")), wanted);
        assert!(K::COMMON.iter().all(|id| K::index_of(id).is_some()));
    }
    check::<DynamicsSettings>();
    check::<DeesserSettings>();
    check::<MultibandSettings>();
}

#[test]
fn the_examples_in_the_help_run() {
    fn check<K: Subcommand>() {
        for example in K::EXAMPLES {
            let folder =
                Folder::with_takes(&["take.wav", "music.flac", "voice.wav", "mix.wav", "takes/a.wav"]);
            folder.run(&format!("{} {}", K::COMMAND, example.replace('*', "a"))).succeeds_quietly();
        }
    }
    check::<DynamicsSettings>();
    check::<DeesserSettings>();
    check::<MultibandSettings>();
}

#[test]
fn the_examples_in_the_manual_run() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.filter(|path| path.is_file()).chain([root.join("README.md")]) {
        let takes = ["take.wav", "music.flac", "voice.wav", "mix.wav", "snare.wav", "takes/a.wav"];
        let (folder, text) = (Folder::with_takes(&takes), std::fs::read_to_string(page).unwrap());
        folder.put("taps.txt", "0.5, -0.5");
        for line in text.lines().filter(|line| line.starts_with("plimsoll ")) {
            line.replace('*', "a").split(" | ").fold(Vec::new(), |piped, command| {
                folder.pipe(&command["plimsoll ".len()..], &piped).succeeds_quietly().stdout().to_vec()
            });
            count += 1;
        }
    }
    assert!(count >= 15);
}

#[test]
fn flags_override_a_preset_wherever_they_stand_and_a_saved_preset_comes_back() {
    let folder = Folder::new();
    let mut wanted = saved::<DynamicsSettings>(&folder, "--preset Drum_Bus");
    assert_ne!(wanted, DynamicsSettings::default());
    wanted.compressor.threshold_db = -40.5;
    folder.run("dynamics --threshold -40,5dB --preset drum-bus --save-preset mine.toml").succeeds_quietly();
    assert_eq!(saved::<DynamicsSettings>(&folder, "--preset mine.toml"), wanted);
    folder.run("dynamics --save-preset mine.toml").says(1, "mine.toml: it exists already");
}

#[cfg(target_os = "linux")]
#[test]
fn a_preset_in_the_users_folder_is_listed_and_found_by_name() {
    let folder = Folder::new();
    folder.put("plimsoll/presets/De-esser/My Voice.toml", "range = 3");
    let list = folder.run("deesser --list-presets").succeeds_quietly().printed();
    assert!(list.contains("\npodcast ") && list.contains("\nmy-voice "), "{list}");
    assert_eq!(saved::<DeesserSettings>(&folder, "--preset my-voice").range_db, 3.0);
}

#[test]
fn taps_are_loaded_and_chosen() {
    let folder = Folder::new();
    folder.put("taps.txt", "[0.25, -0.5, 0.25]");
    let settings = saved::<DeesserSettings>(&folder, "--taps taps.txt");
    assert_eq!((settings.table(), settings.filter), (&[0.25, -0.5, 0.25][..], FilterKind::Custom));
}

#[test]
fn a_mistake_is_named_with_its_status_and_nothing_is_written() {
    let folder = Folder::with_takes(&["a.wav", "b.wav"]);
    folder.put("typo.toml", "\ntreshold = -3");
    for (words, status, message) in [
        ("dynamics a.wav -o out.wav --ratio 0", 2, "Ratio takes 1:1 to inf:1"),
        ("dynamics a.wav -o out.wav --threshold nan", 2, "'nan' is not a number"),
        ("dynamics a.wav -o out.wav --treshold -3", 2, "--threshold"),
        ("dynamics a.wav -o out.wav --preset podcats", 2, "did you mean 'podcast'?"),
        (
            "dynamics a.wav -o out.wav --preset typo.toml",
            1,
            "typo.toml: line 2: Dynamics has no setting 'treshold'",
        ),
        ("deesser a.wav -o out.wav --taps typo.toml", 1, "typo.toml: "),
        ("dynamics a.wav", 2, "--output"),
        ("dynamics a.wav -o out.mp3", 2, "out.mp3: the output must end in .wav or .flac"),
        ("dynamics a.wav -o out.flac --depth f32", 2, "FLAC holds no floats"),
        ("dynamics a.wav -o out.wav --format flac", 2, "does not agree"),
        ("dynamics a.wav b.wav -o out.wav", 2, "must be a folder"),
        ("dynamics a.wav b.wav -o -", 2, "must be a folder"),
        ("dynamics a.wav -o - --plot", 2, "--plot needs an output file"),
        ("dynamics - -o out.wav --key -", 2, "the same pipe"),
        ("dynamics --save-preset a.wav --force", 2, "a file of its own"),
        ("dynamics a.wav -o gone/out.wav", 1, "gone/out.wav: its folder does not exist"),
        ("dynamics gone.wav -o out/", 1, "error: gone.wav: "),
    ] {
        folder.run(words).says(status, message);
        assert_eq!(folder.names(""), ["a.wav", "b.wav", "typo.toml"], "{words}");
    }
}
