//! Bytes to text, in the encodings and line ends that editors and spreadsheets save.

use crate::Error;

/// No preset or list of taps comes near this, so a larger file is some other kind of file.
pub const LARGEST_FILE_BYTES: usize = 1 << 20;

/// The text, with no byte-order mark and with `\n` between lines.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    if bytes.len() > LARGEST_FILE_BYTES {
        return Err(Error::new("the file is larger than the limit of 1 MiB"));
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        // Names and numbers are ASCII, so a legacy code page can only spoil a comment.
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.chars().any(|c| c.is_control() && !c.is_whitespace()) {
        return Err(Error::new("the file is not plain text in UTF-8 or UTF-16"));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ").replace('−', "-"))
}

/// Enough of a user's text to find it by.
pub fn excerpt(text: &str) -> String {
    match text.trim().char_indices().nth(48) {
        Some((end, _)) => format!("{}…", &text.trim()[..end]),
        None => text.trim().to_owned(),
    }
}
