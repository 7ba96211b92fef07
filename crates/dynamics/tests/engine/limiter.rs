//! Nothing passes the ceiling, and what is left is clean.

use plimsoll_dynamics::Dynamics;
use plimsoll_test_support::*;
use proptest::prelude::*;

use crate::checks::*;

fn limiter(more: &str) -> Harness<Dynamics> {
    Harness::typed(&format!("compressor=off; limiter=on; ceiling=-1; {more}"))
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn no_sample_passes_the_ceiling_under_any_settings(
        seed: u64,
        rate_hz in prop::sample::select(&[8e3, 22_050.0, 44.1e3, 48e3, 96e3, 192e3][..]),
        drive_db in 0f32..90.0,
    ) {
        let mut take = Harness::<Dynamics>::of(with(random(seed), "limiter=on; bypass=off; listen=off; oversampling=off")).at(rate_hz);
        // The spikes fall on every offset of a block.
        let spikes = (0..9000).map(|n| if n % 131 == 0 { gain(drive_db - (n % 7) as f32) } else { 0.0 }).collect();
        for channel in take.raw(&[spikes, scaled(&hits(seed % 1000, 9000), drive_db)]) {
            let ceiling = 10f64.powf(f64::from(take.settings.limiter.ceiling_db) / 20.0);
            prop_assert!(channel.iter().all(|x| f64::from(x.abs()) <= ceiling));
        }
    }
}

#[test]
fn sound_under_the_ceiling_is_untouched() {
    let input = scaled(&hits(1, 20_000), -6.0);
    for more in ["", "true-peak=on", "limiter-lookahead=0", "limiter-lookahead=10"] {
        assert!(limiter(more).mono(&input) == input);
    }
}

#[test]
fn true_peaks_stay_within_a_twentieth_of_a_db_at_any_lookahead() {
    let between_samples: Vec<f32> = (0..4000).map(|n| [4.0, 4.0, -4.0, -4.0][n % 4]).collect();
    for input in [between_samples, scaled(&noise(1, 4000), 12.0), scaled(&hits(5, 9000), 24.0)] {
        let input = sinc_filtered(&[vec![0.0; 300], input, vec![0.0; 300]].concat(), 0.83, 0.0);
        for lookahead_ms in [0.0, 1.5, 2.0, 5.0] {
            let out = limiter(&format!("true-peak=on; limiter-lookahead={lookahead_ms}")).mono(&input);
            assert_near(true_peak_db(&out), -1.0, 0.05);
        }
        assert!(true_peak_db(&limiter("").mono(&input)) > -0.8);
    }
}

#[test]
fn a_meter_with_a_shorter_filter_reads_the_ceiling_too() {
    for seed in 1..4 {
        let out = limiter("true-peak=on").mono(&scaled(&noise(seed, SECOND), 15.0));
        assert!((-1.4..-0.85).contains(&metered_true_peak_db(&out)));
    }
}

#[test]
fn a_driven_tone_comes_out_clean_at_the_ceiling() {
    for hz in [20.0, 40.0, 64.0, 100.0, 150.0, 200.0, 250.0, 300.0, 500.0, 1000.0] {
        let (level_db, rest_db) =
            tone_and_rest_db(&limiter("").mono(&sine(hz, 5.0, 2 * SECOND, RATE))[24_000..72_000], hz, RATE);
        assert_near(level_db, -1.0, 0.01);
        assert!(rest_db < -90.0, "{rest_db} dB at {hz} Hz");
    }
}

#[test]
fn the_release_takes_the_time_that_was_set() {
    let mut input = vec![0.01; SECOND];
    input[1000] = 10.0;
    let trace: Vec<f32> =
        limiter("limiter-release=100").mono(&input).iter().zip(&input).map(|(out, x)| db(out / x)).collect();
    assert_near(swing_ms(&trace[1000..], RATE), 100.0, 2.0);
}

#[test]
fn the_latency_is_the_lookahead() {
    assert_eq!([0, 2, 10].map(|ms| limiter(&format!("limiter-lookahead={ms}")).latency()), [0, 96, 480]);
}
