//! Tracing a smooth curve with few points. Most of a frame's time goes on finding points and tessellating them.

use egui::{Pos2, Rangef};

/// How far a trace may stray from its curve, in points. It is a fifth of a pixel at the highest zoom.
const TOLERANCE: f32 = 0.1;

/// Leaves out the points that lie on a straight run, by the swinging door algorithm. `points` go from left to right.
pub fn simplified(points: impl IntoIterator<Item = Pos2>) -> Vec<Pos2> {
    let mut points = points.into_iter();
    let Some(mut anchor) = points.next() else { return Vec::new() };
    // `door` holds the slopes from the anchor that pass near every point since.
    let (mut kept, mut last, mut door) = (vec![anchor], None, Rangef::EVERYTHING);
    for point in points {
        let slope = |from: Pos2, rise: f32| (point.y + rise - from.y) / (point.x - from.x);
        if let Some(last) = last.replace(point).filter(|_| !door.contains(slope(anchor, 0.0))) {
            kept.push(last);
            (anchor, door) = (last, Rangef::EVERYTHING);
        }
        door = door.intersection(Rangef::new(slope(anchor, -TOLERANCE), slope(anchor, TOLERANCE)));
    }
    kept.extend(last);
    kept
}

/// Points `0..count` of a curve that is costly to work out. Where it is level, only every `stride`th is asked for,
/// so it must have no peak or dip narrower than that.
pub fn sampled(count: usize, stride: usize, point: impl Fn(usize) -> Pos2) -> Vec<Pos2> {
    let Some(last) = count.checked_sub(1) else { return Vec::new() };
    let coarse: Vec<_> = (0..last).step_by(stride).chain([last]).map(|at| (at, point(at))).collect();
    let mut points = vec![coarse[0].1];
    for (step, pair) in coarse.windows(2).enumerate() {
        // The two sides of a peak are level with each other too, so the next point either way has a say.
        let around = &coarse[step.saturating_sub(1)..coarse.len().min(step + 3)];
        if around.iter().any(|(_, other)| (other.y - pair[0].1.y).abs() > TOLERANCE) {
            points.extend((pair[0].0 + 1..pair[1].0).map(&point));
        }
        points.push(pair[1].1);
    }
    points
}

#[cfg(test)]
mod tests {
    use egui::pos2;

    use super::*;

    const COUNT: usize = 500;

    /// Level, but for a step, a ramp, and a peak halfway between two multiples of eight.
    fn point(at: usize) -> Pos2 {
        let x = at as f32;
        let peak = 40.0 * (-((x - 404.0) / 6.0).powi(2)).exp();
        pos2(3.0 * x, if at < 50 { 0.0 } else { 30.0 } + 0.7 * x.clamp(150.0, 200.0) + peak)
    }

    fn largest_error(trace: &[Pos2]) -> f32 {
        let error = |wanted: Pos2| {
            let pair = trace.windows(2).find(|pair| (pair[0].x..=pair[1].x).contains(&wanted.x)).unwrap();
            (egui::remap(wanted.x, pair[0].x..=pair[1].x, pair[0].y..=pair[1].y) - wanted.y).abs()
        };
        (0..COUNT).map(point).map(error).fold(0.0, f32::max)
    }

    #[test]
    fn a_simplified_trace_keeps_its_shape_with_a_tenth_of_the_points() {
        let trace = simplified((0..COUNT).map(point));
        assert!(largest_error(&trace) <= TOLERANCE && trace.len() < COUNT / 10, "{trace:?}");
    }

    #[test]
    fn a_sampled_trace_keeps_its_shape_with_half_of_the_points() {
        let trace = sampled(COUNT, 8, point);
        assert!(largest_error(&trace) <= TOLERANCE && trace.len() < COUNT / 2, "{trace:?}");
    }
}
