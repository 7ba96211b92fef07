//! Gate, expander and compressor: the sound does what the controls say.

use plimsoll_dynamics::{Dynamics, DynamicsSettings, Region, Settings};
use plimsoll_test_support::*;
use proptest::prelude::*;

use crate::checks::*;

const COMPRESSOR: &str = "threshold=-30; ratio=4; knee=0";
const FOUR_REGIONS: &str = "gate=on; gate-threshold=-70; gate-range=80; gate-hysteresis=0; gate-release=20; \
    expander=on; expander-threshold=-50; expander-knee=0; threshold=-40; ratio=2; knee=8; makeup=12; limiter=on; ceiling=-12";

fn compressor(more: &str) -> Harness<Dynamics> {
    Harness::of(with(typed(COMPRESSOR), more))
}

fn settled_db(take: &mut Harness<Dynamics>, level_db: f32) -> f32 {
    rms_db(&take.mono(&square(&[level_db], SECOND))[43_200..45_600])
}

#[test]
fn the_curve_and_the_sound_follow_a_table_worked_out_by_hand() {
    let table = [
        (-80.0, -148.0, Region::Gate),
        (-60.0, -58.0, Region::Expander),
        (-47.0, -35.0, Region::Unity),
        (-40.0, -28.5, Region::Compressor),
        (-20.0, -18.0, Region::Compressor),
        (0.0, -12.0, Region::Limiter),
    ];
    for (level_db, wanted_db, region) in table {
        let settings: DynamicsSettings = typed(FOUR_REGIONS);
        assert_eq!(
            (settings.curve().output_db(level_db), settings.curve().region(level_db)),
            (wanted_db, region)
        );
        for more in [
            "detector=peak",
            "detector=rms",
            "detector=window",
            "block-size=1",
            "block-size=64; oversampling=2x",
        ] {
            // A square wave overshoots when it is oversampled, so that case gets a steady level.
            let mut take = Harness::<Dynamics>::of(with(settings, more));
            let got_db = if more.contains("oversampling") {
                db(take.mono(&vec![gain(level_db); SECOND])[45_000])
            } else {
                settled_db(&mut take, level_db)
            };
            assert_near(got_db, wanted_db, if region == Region::Gate { 0.5 } else { 0.01 });
        }
    }
}

#[test]
fn a_tone_reads_its_own_peak_and_rms_at_every_block_size() {
    for (detector, under_peak_db) in [("peak", 0.0), ("rms", 3.0103), ("window", 3.0103)] {
        for (size, hz) in [(1, 100.0), (8, 997.0), (32, 100.0), (64, 997.0)] {
            let mut take = compressor(&format!("detector={detector}; block-size={size}; rms-time=300"));
            let out = take.mono(&sine(hz, -10.0, 2 * SECOND, RATE));
            assert_near(peak_db(&out[90_000..]), -10.0 - 0.75 * (20.0 - under_peak_db), 0.05);
        }
    }
}

#[test]
fn a_sine_burst_shows_the_attack_hold_and_release_that_were_set() {
    for (rate_hz, more) in [
        (44.1e3, "block-size=32"),
        (48e3, "block-size=1"),
        (96e3, "oversampling=4x"),
        (192e3, "block-size=64"),
    ] {
        let second = rate_hz as usize;
        let key = [sine(1e3, -10.0, second / 2, rate_hz), vec![0.0; second]].concat();
        let take =
            compressor(&format!("detector=peak; attack=20; hold=100; release=200; {more}")).at(rate_hz);
        let trace = gain_trace_db(take, &[vec![0.0; 1000], key].concat());
        let (attack, release) = trace[500..trace.len() - 500].split_at(500 + second / 2);
        assert_near(swing_ms(attack, rate_hz), 20.0, 0.6);
        assert_near(swing_ms(release, rate_hz), 200.0, 3.0);
        assert_near(
            release.iter().position(|&db| db > release[0] + 0.05).unwrap() as f32 * 1e3 / second as f32,
            100.0,
            2.0,
        );
    }
}

