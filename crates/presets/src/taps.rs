//! FIR taps, from text as Python, NumPy, MATLAB, Octave, C or a spreadsheet writes it.

use plimsoll_dynamics::{DeesserSettings, Settings};

use crate::Error;
use crate::text::{decode, excerpt};

/// What stands around the numbers in code, and says nothing about them.
const WRAPPERS: [&str; 7] = ["array", "float32", "float64", "single", "double", "tensor", "list"];

/// What a spreadsheet or a data frame puts where a number is missing. None may pass for a comment or a title.
const MISSING: [&str; 13] = [
    "#N/A", "#DIV/0", "#VALUE", "#REF", "#NUM", "#NAME?", "#NULL", "n/a", "N/A", "NA", "null", "NULL", "None",
];

/// A line with its comment and its variable name taken off.
struct Line<'a> {
    number: usize,
    text: &'a str,
    had_name: bool,
}

/// Reads a list of taps that the de-esser can take.
pub fn parse_taps(bytes: &[u8]) -> Result<Vec<f32>, Error> {
    let text = decode(bytes)?;
    let mut lines = content_lines(&text)?;
    let titles = lines.iter().take_while(|line| is_title(line.text)).count();
    if titles < lines.len() {
        lines.drain(..titles);
    }
    let scale = take_scale(&mut lines);
    let comma_is_decimal = comma_is_decimal(&lines);

    let mut rows = Vec::new();
    let mut ellipses = Vec::new();
    let mut count = 0;
    for line in &lines {
        check_cells(line, comma_is_decimal)?;
        let mut row = Vec::new();
        for word in words(line.text, comma_is_decimal) {
            if word == "..." {
                ellipses.push((line, count + row.len()));
            } else {
                let refusal = || Error::on_line(line.number, format!("'{}' is not a number", excerpt(word)));
                row.push(number(word).ok_or_else(refusal)?);
            }
        }
        count += row.len();
        rows.extend((!row.is_empty()).then_some(row));
    }
    // At the end of a line the dots are MATLAB's continuation, unless they part NumPy's first and last three.
    if let Some((line, _)) =
        ellipses.iter().find(|(line, at)| !line.text.ends_with("...") || (*at, count) == (3, 6))
    {
        return Err(Error::on_line(line.number, "'...' stands for taps that were left out; write them all"));
    }

    let is_bracketed = lines.iter().any(|line| line.text.contains(['[', '(', '{']));
    let taps = if is_bracketed { rows.concat() } else { flatten_table(&rows)? };
    match taps.len() {
        0 => return Err(Error::new("the file holds no taps")),
        1 => return Err(Error::new("the file holds one number, and a filter needs at least two")),
        _ => {}
    }
    let taps: Vec<f32> = taps.iter().map(|tap| (tap * scale) as f32).collect();
    DeesserSettings::default().set_table(&taps).map_err(Error::new)?;
    Ok(taps)
}

fn content_lines(text: &str) -> Result<Vec<Line<'_>>, Error> {
    let lines = text.lines().zip(1..).map(|(line, number)| {
        // A `%` that follows a digit is a spreadsheet's percentage, to be refused, and no comment.
        let starts_comment = |&(at, c): &(usize, char)| match c {
            '%' => !line[..at].ends_with(|c: char| c.is_ascii_digit()),
            '#' => !MISSING.iter().any(|error| line[at..].starts_with(error)),
            _ => line[at..].starts_with("//"),
        };
        let line = line.char_indices().find(starts_comment).map_or(line, |(at, _)| &line[..at]);
        let line =
            ["dtype", "shape="].iter().fold(line, |line, note| line.split(note).next().unwrap_or(line));
        let names_a_variable =
            |name: &str| name.trim_start().starts_with(|c: char| c.is_alphabetic() || c == '_');
        let value = line.split_once('=').filter(|(name, _)| names_a_variable(name)).map(|(_, value)| value);
        Line { number, text: value.unwrap_or(line).trim(), had_name: value.is_some() }
    });
    let has_words = |line: &Line| words(line.text, false).next().is_some();
    // Otherwise `fs = 48` and `b = [...]` would run together into one list.
    let named = lines.clone().skip_while(|line| !has_words(line)).skip(1).find(|line| line.had_name);
    if let Some(line) = named {
        return Err(Error::on_line(line.number, "there is more than one variable; keep only the taps"));
    }
    // MATLAB parts a wide row under headings such as `Columns 1 through 7`.
    let is_heading = |text: &str| text.starts_with("Column") && !text.contains(['.', ',']);
    Ok(lines
        .filter(|line| (has_words(line) || line.text.contains(['[', '(', '{'])) && !is_heading(line.text))
        .collect())
}

