//! The styles, upward compression, and the sidechain's filters.

use biquad::{Biquad, Coefficients, DirectForm2Transposed, Q_BUTTERWORTH_F64, ToHertz, Type};
use plimsoll_dynamics::{Dynamics, DynamicsSettings, Multiband, Region, Settings};
use plimsoll_test_support::*;

use crate::checks::*;

const STYLES: [&str; 4] = ["clean", "classic", "opto", "feedback"];
const UPWARD: &str =
    "compressor=off; upward=on; upward-threshold=-30; upward-ratio=2; upward-range=12; upward-floor=-75";

fn compressor(more: &str) -> Harness<Dynamics> {
    Harness::typed(&format!("threshold=-30; ratio=4; knee=0; {more}"))
}

/// The output's level at the end of each of these levels, held for two seconds in turn.
fn settled_db(harness: &mut Harness<Dynamics>, levels_db: &[f32]) -> Vec<f32> {
    harness
        .mono(&square(levels_db, 2 * SECOND))
        .chunks(2 * SECOND)
        .map(|step| rms_db(&step[90_000..94_800]))
        .collect()
}

#[test]
fn every_style_settles_on_the_curve_from_above_and_below() {
    let levels_db = [-40.0, -28.0, -6.0, -12.0, -18.0];
    for style in STYLES {
        for more in
            ["", "ratio=inf; knee=12", "range=8; hold=50", "block-size=64; auto-block=off; detector=peak"]
        {
            let mut harness = compressor(&format!("style={style}; {more}"));
            for (got_db, level_db) in settled_db(&mut harness, &levels_db).into_iter().zip(levels_db) {
                assert_near(got_db, harness.settings.curve().output_db(level_db), 0.25);
            }
        }
    }
}

#[test]
fn no_two_styles_sound_alike_on_drums() {
    let drums = &clip::drums(RATE)[0][..2 * SECOND];
    let outputs = STYLES.map(|style| compressor(&format!("style={style}")).mono(drums));
    for (index, output) in outputs.iter().enumerate() {
        outputs[..index].iter().for_each(|other| assert!(residue_db(output, other) > -26.0));
    }
}

#[test]
fn classic_is_the_textbooks_rectified_follower() {
    let (input, mut envelope) = (hits(3, SECOND), 0f64);
    let [attack, release] = [0.01, 0.1].map(|seconds| 1.0 - (-2.2 / (RATE * seconds)).exp());
    let mut compress = |x: &f32| {
        let size = f64::from(x.abs());
        envelope += if size > envelope { attack } else { release } * (size - envelope);
        x * gain(-0.75 * (db(envelope as f32) + 30.0).max(0.0))
    };
    let wanted: Vec<f32> = input.iter().map(&mut compress).collect();
    for (more, limit_db) in [("block-size=1", -60.0), ("block-size=1; detector=peak", -60.0), ("", -30.0)] {
        assert_under(
            residue_db(&compressor(&format!("style=classic; {more}")).mono(&input), &wanted),
            limit_db,
        );
    }
}

#[test]
fn opto_lets_go_of_half_quickly_and_of_the_rest_more_slowly_the_longer_it_worked() {
    let times = |loud_frames: usize| {
        let key = [square(&[-10.0], loud_frames), vec![0.0; 3 * SECOND]].concat();
        let trace = gain_trace_db(compressor("style=opto; detector=peak"), &key).split_off(loud_frames);
        [0.5, 0.1].map(|left| trace.iter().position(|&db| db > trace[0] * left).unwrap() as f32)
    };
    let ([half, most], [_, most_after_a_peak]) = (times(4 * SECOND), times(4800));
    assert!(half < 0.15 * SECOND as f32 && most > 6.0 * half && most > 2.0 * most_after_a_peak);
}

#[test]
fn feedback_is_a_loop_whose_attack_quickens_with_the_ratio() {
    let key = square(&[-60.0, -10.0, -20.0, -60.0], 9600);
    for ratio in [2.0, 8.0] {
        let trace = gain_trace_db(
            compressor(&format!(
                "style=feedback; detector=peak; attack=40; release=8; ratio={ratio}; block-size=1"
            )),
            &key,
        );
        assert_near(swing_ms(&trace[9000..19_000], RATE), 40.0 / ratio, 0.2);

        // The loop itself: the curve is read at the key's level plus the gain. Peak holds a level for 1 ms here.
        let mut gain_db = 0.0;
        for (frame, got_db) in trace.iter().enumerate() {
            let level_db = db(key[frame]).max(db(key[frame.saturating_sub(47)]));
            let wanted_db = (1.0 - ratio) * (level_db + gain_db + 30.0).max(0.0);
            let time_ms = if wanted_db < gain_db { 40.0 } else { 8.0 };
            gain_db += (1.0 - (-9f32.ln() / (48.0 * time_ms)).exp()) * (wanted_db - gain_db);
            assert_near(*got_db, gain_db, 0.1);
        }
    }
}

