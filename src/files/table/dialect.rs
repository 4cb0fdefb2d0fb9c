//! Finds a table's delimiter and decimal mark from its first lines.

use super::cell::{Cell, Number, shown};
use super::records::{Dialect, Record};
use crate::files::reading::{DecimalMark, setting};

/// The records, and the bytes, that guesses rest on.
pub(super) const SAMPLE: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;

fn sample(text: &[u8], delimiter: Option<u8>) -> Vec<Record<'_>> {
    let records = Dialect { delimiter, decimal_comma: false }
        .records(&text[..text.len().min(SAMPLE_BYTES)], 0);
    records.filter(|record| !record.fields.is_empty()).take(SAMPLE).collect()
}

fn number(field: &[u8], decimal_comma: bool) -> Option<Number<'_>> {
    Cell::read(field, decimal_comma).number()
}

fn any_number(field: &[u8]) -> Option<Number<'_>> {
    number(field, false).or_else(|| number(field, true))
}

fn has_number(record: &&Record) -> bool {
    record.fields.iter().any(|field| any_number(field).is_some())
}

/// `guesses` is told of a guess that could be wrong.
pub(super) fn find(text: &[u8], mark: Option<DecimalMark>, guesses: &mut Vec<String>) -> Dialect {
    // The delimiter is the one that leaves the most digits in numbers.
    let digits = |delimiter: Option<u8>| -> usize {
        let records = sample(text, delimiter);
        let (parted, whole): (Vec<_>, Vec<_>) =
            records.iter().filter(has_number).partition(|row| row.fields.len() > 1);
        let parted = parted.iter().filter(|_| parted.len() >= whole.len());
        let numbers = parted.flat_map(|row| &row.fields).filter_map(|field| any_number(field));
        numbers
            .map(|number| number.digits.iter().filter(|byte| byte.is_ascii_digit()).count())
            .sum()
    };
    let candidates =
        [b',', b'|', b';', b'\t'].map(|delimiter| (digits(Some(delimiter)), delimiter));
    let (most, best) = candidates.into_iter().max_by_key(|&(digits, _)| digits).unwrap_or_default();
    // Words and dates hold digits too, so white space must do much better.
    let is_delimited = most > 0 && (best == b',' || 3 * most >= digits(None));
    let mut delimiter = is_delimited.then_some(best);
    if delimiter == Some(b',')
        && (commas_are_decimal(text, mark, guesses) || 8 * most < digits(None))
    {
        delimiter = None;
    }
    let decimal_comma = match mark {
        Some(mark) => mark == DecimalMark::Comma,
        None => has_decimal_commas(&sample(text, delimiter), delimiter, guesses),
    };
    Dialect { delimiter, decimal_comma }
}

/// Whether commas that could part the columns are decimal marks instead.
fn commas_are_decimal(text: &[u8], mark: Option<DecimalMark>, guesses: &mut Vec<String>) -> bool {
    let records = sample(text, None);
    let Some(first) = records.iter().position(|record| has_number(&record)) else { return false };
    let (above, rows) = records.split_at(first);
    let fields = || rows.iter().flat_map(|row| &row.fields);
    let with_commas = || fields().filter(|field| field.contains(&b','));
    let is_decimal = |field: &[u8]| number(field, true).is_some_and(|number| !number.is_grouped);
    let is_titled = |record: &Record| record.raw.contains(&b',');
    if mark == Some(DecimalMark::Point) || !with_commas().all(|field| is_decimal(field)) {
        return false;
    }
    let Some(example) = with_commas().next() else { return false };
    if mark.is_some() || rows.iter().any(|row| row.fields.len() > 1) {
        return mark.is_some() || !above.last().is_some_and(is_titled);
    }
    // What is left is one number a line, such as 12,5, or two whole numbers.
    if let Some(header) = above.last() {
        return !is_titled(header);
    }
    let is_fraction = |field: &[u8]| {
        field.starts_with(b"-0,")
            || field.windows(3).any(|run| run.starts_with(b",0") && run[2].is_ascii_digit())
    };
    let alone = fields().filter(|field| !field.contains(&b',') && any_number(field).is_some());
    if fields().any(|field| is_fraction(field)) || alone.count() > 1 {
        return true;
    }
    if !with_commas().all(|field| matches!(field, [b'0' | b'1', b',', b'0' | b'1'])) {
        guesses.push(format!(
            "{:?} is read as two numbers; if its comma is a decimal mark, use {}",
            shown(example),
            setting("decimal", "comma")
        ));
    }
    false
}

fn has_decimal_commas(
    records: &[Record],
    delimiter: Option<u8>,
    guesses: &mut Vec<String>,
) -> bool {
    let (mut points, mut commas, mut unclear) = (0, 0, None);
    for field in records.iter().flat_map(|record| &record.fields) {
        match (number(field, false), number(field, true)) {
            (Some(_), None) => points += 1,
            (None, Some(_)) => commas += 1,
            (Some(one), Some(other)) if one.value != other.value => {
                unclear = unclear.or(Some(field))
            }
            _ => {}
        }
    }
    // Only numbers such as 1,234 are left, whose mark may part thousands.
    let Some(field) = unclear.filter(|_| points + commas == 0) else { return commas > points };
    let has_comma = field.contains(&b',');
    let decimal_comma = has_comma && delimiter != Some(b',');
    if has_comma || delimiter == Some(b';') {
        guesses.push(format!(
            "{:?} is read as {}; if that is wrong, use {}",
            shown(field),
            number(field, decimal_comma).map_or(0.0, |number| number.value),
            setting("decimal", if decimal_comma { "point" } else { "comma" })
        ));
    }
    decimal_comma
}
