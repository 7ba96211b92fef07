//! However a window is sized, the whole page is in it.

use anyhow::Result;
use plimsoll_dynamics::Deesser;
use serde_json::Value;

use super::desktop::{on_a_desktop, xdotool};
use super::playing::{Host, Playing, Vst3Host, for_each_format};
use crate::vst3_host::Vst3;
use crate::vst3_host::view::Resizing;

const DEFAULT_SIZE: [u32; 2] = [1040, 680];
const SMALLEST_SIZE: [u32; 2] = [920, 600];
/// How far these lie from the page's far corner, in points.
const CORNER: [f32; 2] = [8.0, 8.0];
const ZOOM_MENU: [f32; 2] = [56.0, 14.0];
const ZOOM_200: [f32; 2] = [56.0, 47.0];
const ZOOM_100: [f32; 2] = [56.0, 47.0 + 4.0 * 24.0];

for_each_format!(
    the_hosts_window_is_dragged_within_the_limits_and_the_size_is_remembered,
    the_corner_is_dragged_out_and_back_in,
    a_zoom_is_remembered_and_can_be_taken_back_after_reopening,
    a_page_fits_itself_to_a_host_that_refuses_its_size,
    a_zoom_never_outgrows_the_screen,
    the_hosts_scale_sizes_the_editor_before_and_after_it_is_attached,
    with_no_word_from_the_host_the_screens_scale_holds,
);

fn times(size: [u32; 2], factor: f32) -> [u32; 2] {
    size.map(|length| (length as f32 * factor).round() as u32)
}

/// What can be seen of a page: its size in pixels, and the pixels that a point takes.
#[derive(Clone, Copy)]
struct Page([u32; 2], f32);

impl Page {
    /// The page when it has been shrunk, or has grown no further than it can, to fit this size.
    fn fitted(size: [u32; 2]) -> Self {
        Self(size, (size[0] as f32 / SMALLEST_SIZE[0] as f32).min(size[1] as f32 / SMALLEST_SIZE[1] as f32))
    }

    fn place(self, from_corner: [f32; 2]) -> [i16; 2] {
        [0, 1].map(|axis| (self.0[axis] as f32 - from_corner[axis] * self.1) as i16)
    }

    fn point_at(self, from_corner: [f32; 2], then: &str) -> Result<()> {
        let [x, y] = self.place(from_corner);
        xdotool(&format!("mousemove {x} {y} sleep 0.3 {then}"))
    }
}

impl<H: Host> Playing<'_, H> {
    /// Waits until the zoom menu's figure is drawn where this page has it, with nothing in the margin under it.
    fn expect_page(&mut self, page: Page) -> Result<()> {
        let (desktop, window) = (self.desktop, self.window);
        let shades = |from_corner, [width, height]: [f32; 2]| {
            let size = [width, height].map(|points| (points * page.1).ceil() as u16);
            let pixels = desktop.look(window, page.place(from_corner), size)?;
            let greens = pixels.chunks(4).map(|pixel| pixel[1]);
            anyhow::Ok(greens.clone().max().unwrap_or(0) - greens.min().unwrap_or(0))
        };
        xdotool("mousemove 2399 0")?;
        self.serve_until("the page is drawn to its far corner", |_| {
            let is_blank = |from_corner| shades(from_corner, [24.0, 2.0]).map(|range| range < 8);
            Ok(shades([70.0, 16.0], [24.0, 4.0])? > 40
                && shades([12.0, 12.0], [8.0, 8.0])? > 20
                && is_blank([70.0, 6.0])?
                && is_blank([70.0, 24.0])?)
        })
    }

    fn expect_window(&mut self, size: [u32; 2]) -> Result<()> {
        let (desktop, window) = (self.desktop, self.window);
        self.serve_until("the window has its size", |host| {
            Ok([host.size()?, desktop.editor_size(window)?] == [size; 2])
        })
    }

    /// Gives the size that the host is then asked for.
    fn choose_zoom(&mut self, page: Page, row: [f32; 2]) -> Result<Option<[u32; 2]>> {
        self.expect_page(page)?;
        let (desktop, window) = (self.desktop, self.window);
        let menu = || desktop.look(window, page.place([60.0, 120.0]), [8, 8]);
        let (closed, asked) = (menu()?, self.host.requested_size());
        page.point_at(ZOOM_MENU, "click 1")?;
        self.serve_until("the menu opens", |_| Ok(menu()? != closed))?;
        page.point_at(row, "click 1")?;
        self.serve_until("the host is asked", |host| Ok(host.requested_size() != asked))?;
        Ok(self.host.requested_size())
    }

    fn reopen(&mut self) -> Result<[u32; 2]> {
        self.host.close_editor()?;
        self.open()?;
        self.host.size()
    }

    fn expect_saved(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        self.serve_until("the size is saved", |host| {
            let text = host.state()?["fields"]["editor"].take();
            let saved: Value = serde_json::from_str(text.as_str().unwrap_or_default()).unwrap_or_default();
            Ok(saved["window"]["width"] == f64::from(width) && saved["window"]["height"] == f64::from(height))
        })
    }
}

fn the_hosts_window_is_dragged_within_the_limits_and_the_size_is_remembered<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::<H>::opened::<Deesser>(desktop, 0)?;
        playing.expect_window(DEFAULT_SIZE)?;
        for (asked, given) in
            [([10, 10], SMALLEST_SIZE), ([9000, 700], [1600, 700]), ([1200, 800], [1200, 800])]
        {
            playing.host.resize(asked)?;
            playing.expect_window(given)?;
            playing.expect_page(Page(given, 1.0))?;
            playing.expect_saved(given)?;
        }
        assert_eq!(playing.reopen()?, [1200, 800]);
        Ok(())
    })
}

