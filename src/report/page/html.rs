//! The page as `report.html`: one file that holds its figures, its style and its script.

use std::fs;
use std::path::Path;

use super::Block;
use crate::console::note;
use crate::error::IoContext;
use crate::report::figure::{Figure, Svg, Switch};
use crate::report::table::html_text;
use crate::{Result, files};

const FILE: &str = "report.html";
/// By this a page is known for one of ours.
const GENERATOR: &str = "<meta name=\"generator\" content=\"rdlab\">";
/// Past this, a page is slow to open and too large to mail.
const MAX_FIGURE_BYTES: usize = 16 << 20;
/// A figure shrinks until a column of its panels is as narrow as a phone, and then scrolls.
const LEAST_COLUMN_PIXELS: usize = 360;

/// The figures, as elements of the page, while there is room for them.
#[derive(Default)]
pub(in crate::report) struct Drawings {
    elements: Vec<String>,
    bytes: usize,
}

impl Drawings {
    /// Takes the figures in their order.
    pub(in crate::report) fn add(&mut self, figure: &Figure, svg: &Svg) {
        if self.bytes < MAX_FIGURE_BYTES {
            let (title, least) = (html_text(&figure.title), LEAST_COLUMN_PIXELS * figure.columns);
            let element =
                svg.element(&format!("aria-label=\"{title}\" style=\"min-width:{least}px\""));
            self.bytes += element.len();
            self.elements.push(element);
        }
    }
}

/// Writes the page into a folder.
pub(in crate::report) fn save(
    folder: &Path,
    blocks: &[Block],
    drawings: &Drawings,
    switches: &[Switch],
) -> Result<()> {
    let title = blocks.iter().find_map(|block| match block {
        Block::Heading(_, text) => Some(html_text(text)),
        _ => None,
    });
    let page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n{GENERATOR}\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <nav hidden aria-label=\"Codes in the figures\">\n<span>Show</span>\n{}</nav>\n\
         <main>\n{}</main>\n<script>\n{}</script>\n</body>\n</html>\n",
        title.unwrap_or_default(),
        include_str!("page.css"),
        switches.iter().map(button).collect::<String>(),
        blocks.iter().map(|block| element(block, drawings)).collect::<String>(),
        include_str!("page.js"),
    );
    keep_foreign_page(folder)?;
    files::write(&folder.join(FILE), page)
}

fn button(Switch { name, slot, icon }: &Switch) -> String {
    let (icon, name) = (icon.element("aria-hidden=\"true\""), html_text(name));
    format!(
        "<button type=\"button\" data-code=\"{slot}\" aria-pressed=\"true\">{}{name}</button>\n",
        icon.trim_end()
    )
}

fn element(block: &Block, drawings: &Drawings) -> String {
    match block {
        Block::Heading(level, text) => format!("<h{level}>{}</h{level}>\n", html_text(text)),
        Block::Text(text) => format!("<p>{}</p>\n", html_text(text)),
        Block::Explanation(text) => {
            let spell = |(place, piece): (usize, &str)| match place % 2 {
                0 => piece.into(),
                _ => format!("<code>{piece}</code>"),
            };
            format!("<p>{}</p>\n", html_text(text).split('`').enumerate().map(spell).collect::<String>())
        }
        Block::Warning(text) => format!("<p class=\"warning\"><b>Warning:</b> {}</p>\n", html_text(text)),
        Block::Verbatim(text) => {
            format!("<pre>{}</pre>\n", Vec::from_iter(text.lines().map(html_text)).join("\n"))
        }
        Block::Table(table) => format!("<div class=\"table\">\n{}</div>\n", table.to_html()),
        Block::Figure(place) => match drawings.elements.get(*place) {
            Some(svg) => format!("<figure>\n{svg}</figure>\n"),
            None if *place == drawings.elements.len() => {
                "<p>The other figures would make this page too large. The plots folder has them all.</p>\n".into()
            }
            None => String::new(),
        },
    }
}

/// Moves aside a file of the page's name that is not ours, such as one that a user made of `report.md`.
fn keep_foreign_page(folder: &Path) -> Result<()> {
    let path = folder.join(FILE);
    let is_foreign = |bytes: Vec<u8>| !String::from_utf8_lossy(&bytes).contains(GENERATOR);
    if path.is_file() && fs::read(&path).is_ok_and(is_foreign) {
        let mut names = (1..).map(|number| folder.join(format!("report-{number}.html")));
        let free = names.find(|name| !name.exists()).expect("the numbers never run out");
        fs::rename(&path, &free).doing("move", &path)?;
        note(&format!(
            "Moved the earlier {FILE}, which rdlab did not write, to {}",
            free.display()
        ));
    }
    Ok(())
}
