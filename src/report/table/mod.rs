//! A table of text, written as CSV, LaTeX, Markdown or HTML, or for the terminal.

pub(super) mod latex;

use comfy_table::{CellAlignment, presets};

use crate::files::csv;
use crate::theory::rounded;

/// The note on a row of a code that runs as a process of its own.
pub(super) const START_UP: &str = "time and memory include start-up";
/// Rows that a page or a terminal shows. The CSV file has them all.
pub(super) const MAX_SHOWN: usize = 250;
/// A `tabular` cannot break across pages, and TeX refuses one of more than about 1300 rows.
const LATEX_PAGE: usize = 40;

#[derive(Clone)]
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// A table from rows of (column, value), which must all have the same columns.
    pub(crate) fn from_pairs<R: IntoIterator<Item = (impl Into<String>, String)>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let mut table = Self { header: Vec::new(), rows: Vec::new() };
        for row in rows {
            let (header, values): (Vec<_>, _) = row.into_iter().unzip();
            if table.rows.is_empty() {
                table.header = header.into_iter().map(Into::into).collect();
            }
            table.rows.push(values);
        }
        table
    }

    pub(crate) fn without_empty_columns(mut self) -> Self {
        let used: Vec<bool> = (0..self.header.len())
            .map(|c| self.rows.iter().any(|row| !row[c].is_empty()))
            .collect();
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            let mut used = used.iter();
            row.retain(|_| used.next() == Some(&true));
        }
        self
    }

    pub(crate) fn to_csv(&self) -> Vec<u8> {
        csv::to_csv([&self.header].into_iter().chain(&self.rows).filter(|row| !row.is_empty()))
    }

    pub(crate) fn to_terminal(&self) -> String {
        self.to_terminal_within(MAX_SHOWN)
    }

    pub(super) fn to_terminal_within(&self, rows: usize) -> String {
        let mut table = comfy_table::Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(&self.header)
            .add_rows(self.shown().take(rows));
        for (column, is_numeric) in table.column_iter_mut().zip(self.numeric_columns()) {
            column.set_padding((0, 2));
            column.set_cell_alignment(if is_numeric {
                CellAlignment::Right
            } else {
                CellAlignment::Left
            });
        }
        format!("{}\n{}", table.trim_fmt(), self.omission(rows))
    }

    pub(crate) fn to_markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            format!(
                "| {} |\n",
                row.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | ")
            )
        };
        let rule: String = self
            .numeric_columns()
            .map(|is_numeric| if is_numeric { "|--:" } else { "|---" })
            .collect();
        format!(
            "{}{rule}|\n{}\n{}",
            line(&self.header),
            self.shown().map(line).collect::<String>(),
            self.omission(MAX_SHOWN)
        )
    }

    pub(super) fn to_html(&self) -> String {
        let are_numeric = Vec::from_iter(self.numeric_columns());
        let line = |tag: &str, row: &Vec<String>| {
            let cell = |(text, &is_numeric): (&String, &bool)| {
                let class = if is_numeric { " class=\"number\"" } else { "" };
                format!("<{tag}{class}>{}</{tag}>", html_text(text))
            };
            format!("<tr>{}</tr>\n", row.iter().zip(&are_numeric).map(cell).collect::<String>())
        };
        format!(
            "<table>\n<thead>{}</thead>\n<tbody>\n{}</tbody>\n</table>\n{}",
            line("th", &self.header),
            self.shown().map(|row| line("td", row)).collect::<String>(),
            self.omission(MAX_SHOWN)
        )
    }

    /// A `tabular` for each page of rows. It needs no package.
    pub(crate) fn to_latex(&self) -> String {
        let line = |row: &Vec<String>| {
            format!(
                "{} \\\\\n",
                row.iter().map(|cell| latex::escaped(cell)).collect::<Vec<_>>().join(" & ")
            )
        };
        let layout: String =
            self.numeric_columns().map(|is_numeric| if is_numeric { 'r' } else { 'l' }).collect();
        let tabular = |rows: &[Vec<String>]| {
            format!(
                "\\begin{{tabular}}{{{layout}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
                line(&self.header),
                rows.iter().map(line).collect::<String>()
            )
        };
        self.rows.chunks(LATEX_PAGE).map(tabular).collect::<Vec<_>>().join("\n")
    }

    fn shown(&self) -> impl Iterator<Item = &Vec<String>> {
        self.rows.iter().take(MAX_SHOWN)
    }

    fn omission(&self, shown: usize) -> String {
        match self.rows.len().saturating_sub(shown) {
            0 => String::new(),
            hidden => format!("... and {hidden} more rows\n"),
        }
    }

    fn numeric_columns(&self) -> impl Iterator<Item = bool> + '_ {
        let is_numeric = |cell: &str| {
            cell.is_empty()
                || cell.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+')
        };
        (0..self.header.len()).map(move |column| self.shown().all(|row| is_numeric(&row[column])))
    }
}

/// A number for a CSV file.
pub(super) fn number(value: f64) -> String {
    if value.is_finite() { (rounded(value, 9) + 0.0).to_string() } else { String::new() }
}

/// A distortion or a difference of them, to five decimals or as many more as `scale` needs.
pub(super) fn decimal(value: f64, scale: f64) -> String {
    match scale.abs() {
        0.0 | 1e-3..1e6 => format!("{value:.5}"),
        small @ 1e-7..1e-3 => format!("{value:.*}", (2.0 - small.log10().floor()) as usize),
        _ => format!("{value:.2e}"),
    }
}

pub(super) fn signed(number: String) -> String {
    if number.starts_with('-') { number } else { format!("+{number}") }
}

pub(super) fn decibels(value: f64) -> String {
    format!("{value:.3}")
}

/// Text that HTML and SVG show as it is, in an element or a quoted attribute.
pub(super) fn html_text(text: &str) -> String {
    // XML forbids these.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Text that Markdown shows as it is.
pub(crate) fn markdown_text(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let is_word = |place: usize| characters.get(place).is_some_and(|c| c.is_alphanumeric());
    let escape = |(place, &character): (usize, &char)| match character {
        // Inside a word it marks nothing, and column names are full of them.
        '_' if place > 0 && is_word(place - 1) && is_word(place + 1) => "_".into(),
        '<' => "&lt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => format!("\\{character}"),
        _ if character.is_control() => " ".into(),
        _ => character.to_string(),
    };
    characters.iter().enumerate().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn users_text_stays_text() {
        let table =
            Table::from_pairs([[("d_mean", "a|<b>_*x*, 5% & $y".to_string()), ("n", "7".into())]]);
        assert_eq!(table.to_csv(), b"d_mean,n\n\"a|<b>_*x*, 5% & $y\",7\n");
        assert!(
            table
                .to_markdown()
                .contains("| d_mean | n |\n|---|--:|\n| a\\|&lt;b>\\_\\*x\\*, 5% &amp; \\$y | 7 |")
        );
        assert!(
            table
                .to_html()
                .contains("<td>a|&lt;b&gt;_*x*, 5% &amp; $y</td><td class=\"number\">7<")
        );
        assert!(table.to_latex().contains("a$|$$<$b$>$\\_{*}x{*}, 5\\% \\& \\$y & 7 \\\\"));
    }
}
