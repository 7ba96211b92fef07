//! The de-esser's Even response: harsh esses come down to the others, and all else is left alone.
//!
//! The voices are generated. An ess's height is its level above 4 kHz, against that of the vowels within a second.

use std::f32::consts::TAU;
use std::ops::Range;

use plimsoll_dynamics::{Deesser, DeesserSettings, Settings};
use plimsoll_test_support::clip::{Phone, Sound, VOWELS, speak, timed};
use plimsoll_test_support::*;

use crate::checks::*;
use crate::deesser::fall_db;

const HARSH_DB: f32 = -6.0;
const SOFT_DB: f32 = -15.0;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Vowel,
    Ess,
    Eff,
    Tee,
    Breath,
    Pause,
}

#[derive(Clone, Copy)]
struct Speaker {
    seed: u64,
    pitch_hz: f64,
    formant_scale: f64,
    ess_hz: f64,
}

const DEEP: Speaker = Speaker { seed: 1, pitch_hz: 95.0, formant_scale: 0.88, ess_hz: 5400.0 };
const MIDDLE: Speaker = Speaker { seed: 2, pitch_hz: 170.0, formant_scale: 1.0, ess_hz: 6800.0 };
const HIGH: Speaker = Speaker { seed: 3, pitch_hz: 290.0, formant_scale: 1.1, ess_hz: 8600.0 };

impl Speaker {
    /// Twelve words, each with an ess. The esses' levels span 22 dB in a shuffled order.
    /// `hiss_db` moves all that is not a vowel, and `ess_db` the esses alone.
    fn script(self, hiss_db: f64, ess_db: f64) -> Vec<(Kind, Phone)> {
        let mut chances = noise(self.seed, 200).into_iter().map(f64::from);
        let mut vowel = || {
            let [which, pitch, level] = [0; 3].map(|_| chances.next().unwrap());
            let formants_hz = VOWELS[(2.5 + 2.49 * which) as usize].map(|hz| hz * self.formant_scale);
            (
                Kind::Vowel,
                (Sound::Vowel(formants_hz, self.pitch_hz * (0.2 * pitch).exp2()), 0.17, 2.0 * level),
            )
        };
        let hiss = |kind, hz, length_s, db: f64| (kind, (Sound::Ess(hz), length_s, hiss_db + db));
        let pause = |length_s| (Kind::Pause, (Sound::Rest, length_s, 0.0));
        let mut script = vec![pause(0.15)];
        for word in 0..12 {
            let level_db = ess_db - 2.0 * f64::from(word * 5 % 12);
            script.extend([vowel(), vowel(), hiss(Kind::Ess, self.ess_hz, 0.13, level_db), vowel()]);
            match word % 3 {
                0 => script.push(hiss(Kind::Eff, 1.2 * self.ess_hz, 0.1, -23.0)),
                1 => script.extend([pause(0.05), hiss(Kind::Tee, 0.8 * self.ess_hz, 0.04, -20.0)]),
                _ => script.extend([pause(0.15), hiss(Kind::Breath, 1800.0, 0.3, -20.0)]),
            }
        }
        script
    }
}

struct Take {
    rate_hz: f64,
    samples: Vec<f32>,
    labels: Vec<(Kind, Range<usize>)>,
}

impl Take {
    /// The esses' heights run from about -22 to 0 dB, plus `ess_db`.
    fn new(speaker: Speaker, ess_db: f64, rate_hz: f64) -> Self {
        let hiss_db = -11.0 - mean(&Self::spoken(speaker.script(0.0, 0.0), rate_hz).heights_db());
        Self::spoken(speaker.script(hiss_db.into(), ess_db), rate_hz)
    }

    fn spoken(script: Vec<(Kind, Phone)>, rate_hz: f64) -> Self {
        let (kinds, score): (Vec<_>, Vec<_>) = script.into_iter().unzip();
        // One sound runs on into the next for a while.
        let label = |(kind, (_, span_s, _)): (Kind, (Sound, Range<f64>, f64))| {
            let blur_s = if matches!(kind, Kind::Ess | Kind::Tee) { 0.01 } else { 0.045 };
            (kind, ((span_s.start + blur_s) * rate_hz) as usize..(span_s.end * rate_hz) as usize)
        };
        let labels = kinds.into_iter().zip(timed(&score)).map(label).collect();
        Self { rate_hz, samples: scaled(&speak(&score, rate_hz), -12.0), labels }
    }

    fn spans(&self, kind: Kind) -> impl Iterator<Item = Range<usize>> {
        self.labels.iter().filter(move |label| label.0 == kind).map(|label| label.1.clone())
    }

