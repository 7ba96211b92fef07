//! What the editor keeps in the project, beside the parameters.

use egui::{Vec2, vec2};
use serde::{Deserialize, Serialize};

use crate::preferences::Preferences;

/// The window's size in points, and how much larger than the system's scale a point is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Window {
    width: f32,
    height: f32,
    zoom: f32,
}

impl Default for Window {
    fn default() -> Self {
        Self { width: 1040.0, height: 680.0, zoom: 1.0 }
    }
}

impl Window {
    /// The least size at which nothing is cut off.
    pub const SMALLEST: Vec2 = vec2(920.0, 600.0);
    /// Past this size, zoom is the better way to fill a screen.
    pub const LARGEST: Vec2 = vec2(1600.0, 1000.0);
    /// The zooms on offer.
    pub const ZOOMS: [f32; 5] = [1.0, 1.25, 1.5, 1.75, 2.0];

    /// For a window that has all but vanished.
    const LEAST_ZOOM: f32 = 0.25;

    /// The window that [`Host::saved`](crate::Host::saved) describes.
    pub fn from_saved(text: &str) -> Self {
        Saved::parse(text).window
    }

    /// The zoom at which the whole page fits in `available`, which is in points at a zoom of 1. It is the
    /// user's, unless the host or the screen has no room for that.
    pub fn zoom_to_fit(&self, available: Vec2) -> f32 {
        // A window is a whole number of pixels, and may have been rounded down.
        let has_room = ((available + Vec2::ONE) / Self::SMALLEST).min_elem() >= self.zoom;
        if has_room { self.zoom } else { (available / Self::SMALLEST).min_elem().max(Self::LEAST_ZOOM) }
    }

    /// Follows a page that was drawn at this size and zoom. One that was shrunk to fit is not what the user
    /// chose, and is not kept.
    pub(crate) fn follow(&mut self, size: Vec2, zoom: f32) {
        if zoom == self.zoom {
            *self = Self::new(size, zoom);
        }
    }

    pub(crate) fn new(size: Vec2, zoom: f32) -> Self {
        let size = size.round().clamp(Self::SMALLEST, Self::LARGEST);
        Self { width: size.x, height: size.y, zoom: zoom.clamp(Self::ZOOMS[0], Self::ZOOMS[4]) }
    }

    /// The size before zoom.
    pub fn size(&self) -> Vec2 {
        vec2(self.width, self.height)
    }

    /// From 1 to 2.
    pub fn zoom(&self) -> f32 {
        self.zoom
    }
}

/// Unknown fields are skipped and missing ones take their defaults, so any release reads any other's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    version: u32,
    pub window: Window,
    /// Whether the parameters are side B of the comparison.
    pub on_b: bool,
    /// The side that is not heard, as a preset.
    pub other_side: Option<String>,
    /// The name of the preset that each side started from.
    pub presets: [Option<String>; 2],
    /// The name of the open tab.
    pub tab: String,
    /// The multiband's selected band, from 0.
    pub band: usize,
    /// How far below 0 dB the displays reach, if the user has said.
    pub depth_db: Option<u8>,
    pub preferences: Preferences,
}

impl Default for Saved {
    fn default() -> Self {
        Self {
            version: 1,
            window: Window::default(),
            on_b: false,
            other_side: None,
            presets: [None, None],
            tab: String::new(),
            band: 0,
            depth_db: None,
            preferences: Preferences::default(),
        }
    }
}

impl Saved {
    /// Text that cannot be read gives the defaults: the sound does not depend on any of this.
    pub fn parse(text: &str) -> Self {
        let saved: Self = serde_json::from_str(text).unwrap_or_default();
        Self { window: Window::new(saved.window.size(), saved.window.zoom), ..saved }
    }

    pub fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The preset of the side that is heard.
    pub fn preset(&mut self) -> &mut Option<String> {
        &mut self.presets[usize::from(self.on_b)]
    }
}
