//! The output ceiling is a promise about the sum of the bands.

use super::*;

#[test]
fn no_true_peak_passes_the_ceiling_in_any_split_mix_or_channel_mode() {
    let input = [1, 3].map(|seed| [sinc_filtered(&hits(seed, 9000), 0.8, 0.0), vec![0.0; 2000]].concat());
    for split in SPLITS {
        for more in ["", "mix=50; output-gain=6", "channel-mode=mid; limiter-lookahead=0"] {
            let more = format!("{split}; input-gain=12; output-limiter=on; output-ceiling=-3; {more}");
            let out = Harness::<Multiband>::of(bands("ratio=1.5; makeup=9", &more)).aligned(&input);
            assert_near(true_peak_db(&out[0]).max(true_peak_db(&out[1])), -3.1, 0.15);
        }
    }
}

#[test]
fn switching_it_on_along_with_more_gain_lets_nothing_past() {
    for split in [FREE, DYNAMIC] {
        let mut take = idle(split);
        take.changes.push((4800, with(take.settings, "input-gain=12; output-limiter=on")));
        assert_near(peak_db(&take.raw(&[sine(1000.0, -6.0, 14_400, RATE)])[0]), -1.05, 0.06);
    }
}

#[test]
fn under_the_ceiling_it_only_delays() {
    let input = scaled(&noise(1, 5000), -20.0);
    let mut take = idle(&format!("{DYNAMIC}; output-limiter=on"));
    assert!(take.latency() > 0 && take.mono(&input) == input);
}

#[test]
fn the_meters_show_its_reduction() {
    let mut take = idle("output-limiter=on; output-ceiling=-10").metered();
    take.raw(&[sine(1000.0, -4.0, 9600, RATE)]);
    assert_near(take.readings.unwrap().last().unwrap().control.limiting_db, 6.0, 0.1);
}
