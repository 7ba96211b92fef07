//! Paints egui's triangles as its OpenGL painter does, with no window and no graphics driver.

use std::fs::File;
use std::path::Path;

use plimsoll_editor::egui::epaint::{ClippedPrimitive, ImageData, Primitive, Vertex};
use plimsoll_editor::egui::{Color32, ColorImage, Pos2, Rect, TexturesDelta, lerp};

/// The editors have one texture, which holds the glyphs.
#[derive(Default)]
pub struct Atlas(ColorImage);

impl Atlas {
    pub fn update(&mut self, textures: &mut TexturesDelta) {
        for delta in textures.set.values().flatten() {
            let ImageData::Color(patch) = &delta.image;
            let Some([left, top]) = delta.pos else {
                self.0 = (**patch).clone();
                continue;
            };
            for (row, pixels) in patch.pixels.chunks(patch.width()).enumerate() {
                let start = (top + row) * self.0.width() + left;
                self.0.pixels[start..start + pixels.len()].copy_from_slice(pixels);
            }
        }
        textures.clear();
    }

    /// Between the four nearest texels.
    fn coverage(&self, u: f32, v: f32) -> f32 {
        let [width, height] = self.0.size;
        let (x, y) = ((u * width as f32 - 0.5).max(0.0), (v * height as f32 - 0.5).max(0.0));
        let texel = |x: usize, y: usize| f32::from(self.0[(x.min(width - 1), y.min(height - 1))].a()) / 255.0;
        let row = |y: usize| lerp(texel(x as usize, y)..=texel(x as usize + 1, y), x.fract());
        lerp(row(y as usize)..=row(y as usize + 1), y.fract())
    }
}

pub struct Canvas {
    width: usize,
    pixels: Vec<[f32; 3]>,
}

/// Twice the area of a triangle, signed. It is exact, so triangles that share an edge agree about it.
fn area(a: [i64; 2], b: [i64; 2], c: [i64; 2]) -> i64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

impl Canvas {
    pub fn paint(size: [usize; 2], scale: f32, atlas: &Atlas, primitives: &[ClippedPrimitive]) -> Self {
        let mut canvas = Self { width: size[0], pixels: vec![[0.0; 3]; size[0] * size[1]] };
        let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(size[0] as f32, size[1] as f32));
        for ClippedPrimitive { clip_rect, primitive } in primitives {
            let Primitive::Mesh(mesh) = primitive else { continue };
            let clip = Rect::from_min_max((clip_rect.min * scale).round(), (clip_rect.max * scale).round());
            for corners in mesh.triangles() {
                canvas.triangle(
                    corners.map(|corner| mesh.vertices[corner as usize]),
                    scale,
                    clip.intersect(whole),
                    atlas,
                );
            }
        }
        canvas
    }

    fn triangle(&mut self, mut corners: [Vertex; 3], scale: f32, clip: Rect, atlas: &Atlas) {
        const STEPS: i64 = 256;
        let fixed = |corner: Vertex| {
            [corner.pos.x, corner.pos.y].map(|at| (at * scale * STEPS as f32).round() as i64)
        };
        if area(fixed(corners[0]), fixed(corners[1]), fixed(corners[2])) < 0 {
            corners.swap(0, 1);
        }
        let [a, b, c] = corners.map(fixed);
        let bounds = Rect::from_points(&corners.map(|corner| corner.pos * scale)).intersect(clip);
        // A pixel on an edge belongs to one of the edge's two triangles, and not to both.
        let inside = |from: [i64; 2], to: [i64; 2], point| {
            let area = area(from, to, point);
            (area > 0 || area == 0 && from < to).then_some(area as f32)
        };
        for y in bounds.top().floor() as usize..bounds.bottom().ceil() as usize {
            for x in bounds.left().floor() as usize..bounds.right().ceil() as usize {
                let point = [x as i64 * STEPS + STEPS / 2, y as i64 * STEPS + STEPS / 2];
                let (Some(p), Some(q), Some(r)) =
                    (inside(b, c, point), inside(c, a, point), inside(a, b, point))
                else {
                    continue;
                };
                let mixed = |part: &dyn Fn(&Vertex) -> f32| {
                    (p * part(&corners[0]) + q * part(&corners[1]) + r * part(&corners[2])) / (p + q + r)
                };
                let coverage = atlas.coverage(mixed(&|corner| corner.uv.x), mixed(&|corner| corner.uv.y));
                let channel =
                    |index: usize| coverage * mixed(&|corner| Color32::to_array(&corner.color)[index].into());
                let opacity = channel(3) / 255.0;
                for (index, value) in self.pixels[y * self.width + x].iter_mut().enumerate() {
                    *value = channel(index) + *value * (1.0 - opacity);
                }
            }
        }
    }

    pub fn save(&self, path: &Path) -> Result<(), png::EncodingError> {
        let mut encoder = png::Encoder::new(
            File::create(path)?,
            self.width as u32,
            (self.pixels.len() / self.width) as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::High);
        let bytes: Vec<u8> = self.pixels.iter().flatten().map(|value| value.round() as u8).collect();
        encoder.write_header()?.write_image_data(&bytes)
    }
}
