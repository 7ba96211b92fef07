//! With `Auto Block`, a new instance sounds as if its gain were worked out at every sample.

use plimsoll_dynamics::{Dynamics, Multiband};
use plimsoll_test_support::*;

use crate::checks::*;

fn dynamics(more: &str) -> Harness<Dynamics> {
    Harness::typed(&format!("threshold=-30; ratio=10; knee=0; {more}"))
}

/// The first snare of the clip, which lies alone, with its peak at -1 dBFS.
fn snare() -> Vec<f32> {
    let hit = &clip::drums(RATE)[0][SECOND / 2..][..4000];
    scaled(hit, -1.0 - peak_db(hit))
}

/// The snare, this long after a block starts.
fn late_snare(frames: usize) -> Vec<f32> {
    [vec![0.0; 640 + frames], snare()].concat()
}

#[test]
fn a_hit_comes_out_alike_wherever_in_a_block_it_lands() {
    let spread_db = |more: &str| {
        let peaks_db = (0..32).step_by(2).map(|late| peak_db(&dynamics(more).mono(&late_snare(late))));
        let (low, high) = peaks_db.fold((f32::MAX, f32::MIN), |(low, high), db| (low.min(db), high.max(db)));
        high - low
    };
    for attack_ms in [0.1, 1.0, 3.0, 10.0] {
        for more in
            ["detector=peak", "detector=rms", "style=feedback", "style=classic", "detector=peak; lookahead=1"]
        {
            let got_db = spread_db(&format!("attack={attack_ms}; {more}"));
            assert!(got_db < 1.0, "{got_db} dB at {attack_ms} ms with {more}");
        }
    }
    assert!(spread_db("attack=0.1; detector=peak; auto-block=off") > 2.0);
}

/// What is left of a tone of a whole number of hertz when its harmonics are taken out, against the tone.
fn stray_db(output: &[f32], hz: usize) -> f32 {
    let period = (1..=SECOND).find(|frames| (frames * hz).is_multiple_of(SECOND)).unwrap();
    let mut rest: Vec<f64> = output[output.len() - period..].iter().map(|&x| x.into()).collect();
    let before: f64 = rest.iter().map(|x| x * x).sum();
    // Harmonics past Nyquist fold back even at one sample a block, and count as stray.
    for harmonic_hz in (hz..SECOND / 2).step_by(hz) {
        let phasor = |n: usize| (std::f64::consts::TAU * (harmonic_hz * n % SECOND) as f64 / RATE).sin_cos();
        let (a, b) = rest
            .iter()
            .enumerate()
            .fold((0.0, 0.0), |(a, b), (n, x)| (a + x * phasor(n).0, b + x * phasor(n).1));
        for (n, x) in rest.iter_mut().enumerate() {
            *x -= (a * phasor(n).0 + b * phasor(n).1) * 2.0 / period as f64;
        }
    }
    10.0 * (rest.iter().map(|x| x * x).sum::<f64>() / before).log10() as f32
}

#[test]
fn a_steady_note_gets_no_stray_tones() {
    let worst_db = |more: &str| {
        let of = |hz: usize| {
            stray_db(
                &dynamics(&format!("ratio=4; {more}")).mono(&sine(hz as f64, -10.0, 2 * SECOND, RATE)),
                hz,
            )
        };
        [220, 370, 740, 1480].map(of).into_iter().fold(f32::MIN, f32::max)
    };
    for more in [
        "",
        "rms-time=1; attack=1; release=30",
        "attack=5",
        "attack=30; rms-time=3",
        "attack=20; rms-time=30",
        "style=classic",
        "style=opto",
        "style=feedback",
    ] {
        let got_db = worst_db(more);
        assert!(got_db < -70.0, "{got_db} dB with {more}");
    }
    assert!(worst_db("auto-block=off") > -60.0);
}

#[test]
fn a_fast_attack_takes_as_much_at_any_rate() {
    let gain_db = |rate_hz: f64| {
        let bursts = |n: usize| (-((n as f64 / rate_hz) % 0.25) * 40.0).exp() as f32;
        let input: Vec<f32> = sine(900.0, -3.0, rate_hz as usize, rate_hz)
            .iter()
            .enumerate()
            .map(|(n, x)| x * bursts(n))
            .collect();
        rms_db(&dynamics("detector=peak; attack=0.1; release=50").at(rate_hz).mono(&input)) - rms_db(&input)
    };
    assert_near(gain_db(44.1e3), gain_db(192e3), 0.5);
}

#[test]
fn a_new_gate_keeps_the_crack_of_a_drum() {
    let front = |audio: &[f32], late: usize| rms_db(&audio[640 + late..][..96]);
    let burst = |late| [vec![0.0; 640 + late], sine(1500.0, -6.0, 4000, RATE)].concat();
    for late in [0, 7, 20] {
        let gain_db = |more: &str| {
            let mut gate = dynamics(&format!("compressor=off; gate=on; gate-threshold=-30; {more}"));
            front(&gate.mono(&burst(late)), late) - front(&burst(late), late)
        };
        assert!(gain_db("") > -2.0 && gain_db("auto-block=off; gate-attack=1") < -6.0, "{}", gain_db(""));
    }
}

#[test]
fn the_latency_follows_the_block_size_alone() {
    for more in ["attack=0.01", "attack=500; rms-time=300; release=5000", "auto-block=off", "style=classic"] {
        assert_eq!(dynamics(&format!("lookahead=2; {more}")).latency(), 96 + 16);
    }
    let latency = |each: &str| Harness::<Multiband>::of(bands(each, "lookahead=2")).latency();
    assert_eq!(latency("attack=0.01"), latency("attack=500"));
}
