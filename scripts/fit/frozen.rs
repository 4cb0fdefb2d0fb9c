//! Reads the frozen values out of the source, where they are private.

use std::fs;
use std::path::Path;

/// The numbers in a constant's value. Where two share a name, add how its type begins.
pub fn constant(name: &str) -> Vec<f64> {
    numbers(&format!("const {name}{}", if name.contains(':') { "" } else { ":" }), "=", ";")
}

/// The numbers between the first `start` after `heading` and the next `end`.
pub fn numbers(heading: &str, start: &str, end: &str) -> Vec<f64> {
    let found = texts_after(heading, &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let [text] = &found[..] else { panic!("src/ has `{heading}` {} times", found.len()) };
    let body = text.split_once(start).and_then(|(_, rest)| rest.split(end).next());
    let words = body.unwrap_or("").split(|c: char| !c.is_alphanumeric() && !"._-".contains(c));
    let value = |word: &str| match word.strip_prefix("0o") {
        Some(octal) => u32::from_str_radix(octal, 8).ok().map(f64::from),
        None if word.starts_with("MAX_") => Some(constant(word)[0]),
        None => word.parse().ok(),
    };
    words.filter_map(value).collect()
}

fn texts_after(heading: &str, path: &Path) -> Vec<String> {
    match fs::read_dir(path) {
        Ok(folder) => folder.flatten().flat_map(|own| texts_after(heading, &own.path())).collect(),
        Err(_) => {
            let text = fs::read_to_string(path).unwrap_or_default();
            text.split(heading).skip(1).map(String::from).collect()
        }
    }
}
