//! The compressor's figures, as set and as measured.

use std::path::Path;

use anyhow::Result;
use plimsoll::canvas::{BANDS, OUTPUT};
use plimsoll_dynamics::Dynamics;
use plimsoll_test_support::*;

use crate::chart::{self, Panel, Trace};
use crate::table::{self, artefact, row};

const FOUR_REGIONS: &str = "gate=on; gate-threshold=-64; gate-hysteresis=0; expander=on; expander-threshold=-48; \
    expander-release=20; threshold=-30; ratio=3; knee=12; makeup=12; limiter=on; ceiling=-11";
const BURST: &str = "threshold=-30; ratio=4; knee=0; detector=peak; attack=20; hold=100; release=200";
const BLOCK_SIZES: [usize; 5] = [1, 8, 16, 32, 64];

/// The burst's key starts and ends at these frames.
const STARTS: usize = SECOND / 20;
const ENDS: usize = STARTS + SECOND / 4;

fn curve() -> Panel {
    let mut take = Harness::<Dynamics>::typed(FOUR_REGIONS);
    let drawn = take.settings.curve();
    let settled =
        |level_db: f32| (level_db, rms_db(&take.mono(&square(&[level_db], SECOND))[43_200..45_600]));
    let measured: Vec<_> = (-24..=0).map(|step| step as f32 * 3.0).map(settled).collect();
    let errors_db =
        measured.iter().map(|&(level_db, output_db)| (output_db - drawn.output_db(level_db)).abs());
    println!(
        "The output is within {:.4} dB of the curve, from -72 to 0 dBFS.",
        errors_db.fold(0.0, f32::max)
    );
    let line =
        (-720..=0).map(|step| step as f32 / 10.0).map(|level_db| (level_db, drawn.output_db(level_db)));
    let dots = Trace { is_dotted: true, ..Trace::line("Measured", BANDS[1], measured) };
    Panel {
        title: "Gate, expander, compressor and limiter",
        note: "dBFS out against dBFS in",
        across: [-72.0, 0.0, 12.0],
        up: [-132.0, 0.0, 24.0],
        traces: vec![Trace::line("The editor's curve", OUTPUT, line), dots],
    }
}

fn burst_db(block_size: usize) -> Vec<f32> {
    let key = [vec![0.0; STARTS], sine(1e3, -10.0, ENDS - STARTS, RATE), vec![0.0; SECOND]].concat();
    gain_trace_db(Harness::typed(&format!("{BURST}; block-size={block_size}; auto-block=off")), &key)
}

fn times() -> Panel {
    let music = &plimsoll_test_support::clip::mix(RATE)[0];
    let compressed = |size| {
        Harness::<Dynamics>::typed(&format!(
            "threshold=-30; ratio=4; lookahead=2; block-size={size}; auto-block=off"
        ))
        .mono(music)
    };
    let rows = BLOCK_SIZES.map(|size| {
        let trace = burst_db(size);
        let (attack, release) = trace.split_at(ENDS);
        let held_frames = release.iter().take_while(|&&db| db < release[0] + 0.01).count();
        let times_ms =
            [swing_ms(attack, RATE), held_frames as f32 * 1e3 / RATE as f32, swing_ms(release, RATE)];
        let difference = artefact(residue_db(&compressed(size), &compressed(1)));
        row(size, times_ms.map(|ms| format!("{ms:.1} ms")).into_iter().chain([difference]))
    });
    let headings =
        ["Block Size", "Attack of 20 ms", "Hold of 100 ms", "Release of 200 ms", "Difference from size 1"];
    table::print("Times, on a burst of 1 kHz", &headings, rows);
    let trace = |size, colour, step| {
        let points = burst_db(size).into_iter().enumerate().take(STARTS + SECOND * 4 / 5).step_by(step);
        let timed = |(frame, db)| ((frame as f32 - STARTS as f32) * 1e3 / RATE as f32, db);
        Trace::line(format!("Block Size {size}"), colour, points.map(timed))
    };
    Panel {
        title: "Attack, hold and release",
        note: "dB of gain against ms, for a burst of 250 ms",
        across: [-50.0, 800.0, 100.0],
        up: [-18.0, 2.0, 3.0],
        traces: vec![trace(1, OUTPUT, 12), Trace { is_dotted: true, ..trace(32, BANDS[1], 720) }],
    }
}

fn aliases() {
    let factors = ["Off", "2x", "4x", "8x"];
    let rest = |factor| {
        let settings = format!(
            "threshold=-30; ratio=4; detector=peak; attack=0.01; release=1; block-size=1; oversampling={factor}"
        );
        let output = Harness::<Dynamics>::typed(&settings).mono(&sine(9700.0, -6.0, SECOND, RATE));
        artefact(tone_and_rest_db(&output[9600..38_400], 9700.0, RATE).1)
    };
    let headings = [&["Oversampling"][..], &factors].concat();
    table::print(
        "Aliases of 9.7 kHz at the shortest times",
        &headings,
        [row("Against the tone", factors.map(rest))],
    );
}

pub fn run(picture: &Path) -> Result<()> {
    let panels = [curve(), times()];
    aliases();
    chart::save(picture, &panels)
}
