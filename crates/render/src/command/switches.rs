//! Lets `--limiter` stand for `--limiter on`.
//!
//! To clap, an optional value would swallow the file in `--limiter take.wav`. So the word is put in before it looks.

use std::ffi::OsString;

use clap::{Arg, Command};

/// How a switch's value is named in the help, by which it is known here.
pub const VALUE_NAME: &str = "on|off";

fn is_switch(flag: &Arg) -> bool {
    flag.get_value_names().into_iter().flatten().any(|name| name.starts_with(VALUE_NAME))
}

fn takes(flag: &Arg, word: &OsString) -> bool {
    let alone = Arg::new("value").allow_hyphen_values(true).value_parser(flag.get_value_parser().clone());
    let is_number = word.to_string_lossy().parse::<f64>().is_ok();
    // A number out of range is a wrong value, and not the name of a file.
    is_number
        || Command::new("")
            .no_binary_name(true)
            .arg(alone)
            .try_get_matches_from(["--".as_ref(), word.as_os_str()])
            .is_ok()
}

pub fn spell_out(command: &Command, mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(subcommand) = arguments.get(1).and_then(|name| command.find_subcommand(name)) else {
        return arguments;
    };
    for index in 2..arguments.iter().position(|word| word == "--").unwrap_or(arguments.len()) {
        let long = arguments[index].to_str().and_then(|word| word.strip_prefix("--"));
        let switch = subcommand
            .get_arguments()
            .find(|flag| long.is_some() && flag.get_long() == long && is_switch(flag));
        if switch.is_some_and(|switch| !arguments.get(index + 1).is_some_and(|next| takes(switch, next))) {
            arguments[index].push("=on");
        }
    }
    arguments
}
