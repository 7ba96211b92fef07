//! Icons, drawn as lines so that they are sharp at any zoom.

use std::f32::consts::PI;

use egui::{Color32, Painter, Pos2, Stroke, Vec2, vec2};

#[derive(Clone, Copy)]
pub enum Icon {
    Left,
    Right,
    Down,
    Undo,
    Redo,
    Power,
    Plus,
    Minus,
    Cross,
    Tick,
    Pause,
    /// The load line on a ship's side.
    Mark,
}

/// Points on a circle, at angles clockwise from the top.
pub fn arc(centre: Pos2, radius: f32, from: f32, to: f32) -> Vec<Pos2> {
    let steps = ((to - from).abs() * radius.sqrt() * 1.6).ceil().max(1.0);
    let angle = |step: usize| from + (to - from) * step as f32 / steps;
    (0..=steps as usize).map(|step| centre + radius * Vec2::angled(angle(step) - PI / 2.0)).collect()
}

impl Icon {
    pub fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let stroke = Stroke::new(1.5, colour);
        let line = |points: &[(f32, f32)]| {
            painter.line(points.iter().map(|&(x, y)| centre + vec2(x, y)).collect(), stroke);
        };
        match self {
            Self::Left => line(&[(2.0, -4.5), (-2.5, 0.0), (2.0, 4.5)]),
            Self::Right => line(&[(-2.0, -4.5), (2.5, 0.0), (-2.0, 4.5)]),
            Self::Down => line(&[(-3.5, -1.5), (0.0, 2.0), (3.5, -1.5)]),
            Self::Tick => line(&[(-4.0, 0.0), (-1.0, 3.0), (4.0, -3.5)]),
            Self::Pause => [-2.5, 2.5].into_iter().for_each(|x| line(&[(x, -4.5), (x, 4.5)])),
            Self::Minus => line(&[(-4.5, 0.0), (4.5, 0.0)]),
            Self::Plus => {
                Self::Minus.paint(painter, centre, colour);
                line(&[(0.0, -4.5), (0.0, 4.5)]);
            }
            Self::Cross => [-4.0, 4.0].into_iter().for_each(|y| line(&[(-4.0, y), (4.0, -y)])),
            Self::Undo | Self::Redo => {
                let side = if matches!(self, Self::Undo) { 1.0 } else { -1.0 };
                let mut points = vec![centre + vec2(-5.5 * side, -2.5)];
                points.extend(arc(centre + vec2(2.0 * side, 1.5), 4.0, 0.0, PI * side));
                points.push(centre + vec2(-2.0 * side, 5.5));
                painter.line(points, stroke);
                line(&[(-2.5 * side, -6.0), (-6.0 * side, -2.5), (-2.5 * side, 1.0)]);
            }
            Self::Power => {
                painter.line(arc(centre + vec2(0.0, 0.5), 4.75, 0.22 * PI, 1.78 * PI), stroke);
                line(&[(0.0, -5.5), (0.0, 0.0)]);
            }
            Self::Mark => {
                let stroke = Stroke::new(2.0, colour);
                painter.circle_stroke(centre, 6.5, stroke);
                painter.line(vec![centre - vec2(11.0, 0.0), centre + vec2(11.0, 0.0)], stroke);
            }
        }
    }
}
