//! Dynamic phase is the input itself when idle, and gives each band its gain with no latency and no burst.

use super::*;

const THREE_BANDS: &str = "split=crossover; phase=dynamic; bands=3; crossover-1=300; crossover-2=3k";

#[test]
fn idle_it_is_the_input_bit_for_bit() {
    let input = [1, 2, 3].map(|seed| scaled(&noise(seed, 5000), -6.0));
    let mut take = idle(&format!("{DYNAMIC}; bands=6; crossover-2=187.5; stereo-link=0"));
    assert_eq!(take.latency(), 0);
    assert!(take.raw(&input) == input);
}

#[test]
fn the_same_gain_on_every_band_shifts_no_phase() {
    let input = scaled(&noise(1, 5000), -20.0);
    let out = Harness::<Multiband>::of(bands("ratio=1; makeup=-12", DYNAMIC)).mono(&input);
    assert_under(residue_db(&out, &scaled(&input, -12.0)), -100.0);
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn any_gains_give_the_drawn_response_and_none_passes_the_highest(seed: u64) {
        let mut settings = random_idle(seed, &format!("{DYNAMIC}; channel-mode=left/right"));
        let chance = random::<MultibandSettings>(seed / 3).bands;
        let gains: Vec<f32> = settings.bands.iter_mut().zip(chance).map(|(band, chance)| {
            (band.compressor.makeup_db, band.mute) = (chance.compressor.makeup_db, chance.mute && chance.solo);
            let wet = if band.mute { 0.0 } else { gain(band.compressor.makeup_db) };
            1.0 + (wet - 1.0) * settings.common.mix_percent / 100.0
        }).collect();
        let highest = gains[..settings.band_count.get()].iter().copied().fold(1e-6, f32::max);
        let response = BandResponse::new(RATE, &settings);
        for hz in [70.0, 400.0, 2000.0, 13_000.0] {
            let got = gain(tone_db(&mut Harness::of(settings), hz, -50.0).0 + 50.0);
            assert_near(got / highest, response.gain(&gains, hz as f32) / highest, 1e-3);
            assert_under(got / highest, 1.001);
        }
    }
}

#[test]
fn a_middle_band_that_is_slammed_shut_lifts_nothing() {
    let slam = "block-size=1; detector=peak; band-2-threshold=-60; band-2-ratio=inf; band-2-attack=0.1; band-2-release=5";
    let key = [vec![0.0; 6000], sine(1000.0, 20.0, 1000, RATE), vec![0.0; 3000]].concat();
    for hz in [100.0, 280.0, 1000.0, 2500.0, 3300.0, 5000.0, 12_000.0] {
        let tone = sine(hz, -20.0, key.len(), RATE);
        let mut muted = idle(THREE_BANDS);
        muted.changes.push((6000, with(muted.settings, "band-2-mute=on")));
        for mut take in [muted, idle(&format!("{THREE_BANDS}; {slam}")).keyed(&key)] {
            let out = take.mono(&tone);
            assert_under(peak_db(&out), -18.5);
            assert!(hz != 1000.0 || out[6000..].chunks(48).any(|cycle| peak_db(cycle) < -60.0));
        }
    }
}

#[test]
fn muting_a_band_does_not_click_in_its_neighbours() {
    let tone = [sine(100.0, 0.0, 12_000, RATE)];
    for (edge_hz, muted) in [(25, 1), (400, 2), (6000, 2)] {
        let mut take = idle(&format!("{DYNAMIC}; bands=2; crossover-1={edge_hz}"));
        take.changes =
            vec![(3121, with(take.settings, &format!("band-{muted}-mute=on"))), (8060, take.settings)];
        assert_under(click_db(&take.raw(&tone)[0][100..]), -45.0);
    }
}

#[test]
fn nothing_comes_before_a_hit() {
    let input = [vec![0.0; 3000], hits(1, 6000)].concat();
    let out = Harness::<Multiband>::of(bands(
        "threshold=-50; ratio=8",
        &format!("{DYNAMIC}; lookahead=5; band-2-makeup=9"),
    ))
    .mono(&input);
    assert!(out[..3000].iter().all(|&x| x == 0.0) && residue_db(&out, &input) > -10.0);
}

#[test]
fn a_band_moves_as_it_does_with_minimum_phase_on_every_channel() {
    let swell =
        |seed_db: f32| [-50.0, seed_db, -30.0].map(|level_db| sine(1000.0, level_db, 4800, RATE)).concat();
    let input = [swell(-6.0), swell(-16.0), swell(-26.0)];
    for more in [
        "",
        "stereo-link=0; lookahead=4",
        "channel-mode=side",
        "band-2-limiter=on; band-2-ceiling=-26; band-2-limiter-release=1",
        "band-1-limiter=on",
    ] {
        let [dynamic, minimum] = ["dynamic", "minimum"].map(|phase| {
            let more = format!(
                "{THREE_BANDS}; crossover-1=100; crossover-2=10k; phase={phase}; band-2-ratio=4; {more}"
            );
            idle(&more).aligned(&input)
        });
        for (dynamic, minimum) in dynamic.iter().zip(&minimum) {
            // The crossover rings at the steps themselves.
            for at in (0..3).flat_map(|step| [480, 960, 2400, 3840].map(|at| 4800 * step + at)) {
                let apart_db = rms_db(&dynamic[at..at + 480]) - rms_db(&minimum[at..at + 480]);
                assert!(apart_db.abs() < 0.5, "{more}: {apart_db} dB at {at}");
            }
        }
    }
}

#[test]
fn mixing_in_the_dry_sound_leaves_no_dip_at_an_edge() {
    let mut take = idle(&format!("{THREE_BANDS}; band-1-makeup=-20; mix=50"));
    for hz in [150.0, 220.0, 250.0, 280.0, 310.0] {
        assert!(tone_db(&mut take, hz, 0.0).0 > db(0.55) - 0.01);
    }
}
