//! Other open plugins, set to do the same work as ours. Debian has them all.

use anyhow::{Context, Result};
use plimsoll_test_support::gain;

use crate::lv2::{Description, Instance};

pub const MAKERS: [&str; 4] = ["x42", "Zam", "Calf", "LSP"];
pub const PACKAGES: &str = "x42-plugins zam-plugins calf-plugins lsp-plugins-lv2";

const URI_STEMS: [&str; 4] = [
    "http://gareus.org/oss/lv2/",
    "urn:zamaudio:",
    "http://calf.sourceforge.net/plugins/",
    "http://lsp-plug.in/plugins/lv2/",
];

/// For each maker: the end of a plugin's URI, and its controls. A value in `dB` is for a port that takes a
/// linear gain, and `#` stands for every band's number.
pub type Field = [Option<&'static str>; 4];

/// -30 dB, 4:1, an attack of 10 ms and a release of 100 ms.
pub const COMPRESSORS: Field = [
    Some("darc#stereo threshold=-30 Ratio=0.75 attack=0.01 release=0.1"),
    Some("ZamCompX2 thr=-30 rat=4 att=10 rel=100"),
    Some("Compressor threshold=-30dB ratio=4 attack=10 release=100"),
    Some("compressor_stereo al=-30dB cr=4 at=10 rt=100"),
];

/// A ceiling of -1 dB and a release of 50 ms, or LSP's longest, 20 ms.
pub const LIMITERS: Field = [
    Some("dpl#stereo threshold=-1 release=0.05"),
    None,
    Some("Limiter limit=-1dB release=50 auto_level=0"),
    Some("limiter_stereo th=-1dB rt=20 boost=0"),
];

/// The same, with each one's true-peak mode or fourfold oversampling.
pub const TRUE_PEAK_LIMITERS: Field = [
    Some("dpl#stereo threshold=-1 release=0.05 truepeak=1"),
    None,
    Some("Limiter limit=-1dB release=50 auto_level=0 oversampling=4"),
    Some("limiter_stereo th=-1dB rt=20 boost=0 ovs=6"),
];

pub const DEESSERS: Field = [None, None, Some("Deesser threshold=-30dB ratio=6"), None];

/// Four bands at -30 dB and 4:1. Zam has three.
pub const MULTIBANDS: Field = [
    None,
    Some("ZaMultiCompX2 toggle#=1 thr#=-30 rat#=4"),
    Some("MultibandCompressor bypass#=0 threshold#=-30dB ratio#=4"),
    Some("mb_compressor_stereo al_#=-30dB cr_#=4 ife_l=0 ife_r=0 ofe_l=0 ofe_r=0"),
];

pub struct Peer {
    uri: String,
    description: Description,
    controls: Vec<(String, f32)>,
}

impl Peer {
    /// One for each maker, where there is one and it is installed.
    pub fn installed(field: &Field) -> Result<Vec<Option<Self>>> {
        let find = |(line, stem): (&Option<&str>, _)| line.map_or(Ok(None), |line| Self::find(stem, line));
        field.iter().zip(URI_STEMS).map(find).collect()
    }

    fn find(stem: &str, line: &str) -> Result<Option<Self>> {
        let mut words = line.split(' ');
        let uri = format!("{stem}{}", words.next().unwrap_or_default());
        let Some(description) = Description::find(&uri).context(uri.clone())? else { return Ok(None) };
        let mut controls = Vec::new();
        for (symbol, text) in words.filter_map(|word| word.split_once('=')) {
            let value = text.strip_suffix("dB").map_or_else(|| text.parse(), |db| db.parse().map(gain))?;
            let is_band = |found: &&String| {
                let stem = found.strip_suffix(|last: char| last.is_ascii_digit());
                stem.is_some() && stem == symbol.strip_suffix('#')
            };
            let bands: Vec<_> =
                description.ports.iter().map(|port| &port.symbol).filter(is_band).cloned().collect();
            let symbols = if bands.is_empty() { vec![symbol.to_owned()] } else { bands };
            controls.extend(symbols.into_iter().map(|symbol| (symbol, value)));
        }
        Ok(Some(Self { uri, description, controls }))
    }

    pub fn start(&self, rate_hz: f64, buffer_frames: usize) -> Result<Instance> {
        Instance::start(&self.uri, &self.description, &self.controls, rate_hz, buffer_frames)
            .context(self.uri.clone())
    }
}
