//! The editors in real windows, with OpenGL, a mouse and a keyboard.

mod desktop;

use std::thread;

use anyhow::Result;
use desktop::{
    Desktop, Lacking, heap_bytes, on_a_desktop, on_a_desktop_that_is, threads_and_files, until, xdotool,
};
use plimsoll_dynamics::{Deesser, Dynamics, Multiband, Processor};
use plimsoll_host::{Edit, Plugin};

use crate::heap;
use crate::support::{Audio, assert_same, assert_shows, engine_output, load, peak, signal, started, typed};
use crate::vst3_host::Vst3;

const DEFAULT_SIZE: [u32; 2] = [1040, 680];
/// Places in the editor of Dynamics at that size.
const THRESHOLD_KNOB: &str = "68 588";
const THRESHOLD_VALUE: &str = "68 633";
const NEXT_PRESET: &str = "651 22";
const ZOOM_MENU: &str = "984 666";
const ZOOM_200: &str = "984 633";

for_each_plugin!(two_open_editors_change_no_sample_and_allocate_nothing_on_the_audio_thread);

/// A CLAP with its editor open, in a host that plays and serves it.
struct Playing {
    plugin: Plugin,
    window: u32,
    sound: Audio,
}

impl Playing {
    fn new<E: Processor>(desktop: &Desktop, left: i16) -> Result<Self> {
        let mut playing = Self {
            plugin: started::<E>(&Default::default(), 2)?,
            window: desktop.window(left)?,
            sound: signal(1, 2, 512),
        };
        playing.open(desktop)?;
        Ok(playing)
    }

    fn open(&mut self, desktop: &Desktop) -> Result<()> {
        self.plugin.open_editor(self.window)?;
        until("the editor is drawn", || desktop.is_drawn(self.window))
    }

    fn play_until(&mut self, what: &str, mut done: impl FnMut(&mut Plugin) -> Result<bool>) -> Result<()> {
        until(what, || {
            self.plugin.serve_main_thread();
            assert!(peak(&self.plugin.render(&self.sound, &[])?).is_finite());
            done(&mut self.plugin)
        })
    }

    /// Plays until a gesture has ended, and gives its edits.
    fn gesture(&mut self) -> Result<Vec<Edit>> {
        let mut edits = Vec::new();
        self.play_until("a gesture ends", |plugin| {
            edits.extend(plugin.take_edits().into_iter().map(|(_, edit)| edit));
            Ok(edits.last() == Some(&Edit::End))
        })?;
        Ok(edits)
    }
}

fn two_open_editors_change_no_sample_and_allocate_nothing_on_the_audio_thread<E: Processor>() -> Result<()> {
    on_a_desktop(|desktop| {
        let input = signal(2, 2, 48 * 512);
        let wanted = engine_output::<E>(&[(0, Default::default())], &input, &[])?;
        for playing in &mut [Playing::new::<E>(desktop, 0)?, Playing::new::<E>(desktop, 1100)?] {
            let meters = || desktop.look(playing.window, [912, 44], [128, 440]);
            let (silent, mut audio) = (meters()?, input.clone());
            for start in (0..input[0].len()).step_by(512) {
                heap::untouched(|| playing.plugin.process(&mut audio, &[], start..start + 512))?;
            }
            assert_same(&audio, &wanted);
            until("the meters move", || Ok(meters()? != silent))?;
        }
        Ok(())
    })
}

/// Presses the threshold's knob, and once the editor has hold of it drags it up by 10 dB.
fn drag_threshold(mut until_held: impl FnMut() -> Result<()>) -> Result<()> {
    xdotool(&format!("mousemove {THRESHOLD_KNOB} sleep 0.3 mousedown 1"))?;
    until_held()?;
    xdotool("mousemove_relative -- 0 -15 sleep 0.1 mousemove_relative -- 0 -15 sleep 0.1 mouseup 1")
}

#[test]
fn a_mouse_drag_changes_the_claps_parameter_in_one_gesture() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::new::<Dynamics>(desktop, 0)?;
        let begun = [(playing.plugin.find("threshold")?, Edit::Begin)];
        drag_threshold(|| playing.play_until("the knob is held", |plugin| Ok(plugin.take_edits() == begun)))?;
        let edits = playing.gesture()?;
        assert!(
            matches!(edits[..], [Edit::Set(_), Edit::End] | [Edit::Set(_), Edit::Set(_), Edit::End]),
            "{edits:?}"
        );
        assert_eq!(playing.plugin.shown("threshold")?, "-8 dB");
        Ok(())
    })
}

