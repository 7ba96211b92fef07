//! Line charts side by side, in the look of the command's pictures.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use plimsoll::canvas::*;

const PANEL_WIDTH: f32 = 720.0;
const PANEL_HEIGHT: f32 = 420.0;
const GUTTER: f32 = 72.0;
const TOP: f32 = 60.0;
const TICK: Style = Style::new(15.0, FAINT);

/// From, to, and the step between grid lines.
pub type Axis = [f32; 3];

pub struct Trace {
    pub name: String,
    pub colour: Colour,
    pub points: Vec<Point>,
    pub is_dotted: bool,
}

impl Trace {
    pub fn line(name: impl ToString, colour: Colour, points: impl IntoIterator<Item = Point>) -> Self {
        Self { name: name.to_string(), colour, points: points.into_iter().collect(), is_dotted: false }
    }
}

pub struct Panel {
    pub title: &'static str,
    pub note: &'static str,
    pub across: Axis,
    pub up: Axis,
    pub traces: Vec<Trace>,
}

fn ticks([from, to, step]: Axis) -> impl Iterator<Item = (f32, String)> {
    multiples(step, from, to).map(|value| (value, (value + 0.0).to_string().replace('-', "−")))
}

impl Panel {
    fn draw(&self, canvas: &mut Canvas, area: Area) {
        let share = |[from, to, _]: Axis, value: f32| (value - from) / (to - from);
        let place = |&(x, y): &Point| (area.x(share(self.across, x)), area.y(share(self.up, y)));
        let end = canvas.text(self.title, (area.left, area.top - 20.0), Style::new(19.0, TEXT).bold());
        canvas.text(self.note, (end + 12.0, area.top - 19.0), TICK);
        canvas.rectangle(area, SCREEN);
        for ((x, _), label) in ticks(self.across).map(|(value, label)| (place(&(value, 0.0)), label)) {
            canvas.vertical_line(area, x, GRID);
            canvas.text(&label, (x, area.bottom() + 18.0), TICK.anchored(0.5));
        }
        for ((_, y), label) in ticks(self.up).map(|(value, label)| (place(&(0.0, value)), label)) {
            canvas.horizontal_line(area, y, GRID);
            canvas.text(&label, (area.left - 10.0, y), TICK.anchored(1.0));
        }
        let mut legend_x = area.left;
        for trace in &self.traces {
            let points: Vec<_> = trace.points.iter().map(place).collect();
            if trace.is_dotted {
                for (x, y) in points {
                    canvas.polygon(&[(x - 5.0, y), (x, y - 5.0), (x + 5.0, y), (x, y + 5.0)], trace.colour);
                }
            } else {
                canvas.line(&points, 2.0, trace.colour);
            }
            legend_x = 22.0
                + canvas.text(
                    &trace.name,
                    (legend_x, area.bottom() + 52.0),
                    TICK.bold().coloured(trace.colour),
                );
        }
    }
}

pub fn save(path: &Path, panels: &[Panel]) -> Result<()> {
    let pitch = GUTTER + PANEL_WIDTH;
    let mut canvas = Canvas::new(pitch * panels.len() as f32 + GUTTER / 2.0, TOP + PANEL_HEIGHT + 80.0)?;
    for (panel, index) in panels.iter().zip(0u8..) {
        let left = GUTTER + pitch * f32::from(index);
        panel.draw(&mut canvas, Area { left, top: TOP, width: PANEL_WIDTH, height: PANEL_HEIGHT });
    }
    fs::write(path, canvas.png()?).with_context(|| format!("cannot write {}", path.display()))?;
    println!("\n{}", path.display());
    Ok(())
}
