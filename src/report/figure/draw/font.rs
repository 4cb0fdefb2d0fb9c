//! The built-in font, and text that it has no glyphs for.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};
use plotters::style::{FontDesc, FontStyle, IntoFont, register_font};

/// Plotters draws on whole pixels without smoothing, so figures are drawn this much larger and
/// scaled down.
pub(super) const ZOOM: usize = 3;
pub(super) const NAME: &str = "DejaVu Sans, Verdana, sans-serif";

static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    // A font that fails to load shows as an error on the first text drawn.
    _ = register_font(NAME, FontStyle::Normal, dejavu::sans::regular());
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is well formed")
});

pub(super) fn sized(size: f64) -> FontDesc<'static> {
    LazyLock::force(&FONT);
    (NAME, size * ZOOM as f64).into_font()
}

fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Text with code points in place of the characters that would be drawn as boxes.
pub(super) fn spelt(text: &str) -> String {
    let spell = |character: char| match FONT.glyph_id(character).0 {
        0 => format!("[U+{:04X}]", u32::from(character)),
        _ => character.into(),
    };
    printable(text).chars().map(spell).collect()
}

pub(in crate::report) fn can_draw(text: &str) -> bool {
    spelt(text) == printable(text)
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    let measured = sized(size).box_size(&spelt(text));
    measured.map_or(0.0, |(width, _)| f64::from(width) / ZOOM as f64)
}

/// Breaks text at spaces into lines that fit `room`.
pub(super) fn wrapped(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| width(&format!("{line} {word}"), size) <= room) {
            Some(line) => *line = format!("{line} {word}"),
            None => lines.push(word.into()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_glyphs_become_code_points() {
        assert_eq!(spelt("γ é Ж\n中"), "γ é Ж [U+4E2D]");
        assert!(can_draw("γ é Ж\n") && !can_draw("中"));
    }
}
