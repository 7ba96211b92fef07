//! Smooth shapes and text on a pixmap, in the editors' colours and typeface.

use ab_glyph::{Font, FontRef, ScaleFont};
use anyhow::{Context, Result};
use plimsoll_presets::palette;
use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, PremultipliedColorU8, Stroke, StrokeDash,
    Transform,
};

#[derive(Clone, Copy)]
pub struct Colour {
    /// As `0xRRGGBB`.
    rgb: u32,
    opacity: f32,
}

pub const PAGE: Colour = Colour::opaque(palette::PANEL);
pub const SCREEN: Colour = Colour::opaque(palette::SCREEN[1]);
pub const GRID: Colour = Colour::opaque(palette::GRID).faded(0.08);
pub const TEXT: Colour = Colour::opaque(palette::TEXT);
pub const MUTED: Colour = Colour::opaque(palette::MUTED);
pub const FAINT: Colour = Colour::opaque(palette::FAINT);
pub const INPUT: Colour = Colour::opaque(palette::INPUT);
pub const OUTPUT: Colour = Colour::opaque(palette::OUTPUT);
pub const REDUCTION: Colour = Colour::opaque(palette::REDUCTION);
pub const BANDS: [Colour; 6] = {
    let [a, b, c, d, e, f] = palette::BANDS;
    [
        Colour::opaque(a),
        Colour::opaque(b),
        Colour::opaque(c),
        Colour::opaque(d),
        Colour::opaque(e),
        Colour::opaque(f),
    ]
};

impl Colour {
    pub const fn opaque(rgb: u32) -> Self {
        Self { rgb, opacity: 1.0 }
    }

    pub const fn faded(self, opacity: f32) -> Self {
        Self { opacity, ..self }
    }

    pub fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.rgb.to_be_bytes();
        [red, green, blue]
    }

    fn paint(self) -> Paint<'static> {
        let ([red, green, blue], mut paint) = (self.channels(), Paint::default());
        paint.set_color(Color::from_rgba8(red, green, blue, (self.opacity * 255.0) as u8));
        paint
    }
}

pub type Point = (f32, f32);

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

impl Area {
    pub fn right(self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(self) -> f32 {
        self.top + self.height
    }

    /// The place that lies this fraction of the way across.
    pub fn x(self, fraction: f32) -> f32 {
        self.left + self.width * fraction.clamp(0.0, 1.0)
    }

    /// The place that lies this fraction of the way up.
    pub fn y(self, fraction: f32) -> f32 {
        self.bottom() - self.height * fraction.clamp(0.0, 1.0)
    }
}

/// Where grid lines fall.
pub fn multiples(step: f32, lowest: f32, highest: f32) -> impl Iterator<Item = f32> {
    ((lowest / step).ceil() as i32..=(highest / step).floor() as i32).map(move |count| count as f32 * step)
}

/// A size of type, its colour, and where the text lies from its point: 0 to the right, 0.5 across it, 1 to the left.
#[derive(Clone, Copy)]
pub struct Style {
    pub size: f32,
    pub colour: Colour,
    pub anchor: f32,
    pub is_bold: bool,
}

impl Style {
    pub const fn new(size: f32, colour: Colour) -> Self {
        Self { size, colour, anchor: 0.0, is_bold: false }
    }

    pub const fn bold(self) -> Self {
        Self { is_bold: true, ..self }
    }

    pub const fn anchored(self, anchor: f32) -> Self {
        Self { anchor, ..self }
    }

    pub const fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }
}

pub struct Canvas {
    pixmap: Pixmap,
    fonts: [FontRef<'static>; 2],
}

fn path(points: &[Point]) -> Option<Path> {
    let (&(x, y), rest) = points.split_first()?;
    let mut builder = PathBuilder::new();
    builder.move_to(x, y);
    rest.iter().for_each(|&(x, y)| builder.line_to(x, y));
    builder.finish()
}

impl Canvas {
    pub fn new(width: f32, height: f32) -> Result<Self> {
        let fonts = [
            FontRef::try_from_slice(include_bytes!("../../../editor/assets/Inter-Medium.ttf"))?,
            FontRef::try_from_slice(include_bytes!("../../../editor/assets/Inter-SemiBold.ttf"))?,
        ];
        let mut canvas = Self {
            pixmap: Pixmap::new(width as u32, height as u32).context("the picture has no size")?,
            fonts,
        };
        canvas.rectangle(Area { left: 0.0, top: 0.0, width, height }, PAGE);
        Ok(canvas)
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        Ok(self.pixmap.encode_png()?)
    }