    fn vowels_db(&self, around: usize) -> f32 {
        let near = self.spans(Kind::Vowel).filter(|span| span.start.abs_diff(around) < self.rate_hz as usize);
        rms_db(&near.flat_map(|span| &self.samples[span]).copied().collect::<Vec<_>>())
    }

    fn top_db(&self, samples: &[f32], span: Range<usize>) -> f32 {
        let low = sinc_filtered(&samples[span.clone()], 8e3 / self.rate_hz, 0.0);
        rms_db(&low.iter().zip(&samples[span][64..]).map(|(low, whole)| whole - low).collect::<Vec<_>>())
    }

    fn heights_db(&self) -> Vec<f32> {
        let height_db =
            |span: Range<usize>| self.top_db(&self.samples, span.clone()) - self.vowels_db(span.start);
        self.spans(Kind::Ess).map(height_db).collect()
    }

    fn run(&self, settings: &str, input: &[f32]) -> Vec<f32> {
        Harness::<Deesser>::typed(settings).at(self.rate_hz).mono(input)
    }

    fn cuts_db(&self, kind: Kind, input: &[f32], output: &[f32]) -> Vec<f32> {
        self.spans(kind).map(|span| self.top_db(input, span.clone()) - self.top_db(output, span)).collect()
    }

    /// The cut of each ess at the defaults, in some version of this take.
    fn ess_cuts_db(&self, input: &[f32]) -> Vec<f32> {
        self.cuts_db(Kind::Ess, input, &self.run("", input))
    }
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

fn deviation(values: &[f32]) -> f32 {
    mean(&values.iter().map(|value| (value - mean(values)).powi(2)).collect::<Vec<_>>()).sqrt()
}

/// The cuts of the esses with such a height, of which there must be some.
fn cuts_where(heights_db: &[f32], cuts_db: &[f32], heights: Range<f32>) -> Vec<f32> {
    let chosen = heights_db.iter().zip(cuts_db).filter(|(height_db, _)| heights.contains(height_db));
    let cuts_db: Vec<f32> = chosen.map(|(_, &cut_db)| cut_db).collect();
    assert!(cuts_db.len() >= 2, "{heights:?} of {heights_db:?}");
    cuts_db
}

/// Every harsh ess is cut by 3 dB or more, and no soft one is. Gives the mean cut of the harsh.
#[track_caller]
fn assert_evened(heights_db: &[f32], cuts_db: &[f32]) -> f32 {
    let [harsh, soft] =
        [HARSH_DB..99.0, -99.0..SOFT_DB].map(|heights| cuts_where(heights_db, cuts_db, heights));
    assert!(harsh.iter().all(|&db| db >= 3.0) && soft.iter().all(|&db| db < 3.0), "{harsh:?} and {soft:?}");
    mean(&harsh)
}

#[test]
fn on_any_voice_at_any_rate_harsh_esses_come_down_and_the_rest_stays() {
    for (speaker, rate_hz) in [(DEEP, 48e3), (MIDDLE, 96e3), (HIGH, 44.1e3), (DEEP, 16e3)] {
        let take = Take::new(speaker, 0.0, rate_hz);
        let (heights_db, output) = (take.heights_db(), take.run("", &take.samples));
        let cuts_db = |kind| take.cuts_db(kind, &take.samples, &output);
        assert_under(7.0, assert_evened(&heights_db, &cuts_db(Kind::Ess)));
        let after_db: Vec<f32> =
            heights_db.iter().zip(cuts_db(Kind::Ess)).map(|(db, cut)| db - cut).collect();
        assert_under(deviation(&after_db) / deviation(&heights_db), 0.7);
        for (kind, most_db) in [(Kind::Eff, 0.7), (Kind::Tee, 2.0), (Kind::Vowel, 0.1), (Kind::Breath, 0.4)] {
            assert_under(mean(&cuts_db(kind)), most_db);
        }
    }
}

#[test]
fn the_same_take_is_cut_alike_at_any_level_and_more_with_harsher_esses() {
    let [softer, harsher] = [-6.0, 6.0].map(|ess_db| Take::new(MIDDLE, ess_db, RATE));
    let cuts_db = softer.ess_cuts_db(&softer.samples);
    assert_under(4.5, mean(&harsher.ess_cuts_db(&harsher.samples)) - mean(&cuts_db));
    for level_db in [12.0, -18.0] {
        let moved_db = softer.ess_cuts_db(&scaled(&softer.samples, level_db));
        moved_db.into_iter().zip(&cuts_db).for_each(|(moved_db, &cut_db)| assert_near(moved_db, cut_db, 0.3));
    }
}

#[test]
fn harsh_esses_are_cut_in_noise_and_over_music() {
    let take = Take::new(MIDDLE, 0.0, RATE);
    let (frames, heights_db, voice_db) = (take.samples.len(), take.heights_db(), take.vowels_db(4 * SECOND));
    let notes = [110.0, 220.0, 277.0, 330.0, 660.0, 1319.0].map(|hz| sine(hz, 0.0, frames, RATE));
    let chord = notes.into_iter().reduce(|all, one| sum(&all, &one)).unwrap();
    for (other, under_db) in [(noise(9, frames), 20.0), (chord, 10.0)] {
        let input = sum(&take.samples, &scaled(&other, voice_db - under_db - rms_db(&other)));
        let output = take.run("", &input);
        assert_under(6.5, assert_evened(&heights_db, &take.cuts_db(Kind::Ess, &input, &output)));
        assert_under(mean(&take.cuts_db(Kind::Breath, &input, &output)), 0.4);
    }
}

#[test]
fn a_plosive_before_every_ess_changes_little() {
    let take = Take::new(DEEP, 0.0, RATE);
    let pop = |n: usize| (TAU * 80.0 * n as f32 / RATE as f32).sin() * (-(n as f32) / 1000.0).exp();
    let (mut input, size) = (take.samples.clone(), gain(take.vowels_db(4 * SECOND) + 26.0));
    for span in take.spans(Kind::Ess) {
        input[span.start - 9600..][..6000].iter_mut().enumerate().for_each(|(n, x)| *x += size * pop(n));
    }
    assert_under(7.0, assert_evened(&take.heights_db(), &take.ess_cuts_db(&input)));
}

/// The cut of a whistle that comes after a lead-in.
fn last_ess_cut_db(mut take: Harness<Deesser>, lead_in: &[f32], over_db: f32) -> f32 {
    let input = [lead_in, &whistle(over_db)].concat();
    fall_db(&input, &take.mono(&input), lead_in.len() + 2400..input.len() - 480)
}

/// Steady sounds, whose cuts can be worked out, have their RMS levels given against this.
const VOICE_DB: f32 = -20.0;

fn voice(frames: usize, over_db: f32) -> Vec<f32> {
    let voice = sum(&sine(400.0, 0.0, frames, RATE), &sine(800.0, 0.0, frames, RATE));
    scaled(&voice, VOICE_DB + over_db - rms_db(&voice))
}

fn whistle(over_db: f32) -> Vec<f32> {
    sine(7e3, VOICE_DB + over_db + 3.01, 9600, RATE)
}

#[test]
fn neither_a_pause_nor_a_breath_nor_a_step_in_level_throws_it_off() {
    let dull_noise = |frames, level_db: f32| {
        let low_pass = |state: &mut f32, x: f32| Some(*state + 0.03 * (x - *state)).inspect(|&y| *state = y);
        let rumble: Vec<f32> = noise(4, frames).into_iter().scan(0.0, low_pass).collect();
        scaled(&rumble, level_db - rms_db(&rumble))
    };
    let (second, room) = (voice(SECOND, 0.0), dull_noise(10 * SECOND, -58.0));
    let lead_ins = [
        ("one short vowel", voice(4800, 0.0)),
        ("the room first", [&room[..2 * SECOND], &voice(4800, 0.0)].concat()),
        ("a long pause", [&second[..], &room].concat()),
        ("a cut to silence", [&second[..], &[0.0; 20_011], &room[..2 * SECOND]].concat()),
        ("a breath", [second.clone(), dull_noise(19_200, VOICE_DB - 14.0)].concat()),
        ("a slam", [second.clone(), dull_noise(9600, VOICE_DB + 18.0), voice(4800, 0.0)].concat()),
        ("a step down", [voice(SECOND, 12.0), voice(28_800, 0.0)].concat()),
        ("a step up", [voice(SECOND, -12.0), voice(28_800, 0.0)].concat()),
        ("a far step down", [voice(SECOND, 30.0), voice(28_800, 0.0)].concat()),
    ];
    let usual_db = last_ess_cut_db(Harness::typed(""), &second, -7.0);
    assert_near(usual_db, 6.5, 0.4);
    for (name, lead_in) in lead_ins {
        let cut_db = last_ess_cut_db(Harness::typed(""), &lead_in, -7.0);
        assert!((cut_db - usual_db).abs() < 1.0, "after {name}: {cut_db} dB, not {usual_db}");
    }
}

#[test]
fn an_ess_that_opens_a_take_is_cut() {
    assert_near(last_ess_cut_db(Harness::typed(""), &[], -5.0), 12.0, 0.5);
}

#[test]
fn it_evens_in_every_mode_with_every_filter_and_from_a_key() {
    let (second, mut custom) = (voice(SECOND, 0.0), typed::<DeesserSettings>("filter=custom"));
    // A high-pass with a gain of one at 7 kHz.
    custom.set_table(&[1.0, -4.0, 6.0, -4.0, 1.0].map(|tap| tap / 0.612)).unwrap();
    let others =
        ["", "mode=wideband", "mode=notch", "filter=biquad", "slope=steep", "adaptive=on", "stereo-link=0"];
    for settings in others.map(typed).into_iter().chain([custom]) {
        for (over_db, cut_db) in [(-20.0, 0.0), (-8.0, 5.5), (-4.0, 9.5)] {
            assert_near(last_ess_cut_db(Harness::of(settings), &second, over_db), cut_db, 0.5);
        }
    }
    for (over_db, cut_db) in [(-20.0, 0.0), (-8.0, 5.5)] {
        let key = scaled(&[second.clone(), whistle(over_db)].concat(), -15.0);
        assert_near(last_ess_cut_db(Harness::typed("").keyed(&key), &second, 0.0), cut_db, 0.5);
    }
}

#[test]
fn adaptive_measures_an_ess_far_from_the_tracked_frequency_at_its_full_level() {
    let take = Harness::typed("adaptive=on; mode=wideband; notch-frequency=13k");
    assert_near(last_ess_cut_db(take, &voice(SECOND, 0.0), -10.5), 3.0, 0.4);
}

#[test]
fn sensitivity_moves_the_level_that_esses_are_brought_to_and_the_readings_show_it() {
    for percent in [0.0, 25.0, 50.0, 75.0, 100.0] {
        let mut take = Harness::<Deesser>::typed(&format!("range=24; sensitivity={percent}")).metered();
        let (threshold_db, ess_db) = (-1.5 - 0.24 * percent, VOICE_DB + 4.0 - 0.1 * percent);
        let input = [voice(SECOND, 0.0), whistle(ess_db - VOICE_DB)].concat();
        let output = take.mono(&input);
        let (output_db, readings) = (rms_db(&output[SECOND + 4800..][..2400]), take.readings.unwrap());
        assert_near(take.settings.curve_threshold_db(), threshold_db, 1e-4);
        assert_near(output_db, VOICE_DB + threshold_db, 0.4);
        let reading = readings[(SECOND + 6000) / 128];
        assert_near(reading.ess_level_db, ess_db, 0.1);
        assert_near(reading.ess_target_db, output_db, 0.1);
        assert_near(take.settings.curve().gain_db(reading.control.level_db), output_db - ess_db, 0.1);
    }
}

#[test]
fn a_bright_sung_vowel_is_no_ess() {
    let note = sum(&voice(SECOND, 0.0), &sine(5200.0, VOICE_DB - 9.0 + 3.01, SECOND, RATE));
    let input = [voice(SECOND, 0.0), scaled(&note, 6.0)].concat();
    assert_under(residue_db(&Harness::<Deesser>::typed("").mono(&input), &input), -60.0);
}

#[test]
fn linked_channels_share_one_voice_and_unlinked_ones_have_their_own() {
    let input = [0.0, -14.0].map(|voice_db| [voice(SECOND, voice_db), whistle(-20.0)].concat());
    for (link_percent, wanted_db) in [(100, [0.0, 0.0]), (0, [0.0, 7.5])] {
        let output = Harness::<Deesser>::typed(&format!("stereo-link={link_percent}")).aligned(&input);
        for (channel, wanted_db) in wanted_db.into_iter().enumerate() {
            assert_near(
                fall_db(&input[channel], &output[channel], SECOND + 2400..SECOND + 9000),
                wanted_db,
                1.0,
            );
        }
    }
}

#[test]
fn a_change_of_mode_keeps_the_voices_level() {
    let lead_in = [voice(SECOND, 0.0), vec![0.0; 24_000]].concat();
    let changes = vec![(SECOND + 4800, typed("mode=wideband; stereo-link=50"))];
    assert_under(last_ess_cut_db(Harness { changes, ..Harness::typed("") }, &lead_in, -20.0), 0.1);
}

#[test]
fn what_was_stored_before_it_keeps_the_uniform_response_and_its_range() {
    let in_format = |format| {
        let mut settings = DeesserSettings::default();
        for (index, param) in DeesserSettings::params().iter().enumerate() {
            settings.set(index, param.default_in_format(format));
        }
        settings
    };
    assert_eq!(in_format(1), typed("response=uniform; range=9"));
    assert_eq!(in_format(2), typed("response=even; range=12"));
}
