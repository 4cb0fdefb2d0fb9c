//! What a user added to `runs.csv`, which must outlive its being written anew.

use std::collections::BTreeMap;

use super::plan::JobId;

#[derive(Default)]
pub(crate) struct Additions {
    columns: Vec<Column>,
    /// Whether the file holds anything that its rows and these columns do not, such as a note.
    pub has_more: bool,
}

struct Column {
    heading: String,
    values: BTreeMap<JobId, String>,
}

impl Additions {
    /// Takes in one row's headings and fields.
    pub(super) fn add_row<'a>(
        &mut self,
        job: JobId,
        fields: impl Iterator<Item = (&'a str, &'a str)>,
    ) {
        for (place, (heading, value)) in fields.enumerate() {
            if place == self.columns.len() {
                self.columns.push(Column { heading: heading.into(), values: BTreeMap::new() });
            }
            // Such text came in some legacy encoding, and only the old file has its bytes.
            self.has_more |=
                [heading, value].iter().any(|text| text.contains(char::REPLACEMENT_CHARACTER));
            self.columns[place].set(job, value);
        }
    }

    /// Takes in another file's columns, whose jobs have other numbers.
    pub(super) fn absorb(&mut self, other: &Self, renumber: impl Fn(JobId) -> Option<JobId>) {
        let mut taken = Vec::new();
        for column in other.kept() {
            let is_free_namesake = |place: &usize| {
                self.columns[*place].heading == column.heading && !taken.contains(place)
            };
            let place =
                (0..self.columns.len()).find(is_free_namesake).unwrap_or(self.columns.len());
            if place == self.columns.len() {
                self.columns
                    .push(Column { heading: column.heading.clone(), values: BTreeMap::new() });
            }
            taken.push(place);
            for (job, value) in
                column.values.iter().filter_map(|(&job, value)| Some((renumber(job)?, value)))
            {
                self.columns[place].set(job, value);
            }
        }
    }

    pub(super) fn headings(&self) -> impl Iterator<Item = String> {
        self.kept().map(|column| column.heading.clone())
    }

    pub(super) fn fields(&self, job: JobId) -> impl Iterator<Item = String> {
        self.kept().map(move |column| column.values.get(&job).cloned().unwrap_or_default())
    }

    /// Spreadsheets pad rows with columns that have neither a heading nor a value.
    fn kept(&self) -> impl Iterator<Item = &Column> {
        self.columns
            .iter()
            .filter(|column| !column.heading.trim().is_empty() || !column.values.is_empty())
    }
}

impl Column {
    /// Two remarks on one job are both kept.
    fn set(&mut self, job: JobId, value: &str) {
        const BETWEEN: &str = " | ";
        if value.trim().is_empty() {
            return;
        }
        let own = self.values.entry(job).or_insert_with(|| value.into());
        if !format!("{BETWEEN}{own}{BETWEEN}").contains(&format!("{BETWEEN}{value}{BETWEEN}")) {
            *own = format!("{own}{BETWEEN}{value}");
        }
    }
}
