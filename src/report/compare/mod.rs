//! Whether two sets of results agree. `docs/comparing.md` states the tests.

mod cell;
mod csv_file;
mod judge;
mod reference;
mod significance;

#[cfg(test)]
mod tests;

use std::path::Path;

use super::summary::Summary;
use super::table::Table;
use crate::Result;
use crate::error::require;
use crate::experiment::folder::{MANIFEST, SUMMARY, StoredResults};
use crate::experiment::progress::{list_some, plural};
use reference::Reference;

pub(crate) struct Comparison {
    against: String,
    /// A row for each cell that both sides have.
    pub table: Table,
    judged: usize,
    bit_for_bit: usize,
    /// A line for each pooled test.
    drifts: Vec<String>,
    /// Their time over ours, as a geometric mean.
    time_ratio: Option<f64>,
    /// Lines on what was left out, and what to do about it.
    remarks: Vec<String>,
    pub differences: Vec<String>,
    /// Cells that only one side has, or that cannot be judged.
    omitted: Vec<String>,
}

pub(crate) fn against_paper(ours: &Summary) -> Result<Comparison> {
    judge::judge(ours, &Reference::paper(ours))
}

/// Compares the results in `folder` with another folder or a CSV file.
pub(crate) fn against_path(ours: &Summary, folder: &Path, path: &Path) -> Result<Comparison> {
    require!(
        !(path.ends_with(SUMMARY) && path.with_file_name(MANIFEST).exists()),
        "{} holds means, and a comparison needs the trials; name its folder instead",
        path.display()
    );
    if path.is_dir() {
        judge::judge(
            ours,
            &Reference::run(ours, &StoredResults::read(path)?, &path.display().to_string()),
        )
    } else {
        judge::judge(ours, &csv_file::read(ours, folder, path)?)
    }
}

impl Comparison {
    pub(crate) fn agrees(&self) -> bool {
        self.differences.is_empty()
    }

    /// The pooled tests, what is missing, what differs, and the verdict last.
    pub(crate) fn conclusion(&self) -> String {
        let mut text = String::new();
        let lists = [
            ("Mean drift across cells, ours less theirs, ± one standard error", &self.drifts),
            ("Missing or not judged", &self.omitted),
            ("Differences", &self.differences),
        ];
        for (heading, lines) in lists.into_iter().filter(|(_, lines)| !lines.is_empty()) {
            text += &format!("{heading}:\n{}", list_some(lines.iter().cloned()));
        }
        if let Some(ratio) = self.time_ratio {
            text += &format!(
                "Their time over ours: {} (geometric mean; times are never judged)\n",
                times(ratio)
            );
        }
        text.extend(self.remarks.iter().map(|remark| format!("{remark}\n")));
        let how = match self.bit_for_bit {
            0 => "at a false-alarm rate of at most 1%".into(),
            all if all == self.judged => "bit for bit".into(),
            some => format!("{some} of them bit for bit"),
        };
        let omitted = if self.omitted.is_empty() {
            String::new()
        } else {
            format!("; {} missing or not judged", self.omitted.len())
        };
        let (cells, against) = (plural(self.judged, "cell"), &self.against);
        text + &if self.agrees() {
            format!("PASS: agrees with {against} in {cells}, {how}{omitted}\n")
        } else {
            format!(
                "FAIL: {} from {against} in {cells} compared{omitted}\n",
                plural(self.differences.len(), "difference")
            )
        }
    }
}

fn times(ratio: f64) -> String {
    format!("{ratio:.*}x", if ratio < 100.0 { 2 } else { 0 })
}
