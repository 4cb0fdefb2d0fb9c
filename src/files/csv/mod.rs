//! CSV files, as programs write them and as spreadsheets save them again.

mod row;

use std::path::Path;

use csv::StringRecord;

use crate::Result;
use crate::console::note;
use crate::error::invalid;
pub(crate) use row::Row;
use row::{Header, clean, column_name};

const MAX_BYTES: u64 = 4 << 30;
/// How far down the header may be, below titles and notes.
const MAX_PREAMBLE: usize = 100;

/// The lines that are neither blank, nor a header, nor rows: titles, notes and comments.
#[derive(Default)]
pub(crate) struct Skipped {
    lines: Vec<u64>,
    first: String,
}

/// Calls `visit` on each row of data below the header that has the `required` columns. A note says
/// which lines were skipped.
pub(crate) fn read_rows(
    path: &Path,
    required: &[&str],
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<()> {
    read_rows_and_notes(path, required, visit).map(drop)
}

/// [`read_rows`] for a file that may be written anew, and would then lose what was skipped.
pub(crate) fn read_rows_and_notes(
    path: &Path,
    required: &[&str],
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<Skipped> {
    scan(path, &super::decode_text(&super::read(path, MAX_BYTES)?), required, visit)
}

/// [`read_rows`] for text at hand. `path` only names it in errors.
pub(crate) fn parse_rows(
    path: &Path,
    text: &str,
    required: &[&str],
    visit: impl FnMut(&Row) -> Result<()>,
) -> Result<()> {
    scan(path, text, required, visit).map(drop)
}

fn scan(
    path: &Path,
    text: &str,
    required: &[&str],
    mut visit: impl FnMut(&Row) -> Result<()>,
) -> Result<Skipped> {
    let (offset, header) = find_header(path, text, required)?;
    let ((preamble, body), mut skipped) = (text.split_at(offset), Skipped::default());
    (1..).zip(preamble.lines()).for_each(|(line, text)| skipped.add(line, text));

    let line_ends = |text: &str| text.bytes().filter(|&byte| byte == b'\n').count() as u64;
    let (mut reader, mut fields) = (reader(body, header.delimiter), StringRecord::new());
    // The reader's own count of lines lags after CRLF and blank lines.
    let (mut done, mut next_line) = (0, 1 + line_ends(preamble));
    while reader
        .read_record(&mut fields)
        .map_err(|error| invalid!("{}: {error}", path.display()))?
    {
        let consumed = &body[done..reader.position().byte() as usize];
        let written = consumed.trim_start_matches(['\r', '\n']);
        (done, next_line) = (done + consumed.len(), next_line + line_ends(consumed));
        let row = Row { header: &header, fields: &fields, line: next_line - line_ends(written) };
        row.check_quotes(written)?;
        if required.iter().all(|name| column_name(row.text(name)) == *name) {
            continue;
        }
        let is_note = fields.iter().filter(|field| !clean(field).is_empty()).count() <= 1
            || clean(&fields[0]).starts_with('#') && fields.len() != header.columns.len();
        if is_note {
            skipped.add(row.line, written);
            continue;
        }
        if fields.iter().skip(header.columns.len()).any(|field| !clean(field).is_empty()) {
            return Err(row.error("the row has more fields than the header; put quotes around values that hold the separator"));
        }
        visit(&row)?;
    }
    skipped.tell(path);
    Ok(skipped)
}

impl Skipped {
    pub(crate) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    fn add(&mut self, line: u64, text: &str) {
        let text = clean(text.trim_matches(|c: char| c.is_whitespace() || ",;|\"".contains(c)));
        // Excel's own line, which names the delimiter.
        if text.is_empty() || text == "sep=" {
            return;
        }
        if self.lines.is_empty() {
            self.first = text.chars().take(40).collect();
        }
        self.lines.push(line);
    }

    fn tell(&self, path: &Path) {
        let Some(line) = self.lines.first() else { return };
        let more = match self.lines[1..] {
            [] => String::new(),
            [last] => format!(", as is line {last}"),
            [.., last] => format!(", as are {} more, up to line {last}", self.lines.len() - 1),
        };
        note(&format!(
            "note: {}, line {line} ({:?}) is not a row of the table and is skipped{more}",
            path.display(),
            self.first
        ));
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// The bytes before the header, and the header.
fn find_header<'a>(path: &'a Path, text: &str, required: &[&str]) -> Result<(usize, Header<'a>)> {
    let (mut offset, mut missing) = (0, required.to_vec());
    for line in text.split_inclusive('\n').take(MAX_PREAMBLE) {
        for delimiter in *b",;\t|" {
            let Some(Ok(fields)) = reader(line, delimiter).into_records().next() else { continue };
            let columns: Vec<String> = fields.iter().map(column_name).collect();
            let count = |name: &str| columns.iter().filter(|column| *column == name).count();
            let absent: Vec<&str> =
                required.iter().copied().filter(|name| count(name) == 0).collect();
            if absent.is_empty() {
                return match required.iter().find(|name| count(name) > 1) {
                    Some(name) => {
                        Err(invalid!("{} has two columns named {name}; remove one", path.display()))
                    }
                    None => Ok((offset, Header { path, headings: fields, columns, delimiter })),
                };
            }
            missing = if absent.len() < missing.len() { absent } else { missing };
        }
        offset += line.len();
    }
    Err(invalid!(
        "{} has no column named {}; it must be a CSV file with the columns {}",
        path.display(),
        missing.join(" or "),
        required.join(", ")
    ))
}

/// Rows of text as a CSV file.
pub(crate) fn to_csv<R: IntoIterator<Item = impl AsRef<[u8]>>>(
    rows: impl IntoIterator<Item = R>,
) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row).expect("every row of a table has the same length");
    }
    writer.into_inner().expect("writing to memory cannot fail")
}

/// A field that may be empty.
pub(crate) fn optional(value: Option<impl ToString>) -> String {
    value.map_or_else(String::new, |value| value.to_string())
}
