//! The esses come down, and the rest is left alone.

use plimsoll_dynamics::settings::Response;
use plimsoll_dynamics::{Deesser, DeesserResponse, DeesserSettings, Settings, TableError};
use plimsoll_test_support::*;

use crate::checks::*;

const RESPONSES: [&str; 2] = ["response=even", "response=uniform"];

/// A noise about 1 kHz wide, at -20 dBFS.
pub fn ess(hz: f64, frames: usize) -> Vec<f32> {
    let partial = |(index, chance): (u32, f32)| {
        let offset_hz = (f64::from(index) + f64::from(chance) / 2.0) * 25.0 - 500.0;
        sine(hz + offset_hz, 0.0, frames + 4000, RATE).split_off(4000)
    };
    let ess = (0..).zip(noise(1, 41)).map(partial).reduce(|all, one| sum(&all, &one)).unwrap();
    scaled(&ess, -20.0 - rms_db(&ess))
}

/// The harmonics of 120 Hz, falling by 9 dB an octave.
pub fn vowel(frames: usize) -> Vec<f32> {
    let harmonic = |n: u8| sine(120.0 * f64::from(n), -12.0 - 9.0 * f32::from(n).log2(), frames, RATE);
    (1..100).map(harmonic).reduce(|all, one| sum(&all, &one)).unwrap()
}

pub fn fall_db(input: &[f32], out: &[f32], range: std::ops::Range<usize>) -> f32 {
    rms_db(&input[range.clone()]) - rms_db(&out[range])
}

#[test]
fn under_uniform_at_any_level_the_ess_gets_the_whole_range_and_the_vowels_are_untouched() {
    let word = [vowel(9600), ess(7e3, 7200), vowel(19_200)].concat();
    for more in ["", "filter=biquad", "adaptive=on", "mode=wideband", "slope=steep"] {
        for level_db in [0.0, -18.0, -36.0] {
            let input = scaled(&word, level_db);
            let out = Harness::<Deesser>::of(with(typed("response=uniform; range=9"), more)).mono(&input);
            assert_near(fall_db(&input, &out, 10_600..16_000), 8.7, 0.4);
            assert_under(residue_db(&out[2400..9000], &input[2400..9000]), -90.0);
            assert_under(residue_db(&out[21_600..35_000], &input[21_600..35_000]), -70.0);
        }
    }
}

#[test]
fn hiss_and_a_breath_after_the_voice_do_not_set_it_off() {
    let bright: Vec<f32> = noise(2, 3 * SECOND + 1).windows(2).map(|pair| pair[1] - pair[0]).collect();
    let hisses =
        [scaled(&noise(1, 3 * SECOND), -45.0), scaled(&bright, -60.0), scaled(&ess(7e3, 3 * SECOND), -35.0)];
    let breath = [vowel(9600), scaled(&ess(5e3, 14_400), -34.0)].concat();
    for mut take in RESPONSES.map(Harness::<Deesser>::typed) {
        for hiss in &hisses {
            assert_under(fall_db(hiss, &take.mono(hiss), 0..3 * SECOND), 0.1);
        }
        assert_under(fall_db(&breath, &take.mono(&breath), 9600..24_000), 0.1);
    }
}

#[test]
fn hum_and_dc_do_not_hide_a_quiet_ess() {
    let word = [vowel(19_200), scaled(&ess(7e3, 9600), -12.0)].concat();
    for under in [sine(50.0, -30.0, word.len(), RATE), vec![0.05; word.len()]] {
        let out =
            Harness::<Deesser>::typed("response=uniform; range=9; listen=delta").mono(&sum(&word, &under));
        let left = sum(&word, &out.iter().map(|x| -x).collect::<Vec<_>>());
        assert_near(fall_db(&word, &left, 22_000..28_000), 8.7, 0.5);
        assert_under(peak_db(&out[4800..18_000]), -90.0);
        let [alone, over_it] = [word.clone(), sum(&word, &under)].map(|input| {
            rms_db(&Harness::<Deesser>::typed("sensitivity=80; listen=delta").mono(&input)[22_000..28_000])
        });
        assert!(alone > -42.0, "{alone}");
        assert_near(over_it, alone, 0.5);
    }
}

#[test]
fn absolute_detection_follows_its_threshold_and_ratio() {
    let mut take = Harness::<Deesser>::typed("detection=absolute; threshold=-36; ratio=2; range=24");
    for (rms_level_db, wanted_db) in [(-50.0, 0.0), (-26.0, 5.0), (-16.0, 10.0)] {
        let tone = sine(9e3, rms_level_db + 3.01, 24_000, RATE);
        assert_near(fall_db(&tone, &take.mono(&tone), 12_000..20_000), wanted_db, 0.05);
        assert_near(take.settings.curve().gain_db(rms_level_db), -wanted_db, 1e-4);
    }
}

