//! TOML to settings.

use plimsoll_dynamics::{STORED_FORMAT, Settings};
use toml::de::{DeTable, DeValue};

use crate::text::{decode, excerpt};
use crate::{Error, id_of};

/// The keys that describe a preset, and set nothing.
const HEADER_KEYS: [&str; 3] = ["format", "processor", "about"];

/// Reads a preset. A parameter that it does not name gets its default in the preset's format, which is 1 if
/// the preset does not say.
pub fn parse<S: Settings>(bytes: &[u8]) -> Result<S, Error> {
    parse_described(bytes).map(|(settings, _)| settings)
}

/// The settings, and the preset's `about` line.
pub(crate) fn parse_described<S: Settings>(bytes: &[u8]) -> Result<(S, String), Error> {
    let mut text = decode(bytes)?;
    if DeTable::parse(&text).is_err() {
        // Word processors curl the quotation marks as they are typed.
        text = text.replace(['“', '”'], "\"").replace(['‘', '’'], "'");
    }
    let line_of = |offset: usize| text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
    let table = DeTable::parse(&text).map_err(|error| {
        let line = line_of(error.span().map_or(0, |span| span.start));
        syntax_error(line, text.lines().nth(line - 1).unwrap_or_default(), error.message())
    })?;

    let mut entries: Vec<_> = table.get_ref().iter().collect();
    if entries.is_empty() {
        return Err(Error::new("the file holds no settings"));
    }
    // The header goes first, because a wrong format or processor explains every other fault.
    entries.sort_by_cached_key(|(key, _)| {
        let id = id_of(key.get_ref());
        (HEADER_KEYS.iter().position(|&known| known == id).unwrap_or(usize::MAX), key.span().start)
    });

    let (mut settings, mut about) = (defaults_in_format::<S>(1), String::new());
    let mut seen: Vec<(String, usize)> = Vec::new();
    for (key, value) in entries {
        let (id, line, value) = (id_of(key.get_ref()), line_of(key.span().start), value.get_ref());
        if let Some((_, first)) = seen.iter().find(|(earlier, _)| *earlier == id) {
            return Err(Error::on_line(line, format!("'{id}' is already set on line {first}")));
        }
        match id.as_str() {
            "format" => scalar(&id, value)
                .and_then(|text| read_format(&text))
                .map(|format| settings = defaults_in_format(format)),
            "processor" => scalar(&id, value).and_then(|text| check_processor::<S>(&text)),
            "about" => scalar(&id, value).map(|text| about = text),
            id if Some(id) == S::TABLE_ID => set_table(&mut settings, id, value),
            id => set_param(&mut settings, id, value),
        }
        .map_err(|message| Error::on_line(line, message))?;
        seen.push((id, line));
    }
    Ok((settings, about))
}

/// The name that a mistyped one most likely stands for, if any is close.
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = id_of(&excerpt(typed));
    let scored = names.into_iter().map(|name| {
        let shares_a_word = name.split('-').any(|word| typed.split('-').any(|other| other == word));
        let likeness = strsim::normalized_damerau_levenshtein(&typed, name);
        (likeness + strsim::jaro_winkler(&typed, name) + if shares_a_word { 0.3 } else { 0.0 }, name)
    });
    scored.filter(|&(score, _)| score > 0.9).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, name)| name)
}

fn syntax_error(line: usize, source: &str, cause: &str) -> Error {
    let is_bare = |value: &str| !value.trim().is_empty() && !value.contains(['"', '\'', '[']);
    let advice = match source.split_once('=') {
        _ if cause.contains("duplicate") => "sets a key for the second time".to_owned(),
        Some((key, value)) if is_bare(value) && !key.trim().contains(' ') => {
            format!("is not TOML; write {} = \"{}\"", excerpt(key), excerpt(value))
        }
        _ => format!("is not TOML: {cause}"),
    };
    Error::on_line(line, format!("'{}' {advice}", excerpt(source)))
}

/// A value as the text that a user would type for it, so that `4`, `4.0` and `"4"` read alike.
fn scalar(id: &str, value: &DeValue) -> Result<String, String> {
    match value {
        DeValue::String(text) => Ok(text.trim().to_owned()),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map(|number| number.to_string())
            .map_err(|_| format!("the value of '{id}' is too large")),
        DeValue::Float(number) => Ok(number.as_str().to_owned()),
        DeValue::Boolean(on) => Ok(on.to_string()),
        DeValue::Table(_) => Err(format!("'{id}' is a section, and a preset has none")),
        DeValue::Array(_) | DeValue::Datetime(_) => Err(format!("'{id}' takes one number or word")),
    }
}

fn defaults_in_format<S: Settings>(format: u32) -> S {
    let mut settings = S::default();
    for (index, param) in S::params().iter().enumerate() {
        settings.set(index, param.default_in_format(format));
    }
    settings
}

fn read_format(text: &str) -> Result<u32, String> {
    match text.trim_end_matches(".0").parse::<u32>() {
        Ok(known @ 1..=STORED_FORMAT) => Ok(known),
        Ok(newer @ 1..) => Err(format!("the preset has format {newer}, and needs a newer Plimsoll")),
        _ => Err(format!("'{}' is not a format; this release writes format {STORED_FORMAT}", excerpt(text))),
    }
}

fn check_processor<S: Settings>(text: &str) -> Result<(), String> {
    let squeezed = |name: &str| id_of(name).replace("plimsoll", "").replace('-', "");
    if squeezed(text) == squeezed(S::NAME) {
        Ok(())
    } else {
        Err(format!("the preset is for {}, and this is {}", excerpt(text), S::NAME))
    }
}

fn set_param<S: Settings>(settings: &mut S, id: &str, value: &DeValue) -> Result<(), String> {
    let Some(index) = S::index_of(id) else {
        let names = S::params().iter().map(|param| param.id()).chain(S::TABLE_ID).chain(HEADER_KEYS);
        let advice = nearest(id, names).map(|name| format!("; did you mean '{name}'?")).unwrap_or_default();
        return Err(format!("{} has no setting '{}'{advice}", S::NAME, excerpt(id)));
    };
    let value = S::params()[index].parse(&scalar(id, value)?).map_err(|error| error.to_string())?;
    settings.set(index, value);
    Ok(())
}

fn set_table<S: Settings>(settings: &mut S, id: &str, value: &DeValue) -> Result<(), String> {
    let DeValue::Array(items) = value else {
        return Err(format!("'{id}' takes a list of numbers in square brackets"));
    };
    let numbers = items.iter().map(|item| {
        let text = scalar(id, item.get_ref()).map_err(|_| format!("'{id}' takes only numbers"))?;
        text.parse().map_err(|_| format!("'{}' in '{id}' is not a number", excerpt(&text)))
    });
    settings.set_table(&numbers.collect::<Result<Vec<f32>, _>>()?).map_err(|error| format!("{id}: {error}"))
}
