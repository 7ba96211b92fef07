//! Adding, removing, copying and linking the multiband's bands.

use plimsoll_dynamics::{Multiband, MultibandSettings};
use plimsoll_editor::egui::vec2;

use crate::user::User;

/// Four bands, each known by its threshold.
const MARKED: &str = "split=Crossover; crossover-1=250; band-1-threshold=-10; band-2-threshold=-20; \
    band-3-threshold=-30; band-4-threshold=-40";

/// The threshold that applies at each frequency.
fn thresholds_db<const COUNT: usize>(
    settings: MultibandSettings,
    frequencies_hz: [f32; COUNT],
) -> [f32; COUNT] {
    let edges_hz = &settings.crossovers_hz[..settings.band_count.get() - 1];
    frequencies_hz.map(|hz| {
        settings.bands[edges_hz.iter().filter(|&&edge_hz| edge_hz < hz).count()].compressor.threshold_db
    })
}

fn marks(user: &User<Multiband>) -> [f32; 4] {
    thresholds_db(user.settings(), [150.0, 500.0, 1500.0, 5000.0])
}

#[test]
fn settings_stay_with_their_frequencies_as_bands_come_and_go() {
    let mut user = User::<Multiband>::new(MARKED);
    let at_first = marks(&user);
    user.click("One band more");
    user.click("Split tab");
    user.type_value("Crossover 4", "80");
    assert_eq!(
        (user.settings().crossovers_hz[..4].to_vec(), marks(&user)),
        (vec![80.0, 250.0, 750.0, 3e3], at_first)
    );
    user.click("One band fewer");
    assert_eq!(marks(&user), [-10.0, -20.0, -30.0, -30.0]);
    user.pick("Bands", "6");
    assert_eq!(marks(&user), [-10.0, -20.0, -30.0, -30.0]);
    user.double_click_at(user.place("Band 1 area").left_center() + vec2(8.0, 0.0));
    assert!(user.sees("There are six bands already"));
}

#[test]
fn a_dragged_edge_stops_at_its_neighbours() {
    let mut user = User::<Multiband>::new(MARKED);
    user.drag("Crossover 2 line", 400.0, 0.0);
    assert!((2500.0..3e3).contains(&user.get("crossover-2")));
    user.click("Split tab");
    user.drag("Crossover 2", 0.0, 200.0);
    assert!((251.0..300.0).contains(&user.get("crossover-2")));
}

#[test]
fn any_one_band_is_removed_in_one_step_and_does_not_come_back_soloed() {
    let removed = [
        [-20.0, -20.0, -30.0, -40.0],
        [-10.0, -10.0, -30.0, -40.0],
        [-10.0, -20.0, -20.0, -40.0],
        [-10.0, -20.0, -30.0, -30.0],
    ];
    for (band, wanted) in (1..).zip(removed) {
        let mut user = User::<Multiband>::new(&format!("{MARKED}; band-{band}-solo=On"));
        let at_first = user.settings();
        user.pick(&format!("Band {band} menu"), &format!("Remove Band {band}"));
        assert_eq!(marks(&user), wanted);
        assert!(user.settings().bands.iter().all(|band| !band.solo));
        user.click("Undo");
        assert_eq!(user.settings(), at_first);
    }
}

#[test]
fn a_double_click_on_an_edge_removes_it() {
    let mut user = User::<Multiband>::new(MARKED);
    user.double_click_at(user.place("Crossover 2 handle").center());
    assert_eq!((user.settings().band_count.get(), marks(&user)), (3, [-10.0, -30.0, -30.0, -40.0]));
}

#[test]
fn a_band_is_copied_without_its_solo() {
    let mut user = User::<Multiband>::new(&format!("{MARKED}; band-2-solo=On; band-2-ratio=9"));
    user.right_click("Band 2 tab");
    user.click("Copy to Band 4");
    assert_eq!(
        (marks(&user), user.get("band-4-ratio"), user.get("band-4-solo")),
        ([-10.0, -20.0, -30.0, -20.0], 9.0, 0.0)
    );
    user.pick("Band 3 menu", "Copy to All Bands");
    assert_eq!(marks(&user), [-30.0; 4]);
}

#[test]
fn all_bands_move_together_and_keep_their_differences() {
    let mut user = User::<Multiband>::new(&format!("{MARKED}; band-2-attack=40"));
    user.click("Edit all bands");
    user.drag("Band 1 Threshold", 0.0, 15.0);
    assert_eq!(marks(&user), [-15.0, -25.0, -35.0, -45.0]);
    user.type_value("Band 1 Attack", "5");
    user.click("Band 1 Gate");
    user.click("Band 1 Mute");
    let ids = ["band-2-attack", "band-3-attack", "band-4-gate", "band-5-gate", "band-2-mute"];
    assert_eq!(ids.map(|id| user.get(id)), [20.0, 5.0, 1.0, 0.0, 0.0]);
}

#[test]
fn the_header_names_each_solo_and_mute_and_a_click_ends_them() {
    let mut user = User::<Multiband>::new("band-2-solo=On; band-1-mute=On; band-4-mute=On");
    user.click("Solo: Band 2; Mute: Bands 1, 4");
    assert_eq!(user.settings(), Default::default());
    assert!(!User::<Multiband>::new("band-6-solo=On").sees("Solo:"), "that band is not in use");
}
