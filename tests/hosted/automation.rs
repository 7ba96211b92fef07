//! A host's automation is heard at its time, and as it was drawn.

use anyhow::Result;
use plimsoll_dynamics::{Dynamics, DynamicsSettings, Processor};

use crate::support::*;
use crate::vst3_host::{Point, Vst3};

for_each_plugin!(
    a_jump_lands_on_its_sample,
    modulation_is_heard_and_not_saved,
    a_vst3_ramp_sounds_the_same_in_any_buffers,
);

fn a_jump_lands_on_its_sample<E: Processor>() -> Result<()> {
    let moves = [
        (0, "input-gain", "3"),
        (4101, "output-gain", "-12"),
        (4102, "mix", "50"),
        (4400, "output-gain", "6"),
    ];
    let mut changes = vec![(0, E::Settings::default())];
    for (frame, id, text) in moves {
        changes.push((frame, with(changes[changes.len() - 1].1, &format!("{id}={text}"))));
    }
    let input = signal(1, 2, 12_000);
    let wanted = engine_output::<E>(&changes, &input, &[])?;

    let mut clap = load::<E>()?;
    clap.start(RATE_HZ, 2, input[0].len())?;
    let vst3 = Vst3::started::<E>(&changes[0].1, 2, 2)?;
    let mut points: Vec<Point> = Vec::new();
    for (frame, name, text) in moves {
        let id = clap.find(name)?;
        let value = clap.text_to_value(id, text)?;
        clap.automate(frame as u32, id, value);
        // In VST3 a jump is two points, a frame apart.
        let id = vst3.id_of::<E>(name);
        let before = points.iter().rfind(|point| point.0 == id).map_or(vst3.get(id), |point| point.2);
        points.extend((frame > 0).then(|| (id, frame as i32 - 1, before)));
        points.push((id, frame as i32, value));
    }
    assert_same(&clap.render(&input, &[])?, &wanted);
    assert_same(&vst3.render(&input, &[], &points), &wanted);
    Ok(())
}

fn modulation_is_heard_and_not_saved<E: Processor>() -> Result<()> {
    let (settings, input) = (E::Settings::default(), signal(1, 2, 8000));
    let mut plugin = started::<E>(&settings, 2)?;
    let saved = plugin.save_state()?;
    plugin.modulate(0, plugin.find("output-gain")?, -0.25);
    let wanted = engine_output::<E>(&[(0, with(settings, "output-gain=-18"))], &input, &[])?;
    assert_same(&plugin.render(&input, &[])?, &wanted);
    assert_eq!(plugin.save_state()?, saved);
    Ok(())
}

/// A fade of the output from 0 dB to -18 dB, between these frames.
const FADE: [usize; 2] = [1000, 20_011];

fn fade_at(frame: usize) -> f64 {
    0.5 - 0.25 * (frame.clamp(FADE[0], FADE[1]) - FADE[0]) as f64 / (FADE[1] - FADE[0]) as f64
}

/// Sends the fade as VST3 says: its corners, and a point at the end of each buffer that cuts it.
fn faded<E: Processor>(settings: &E::Settings, input: &Audio, buffer_frames: usize) -> Result<Audio> {
    let plugin = Vst3::started::<E>(settings, 1, 1)?;
    let (gain, mut output) = (plugin.id_of::<E>("output-gain"), Vec::new());
    for buffer in input[0].chunks(buffer_frames) {
        let frames = output.len()..output.len() + buffer.len();
        let is_point = |&frame: &usize| {
            FADE.contains(&frame) || (frame + 1 == frames.end && (FADE[0]..FADE[1]).contains(&frame))
        };
        let point = |frame| (gain, (frame - frames.start) as i32, fade_at(frame));
        let points: Vec<_> = frames.clone().filter(is_point).map(point).collect();
        output.extend(plugin.render(&vec![buffer.to_vec()], &[], &points).remove(0));
    }
    Ok(vec![output])
}

fn a_vst3_ramp_sounds_the_same_in_any_buffers<E: Processor>() -> Result<()> {
    let (settings, input) = (E::Settings::default(), signal(1, 1, 24_000));
    let whole = faded::<E>(&settings, &input, input[0].len())?;
    for buffer_frames in [7, 100, 512, 4097] {
        assert_same(&faded::<E>(&settings, &input, buffer_frames)?, &whole);
    }
    Ok(())
}

#[test]
fn vst3_automation_is_a_straight_line_between_its_points() -> Result<()> {
    let output = faded::<Dynamics>(&typed("compressor=off"), &vec![vec![1.0; 24_000]], 24_000)?;
    for (frame, sample) in output[0].iter().enumerate() {
        // The engine's smoothing follows up to 40 ms behind.
        let [now_db, earlier_db] =
            [frame, frame.saturating_sub(1920)].map(|frame| 72.0 * fade_at(frame) - 36.0);
        let heard_db = 20.0 * f64::from(*sample).log10();
        assert!(
            (now_db - 0.01..earlier_db + 0.4).contains(&heard_db),
            "{heard_db} dB at {frame}, not {now_db}"
        );
    }
    Ok(())
}

#[test]
fn a_vst3_switch_changes_at_its_point_and_not_on_the_way_there() -> Result<()> {
    let (settings, input) = (DynamicsSettings::default(), signal(1, 2, 8000));
    let plugin = Vst3::started::<Dynamics>(&settings, 2, 2)?;
    let output = plugin.render(&input, &[], &[(plugin.id_of::<Dynamics>("bypass"), 4101, 1.0)]);
    let changes = [(0, settings), (4101, with(settings, "bypass=on"))];
    assert_same(&output, &engine_output::<Dynamics>(&changes, &input, &[])?);
    Ok(())
}

/// A host tells the controller of its automation as it finds the time, well off the audio's own.
#[test]
fn what_a_vst3_controller_is_told_during_play_does_not_move_the_sound() -> Result<()> {
    let (settings, input) = (DynamicsSettings::default(), signal(1, 2, 8000));
    let plugin = Vst3::started::<Dynamics>(&settings, 2, 2)?;
    plugin.render(&vec![vec![]; 2], &[], &[]);
    plugin.set(plugin.id_of::<Dynamics>("output-gain"), 0.25);
    assert_same(&plugin.render(&input, &[], &[]), &engine_output::<Dynamics>(&[(0, settings)], &input, &[])?);
    Ok(())
}

#[test]
fn a_flood_of_vst3_automation_allocates_nothing() -> Result<()> {
    let (settings, input) = (DynamicsSettings::default(), signal(1, 2, 8000));
    let plugin = Vst3::started::<Dynamics>(&settings, 2, 2)?;
    let gain = plugin.id_of::<Dynamics>("output-gain");
    let points: Vec<_> = (0..3000).map(|frame| (gain, frame, 0.5 - f64::from(frame) / 6000.0)).collect();
    let output = plugin.render(&input, &[], &points);
    assert!(peak(&vec![output[0][6000..].to_vec()]) < 0.02, "the gain ends at -36 dB");
    Ok(())
}
