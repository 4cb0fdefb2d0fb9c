//! The page as `report.md`, which links to the PNG files.

use std::path::Path;

use super::Block;
use crate::report::figure::Figure;
use crate::report::table::markdown_text;

pub(in crate::report) fn write(blocks: &[Block], figures: &[Figure], plots_link: &str) -> String {
    let block = |block: &Block| match block {
        Block::Heading(level, text) => format!("{} {}", "#".repeat(*level), markdown_text(text)),
        Block::Text(text) => markdown_text(text),
        Block::Explanation(text) => text.clone(),
        Block::Warning(text) => format!("**Warning:** {}", markdown_text(text)),
        Block::Verbatim(text) => format!("```text\n{}```", text.replace('`', "'")),
        Block::Table(table) => table.to_markdown().trim_end().into(),
        Block::Figure(place) => {
            let Figure { title, name, .. } = &figures[*place];
            format!("![{}]{}", markdown_text(title), image_target(plots_link, name))
        }
    };
    Vec::from_iter(blocks.iter().map(block)).join("\n\n") + "\n"
}

/// The URL of the plots folder, as seen from the page's folder.
pub(in crate::report) fn link(out: &Path, plots: &Path) -> String {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let relative = pathdiff::diff_paths(real(plots), real(out)).unwrap_or_else(|| real(plots));
    relative.iter().map(|part| url_text(&part.to_string_lossy()) + "/").collect()
}

/// The bracketed URL of a figure.
pub(in crate::report) fn image_target(plots_link: &str, name: &str) -> String {
    format!("({plots_link}{}.png)", url_text(name))
}

fn url_text(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'.' | b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}