    pub fn rectangle(&mut self, area: Area, colour: Colour) {
        if let Some(rectangle) = tiny_skia::Rect::from_xywh(area.left, area.top, area.width, area.height) {
            self.pixmap.fill_rect(rectangle, &colour.paint(), Transform::identity(), None);
        }
    }

    /// A hairline across an area, on whole pixels.
    pub fn horizontal_line(&mut self, area: Area, y: f32, colour: Colour) {
        self.rectangle(Area { top: y.floor().min(area.bottom() - 1.0), height: 1.0, ..area }, colour);
    }

    pub fn vertical_line(&mut self, area: Area, x: f32, colour: Colour) {
        self.rectangle(Area { left: x.floor().min(area.right() - 1.0), width: 1.0, ..area }, colour);
    }

    pub fn polygon(&mut self, points: &[Point], colour: Colour) {
        if let Some(path) = path(points) {
            self.pixmap.fill_path(&path, &colour.paint(), FillRule::Winding, Transform::identity(), None);
        }
    }

    pub fn line(&mut self, points: &[Point], width: f32, colour: Colour) {
        self.stroke(points, Stroke { width, line_join: LineJoin::Round, ..Stroke::default() }, colour);
    }

    pub fn dashes(&mut self, points: &[Point], colour: Colour) {
        self.stroke(
            points,
            Stroke { dash: StrokeDash::new(vec![5.0, 5.0], 0.0), ..Stroke::default() },
            colour,
        );
    }

    fn stroke(&mut self, points: &[Point], stroke: Stroke, colour: Colour) {
        if let Some(path) = path(points) {
            self.pixmap.stroke_path(&path, &colour.paint(), &stroke, Transform::identity(), None);
        }
    }

    /// Lays a colour over one pixel. One that lies outside is passed over.
    pub fn dot(&mut self, x: f32, y: f32, colour: [u8; 3], opacity: f32) {
        let width = self.pixmap.width() as usize;
        let is_inside = x >= 0.0 && y >= 0.0 && (x as usize) < width;
        let Some(pixel) =
            self.pixmap.pixels_mut().get_mut(y as usize * width + x as usize).filter(|_| is_inside)
        else {
            return;
        };
        let mixed = |under: u8, over: u8| {
            (f32::from(under) + (f32::from(over) - f32::from(under)) * opacity + 0.5) as u8
        };
        let [red, green, blue] =
            [mixed(pixel.red(), colour[0]), mixed(pixel.green(), colour[1]), mixed(pixel.blue(), colour[2])];
        *pixel = PremultipliedColorU8::from_rgba(red, green, blue, u8::MAX).unwrap_or(*pixel);
    }

    /// Each glyph at its distance from the start, and the whole width. A box stands for what the font lacks.
    fn glyphs(&self, text: &str, style: Style) -> (Vec<ab_glyph::Glyph>, f32) {
        // The size is that of the em, as in the editors; a scale counts ascent plus descent.
        let font = &self.fonts[usize::from(style.is_bold)];
        let font = font.as_scaled(style.size * font.height_unscaled() / font.units_per_em().unwrap_or(1.0));
        let mut width = 0.0;
        let glyphs = text.chars().map(|c| {
            let mut glyph = font.scaled_glyph(if font.glyph_id(c).0 == 0 { '□' } else { c });
            glyph.position.x = width;
            width += font.h_advance(glyph.id);
            glyph
        });
        (glyphs.collect(), width)
    }

    /// The text, cut short with an ellipsis if it is wider than this.
    pub fn fitted(&self, text: &str, style: Style, width: f32) -> String {
        let (glyphs, whole_width) = self.glyphs(text, style);
        if whole_width <= width {
            return text.to_owned();
        }
        let count = glyphs.iter().filter(|glyph| glyph.position.x < width - 2.0 * style.size).count();
        text.chars().take(count).chain(['…']).collect()
    }

    /// Draws text with the middle of its capitals at `y`, and returns where it ends.
    pub fn text(&mut self, text: &str, (x, y): Point, style: Style) -> f32 {
        let (glyphs, width) = self.glyphs(text, style);
        let start = (x - style.anchor * width).round();
        for mut glyph in glyphs {
            glyph.position = ab_glyph::point(start + glyph.position.x, (y + 0.36 * style.size).round());
            let Some(outline) = self.fonts[usize::from(style.is_bold)].outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| {
                self.dot(
                    corner.x + x as f32,
                    corner.y + y as f32,
                    style.colour.channels(),
                    cover.min(1.0) * style.colour.opacity,
                );
            });
        }
        start + width
    }
}
