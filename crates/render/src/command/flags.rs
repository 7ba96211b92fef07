//! The command line. Every parameter's flag, help and typed forms come from its declaration.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Command, value_parser};
use plimsoll_dynamics::{Param, Unit};

use crate::{Container, Depth, Subcommand};

const TYPED_FORMS: &str =
    "Values take the forms that the plugins take: -30, -30dB, 4:1, inf, 6k, 1s, 50%, on, off.";

fn option(id: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(id).long(id).value_name(value).help(help).value_parser(value_parser!(PathBuf))
}

fn switch(id: &'static str, help: &'static str) -> Arg {
    Arg::new(id).long(id).help(help).action(ArgAction::SetTrue)
}

fn choice<T: Copy + Send + Sync + 'static>(flag: Arg, values: Vec<(String, T)>) -> Arg {
    let words = PossibleValuesParser::new(values.iter().map(|(word, _)| word.clone()));
    let value = move |typed: String| {
        values
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(&typed))
            .map(|&(_, value)| value)
            .ok_or("unknown")
    };
    flag.ignore_case(true).value_parser(words.try_map(value))
}

fn file_flags() -> [Arg; 10] {
    let depths = [Depth::Int16, Depth::Int24, Depth::Float32].map(|depth| (depth.word(), depth));
    let containers =
        [Container::Wav, Container::Flac].map(|container| (container.extension().to_owned(), container));
    [
        option("output", "PATH", "A .wav or .flac file, a folder, or - for standard output").short('o'),
        option("preset", "NAME|FILE", "Start from a preset; flags override it").short('p'),
        option("key", "FILE", "Audio for the sidechain: mono or as wide as the input"),
        choice(option("depth", "BITS", "Depth of the output, if not the input's"), depths.into()),
        choice(option("format", "KIND", "Kind of output, for a folder or a pipe"), containers.into()),
        switch("force", "Replace files that exist").short('f'),
        switch("report", "Print loudness, true peak and gain reduction"),
        switch("json", "Print the same as JSON"),
        switch("plot", "Draw a PNG beside each output"),
        option("jobs", "N", "Files to render at once [default: one for each core]")
            .short('j')
            .value_parser(value_parser!(u16).range(1..)),
    ]
}

fn param_flag(param: &'static Param, heading: String) -> Arg {
    let words: Vec<_> = param.label_ids().collect();
    let (takes, default) = match words.get(param.default_value() as usize) {
        Some(default) => (words.join(", "), default.clone()),
        None => (param.format_range(), param.format(param.default_value())),
    };
    let value_name = match param.unit() {
        Unit::Db => "DB",
        Unit::Ms => "MS",
        Unit::Hz => "HZ",
        Unit::Percent => "PERCENT",
        Unit::Ratio => "RATIO",
        Unit::Octaves => "OCTAVES",
        Unit::Q => "Q",
        Unit::Switch => "on|off",
        _ => "CHOICE",
    };
    let takes = if param.unit() == Unit::Switch { String::new() } else { format!("{takes}; ") };
    Arg::new(param.id())
        .long(param.id())
        .value_name(value_name)
        .allow_hyphen_values(true)
        .value_parser(|text: &str| param.parse(text))
        .help(format!("{} [{takes}default: {default}]", param.help().trim_end_matches('.')))
        .help_heading(heading)
}

/// The bands are alike, so the help lists only the first.
fn grouped_flag(param: &'static Param) -> Arg {
    let section = param.group().split('/').next().unwrap_or_default();
    match section.strip_prefix("Band ") {
        Some(number) => param_flag(param, "Each band, lowest first (--band-1-* to --band-6-*)".to_owned())
            .hide(number != "1"),
        None => param_flag(param, section.to_owned()),
    }
}

pub fn subcommand<K: Subcommand>() -> Command {
    let common = K::COMMON.iter().filter_map(|id| K::index_of(id)).map(|index| &K::params()[index]);
    let others = K::params().iter().filter(|param| !K::COMMON.contains(&param.id()));
    let examples: String =
        K::EXAMPLES.iter().map(|example| format!("\n  plimsoll {} {example}", K::COMMAND)).collect();
    let inputs = Arg::new("input")
        .value_name("INPUT")
        .help("Audio files, folders of them, or - for standard input")
        .value_parser(value_parser!(PathBuf))
        .action(ArgAction::Append)
        .required_unless_present_any(["list-presets", "save-preset"])
        .requires("output");
    let taps = option("taps", "FILE", "FIR taps for the detector, as text; sets --filter custom");

    Command::new(K::COMMAND)
        .about(K::ABOUT)
        .help_template(format!(
            "{{about}}\n\n{{usage-heading}} {{usage}}\n\nExamples:{examples}\n\n{{all-args}}\n\n{TYPED_FORMS}"
        ))
        .override_usage(format!("plimsoll {} <INPUT>... -o <PATH> [OPTIONS]", K::COMMAND))
        .arg_required_else_help(true)
        .args_override_self(true)
        .arg(inputs)
        .args(file_flags())
        .args((K::TABLE_ID == Some("taps")).then_some(taps))
        .arg(option("save-preset", "FILE", "Write the settings as a TOML preset"))
        .arg(
            switch("list-presets", "List the factory presets and your own")
                .conflicts_with_all(["input", "save-preset"]),
        )
        .args(common.map(|param| param_flag(param, "Common settings".to_owned())))
        .args(others.map(grouped_flag))
}

pub fn command(subcommands: [Command; 3]) -> Command {
    Command::new("plimsoll")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Render audio files with the exact sound of the Plimsoll plugins")
        .after_help(
            "Examples:\n  plimsoll deesser take.wav -o take-clean.wav\n  \
             plimsoll dynamics takes/ -o level/ --preset podcast --report\n  \
             plimsoll multiband --help",
        )
        .max_term_width(120)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(subcommands)
}
