//! Headings and the numbers on axes.

use super::canvas::*;

pub const TICK: Style = Style::new(14.0, FAINT);
pub const BODY: Style = Style::new(16.0, MUTED);

/// A number of decibels, with a true minus sign.
pub fn minus(db: f32) -> String {
    if db > 0.0 { format!("+{db}") } else { (db + 0.0).to_string().replace('-', "−") }
}

/// The first of 1, 2, 5, 10 and so on that is at least this.
pub fn round_step(least: f32) -> f32 {
    let power = 10f32.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

pub fn heading(canvas: &mut Canvas, area: Area, name: &str, colour: Colour, note: &str) {
    let end = canvas.text(name, (area.left, area.top - 16.0), BODY.bold().coloured(colour));
    canvas.text(note, (end + 10.0, area.top - 15.0), TICK);
}
