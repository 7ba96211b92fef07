//! Tables that read well in a terminal, and are Markdown.

pub fn print(title: &str, headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    let mut lines = vec![headings.iter().map(|&heading| heading.to_owned()).collect::<Vec<_>>()];
    lines.extend(rows);
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).fold(3, usize::max);
    let widths: Vec<_> = (0..headings.len()).map(width).collect();
    lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    println!("\n{title}\n");
    for line in lines {
        let cells: Vec<_> = line.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        println!("| {} |", cells.join(" | "));
    }
}

/// A name, and then its cells.
pub fn row(name: impl ToString, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    std::iter::once(name.to_string()).chain(cells).collect()
}

/// The level of an error or an artefact. The meters read nothing at all as under -250 dB.
pub fn artefact(db: f32) -> String {
    if db < -250.0 { "none".to_owned() } else { format!("{db:.0} dB") }
}

/// Three figures.
pub fn nanoseconds(ns: f64) -> String {
    format!("{ns:.*}", usize::from(ns < 100.0) + usize::from(ns < 10.0))
}
