//! Presets on a Windows disk, from the command and from the code that the editors save with.

use std::fs;

use anyhow::Result;
use plimsoll_dynamics::DynamicsSettings;

use super::command::{names_in, output_of, plimsoll};
use crate::support::typed;

const FORBIDDEN: [&str; 7] = ["CON", "aux", "Nul", "COM1", "why?", "4:1", "a|b"];

#[test]
fn a_preset_is_saved_replaced_and_listed_in_the_users_folder() -> Result<()> {
    let home = tempfile::tempdir()?;
    let folder = home.path().join(r"Plimsoll\Presets\Dynamics");
    let settings: [DynamicsSettings; 2] = ["threshold=-33", "threshold=-44"].map(typed);
    // To Windows these are one file.
    for (name, settings) in ["Voix grave é.toml", "VOIX GRAVE É.toml"].into_iter().zip(settings) {
        plimsoll_presets::save(&folder.join(name), &settings)?;
    }
    let [(_, path)] = &plimsoll_presets::list(&folder)[..] else { panic!("{:?}", names_in(&folder)) };
    assert_eq!(plimsoll_presets::load::<DynamicsSettings>(path)?, settings[1]);

    let run = |arguments: &[&str]| output_of(plimsoll(home.path(), ["dynamics"]).args(arguments));
    assert!(run(&["--list-presets"])?.contains("voix-grave-é"));
    let replace = ["--preset", "voix-grave-é", "--ratio", "7", "--save-preset", &path.to_string_lossy()];
    assert!(run(&replace).is_err());
    run(&[&replace[..], &["--force"]].concat())?;
    assert_eq!(plimsoll_presets::load::<DynamicsSettings>(path)?, typed("threshold=-44; ratio=7"));
    assert_eq!(names_in(&folder)?.len(), 1);
    Ok(())
}

#[test]
fn every_name_that_the_editors_allow_can_be_saved_and_listed() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut allowed = ["Aux 1", "COM10", "Console", "Ends in a dot.", "Vol. 2", "声"].to_vec();
    for name in FORBIDDEN.iter().chain(&allowed).filter(|name| plimsoll_presets::check_name(name).is_ok()) {
        plimsoll_presets::save(&folder.path().join(format!("{name}.toml")), &DynamicsSettings::default())?;
    }
    let mut listed: Vec<_> =
        plimsoll_presets::list(folder.path()).into_iter().map(|(name, _)| name).collect();
    allowed.sort();
    listed.sort();
    assert_eq!(listed, allowed);
    Ok(())
}

#[test]
fn the_command_refuses_a_name_that_windows_forbids() -> Result<()> {
    let folder = tempfile::tempdir()?;
    fs::create_dir(folder.path().join("mine"))?;
    for name in FORBIDDEN {
        let save = ["dynamics", "--save-preset", &format!(r"mine\{name}.toml")];
        let error = output_of(&mut plimsoll(folder.path(), save)).expect_err(name).to_string();
        assert!(error.contains(name), "{error}");
    }
    assert_eq!(names_in(&folder.path().join("mine"))?, [""; 0]);
    Ok(())
}
