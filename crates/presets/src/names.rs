//! Which names a preset's file can have. The rules are Windows', so that a preset can be taken to any system.

use crate::Error;

const FORBIDDEN: &str = r#"/\:*?"<>|"#;

/// Windows reads such a name as a device's, in any case and whatever follows a dot.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_uppercase();
    let port = stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT"));
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number))
}

/// Says why `name`, with or without its `.toml`, cannot be a preset's.
pub fn check_name(name: &str) -> Result<(), Error> {
    if name.starts_with('.') || name.contains(|c: char| c.is_control() || FORBIDDEN.contains(c)) {
        Err(Error::new(r#"A name cannot start with a dot, or hold any of / \ : * ? " < > |"#))
    } else if is_device(name) {
        Err(Error::new("Windows keeps that name for a device. Choose another."))
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_windows_forbids_is_refused_and_its_neighbours_are_not() {
        for name in ["CON", "aux", "Nul.toml", "aux .old.toml", "com1", "LPT²", "4:1", "why?", "a\tb", ".x"]
        {
            assert!(check_name(name).is_err(), "{name}");
        }
        for name in ["Aux 1", "Conga", "COM", "COM10", "Drum aux.toml", "Voix é", "Vol. 2"] {
            assert_eq!(check_name(name), Ok(()), "{name}");
        }
    }
}
