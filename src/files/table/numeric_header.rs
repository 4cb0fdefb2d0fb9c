//! Tells a first row of numbers that names the columns from one that is data.

use super::cell::{Cell, Number, shown};
use super::outline::Outline;
use super::records::Record;
use crate::files::reading::setting;

/// A first row that data would produce less often than this is taken for a header.
const UNLIKELY: f64 = 1e-3;
/// One that it would produce less often than this is worth a note.
const DOUBTFUL: f64 = 0.03;
/// A count of columns starts at 0, or at a year.
const FIRST_YEAR: i64 = 1000;
const YEARS: std::ops::RangeInclusive<f64> = 1800.0..=2200.0;

#[derive(Clone, Copy)]
struct Label {
    value: f64,
    /// Whether it is written without decimals.
    is_whole: bool,
}

const GAP: Label = Label { value: f64::NAN, is_whole: false };

impl<'a> Outline<'a> {
    /// The numbers of a record's fields from one on, if they count up by one.
    fn labels(&self, record: &Record, from: usize) -> Option<Vec<i64>> {
        let label = |field: &&[u8]| self.dialect.cell(field).number().and_then(Number::whole);
        let labels: Vec<i64> = record.fields[from..].iter().map(label).collect::<Option<_>>()?;
        let counts_up = labels.windows(2).all(|pair| pair[1] == pair[0] + 1);
        (counts_up && !labels.is_empty()).then_some(labels)
    }

    /// Whether a first row has numbers for names, and leaves the index below it unnamed as pandas does.
    pub(super) fn labels_columns(&self, first: &Record, second: Option<&Record>) -> bool {
        let has_no_corner = |record: &Record| shown(record.fields[0]).is_empty();
        let starts_index = |record: &Record| match self.dialect.cell(record.fields[0]) {
            Cell::Number(number) => matches!(number.whole(), Some(0 | 1)),
            cell => matches!(cell, Cell::Text),
        };
        let is_number = |field: &&[u8]| self.dialect.cell(field).number().is_some();
        first.fields.len() > 2
            && has_no_corner(first)
            && first.fields[1..].iter().all(is_number)
            && self.header.as_ref().is_none_or(has_no_corner)
            && second.is_some_and(starts_index)
    }

    /// Whether a first row of numbers only names the columns.
    pub(super) fn numbers_columns(
        &self,
        first: &Record,
        rows: impl Iterator<Item = Record<'a>> + Clone,
        guesses: &mut Vec<String>,
    ) -> bool {
        let chance = self.chance_as_data(first, rows.clone());
        judge(chance.min(self.chance_of_count(first, rows)), guesses)
    }

    /// The same below a title, which `has_header` may mean as well.
    pub(super) fn names_below_title(
        &self,
        first: &Record,
        rows: impl Iterator<Item = Record<'a>>,
        has_header: Option<bool>,
        guesses: &mut Vec<String>,
    ) -> bool {
        let chance = self.chance_as_data(first, rows);
        has_header.map_or_else(|| judge(chance, guesses), |has_one| has_one && chance < DOUBTFUL)
    }

    /// About how often data would give a first row so like a list of years, wavelengths or doses.
    fn chance_as_data(&self, first: &Record, rows: impl Iterator<Item = Record<'a>>) -> f64 {
        let numbers = |record: &Record| -> Option<Vec<Label>> {
            let cells = record.fields.iter().zip(&self.numeric).filter(|(_, numeric)| **numeric);
            let label =
                |number: Number| Label { value: number.value, is_whole: number.whole().is_some() };
            Some(
                cells
                    .map(|(field, _)| self.dialect.cell(field).number().map(label).unwrap_or(GAP))
                    .collect(),
            )
            .filter(|_| record.fields.len() == self.width)
        };
        let rows: Vec<_> = rows.filter_map(|row| numbers(&row)).collect();
        // A single column of numbers has nothing but its first value to go by.
        let Some(labels) = numbers(first).filter(|_| self.width > 1 && !rows.is_empty()) else {
            return 1.0;
        };
        // The corner above a column of times or row numbers may hold anything.
        let corners = 0..=usize::from(
            labels.len() > 3 || labels.first().is_some_and(|own| own.value.is_nan()),
        );
        let chance = |corner: usize| {
            let rows: Vec<&[Label]> = rows.iter().map(|row| &row[corner..]).collect();
            chance_of_labels(&labels[corner..], &rows)
        };
        corners.map(chance).fold(1.0, f64::min)
    }

