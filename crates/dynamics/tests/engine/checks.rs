//! Assertions on figures, and how properties are run.

use proptest::test_runner::{Config, RngSeed};

/// A fixed seed, so that a failure repeats.
pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1876),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

#[track_caller]
pub fn assert_near(got: f32, wanted: f32, tolerance: f32) {
    assert!((got - wanted).abs() <= tolerance, "{got} is not within {tolerance} of {wanted}");
}

#[track_caller]
pub fn assert_under(got: f32, limit: f32) {
    assert!(got <= limit, "{got} is over {limit}");
}
