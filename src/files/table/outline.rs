//! Finds where a table's rows start, and what stands above them.

use std::collections::BTreeMap;

use super::cell::{Cell, shown, trim};
use super::dialect::SAMPLE;
use super::numeric_header::kept_as_header;
use super::records::{Dialect, Record};
use crate::files::reading::setting;

pub(super) struct Outline<'a> {
    pub text: &'a [u8],
    pub dialect: Dialect,
    /// The fields in a row.
    pub width: usize,
    pub header: Option<Record<'a>>,
    /// Where the rows start.
    pub start: usize,
    /// The columns that start with numbers, where words mark a line as something else than a row.
    pub numeric: Vec<bool>,
}

/// What the cells of a record are.
#[derive(Default)]
struct Tally {
    numbers: usize,
    /// Gaps that are spelt out, and words, in the numeric columns.
    gaps: usize,
    words: usize,
}

impl<'a> Outline<'a> {
    /// `None` if the text starts with no numbers. `has_header` settles a first row of numbers.
    pub(super) fn find(
        text: &'a [u8],
        dialect: Dialect,
        has_header: Option<bool>,
        guesses: &mut Vec<String>,
    ) -> Option<Self> {
        let records = dialect.records(text, 0).filter(|record| !record.fields.is_empty());
        let sample = records.take(SAMPLE);
        let is_number = |field: &&[u8]| dialect.cell(field).number().is_some();
        let mut widths = BTreeMap::new();
        for record in sample.clone().filter(|record| record.fields.iter().any(is_number)) {
            *widths.entry(record.fields.len()).or_insert(0) += 1;
        }
        let (width, _) = widths.into_iter().max_by_key(|&(_, count)| count)?;
        let mut balance = vec![(0, 0); width];
        for record in sample.clone().filter(|record| record.fields.len() == width) {
            // A header and titles have no numbers, and so no say.
            let is_row = record.fields.iter().any(is_number);
            for ((numbers, words), field) in
                balance.iter_mut().zip(record.fields).filter(|_| is_row)
            {
                match dialect.cell(field) {
                    Cell::Number(_) => *numbers += 1,
                    Cell::Text => *words += 1,
                    Cell::Gap(_) => {}
                }
            }
        }
        let numeric = balance.iter().map(|&(numbers, words)| numbers >= words.max(1)).collect();
        let mut outline = Self { text, dialect, width, header: None, start: 0, numeric };

        let mut rows = sample.peekable();
        while let Some(record) = rows.next_if(|record| !outline.is_first_row(record)) {
            if record.fields.iter().any(|field| !trim(field).is_empty()) {
                outline.header = Some(record).filter(|record| record.fields.len() + 1 >= width);
            }
        }
        let first = rows.next()?;
        outline.start = first.start;
        match outline.header.as_ref().map(|header| (header.start, outline.tally(header))) {
            _ if has_header != Some(false) && outline.labels_columns(&first, rows.peek()) => {
                guesses.extend(has_header.is_none().then(kept_as_header));
                outline.header = Some(first);
            }
            None if has_header
                .unwrap_or_else(|| outline.numbers_columns(&first, rows.clone(), guesses)) =>
            {
                outline.header = Some(first);
            }
            Some(_)
                if outline.has_title()
                    && outline.names_below_title(&first, rows, has_header, guesses) =>
            {
                outline.header = Some(first);
            }
            Some((start, tally)) if tally.numbers > tally.words => match has_header {
                Some(false) => (outline.header, outline.start) = (None, start),
                Some(true) => {}
                None => guesses.push(format!(
                    "the first row has a word among its numbers, and is kept as a header; if it is \
                     data, use {}",
                    setting("header", "no")
                )),
            },
            _ => {}
        }
        if let Some(header) = &outline.header {
            outline.start = header.end();
            if dialect.delimiter.is_some() {
                outline.width = width.max(header.fields.len());
            }
        }
        Some(outline)
    }

    /// The titles, comments and header.
    pub(super) fn above(&self) -> impl Iterator<Item = Record<'a>> {
        self.dialect.records(&self.text[..self.start], 0)
    }

    /// Whether what stands for the header is mostly empty, as a title or headings over groups are.
    fn has_title(&self) -> bool {
        let cells = self.header.iter().flat_map(|header| &header.fields);
        self.width > 2 && 2 * cells.filter(|field| !trim(field).is_empty()).count() <= self.width
    }

    fn tally(&self, record: &Record) -> Tally {
        let mut tally = Tally::default();
        for (field, &is_numeric) in record.fields.iter().zip(&self.numeric) {
            match self.dialect.cell(field) {
                Cell::Number(_) => tally.numbers += 1,
                Cell::Gap(_) if is_numeric && !trim(field).is_empty() => tally.gaps += 1,
                Cell::Text if is_numeric => tally.words += 1,
                _ => {}
            }
        }
        tally
    }

    fn is_first_row(&self, record: &Record) -> bool {
        let Tally { numbers, gaps, words } = self.tally(record);
        let header = self.header.as_ref().map(|header| (self.tally(header), header.fields.len()));
        let is_below_header = header.is_some_and(|(header, width)| {
            let names_all = header.numbers == 0 && width >= self.width;
            header.words > 1 && (numbers > words || names_all && numbers > 0)
        });
        let is_full = record.fields.len() == self.width || self.header.is_some();
        numbers >= record.fields.len().min(self.width)
            || is_full && (words == 0 && numbers + gaps > 0 || is_below_header)
    }

    /// Whether a record below the header is a row of the table, and not a note or a second header.
    pub(super) fn is_row(&self, record: &Record) -> bool {
        if record.fields.is_empty() {
            // That is how a spreadsheet saves an empty cell of a single column.
            return self.width == 1 && record.is_blank();
        }
        let is_header = self.header.as_ref().is_some_and(|header| header.fields == record.fields);
        let is_number = |field: &&[u8]| self.dialect.cell(field).number().is_some();
        record.fields.iter().any(is_number)
            || !is_header && self.tally(record).words == 0 && record.fields.len() >= self.width
    }

    /// Each column's name, from the header or else from a comment above the rows, as NumPy writes it.
    pub(super) fn names(&self) -> Vec<String> {
        let comment = || {
            let above = self.above().last()?;
            let mark = above.raw.iter().position(|byte| matches!(byte, b'#' | b'%'))?;
            let names = self.dialect.records(above.raw, mark + 1).next()?;
            Some(names).filter(|names| names.fields.len() == self.width)
        };
        let Some(header) = self.header.clone().or_else(comment) else { return Vec::new() };
        header.fields.into_iter().map(shown).collect()
    }
}
