//! Builds the bundles, and has `plimsoll-bench` measure them.

use anyhow::Result;

use crate::{bundle, project};

fn bench(topic: &str, files: &[String]) -> Result<()> {
    let pictures = project::root().join("docs/pictures");
    bundle::hand_to("plimsoll-bench", |command| command.arg(pictures).arg(topic).args(files))
}

pub fn cost(_: &[String]) -> Result<()> {
    bench("cost", &[])
}

pub fn splits(_: &[String]) -> Result<()> {
    bench("splits", &[])
}

pub fn measure(arguments: &[String]) -> Result<()> {
    match arguments.split_first() {
        Some((topic, files)) => bench(topic, files),
        None => ["compressor", "limiter", "deesser"].into_iter().try_for_each(|topic| bench(topic, &[])),
    }
}