#[test]
fn the_gate_and_the_expander_have_their_own_times() {
    for region in ["gate", "expander"] {
        let text =
            format!("compressor=off; detector=peak; {region}=on; {region}-attack=30; {region}-release=150");
        let trace = gain_trace_db(Harness::typed(&text), &square(&[-100.0, -10.0, -100.0], SECOND));
        assert_near(swing_ms(&trace[SECOND / 2..2 * SECOND], RATE), 30.0, 0.6);
        assert_near(swing_ms(&trace[2 * SECOND..], RATE), 150.0, 3.0);
    }
}

#[test]
fn the_longest_release_at_the_finest_rate_keeps_its_time() {
    let key = [square(&[-10.0], 9600), vec![0.0; 5 * SECOND]].concat();
    let trace = gain_trace_db(compressor("detector=peak; block-size=1; oversampling=8x; release=5000"), &key);
    assert_near(trace[trace.len() - 200] / trace[9600], 1.0 / 9.0, 0.005);
}

#[test]
fn hysteresis_keeps_a_gate_from_chattering() {
    let closings = |hysteresis: u8| {
        let text = format!(
            "compressor=off; gate=on; gate-threshold=-40; gate-hold=0; gate-release=5; gate-hysteresis={hysteresis}"
        );
        let trace = gain_trace_db(Harness::typed(&text), &square(&[-39.0, -41.0].repeat(5), 4800));
        trace.windows(2).filter(|pair| pair[0] > -6.0 && pair[1] <= -6.0).count()
    };
    assert_eq!((closings(0), closings(3)), (5, 0));
}

#[test]
fn with_lookahead_every_block_size_sounds_like_size_one() {
    let run = |size: usize| {
        compressor(&format!("lookahead=2; block-size={size}; auto-block=off")).mono(&hits(1, SECOND))
    };
    for (size, limit_db) in [(8, -58.0), (16, -50.0), (32, -42.0), (64, -34.0)] {
        assert_under(residue_db(&run(size), &run(1)), limit_db);
    }
    assert_under(
        residue_db(&compressor("lookahead=2; block-size=64").mono(&hits(1, SECOND)), &run(1)),
        -58.0,
    );
    let trace =
        gain_trace_db(compressor("lookahead=5; block-size=1; detector=peak"), &square(&[-60.0, 0.0], 1000));
    assert_eq!(trace.iter().position(|&db| db < 0.0), Some(1000 - 240));
}

#[test]
fn a_drawn_curve_boosts_and_cuts_within_the_range() {
    let mut settings: DynamicsSettings = typed("drawn-curve=on; gate=on; range=10");
    // +18 dB at -96 dBFS, falling by 1 dB for every 3.
    settings.set_table(&(0..37).map(|point| 18.0 - point as f32).collect::<Vec<_>>()).unwrap();
    for (level_db, gain_db) in [(-90.0, 10.0), (-58.5, 5.5), (-30.0, -4.0), (0.0, -10.0)] {
        assert_near(settled_db(&mut Harness::of(settings), level_db), level_db + gain_db, 0.01);
        assert_near(settings.curve().gain_db(level_db), gain_db, 1e-4);
    }
}

#[test]
fn auto_release_lets_go_sooner_after_a_peak_than_after_a_passage() {
    let left_db = |auto: &str, loud_frames: usize| {
        let key = [square(&[-10.0], loud_frames), vec![0.0; 4800]].concat();
        gain_trace_db(compressor(&format!("detector=peak; attack=1; auto-release={auto}")), &key)
            [loud_frames + 4000]
    };
    assert!(left_db("on", 480) > left_db("off", 480) + 1.0);
    assert!(left_db("on", 2 * SECOND) < left_db("off", 2 * SECOND) - 5.0);
}