/// A column's name, or a sheet's. A mistyped number must not pass for one.
fn is_title(text: &str) -> bool {
    let has_fraction = text.as_bytes().windows(2).any(|pair| pair[0] == b'.' && pair[1].is_ascii_digit());
    let starts_with_name = words(text, false).next().is_some_and(|word| {
        word.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err() && !MISSING.contains(&word)
    });
    // pandas heads an unnamed column `,0`.
    text == ",0" || starts_with_name && !has_fraction
}

/// MATLAB and Octave show small numbers under a common factor, such as `1.0e-03 *`.
fn take_scale(lines: &mut Vec<Line>) -> f64 {
    let scale = lines.first().and_then(|line| number(line.text.strip_suffix('*')?.trim()));
    lines.drain(..usize::from(scale.is_some()));
    scale.unwrap_or(1.0)
}

/// True for `0,25;0,5` and for a column of `0,25`, where a comma cannot be what parts the taps.
fn comma_is_decimal(lines: &[Line]) -> bool {
    let is_plain = |word: &str| match word.split_once(',') {
        Some((whole, fraction)) => {
            whole.ends_with(|c: char| c.is_ascii_digit())
                && fraction.starts_with(|c: char| c.is_ascii_digit())
                && !fraction.contains(',')
        }
        None => true,
    };
    let words: Vec<_> = lines.iter().flat_map(|line| words(line.text, true)).collect();
    words.len() > 1 && words.iter().all(|word| !word.contains('.') && is_plain(word))
}

fn words(text: &str, comma_is_decimal: bool) -> impl Iterator<Item = &str> {
    text.split(move |c: char| c.is_whitespace() || ";|[](){}\"'".contains(c) || c == ',' && !comma_is_decimal)
        .map(|word| word.trim_matches(','))
        .flat_map(|word| word.strip_suffix("...").map_or([word, ""], |rest| [rest, "..."]))
        .filter(|word| {
            let name = word.trim_start_matches("np.").trim_start_matches("numpy.");
            !word.is_empty() && !WRAPPERS.contains(&name)
        })
}

fn number(word: &str) -> Option<f64> {
    word.strip_suffix(['f', 'F'])
        .unwrap_or(word)
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|tap: &f64| tap.is_finite())
}

/// Refuses what [`words`] would pass over, though it changes the filter.
fn check_cells(line: &Line, comma_is_decimal: bool) -> Result<(), Error> {
    let cells = line.text.split(|c| c == ';' || c == ',' && !comma_is_decimal).map(str::trim);
    if cells
        .skip_while(|cell| cell.is_empty())
        .skip_while(|cell| !cell.is_empty())
        .any(|cell| number(cell).is_some())
    {
        return Err(Error::on_line(line.number, "a cell between two taps is empty"));
    }
    let is_in_accounting_form = |&(at, _): &(usize, &str)| {
        let inside = line.text[at + 1..].split_once(')').map(|(inside, _)| inside);
        !line.text[..at].ends_with(char::is_alphanumeric) && inside.and_then(number).is_some()
    };
    match line.text.match_indices('(').find(is_in_accounting_form) {
        Some(_) => {
            Err(Error::on_line(line.number, "a number in round brackets may be negative; use a minus sign"))
        }
        None => Ok(()),
    }
}

/// One row, one column, a column beside its index, or a list wrapped over lines.
fn flatten_table(rows: &[Vec<f64>]) -> Result<Vec<f64>, Error> {
    if rows.len() < 3 {
        return Ok(rows.concat());
    }
    let is_indexed = rows[0][0].fract() == 0.0 && rows.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0);
    match (is_indexed, rows.iter().find(|row| row.len() != 2)) {
        (true, None) => Ok(rows.iter().map(|row| row[1]).collect()),
        (true, Some(row)) => Err(Error::new(format!("the row with index {} must hold one tap", row[0]))),
        (false, None) => {
            Err(Error::new("there are two columns of numbers; keep only the one that holds the taps"))
        }
        (false, Some(_)) => Ok(rows.concat()),
    }
}
