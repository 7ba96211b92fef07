//! Settings to TOML.

use plimsoll_dynamics::{STORED_FORMAT, Settings};

/// A preset that names every parameter, in sections, with each value as the editor shows it.
pub fn to_toml<S: Settings>(settings: &S) -> String {
    let mut text = format!("format = {STORED_FORMAT}\nprocessor = \"{}\"\n", S::NAME);
    let params = S::params();
    for (first, opener) in params.iter().enumerate() {
        if params[..first].iter().any(|earlier| earlier.group() == opener.group()) {
            continue;
        }
        text += &format!("\n# {}\n", opener.group().replace('/', ": "));
        for (index, param) in params.iter().enumerate().filter(|(_, param)| param.group() == opener.group()) {
            text += &format!("{} = \"{}\"\n", param.id(), param.format(settings.get(index)));
        }
    }
    if let Some(id) = S::TABLE_ID.filter(|_| settings.table() != S::default().table()) {
        text += &format!("\n{id} = [\n");
        for row in settings.table().chunks(6) {
            let row: Vec<_> = row.iter().map(|number| format!("{number:?},")).collect();
            text += &format!("    {}\n", row.join(" "));
        }
        text += "]\n";
    }
    text
}