fn the_corner_is_dragged_out_and_back_in<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::<H>::opened::<Deesser>(desktop, 0)?;
        Page(DEFAULT_SIZE, 1.0).point_at(CORNER, "mousedown 1 sleep 0.3")?;
        for (moved, size) in [("150 100", [1190, 780]), ("-200 -500", [990, SMALLEST_SIZE[1]])] {
            xdotool(&format!("mousemove_relative -- {moved}"))?;
            playing.expect_window(size)?;
        }
        xdotool("mouseup 1")?;
        playing.expect_page(Page([990, SMALLEST_SIZE[1]], 1.0))
    })
}

fn a_zoom_is_remembered_and_can_be_taken_back_after_reopening<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        let (mut playing, doubled) = (Playing::<H>::opened::<Deesser>(desktop, 0)?, times(DEFAULT_SIZE, 2.0));
        assert_eq!(playing.choose_zoom(Page(DEFAULT_SIZE, 1.0), ZOOM_200)?, Some(doubled));
        playing.expect_window(doubled)?;
        playing.expect_page(Page(doubled, 2.0))?;
        assert_eq!(playing.reopen()?, doubled);
        assert_eq!(playing.choose_zoom(Page(doubled, 2.0), ZOOM_100)?, Some(DEFAULT_SIZE));
        playing.expect_window(DEFAULT_SIZE)?;
        playing.expect_page(Page(DEFAULT_SIZE, 1.0))
    })
}

fn a_page_fits_itself_to_a_host_that_refuses_its_size<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::<H>::opened::<Deesser>(desktop, 0)?;
        playing.host.refuse_sizes();
        playing.choose_zoom(Page(DEFAULT_SIZE, 1.0), ZOOM_200)?;
        assert_eq!(playing.choose_zoom(Page::fitted(DEFAULT_SIZE), ZOOM_100)?, Some(DEFAULT_SIZE));
        playing.expect_window(DEFAULT_SIZE)?;

        // Nor need a host say that it has cut its own window down.
        desktop.resize(playing.window, [700, 500])?;
        playing.expect_page(Page::fitted([700, 500]))
    })
}

fn a_zoom_never_outgrows_the_screen<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        // What is left of a laptop's screen, once the host has drawn its frame.
        let (screen, room) = ([1366, 768], [1350, 672]);
        desktop.set_work_area(screen)?;
        let mut playing = Playing::<H>::opened::<Deesser>(desktop, 0)?;
        let opened = [DEFAULT_SIZE[0], room[1]];
        playing.expect_window(opened)?;
        assert_eq!(playing.choose_zoom(Page(opened, 1.0), ZOOM_200)?, Some(room));
        playing.expect_page(Page::fitted(room))?;
        assert_eq!(playing.reopen()?, room);
        assert_eq!(playing.choose_zoom(Page::fitted(room), ZOOM_100)?, Some(opened));
        Ok(())
    })
}

fn the_hosts_scale_sizes_the_editor_before_and_after_it_is_attached<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        desktop.set_work_area([4000, 3000])?;
        let mut playing = Playing::<H>::closed::<Deesser>(desktop, 0)?;
        playing.host.create_editor()?;
        playing.host.set_scale(1.5)?;
        assert_eq!(playing.host.size()?, times(DEFAULT_SIZE, 1.5));
        playing.show()?;
        for scale in [1.5, 2.0, 1.0] {
            playing.host.set_scale(scale)?;
            playing.expect_window(times(DEFAULT_SIZE, scale))?;
            playing.expect_page(Page(times(DEFAULT_SIZE, scale), scale))?;
        }
        Ok(())
    })
}

fn with_no_word_from_the_host_the_screens_scale_holds<H: Host>() -> Result<()> {
    on_a_desktop(|desktop| {
        desktop.set_dpi(144)?;
        let (mut playing, size) = (Playing::<H>::closed::<Deesser>(desktop, 0)?, times(DEFAULT_SIZE, 1.5));
        playing.host.create_editor()?;
        assert_eq!(playing.host.size()?, size, "the host makes its window before the editor has one");
        playing.show()?;
        playing.expect_page(Page(size, 1.5))
    })
}

#[test]
fn a_vst3_takes_a_size_that_its_host_agrees_to_and_never_confirms() -> Result<()> {
    on_a_desktop(|desktop| {
        let mut playing = Playing::<Vst3Host>::opened::<Deesser>(desktop, 0)?;
        playing.host.view()?.frame.resizing.set(Resizing::AgreesSilently);
        playing.choose_zoom(Page(DEFAULT_SIZE, 1.0), ZOOM_200)?;
        playing.expect_window(times(DEFAULT_SIZE, 2.0))
    })
}

#[test]
fn ardour_alone_is_given_a_minimum_size_so_that_its_window_can_shrink() -> Result<()> {
    on_a_desktop(|desktop| {
        for (name, minimum) in [("Ardour", Some(SMALLEST_SIZE)), ("Another", None)] {
            let plugin = Vst3::load_in::<Deesser>(name)?;
            let view = plugin.open_editor(desktop.window(0)? as usize)?;
            view.serve();
            assert_eq!((view.frame.minimum_size.get(), view.size()), (minimum, DEFAULT_SIZE));
        }
        Ok(())
    })
}
