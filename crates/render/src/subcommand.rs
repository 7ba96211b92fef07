//! What differs between the three processors, as the command sees them.

use plimsoll_dynamics::settings::Detection;
use plimsoll_dynamics::{
    BandResponse, Deesser, DeesserResponse, DeesserSettings, Dynamics, DynamicsSettings, Multiband,
    MultibandSettings, Processor, Settings,
};

use crate::plot::Chart;

pub trait Subcommand: Settings {
    type Engine: Processor<Settings = Self>;
    /// Its subcommand.
    const COMMAND: &'static str;
    const ABOUT: &'static str;
    const EXAMPLES: &'static [&'static str];
    /// The parameters that `--help` lists first.
    const COMMON: &'static [&'static str];

    fn chart(&self, rate_hz: f64) -> Chart;

    /// Whether it has this parameter, set to this word.
    fn is_chosen(&self, id: &str, word: &str) -> bool {
        Self::index_of(id).is_some_and(|index| Self::params()[index].parse(word) == Ok(self.get(index)))
    }
}

impl Subcommand for DynamicsSettings {
    type Engine = Dynamics;
    const COMMAND: &'static str = "dynamics";
    const ABOUT: &'static str = "Compress, limit, expand or gate";
    const EXAMPLES: &'static [&'static str] = &[
        "take.wav -o level.wav --threshold -24 --ratio 3:1 --makeup 6 --report",
        "music.flac -o bed.wav --key voice.wav --threshold -30 --ratio 4",
        "takes/ -o loud/ --preset master-limiter --ceiling -2",
    ];
    const COMMON: &'static [&'static str] = &[
        "threshold",
        "ratio",
        "attack",
        "release",
        "knee",
        "makeup",
        "limiter",
        "ceiling",
        "input-gain",
        "mix",
    ];

    fn chart(&self, _: f64) -> Chart {
        Chart::Dynamics { curve: self.curve() }
    }
}

impl Subcommand for DeesserSettings {
    type Engine = Deesser;
    const COMMAND: &'static str = "deesser";
    const ABOUT: &'static str = "Turn down the esses of a voice";
    const EXAMPLES: &'static [&'static str] = &[
        "take.wav -o take-clean.wav",
        "take.wav -o removed.wav --listen delta",
        "takes/ -o clean/ --range 12 --low-edge 5k --plot",
    ];
    const COMMON: &'static [&'static str] =
        &["sensitivity", "range", "mode", "low-edge", "high-edge", "adaptive", "listen"];

    fn chart(&self, rate_hz: f64) -> Chart {
        let mut fixed = *self;
        fixed.adaptive = false;
        Chart::Deesser {
            curve: self.curve(),
            is_relative: self.detection == Detection::Relative,
            edges_hz: DeesserResponse::new(rate_hz, &fixed, 0.0).edges_hz(),
        }
    }
}

impl Subcommand for MultibandSettings {
    type Engine = Multiband;
    const COMMAND: &'static str = "multiband";
    const ABOUT: &'static str = "Compress, limit, expand or gate two to six bands, each on its own";
    const EXAMPLES: &'static [&'static str] = &[
        "takes/*.wav -o mastered/ --preset podcast --plot --json",
        "mix.wav -o tight.wav --bands 2 --split crossover --crossover-1 120 --band-1-ratio 4:1",
    ];
    const COMMON: &'static [&'static str] = &["bands", "split", "input-gain", "output-gain", "mix"];

    fn chart(&self, rate_hz: f64) -> Chart {
        let edges_hz = BandResponse::new(rate_hz, self).edges_hz().to_vec();
        Chart::Multiband {
            curves: self.bands.iter().take(edges_hz.len() + 1).map(|band| band.curve()).collect(),
            edges_hz,
        }
    }
}