#[test]
fn auto_makeup_gives_the_loudness_back_and_holds_still_in_silence() {
    let input = [scaled(&noise(1, 5 * SECOND), -6.0), vec![1e-5; 5 * SECOND]].concat();
    let out = compressor("auto-makeup=on").mono(&input);
    let gain_db = |second: usize| {
        rms_db(&out[second * SECOND..][..SECOND]) - rms_db(&input[second * SECOND..][..SECOND])
    };
    assert_near(gain_db(4), 0.0, 0.1);
    assert_near(gain_db(6), 14.4, 0.3);
    assert_near(gain_db(9), gain_db(6), 0.001);
}

#[test]
fn link_and_channel_mode_decide_which_channels_are_turned_down() {
    // Levels of -10 and -50 dBFS: the first alone is compressed, by 15 dB.
    let (loud, quiet) = (square(&[-10.0], SECOND), square(&[-50.0], SECOND));
    let gains_db = |out: [&[f32]; 2]| [rms_db(&out[0][40_000..]) + 10.0, rms_db(&out[1][40_000..]) + 50.0];
    for (link, wanted_db) in [(100, -15.0), (75, -7.5), (0, 0.0)] {
        let out = compressor(&format!("stereo-link={link}")).aligned(&[loud.clone(), quiet.clone()]);
        gains_db([&out[0], &out[1]])
            .into_iter()
            .zip([-15.0, wanted_db])
            .for_each(|(got, wanted)| assert_near(got, wanted, 0.01));
    }
    let turned = |a: &[f32], b: &[f32]| [sum(a, b), a.iter().zip(b).map(|(a, b)| a - b).collect()];
    for (more, wanted_db) in [
        ("channel-mode=mid/side", [-15.0, -15.0]),
        ("channel-mode=mid/side; stereo-link=0", [-15.0, 0.0]),
        ("channel-mode=mid", [-15.0, 0.0]),
        ("channel-mode=side; threshold=-70", [0.0, -15.0]),
    ] {
        let out = compressor(more).aligned(&turned(&loud, &quiet));
        let [mid, side] = turned(&out[0], &out[1]).map(|twice| scaled(&twice, db(0.5)));
        gains_db([&mid, &side])
            .into_iter()
            .zip(wanted_db)
            .for_each(|(got, wanted)| assert_near(got, wanted, 0.01));
    }
}

#[test]
fn a_mono_key_drives_both_sides_even_unlinked() {
    let out =
        compressor("stereo-link=0").keyed(&square(&[-10.0], SECOND)).aligned(&vec![vec![1.0; SECOND]; 2]);
    out.iter().for_each(|channel| assert_near(db(channel[40_000]), -15.0, 0.01));
}

#[test]
fn listen_plays_the_key_with_the_response_that_is_drawn() {
    let mut take =
        compressor("listen=sidechain; sidechain-high-pass=200; sidechain-low-pass=4k; lookahead=3");
    for (hz, wanted_db) in [(50.0, -24.1), (200.0, -3.01), (1e3, -0.02), (4e3, -3.01)] {
        assert_near(
            tone_and_rest_db(&take.mono(&sine(hz, 0.0, SECOND, RATE))[24_000..], hz, RATE).0,
            wanted_db,
            0.02,
        );
        assert_near(take.settings.key_filter.response_db(RATE, hz as f32), wanted_db, 0.02);
    }
}

#[test]
fn mix_blends_in_the_dry_sound_in_time() {
    let (input, more) = (hits(2, 9000), "lookahead=4; oversampling=2x; input-gain=3");
    let wanted = sum(&scaled(&compressor(more).mono(&input), db(0.25)), &scaled(&input, 3.0 + db(0.75)));
    assert_under(residue_db(&compressor(&format!("{more}; mix=25")).mono(&input), &wanted), -120.0);
}