#[test]
fn a_mouse_drag_reaches_a_vst3_host_on_its_main_thread_and_is_heard_with_no_echo() -> Result<()> {
    on_a_desktop(|desktop| {
        let (plugin, window) = (Vst3::started::<Dynamics>(&Default::default(), 2, 2)?, desktop.window(0)?);
        let view = plugin.open_editor(window)?;
        until("the editor is drawn", || desktop.is_drawn(window))?;
        let edits = || plugin.handler.edits.lock().unwrap().clone();
        let until_last = |wanted: Edit| {
            until("the host hears of it", || {
                view.serve();
                Ok(edits().last().is_some_and(|last| last.1 == wanted))
            })
        };
        drag_threshold(|| until_last(Edit::Begin))?;
        until_last(Edit::End)?;
        let (edits, threshold) = (edits(), plugin.id_of::<Dynamics>("threshold"));
        assert!(
            edits.iter().all(|&(id, _, thread)| id == threshold && thread == thread::current().id()),
            "{edits:?}"
        );
        assert_eq!(edits[edits.len() - 2].1, Edit::Set(0.9f32.into()));
        let (settings, input) = (typed("threshold=-8"), signal(4, 2, 4096));
        let wanted = engine_output::<Dynamics>(&[(0, settings)], &input, &[])?;
        assert_same(&plugin.render(&input, &[], &[]), &wanted);
        Ok(())
    })
}

#[test]
fn the_space_bar_reaches_the_host_except_while_a_value_is_typed() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::new::<Dynamics>(desktop, 0)?;
        let window = playing.window;
        xdotool(&format!("mousemove {THRESHOLD_VALUE} sleep 0.3 click 1"))?;
        until("the field opens", || desktop.editor_takes_keys(window))?;
        xdotool("key minus 3 3 space d b sleep 0.5 key Return")?;
        playing.gesture()?;
        assert_eq!((playing.plugin.shown("threshold")?, desktop.take_key_presses()?), ("-33 dB".into(), 0));
        until("the field closes", || Ok(!desktop.editor_takes_keys(window)?))?;
        xdotool("key space")?;
        until("the host gets the key", || Ok(desktop.take_key_presses()? == 1))
    })
}

#[test]
fn fifty_opens_and_closes_leak_nothing_and_leave_no_thread_running() -> Result<()> {
    // baseview 0.4.2 never frees a window's keymap, of about 70 kB. That would hide a leak of our own.
    on_a_desktop_that_is(Lacking::Keymaps, |desktop| {
        let mut playing = Playing::new::<Deesser>(desktop, 0)?;
        let mut closed = Vec::new();
        for _ in 0..53 {
            playing.play_until("a buffer has played", |_| Ok(true))?;
            let open = threads_and_files()?;
            playing.plugin.close_editor()?;
            closed.push((threads_and_files()?, heap_bytes()));
            // A host may exit or unload the plugin the moment that it has closed the editor.
            assert!(closed[closed.len() - 1].0[0] < open[0], "the window's thread is still running");
            playing.window = desktop.destroy(playing.window).and_then(|()| desktop.window(0))?;
            playing.open(desktop)?;
        }
        let (before, after) = (closed[2], closed[52]);
        println!("threads, files and heap: {before:?} before, {after:?} after");
        assert!(after.0[0] <= before.0[0] && after.0[1] <= before.0[1]);
        // One open editor holds several megabytes, and Mesa keeps a few kilobytes from each.
        assert!(after.1 < before.1 + (1 << 20));
        Ok(())
    })
}

#[test]
fn a_resize_keeps_within_the_limits_and_the_project_remembers_it() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::new::<Multiband>(desktop, 0)?;
        assert_eq!(desktop.editor_size(playing.window)?, DEFAULT_SIZE);
        let mut later = load::<Multiband>()?;
        for (asked, given) in [([10, 10], [920, 600]), ([9000, 700], [1600, 700]), ([1200, 800], [1200, 800])]
        {
            playing.plugin.resize_editor(asked)?;
            assert_eq!((playing.plugin.editor_size()?, desktop.editor_size(playing.window)?), (given, given));
            playing.play_until("the size is saved", |plugin| {
                later.load_state(&plugin.save_state()?)?;
                Ok(later.editor_size()? == given)
            })?;
        }
        let window = desktop.window(1200)?;
        assert_eq!((later.open_editor(window)?, desktop.editor_size(window)?), ([1200, 800], [1200, 800]));
        Ok(())
    })
}