#[test]
fn upward_lifts_by_a_table_worked_out_by_hand_and_leaves_hiss_alone() {
    let (levels_db, lifts_db) = ([-90.0, -75.0, -60.0, -48.0, -36.0, -20.0], [0.0, 6.0, 12.0, 9.0, 3.0, 0.0]);
    for more in ["", "detector=peak", "lookahead=5; style=classic"] {
        let mut harness = compressor(&format!("{UPWARD}; {more}"));
        let curve = harness.settings.curve();
        for (got_db, (level_db, lift_db)) in
            settled_db(&mut harness, &levels_db).into_iter().zip(levels_db.into_iter().zip(lifts_db))
        {
            assert_near(got_db - level_db, lift_db, 0.02);
            assert_near(curve.gain_db(level_db), lift_db, 1e-4);
            assert_eq!(curve.region(level_db) == Region::Upward, lift_db > 0.0);
        }
    }
    // The lift is added to the deepest cut.
    let mut both = compressor(&format!("{UPWARD}; compressor=on; threshold=-50; ratio=2"));
    assert_near(settled_db(&mut both, &[-42.0])[0], -42.0 - 4.0 + 6.0, 0.02);

    let tone = sine(400.0, -39.0, 2 * SECOND, RATE);
    let output =
        Harness::<Multiband>::of(bands(UPWARD, "band-1-upward=off; band-3-upward=off; band-4-upward=off"))
            .mono(&tone);
    assert_near(rms_db(&output[72_000..84_000]) + 42.0, 6.0, 0.5);
}

#[test]
fn a_lift_gives_way_before_a_loud_hit() {
    let mut drawn: DynamicsSettings = typed("drawn-curve=on; attack=20; release=600; rms-time=50");
    drawn.set_table(&(0..37).map(|point| (24.0 - point as f32).clamp(0.0, 9.0)).collect::<Vec<_>>()).unwrap();
    let input = [scaled(&noise(1, 2 * SECOND), -52.0), sine(700.0, -3.0, 4800, RATE)].concat();
    for settings in [typed(UPWARD), with(typed(UPWARD), "upward-attack=500; rms-time=300"), drawn] {
        for lookahead in ["lookahead=0", "lookahead=2", "lookahead=20"] {
            let output = Harness::<Dynamics>::of(with(settings, lookahead)).mono(&input);
            assert!(rms_db(&output[SECOND..][..4800]) > rms_db(&input[SECOND..][..4800]) + 4.0);
            assert_under(peak_db(&output), -2.7);
        }
    }
}

#[test]
fn the_sidechains_filters_are_the_cookbooks_biquads() {
    let mut harness = compressor(
        "listen=sidechain; sidechain-high-pass=90; sidechain-low-pass=9k; sidechain-bell-1-frequency=250; \
        sidechain-bell-1-gain=-9; sidechain-bell-1-q=2; sidechain-bell-2-frequency=6k; sidechain-bell-2-gain=12; sidechain-bell-2-q=0.5",
    );
    let designs = [
        (Type::HighPass, 90.0, Q_BUTTERWORTH_F64),
        (Type::LowPass, 9e3, Q_BUTTERWORTH_F64),
        (Type::PeakingEQ(-9.0), 250.0, 2.0),
        (Type::PeakingEQ(12.0), 6e3, 0.5),
    ];
    let mut filters = designs.map(|(kind, hz, q): (_, f64, _)| {
        DirectForm2Transposed::<f64>::new(
            Coefficients::<f64>::from_params(kind, RATE.hz(), hz.hz(), q).unwrap(),
        )
    });
    let input = noise(1, 20_000);
    let wanted: Vec<f32> = input
        .iter()
        .map(|&x| filters.iter_mut().fold(f64::from(x), |x, filter| filter.run(x)) as f32)
        .collect();
    assert_under(residue_db(&harness.mono(&input), &wanted), -110.0);

    for hz in [250.0, 1e3, 6e3] {
        let (got_db, _) = tone_and_rest_db(&harness.mono(&sine(hz, 0.0, SECOND, RATE))[24_000..], hz, RATE);
        assert_near(harness.settings.key_filter.response_db(RATE, hz as f32), got_db, 0.01);
    }
}
