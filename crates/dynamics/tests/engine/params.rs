//! Values as people type them, and as hosts store them.

use std::collections::HashSet;

use plimsoll_dynamics::{DeesserSettings, DynamicsSettings, MultibandSettings, Param, Settings};

fn param(id: &str) -> &'static Param {
    lists().into_iter().flatten().find(|param| param.id() == id).unwrap()
}

fn lists() -> [&'static [Param]; 3] {
    [DynamicsSettings::params(), DeesserSettings::params(), MultibandSettings::params()]
}

#[test]
fn values_are_read_in_the_forms_that_people_type() {
    let forms: [(&str, f32, &[&str]); 11] = [
        ("threshold", -30.0, &["-30", "-30 dB", "-30dB", " -30 DB ", "−30", "-30,0", "-3e1"]),
        ("ratio", 4.0, &["4", "4:1", "4 : 1", "4.0"]),
        ("ratio", f32::INFINITY, &["inf", "INF:1", "∞", "Infinity"]),
        ("low-edge", 6000.0, &["6k", "6 kHz", "6000 Hz", "6K", "6,000", "6 000"]),
        ("attack", 0.5, &["0,5", "0.5 ms", ".5", "500 us", "0,500"]),
        ("release", 1000.0, &["1 s", "1S", "1000"]),
        ("mix", 50.0, &["50 %", "50%", "+50"]),
        ("bypass", 1.0, &["On", "ON", "true", "1", "yes"]),
        ("channel-mode", 1.0, &["Mid/Side", "mid-side", "MID SIDE"]),
        ("oversampling", 2.0, &["4x", "4X", "4"]),
        ("sidechain-high-pass", 10.0, &["off", "Off", "10 Hz"]),
    ];
    for (id, value, texts) in forms {
        texts.iter().for_each(|text| assert_eq!(param(id).parse(text), Ok(value), "{text}"));
    }
}

#[test]
fn a_refusal_names_the_text_and_what_is_taken() {
    for (id, text) in [
        ("ratio", "0"),
        ("threshold", "nan"),
        ("threshold", ""),
        ("attack", "3 dB"),
        ("release", "1,500"),
        ("detector", "loud"),
        ("block-size", "1.6"),
        ("block-size", "-8"),
    ] {
        let message = param(id).parse(text).unwrap_err().to_string();
        assert!(
            message.contains(&format!("'{text}'")) && message.contains(&param(id).format_range()),
            "{message}"
        );
    }
    assert_eq!(
        (param("makeup").parse_clamped("99"), param("makeup").parse_clamped("-inf")),
        (Ok(24.0), Ok(-24.0))
    );
}

#[test]
fn every_value_survives_its_text_and_a_hosts_32_bit_normal() {
    for param in lists().into_iter().flatten() {
        let values = (0..=997).map(|step| param.from_normalized(f64::from(step) / 997.0));
        for value in values.chain([param.default_value(), param.min(), param.max()]) {
            assert_eq!(param.parse(&param.format(value)), Ok(value), "{}", param.id());
            assert_eq!(
                param.from_normalized((param.to_normalized(value) as f32).into()),
                value,
                "{}",
                param.id()
            );
        }
    }
    assert_eq!(
        (param("attack").format(0.01), param("crossover-1").format(187.5)),
        ("0.01 ms".into(), "187.5 Hz".into())
    );
}

#[test]
fn each_parameter_has_its_own_id_and_its_own_field() {
    fn check<S: Settings>() {
        assert_eq!(S::params().iter().map(Param::id).collect::<HashSet<_>>().len(), S::params().len());
        for (index, param) in S::params().iter().enumerate() {
            let mut settings = S::default();
            settings.set(index, if param.default_value() == param.max() { param.min() } else { param.max() });
            let changed = (0..S::params().len())
                .filter(|&other| settings.get(other) != S::params()[other].default_value());
            assert_eq!(changed.collect::<Vec<_>>(), [index]);
        }
    }
    check::<DynamicsSettings>();
    check::<DeesserSettings>();
    check::<MultibandSettings>();
}