#[test]
fn zoom_asks_the_host_for_a_larger_window_and_is_remembered() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::new::<Dynamics>(desktop, 0)?;
        let (window, doubled) = (playing.window, DEFAULT_SIZE.map(|length| 2 * length));
        let menu = || desktop.look(window, [980, 560], [8, 8]);
        let closed = menu()?;
        xdotool(&format!("mousemove {ZOOM_MENU} sleep 0.3 click 1"))?;
        until("the menu opens", || Ok(menu()? != closed))?;
        xdotool(&format!("mousemove {ZOOM_200} sleep 0.5 click 1"))?;
        playing
            .play_until("the host is asked", |plugin| Ok(plugin.requests().wanted_size() == Some(doubled)))?;
        until("the far corner is drawn", || Ok(desktop.look(window, [2070, 1310], [1, 1])?[..3] != [0; 3]))?;
        playing.plugin.close_editor()?;
        assert_eq!((playing.plugin.open_editor(window)?, desktop.editor_size(window)?), (doubled, doubled));
        Ok(())
    })
}

#[test]
fn on_a_screen_at_200_percent_a_vst3_host_is_told_the_true_size() -> Result<()> {
    on_a_desktop(|desktop| {
        desktop.set_dpi(192)?;
        let (plugin, window) = (Vst3::started::<Deesser>(&Default::default(), 2, 2)?, desktop.window(0)?);
        let (view, doubled) = (plugin.open_editor(window)?, DEFAULT_SIZE.map(|length| 2 * length));
        view.serve();
        assert_eq!(
            (view.wanted_size(), view.size(), desktop.editor_size(window)?),
            (Some(doubled), doubled, doubled)
        );
        Ok(())
    })
}

#[test]
fn a_plugin_can_be_removed_in_mid_drag_and_its_window_from_under_it() -> Result<()> {
    survives_removal(Lacking::Nothing)
}

#[test]
#[ignore = "on an overloaded machine, an editor under GLX now and then stays blank"]
fn a_plugin_can_be_removed_under_glx_too() -> Result<()> {
    survives_removal(Lacking::Egl)
}

fn survives_removal(lacking: Lacking) -> Result<()> {
    on_a_desktop_that_is(lacking, |desktop| {
        let mut stays = Playing::new::<Dynamics>(desktop, 1100)?;
        let mut removed = Playing::new::<Dynamics>(desktop, 0)?;
        xdotool(&format!("mousemove {THRESHOLD_KNOB} sleep 0.3 mousedown 1"))?;
        removed.play_until("the knob is held", |plugin| Ok(!plugin.take_edits().is_empty()))?;
        drop(removed);
        xdotool("mousemove_relative 0 9 mouseup 1")?;

        desktop.destroy(stays.window)?;
        let mut buffers = 0..50;
        stays.play_until("it has tried to draw again", |_| Ok(buffers.next().is_none()))?;
        stays.plugin.close_editor()?;
        stays.window = desktop.window(0)?;
        stays.open(desktop)
    })
}

#[test]
fn a_hundred_preset_changes_during_play_each_arrive_whole() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::new::<Dynamics>(desktop, 0)?;
        let factory = plimsoll_presets::factory().into_iter().map(|preset| preset.settings);
        let round: Vec<_> = factory.chain([<Dynamics as Processor>::Settings::default()]).collect();
        let mut heaps = Vec::new();
        let mut presets = round.iter().cycle();
        for changes in [round.len(), 100] {
            xdotool(&format!("mousemove 5 5 mousemove {NEXT_PRESET} sleep 0.3"))?;
            for settings in presets.by_ref().take(changes) {
                xdotool("click 1")?;
                // Every parameter's gesture begins before the first one ends.
                let (mut begun, mut ended) = (0, 0);
                playing.play_until("every gesture has ended", |plugin| {
                    for (_, edit) in plugin.take_edits() {
                        begun += usize::from(edit == Edit::Begin);
                        ended += usize::from(edit == Edit::End);
                    }
                    Ok(begun > 0 && ended == begun)
                })?;
                assert_shows(&mut playing.plugin, settings);
            }
            // An open window's heap moves by a megabyte or two with the frame that is being drawn.
            playing.plugin.close_editor()?;
            heaps.push(heap_bytes());
            playing.open(desktop)?;
        }
        assert!(heaps[1] < heaps[0] + (1 << 20), "{heaps:?}");
        Ok(())
    })
}

#[test]
fn with_no_opengl_the_editor_is_refused_and_the_audio_runs() -> Result<()> {
    on_a_desktop_that_is(Lacking::OpenGl, |desktop| {
        let (settings, input, window) = (Default::default(), signal(3, 2, 4096), desktop.window(0)?);
        let wanted = engine_output::<Dynamics>(&[(0, settings)], &input, &[])?;
        let (mut clap, vst3) =
            (started::<Dynamics>(&settings, 2)?, Vst3::started::<Dynamics>(&settings, 2, 2)?);
        assert!(clap.open_editor(window).is_err() && vst3.open_editor(window).is_err());
        assert_same(&clap.render(&input, &[])?, &wanted);
        assert_same(&vst3.render(&input, &[], &[]), &wanted);
        Ok(())
    })
}
