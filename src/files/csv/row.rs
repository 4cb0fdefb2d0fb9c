//! One row of a CSV file, and its fields as text and as numbers.

use std::path::Path;

use csv::StringRecord;

use crate::error::invalid;
use crate::{Error, Result};

pub(super) struct Header<'a> {
    pub(super) path: &'a Path,
    /// As they were written.
    pub(super) headings: StringRecord,
    pub(super) columns: Vec<String>,
    pub(super) delimiter: u8,
}

pub(crate) struct Row<'a> {
    pub(super) header: &'a Header<'a>,
    pub(super) fields: &'a StringRecord,
    pub(super) line: u64,
}

/// A field without the padding, quotes and marks that editors and spreadsheets put around it.
pub(super) fn clean(field: &str) -> &str {
    let is_padding =
        |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\0' | '\u{1a}');
    field.trim_matches(is_padding)
}

fn unquoted(field: &str) -> &str {
    clean(field).trim_start_matches('=').trim_matches(['"', '\''])
}

pub(super) fn column_name(field: &str) -> String {
    unquoted(field).to_lowercase().replace([' ', '-', '\u{a0}'], "_")
}

impl Row<'_> {
    /// The header's columns, in order, by the names that [`text`](Self::text) takes.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        self.header.columns.iter().map(String::as_str)
    }

    /// The headings and fields, as written, of the columns that asking for `known` would not reach.
    pub(crate) fn other_fields(&self, known: &[&str]) -> impl Iterator<Item = (&str, &str)> {
        let Header { columns, headings, .. } = self.header;
        let is_other = move |&place: &usize| {
            !known.contains(&columns[place].as_str()) || columns[..place].contains(&columns[place])
        };
        (0..columns.len())
            .filter(is_other)
            .map(|place| (&headings[place], self.fields.get(place).unwrap_or("")))
    }

    /// A field may run over several lines, but one stray quote must not swallow the rows below it.
    pub(super) fn check_quotes(&self, written: &str) -> Result<()> {
        let swallows = |field: &str| {
            let separators = field.bytes().filter(|&byte| byte == self.header.delimiter).count();
            written.matches('"').count() % 2 == 1
                || separators + 1 >= self.header.columns.len()
                || self.fields.len() != self.header.columns.len() && separators > 0
        };
        if self.fields.iter().any(|field| field.contains(['\n', '\r']) && swallows(field)) {
            return Err(self.error("a quote (\") is not closed on this line, and would swallow the rows below; remove it or close it"));
        }
        Ok(())
    }

    /// The field as written. It is empty if the row or the header lacks it.
    pub(crate) fn text(&self, column: &str) -> &str {
        let place = self.header.columns.iter().position(|name| name == column);
        place.and_then(|place| self.fields.get(place)).map_or("", clean)
    }

    /// Whether the row goes on as far as a column, even if with an empty field.
    pub(crate) fn reaches(&self, column: &str) -> bool {
        self.header.columns.iter().take(self.fields.len()).any(|name| name == column)
    }

    /// A field that names something, without any quotes that a padded file leaves on it.
    pub(crate) fn word(&self, column: &str) -> &str {
        unquoted(self.text(column))
    }

    /// A real number, and the step between numbers written with as many digits.
    pub(crate) fn measured(&self, column: &str) -> Result<Option<(f64, f64)>> {
        let text = self.word(column).replace(',', ".").replace('\u{2212}', "-").to_lowercase();
        if matches!(text.as_str(), "" | "-" | "na" | "n/a" | "#n/a" | "nan" | "null" | "none") {
            return Ok(None);
        }
        let (text, scale) =
            text.strip_suffix('%').map_or((&*text, 1.0), |rest| (rest.trim_end(), 0.01));
        let value = text.parse::<f64>().ok().filter(|value| value.is_finite());
        let value = value.ok_or_else(|| self.bad_value(column, "a number"))?;
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, digits)| digits.len());
        let step = 10_f64.powf(exponent.parse::<f64>().unwrap_or(0.0) - decimals as f64);
        Ok(Some((value * scale, step * scale)))
    }

    pub(crate) fn real(&self, column: &str) -> Result<Option<f64>> {
        Ok(self.measured(column)?.map(|(value, _)| value))
    }

    /// A whole number, with or without separators between its thousands.
    pub(crate) fn whole(&self, column: &str) -> Result<Option<u64>> {
        let groups: Vec<&str> =
            self.word(column).split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
        if let (true, Ok(value)) =
            (groups[1..].iter().all(|group| group.len() == 3), groups.concat().parse())
        {
            return Ok(Some(value));
        }
        match self.real(column)? {
            Some(value) if value < 0.0 || value.fract() != 0.0 => {
                Err(self.bad_value(column, "a whole number"))
            }
            value => Ok(value.map(|value| value as u64)),
        }
    }

    /// Refuses a value that is missing.
    pub(crate) fn needed<T>(
        &self,
        column: &str,
        read: fn(&Self, &str) -> Result<Option<T>>,
    ) -> Result<T> {
        read(self, column)?.ok_or_else(|| self.bad_value(column, "a number"))
    }

    fn bad_value(&self, column: &str, wanted: &str) -> Error {
        self.error(format!("{column} is {:?}; it must be {wanted}", self.text(column)))
    }

    pub(crate) fn error(&self, problem: impl std::fmt::Display) -> Error {
        invalid!("{}, line {}: {problem}", self.header.path.display(), self.line)
    }
}
