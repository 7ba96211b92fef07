//! Free edges lie where they are put, at a latency that does not move.

use super::*;

const WAVELETS: [(&str, f32); 4] =
    [("haar", 6.0), ("daubechies 4", 11.0), ("daubechies 10", 22.0), ("meyer", 25.0)];

fn low_band(more: &str) -> Harness<Multiband> {
    idle(&format!("{FREE}; bands=2; band-2-mute=on; {more}"))
}

#[test]
fn an_edge_passes_half_of_its_tone_at_every_rate() {
    for ((wavelet, _), rate_hz) in
        WAVELETS.into_iter().flat_map(|one| [44.1e3, 48e3, 96e3].map(|rate| (one, rate)))
    {
        for hz in [120.0, 250.0, 1000.0, 4000.0, 9000.0, 20e3] {
            let mut take = low_band(&format!("wavelet={wavelet}; crossover-1={hz}")).at(rate_hz);
            assert_eq!(BandResponse::new(rate_hz, &take.settings).edges_hz(), [hz as f32]);
            assert_near(tone_db(&mut take, hz, -20.0).0, -26.02, 0.01);
        }
    }
}

#[test]
fn the_low_band_is_60_db_down_from_an_octave_past_its_edge() {
    for hz in [2000.0, 2200.0, 3000.0, 5500.0, 11_500.0, 23_000.0] {
        assert_under(tone_db(&mut low_band("crossover-1=1k"), hz, 0.0).0, -60.0);
    }
}

#[test]
fn only_the_wavelet_sets_the_latency() {
    for (wavelet, ms) in WAVELETS {
        for more in ["crossover-1=20", "crossover-1=500", "bands=6; crossover-1=20k"] {
            let latency = low_band(&format!("wavelet={wavelet}; {more}")).latency();
            assert_eq!(latency as f32, ms * 48.0);
        }
    }
}

#[test]
fn the_phase_is_linear() {
    let mut click = vec![0.0; 4001];
    click[2000] = 0.01;
    let out = idle(&format!("{FREE}; crossover-1=90; band-1-makeup=-20; band-3-makeup=9")).mono(&click);
    let mirrored: Vec<f32> = out.iter().rev().copied().collect();
    assert_under(residue_db(&out, &mirrored), -120.0);
    assert!(residue_db(&out, &click) > -10.0);
}

#[test]
fn an_edge_with_no_room_is_drawn_where_it_really_lies() {
    let mut take = low_band("crossover-1=20");
    let edge_hz = BandResponse::new(RATE, &take.settings).edges_hz()[0];
    assert_near(edge_hz, 31.6, 0.1);
    assert_near(tone_db(&mut take, 32.0, -20.0).0, -26.2, 0.05);
}

#[test]
fn idle_bands_give_the_input_back_while_their_edges_move() {
    let input = scaled(&noise(1, 9000), -20.0);
    let mut take = idle(FREE);
    take.changes = (1..20)
        .map(|step| (300 * step, with(take.settings, &format!("crossover-2={}", 50 * step * step))))
        .collect();
    assert_under(residue_db(&take.mono(&input), &input), -120.0);
}