#[test]
fn the_drawn_responses_are_the_measured_ones() {
    let whistle = sine(8e3, -6.0, 30_000, RATE);
    for more in [
        "",
        "slope=steep; high-edge=off",
        "filter=biquad",
        "filter=biquad; high-edge=off",
        "mode=notch",
        "mode=wideband",
        "adaptive=on",
        "adaptive=on; response=uniform",
    ] {
        let settings: DeesserSettings = typed(&format!("range=12; notch-frequency=8k; {more}"));
        let response = DeesserResponse::new(RATE, &settings, 8e3);
        for hz in [1000.0, 3500.0, 4000.0, 7000.0, 14_000.0, 19_000.0] {
            let tone = sine(hz, 0.0, 30_000, RATE);
            let level_db =
                |mut take: Harness<Deesser>| tone_and_rest_db(&take.mono(&tone)[19_200..28_800], hz, RATE).0;
            assert_near(
                level_db(Harness::of(settings).keyed(&whistle)),
                response.cut_db(hz as f32, 12.0),
                0.02,
            );
            if !settings.adaptive || settings.response == Response::Even {
                assert_near(
                    level_db(Harness::of(with(settings, "listen=sidechain"))),
                    response.detector_db(hz as f32),
                    0.1,
                );
            }
        }
    }
}

#[test]
fn both_filters_are_6_db_down_at_the_edges_and_stop_the_voice() {
    for filter in ["fir", "biquad"] {
        for rate_hz in [44.1e3, 96e3, 384e3] {
            let response = DeesserResponse::new(rate_hz, &typed(&format!("filter={filter}")), 0.0);
            [(4e3, -6.0), (8e3, 0.0), (14e3, -6.0)]
                .into_iter()
                .for_each(|(hz, wanted)| assert_near(response.detector_db(hz), wanted, 0.3));
            (1..26).for_each(|step| assert_under(response.detector_db(step as f32 * 100.0), -50.0));
        }
    }
    assert_eq!(Harness::<Deesser>::typed("filter=biquad; lookahead=0").latency(), 0);
}

#[test]
fn the_band_is_the_two_edges_in_either_order_and_never_too_narrow() {
    let edges_hz = |low_edge_hz: f32, high_edge_hz: f32| {
        let settings = typed(&format!("low-edge={low_edge_hz}; high-edge={high_edge_hz}"));
        DeesserResponse::new(RATE, &settings, 0.0).edges_hz()
    };
    for low_hz in [3200.0, 6e3, 12e3] {
        let band = (low_hz, low_hz * DeesserSettings::NARROWEST_BAND);
        assert_eq!(edges_hz(band.0, band.1), band);
    }
    assert_eq!(edges_hz(10e3, 5e3), (5e3, 10e3));
    assert_eq!(edges_hz(8e3, 8e3), (8e3, 10e3));
}

#[test]
fn the_tracker_finds_each_voice_and_the_notch_follows() {
    for hz in [5e3, 7e3, 11e3] {
        let (input, mut take) =
            (ess(hz, 24_000), Harness::<Deesser>::typed("mode=notch; adaptive=on; range=9").metered());
        assert_near(fall_db(&input, &take.mono(&input), 18_000..23_000), 8.5, 0.5);
        assert_near(take.readings.unwrap().last().unwrap().sibilance_hz / hz as f32, 1.0, 0.05);
    }
}

#[test]
fn dragging_an_edge_across_a_tone_makes_no_click() {
    for filter in ["fir", "biquad"] {
        let settings = |hz: usize| typed(&format!("filter={filter}; listen=sidechain; low-edge={hz}"));
        let changes = (1..30).map(|step| (4000 + step * 700, settings(2000 + step * 200))).collect();
        let out =
            Harness::<Deesser> { changes, ..Harness::of(settings(2000)) }.mono(&sine(4e3, 0.0, 36_000, RATE));
        // Twice through a notch at the tone leaves only what is far from it.
        let notch = |x: &[f32]| x.windows(3).map(|x| x[0] - 3f32.sqrt() * x[1] + x[2]).collect::<Vec<_>>();
        assert_under(peak_db(&notch(&notch(&out[2000..35_000]))), -45.0);
        assert_near(peak_db(&out[2000..4000]), 0.0, 0.3);
        assert_under(peak_db(&out[33_000..35_000]), -50.0);
    }
}

#[test]
fn a_users_taps_are_the_sidechain_and_bad_ones_change_nothing() {
    let mut settings: DeesserSettings = typed("filter=custom; listen=sidechain");
    settings.set_table(&[0.25, -1.0, 0.5]).unwrap();
    assert_eq!(settings.set_table(&[0.0; 4]), Err(TableError::AllZero));
    assert!(settings.set_table(&[0.1; 1025]).is_err() && settings.set_table(&[1.0, f32::NAN]).is_err());
    assert_eq!(
        Harness::<Deesser>::of(settings).mono(&[0.0, 0.0, 1.0, 0.0, 0.0]),
        [0.0, 0.25, -1.0, 0.5, 0.0]
    );
    for peak_at in [0, 1023] {
        settings.set_table(&(0..1024).map(|n| f32::from(n == peak_at)).collect::<Vec<_>>()).unwrap();
        assert!(
            Harness::<Deesser>::of(with(settings, "lookahead=20")).mono(&noise(1, 9000)) == noise(1, 9000)
        );
    }
}

#[test]
fn at_a_low_rate_the_band_comes_under_nyquist() {
    for rate_hz in [8e3, 16e3] {
        let [voice, whistle] = [300.0, 0.45 * rate_hz].map(|hz| sine(hz, -12.0, 8000, rate_hz));
        assert_near(
            fall_db(&whistle, &Harness::<Deesser>::typed("").at(rate_hz).mono(&whistle), 2000..7000),
            12.0,
            0.15,
        );
        assert_near(
            fall_db(&voice, &Harness::<Deesser>::typed("").at(rate_hz).mono(&voice), 2000..7000),
            0.0,
            0.001,
        );
    }
}
