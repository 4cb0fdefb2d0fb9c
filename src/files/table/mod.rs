//! Tables and lists of numbers, as NumPy, pandas, R, MATLAB and spreadsheets write them.

mod cell;
mod columns;
mod dialect;
mod numeric_header;
mod outline;
mod records;
mod survey;
mod values;

use std::borrow::Cow;

use encoding_rs::{UTF_8, UTF_16LE};

use self::cell::Cell;
use self::columns::Columns;
use self::outline::Outline;
use self::records::{Record, line_number};
use self::survey::Survey;
use self::values::{Role, Values};
use super::array::template::{Charset, Lines, Template};
use super::array::{self, Array, Element, Frame, Notation};
use super::reading::{Reading, setting};
use super::words::{plural, some_of};
use crate::Result;
use crate::codec::MAX_SYMBOLS;
use crate::error::{invalid, require};

/// A longer run of digits may not fit a double.
const MOST_DIGITS: usize = 15;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A file's text in an encoding that extends ASCII. Which one does not matter, because all but the
/// numbers is only copied.
pub(super) struct Page<'a> {
    bytes: Cow<'a, [u8]>,
    charset: Charset,
}

impl<'a> Page<'a> {
    /// `None` if the file is not text.
    pub(super) fn of(bytes: &'a [u8]) -> Option<Self> {
        let encoding = super::encoding_of(bytes);
        let page = if encoding == UTF_8 {
            Self { bytes: bytes.into(), charset: Charset::Bytes }
        } else {
            let text = encoding.decode_without_bom_handling(bytes).0.into_owned();
            let charset = if encoding == UTF_16LE { Charset::Utf16Le } else { Charset::Utf16Be };
            Self { bytes: text.into_bytes().into(), charset }
        };
        // Exports leave a few NULs and colour codes in their words.
        let text = page.parts()[1];
        let mut controls = text.iter().filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace());
        let are_harmless =
            controls.by_ref().take(text.len() / 20).all(|byte| matches!(byte, 0 | 0x1b));
        (are_harmless && controls.next().is_none()).then_some(page)
    }

    /// The byte-order mark, the text, and the blank lines and end marks after it.
    fn parts(&self) -> [&[u8]; 3] {
        let text = self.bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&self.bytes);
        let is_idle = |byte: &&u8| matches!(byte, b'\n' | b'\r' | b' ' | 0 | 0x1a);
        let mut end = text.len() - text.iter().rev().take_while(is_idle).count();
        // The last row keeps its own line end, and so equals the others.
        end += [&b"\r\n"[..], b"\n"]
            .iter()
            .find(|own| text[end..].starts_with(own))
            .map_or(0, |own| own.len());
        [&self.bytes[..self.bytes.len() - text.len()], &text[..end], &text[end..]]
    }
}

/// The NaN or infinity that a cell without a number stands for.
pub(crate) fn gap_value(cell: &[u8]) -> f64 {
    // Reading copies a cell's digits, and a container may hold any number of them.
    const LONGEST: usize = 1 << 16;
    match Cell::read(&cell[..cell.len().min(LONGEST)], false) {
        Cell::Gap(value) => value,
        _ => f64::NAN,
    }
}

pub(super) struct TextTable<'a> {
    page: &'a Page<'a>,
    outline: Outline<'a>,
    survey: Survey,
    columns: Columns,
    /// Whether the numbers are one sequence, wrapped into lines of any length.
    is_list: bool,
    /// Guesses that could be wrong, each with the option that settles it.
    pub guesses: Vec<String>,
}

impl<'a> TextTable<'a> {
    /// `None` if the text is better read as something else.
    pub(super) fn find(page: &'a Page<'a>, reading: &Reading) -> Result<Option<Self>> {
        let (text, mut guesses) = (page.parts()[1], Vec::new());
        if !reading.wants_table() && text.trim_ascii_start().starts_with(b">") {
            return Ok(None);
        }
        let dialect = dialect::find(text, reading.decimal, &mut guesses);
        let Some(outline) = Outline::find(text, dialect, reading.header, &mut guesses) else {
            return Ok(None);
        };
        let survey = Survey::of(&outline);
        let mut columns = Columns::choose(&outline, &survey, reading, &mut guesses)?;
        let coded = columns.roles.iter().filter_map(|role| role.decimals());
        let (count, most_decimals) = (coded.clone().count(), coded.max());
        let misfits = survey.short_rows + survey.long_rows;
        let is_list = (misfits > 0 || survey.rows == 1 && outline.header.is_none())
            && (outline.header.is_none()
                || outline.width == 1
                || dialect.delimiter.is_none() && survey.long_rows > 0)
            && survey.columns.iter().all(|column| column.words == 0)
            && reading.columns.is_empty()
            && reading.index != Some(true);
        // Prose and sequence records have numbers too, but not in most columns of most lines.
        let is_regular = survey.worded_lines <= 2.max(survey.rows / 4)
            && survey.worded_lines < survey.rows
            && outline.above().filter(|line| !line.fields.is_empty()).count() <= 2 * survey.rows
            && (is_list || 4 * survey.long_rows <= survey.rows)
            && (dialect.delimiter.is_some()
                || is_list
                || 4 * misfits <= survey.rows
                    && (outline.header.is_some() || 2 * count >= outline.width));
        let Some(decimals) = most_decimals.filter(|_| is_regular || reading.wants_table()) else {
            return Ok(None);
        };
        if is_list {
            let decimals =
                survey.columns.iter().map(|column| column.decimals).fold(decimals, Ord::max);
            (columns.roles, columns.has_index) = (vec![Role::Coded(decimals)], false);
            guesses.retain(|guess| !guess.contains("--index"));
        }
        Ok(Some(Self { page, outline, survey, columns, is_list, guesses }))
    }

