//! How long one frame takes to lay out and tessellate, with sound playing.
//! Run it with `cargo bench -p plimsoll-editor`.

#[path = "../harness/mod.rs"]
mod harness;

use std::hint::black_box;
use std::time::Instant;

use harness::{EditorHarness, RATE_HZ};
use plimsoll_dynamics::{Deesser, Dynamics, Multiband, Settings};
use plimsoll_editor::egui::Context;
use plimsoll_editor::{HasEditor, Window};
use plimsoll_test_support::typed;

const FRAMES_PER_SECOND: f64 = 60.0;
/// Enough to fill the history, and the cache of glyphs.
const WARMING_FRAMES: usize = 480;
const TIMED_FRAMES: usize = 960;

fn measure<P: HasEditor>(what: &str, tab: &str, values: &str) {
    let [left, right] = plimsoll_test_support::clip::mix(RATE_HZ);
    let step = (RATE_HZ / FRAMES_PER_SECOND) as usize;
    print!("{:40}", format!("{}, {what}", P::Settings::NAME));
    for (size, scale) in [(Window::default().size(), 1.0), (Window::LARGEST, 2.0)] {
        let mut harness = EditorHarness::<P>::new(typed(values), &format!(r#"{{"tab":"{tab}"}}"#));
        let context = Context::default();
        plimsoll_editor::install_theme(&context);
        let buffers = left.chunks_exact(step).zip(right.chunks_exact(step)).cycle().enumerate();
        let frames = buffers.take(WARMING_FRAMES + TIMED_FRAMES).map(|(frame, buffer)| {
            harness.play(buffer.into(), &[]);
            let started = Instant::now();
            let mut output =
                harness.frame(&context, size, scale, frame as f64 / FRAMES_PER_SECOND, Vec::new());
            output.textures_delta.clear();
            black_box(context.tessellate(output.shapes, scale));
            started.elapsed().as_secs_f64() * 1e3
        });
        let mut times_ms = frames.collect::<Vec<_>>().split_off(WARMING_FRAMES);
        times_ms.sort_by(f64::total_cmp);
        print!("{:14.2} {:7.2}", times_ms[TIMED_FRAMES / 2], times_ms[TIMED_FRAMES * 99 / 100]);
    }
    println!();
}

fn main() {
    println!("{:40}{:>22}{:>22}", "Milliseconds a frame", "default size", "largest, at 200 %");
    println!("{:40}{}", "", format!("{:>14} {:>7}", "median", "99 %").repeat(2));
    let regions = "gate=on; expander=on; limiter=on";
    measure::<Dynamics>("all four regions", "", regions);
    measure::<Dynamics>("sidechain spectrum", "Sidechain", regions);
    measure::<Deesser>("defaults", "", "");
    measure::<Deesser>("adaptive and steep", "", "adaptive=On; slope=Steep");
    measure::<Multiband>("six bands", "", "bands=6");
    measure::<Multiband>("six bands, dynamic phase", "", "bands=6; split=Crossover");
}