    /// The same for a count from 0, as pandas writes by default, or a run of years.
    fn chance_of_count(
        &self,
        first: &Record,
        rows: impl Iterator<Item = Record<'a>> + Clone,
    ) -> f64 {
        let corner = usize::from(self.dialect.cell(first.fields[0]).number().is_none());
        let Some(second) = rows.clone().next() else { return 1.0 };
        let Some(labels) = self.labels(first, corner) else { return 1.0 };
        let is_blank = corner == 1 && shown(first.fields[0]).is_empty();
        if labels.len() > 1
            && !is_blank
            && self.labels(&second, corner).is_some_and(|own| own[0] > labels[0])
        {
            return 1.0;
        }
        let (mut counts, mut numbers, mut wholes) = (vec![0_u32; labels.len()], 0.0, 0);
        for row in rows {
            for number in row.fields.iter().filter_map(|field| self.dialect.cell(field).number()) {
                let place =
                    number.whole().and_then(|whole| usize::try_from(whole - labels[0]).ok());
                place
                    .and_then(|place| counts.get_mut(place))
                    .into_iter()
                    .for_each(|count| *count += 1);
                (numbers, wholes) = (numbers + 1.0, wholes + usize::from(number.whole().is_some()));
            }
        }
        let chance: f64 = counts.iter().map(|&count| f64::from(count) / numbers).product();
        let is_header = match labels[..] {
            _ if is_blank => labels[0] <= 1 || labels.len() > 1,
            [only] => only == 0 && wholes == 0,
            _ => (labels[0] == 0 || labels[0] >= FIRST_YEAR) && chance < UNLIKELY,
        };
        let could_be = labels.len() > 1 && (0..=1).contains(&labels[0]);
        if is_header {
            0.0
        } else if could_be {
            UNLIKELY
        } else {
            1.0
        }
    }
}

/// The product of how often data shows each sign of a header that `labels` show. Each is at least as
/// likely as it is in the `rows` below. The least chances are rough judgements, not fits.
fn chance_of_labels(labels: &[Label], rows: &[&[Label]]) -> f64 {
    let mut sorted: Vec<f64> = labels.iter().map(|label| label.value).collect();
    sorted.sort_by(f64::total_cmp);
    if labels.is_empty() || sorted[0].is_nan() || !sorted.is_sorted_by(|a, b| a < b) {
        return 1.0;
    }
    let cells = || rows.iter().copied().flatten().filter(|cell| !cell.value.is_nan());
    let of_row = |has_sign: &dyn Fn(&[Label]) -> bool, least: f64| {
        let share = rows.iter().filter(|row| has_sign(row)).count() as f64 / rows.len() as f64;
        if has_sign(labels) { share.max(least) } else { 1.0 }
    };
    // Columns go together, so only the first few count.
    let of_cells = |has_sign: fn(&Label) -> bool, least: f64, columns: usize| {
        let share = cells().filter(|cell| has_sign(cell)).count() as f64 / cells().count() as f64;
        of_row(&|row| row.iter().all(has_sign), power(share.max(least), labels.len().min(columns)))
    };
    let is_far = |(column, label): (usize, &Label)| {
        let values = rows.iter().map(|row| row[column].value);
        let (least, most) =
            (values.clone().fold(f64::NAN, f64::min), values.fold(f64::NAN, f64::max));
        label.value < least - (most - least) || label.value > most + (most - least)
    };
    // Data of few different values falls into equal steps more easily.
    let recurring =
        cells().filter(|cell| sorted.binary_search_by(|own| own.total_cmp(&cell.value)).is_ok());
    let equal_step = if 5 * recurring.count() > cells().count() { 0.2 } else { 0.05 };
    let turns = labels.len().saturating_sub(2);
    of_row(&is_ordered, power(0.5, turns))
        * of_row(&has_equal_steps, power(equal_step, turns))
        * of_cells(|cell| cell.is_whole, 0.1, 2)
        * of_cells(|cell| cell.is_whole && YEARS.contains(&cell.value), 0.02, 3)
        * if rows.len() > 2 && labels.iter().enumerate().all(is_far) { 0.04 } else { 1.0 }
}

fn power(base: f64, exponent: usize) -> f64 {
    std::iter::repeat_n(base, exponent).product()
}

fn is_ordered(row: &[Label]) -> bool {
    row.is_sorted_by(|a, b| a.value < b.value) || row.is_sorted_by(|a, b| a.value > b.value)
}

/// Within what rounding a scale to a few digits does.
fn has_equal_steps(row: &[Label]) -> bool {
    row.windows(3).all(|three| {
        let step = three[1].value - three[0].value;
        (three[2].value - three[1].value - step).abs() < 0.07 * step.abs()
    })
}

/// Whether a first row with this chance as data is a header. `guesses` is told where it could be wrong.
fn judge(chance: f64, guesses: &mut Vec<String>) -> bool {
    if chance < UNLIKELY {
        guesses.push(kept_as_header());
    } else if chance < DOUBTFUL {
        let remedy = setting("header", "yes");
        guesses.push(format!(
            "the first row is read as data, but could name the columns; if so, use {remedy}"
        ));
    }
    chance < UNLIKELY
}

pub(super) fn kept_as_header() -> String {
    let remedy = setting("header", "no");
    format!(
        "the first row's numbers look like names of columns, and are kept as a header; if they are \
         data, use {remedy}"
    )
}