    /// Whether the text could as well be rows of symbols, with nothing around or missing among them.
    pub(super) fn could_be_symbols(&self) -> bool {
        // Where letters and digits mix, a first row of single characters is no header.
        let is_mixed = self.survey.worded_lines > 0
            || self.survey.columns.iter().any(|column| column.numbers > 0 && column.words > 0);
        let is_symbols = |record: Record| {
            let are_all = |test: fn(&[u8]) -> bool| {
                !record.fields.is_empty()
                    && record.fields.iter().all(|field| test(cell::trim(field)))
            };
            record.is_blank()
                || is_mixed && !self.survey.has_runs && are_all(|field| field.len() == 1)
                || are_all(|field| {
                    field.len() > MOST_DIGITS && field.iter().all(u8::is_ascii_digit)
                })
        };
        self.survey.could_be_symbols
            && self.outline.above().all(is_symbols)
            && !self.columns.has_index
            && !self.survey.has_holes
            && (self.is_list || [0, self.survey.rows].contains(&self.survey.open_rows))
    }

    /// Whether it holds the same symbols when it is read as text.
    pub(super) fn has_single_digits(&self) -> bool {
        self.survey.has_single_digits && self.outline.above().all(|line| line.is_blank())
    }

    /// The empty cells of a single column, which a text would pass over as layout.
    pub(super) fn blank_rows(&self) -> usize {
        self.survey.blank_rows
    }

    /// What stands around the numbers, as in "a table with a header".
    pub(super) fn describe(&self) -> String {
        let around = match (self.outline.header.is_some(), self.columns.has_index) {
            (true, true) => " with a header and an index",
            (true, false) => " with a header",
            (false, true) => " with an index",
            (false, false) => "",
        };
        format!("a {}{around}", if self.is_list { "list" } else { "table" })
    }

    /// `notes` is told of everything that is not taken as a number, but for the gaps.
    pub(super) fn into_array(self, reading: &Reading, notes: &mut Vec<String>) -> Result<Array> {
        let Self { page, outline, survey, columns, is_list, guesses } = self;
        if let Some(start) = survey.first_long_row.filter(|_| !is_list) {
            return Err(invalid!(
                "line {} has more than the {} of the other rows; put quotes around cells that hold the \
                 separator",
                line_number(outline.text, start),
                plural(outline.width, "field")
            ));
        }
        let decimals: Vec<_> = columns.roles.iter().filter_map(|role| role.decimals()).collect();
        let mut shape = vec![survey.rows, decimals.len()];
        // Cells that short rows lack take no room in the file, so their number needs its own bound.
        require!(
            array::places(&shape).is_some_and(|places| places <= 64 * outline.text.len()),
            "the table's rows are far shorter than its header, or it has over {MAX_SYMBOLS} cells"
        );
        let ([mark, _, end], mut lines) = (page.parts(), Lines::default());
        lines.add(mark, 1);
        let mut values = Values::take(&outline, &columns.roles, is_list, lines);
        values.lines.add(end, 1);

        notes.extend(guesses.into_iter().map(|guess| format!("note: {guess}")));
        let passed_over = columns.passed_over(&survey);
        if !passed_over.is_empty() && reading.columns.is_empty() {
            notes.push(format!(
                "note: not read as numbers, but kept exactly: column {}; to choose the columns, use {}",
                some_of(&passed_over),
                setting("column", "NAME")
            ));
        }
        if is_list && survey.short_rows + survey.long_rows > 1 {
            notes.push(
                "note: the lines differ in length, so their numbers are read as one list".into(),
            );
        }
        if survey.other_lines > 0 {
            let lines = plural(survey.other_lines, "line");
            notes
                .push(format!("note: not read as rows, but kept exactly: {lines} without numbers"));
        }
        if let Some((line, word)) = &values.first_word {
            notes.push(format!(
                "warning: line {line} holds {:?} among numbers; such cells ({} in all) count as missing",
                cell::shown(word),
                values.words
            ));
        }

        if decimals.len() == 1 {
            shape = vec![values.bytes.len() / 8];
        }
        let mut template: Template = values.lines.finish(decimals);
        (template.charset, template.decimal_comma) = (page.charset, outline.dialect.decimal_comma);
        template.counter = survey.first.counts_from.unwrap_or(0);
        let (notation, gaps) = (Notation::Text(template), values.gaps.finish());
        let frame = Frame { notation, gaps, ..Frame::new(Element::DOUBLE, shape) };
        let mut array = Array::new(frame, values.bytes, 0);
        array.column_names = columns.coded_names();
        Ok(array)
    }
}