#[test]
fn oversampling_is_exact_when_idle_removes_aliases_and_leaks_nothing_past_a_gate() {
    let white = noise(1, 20_000);
    for factor in ["2x", "4x", "8x"] {
        assert!(compressor(&format!("ratio=1; oversampling={factor}")).mono(&white) == white);
        let mut gate =
            compressor(&format!("gate=on; gate-threshold=0; gate-range=60; oversampling={factor}"));
        assert_near(rms_db(&gate.mono(&white)) - rms_db(&white), -60.0, 0.1);
    }
    let aliases_db = |factor: &str| {
        let mut take = compressor(&format!(
            "detector=peak; attack=0.01; release=1; block-size=1; oversampling={factor}"
        ));
        tone_and_rest_db(&take.mono(&sine(9700.0, -6.0, SECOND, RATE))[9600..38_400], 9700.0, RATE).1
    };
    assert!(aliases_db("8x") < -70.0 && aliases_db("off") > -55.0);
}

#[test]
fn the_meters_line_up_with_the_output_and_keep_a_one_sample_peak() {
    let mut input = vec![0.001; 9000];
    input[4000] = 1.0;
    for more in [
        "limiter=off",
        "limiter=on; ceiling=-30; limiter-lookahead=10",
        "lookahead=1; oversampling=4x; limiter=on",
    ] {
        let mut take = compressor(&format!("detector=peak; attack=0.01; release=1; {more}")).metered();
        let (out, latency) = (take.raw(&[input.clone()]).remove(0), take.latency());
        let (readings, at) = (take.readings.unwrap(), (4000 + latency) / 128);
        assert_eq!((readings[at].input_peak, db(readings[at].output_peak)), (1.0, peak_db(&out)));
        let loudest = (0..readings.len())
            .max_by(|&a, &b| readings[a].control.level_db.total_cmp(&readings[b].control.level_db));
        assert!(loudest.unwrap().abs_diff(at) <= 1, "{more}");
        let deepest = (0..readings.len())
            .max_by(|&a, &b| readings[a].control.reduction_db.total_cmp(&readings[b].control.reduction_db));
        assert!(
            deepest.unwrap().abs_diff(at) <= 1 && readings[deepest.unwrap()].control.reduction_db > 20.0,
            "{more}"
        );
    }
}

proptest! {
    #![proptest_config(cases(48))]

    #[test]
    fn the_vector_path_agrees_with_the_plain_reference(seed: u64) {
        let chance: DynamicsSettings = random(seed);
        let mut settings: DynamicsSettings = typed("block-size=1");
        (settings.gate, settings.expander, settings.compressor) = (chance.gate, chance.expander, chance.compressor);
        settings = with(settings, "auto-release=off; auto-makeup=off; style=clean; expander-ratio=3");
        settings.sensing.rms_time_ms = chance.sensing.rms_time_ms;
        let mut wanted = [hits(seed % 999, 30_000), hits(seed % 777, 30_000)];
        let got = Harness::<Dynamics>::of(settings).raw(&wanted);
        reference::process(&settings, RATE, &mut wanted.each_mut().map(|channel| &mut channel[..]));
        assert_under(residue_db(&got[1], &wanted[1]), -100.0);
    }

    #[test]
    fn the_curve_is_continuous_and_never_falls(seed: u64) {
        // A cut and a lift that overlap are added, and may together take more than the level gains.
        let one_of_them = if seed.is_multiple_of(2) { "upward=off" } else { "compressor=off" };
        let curve = with(random::<DynamicsSettings>(seed), &format!("gate=off; {one_of_them}")).curve();
        for step in -10_000..1000 {
            let rise_db = curve.output_db((step + 1) as f32 / 100.0) - curve.output_db(step as f32 / 100.0);
            // The steepest slope is that of the expander's highest ratio, where the deepest lift fades in.
            prop_assert!((-1e-4..0.255).contains(&rise_db), "{rise_db} at {step}");
        }
    }
}
