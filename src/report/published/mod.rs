//! Other people's results, as CSV files give them.

mod curves;
mod digits;
mod time;

use crate::Result;
use crate::files::csv::Row;
pub(crate) use curves::Published;
pub(super) use curves::{PublishedCurve, first_few};
pub(super) use digits::{FLOAT_NOISE, written};
pub(super) use time::encoder_seconds;

/// A row's source and algorithm. `None` for the totals and notes below the data.
pub(super) fn names<'a>(row: &'a Row) -> Result<Option<(&'a str, &'a str)>> {
    let (source, algorithm) = (row.word("source"), row.word("algorithm"));
    let is_total = ["total", "sum", "mean", "average"].contains(&source.to_lowercase().as_str());
    let is_remark = ["d_target", "d_achieved", "rate"].iter().all(|name| row.word(name).is_empty());
    if algorithm.is_empty() && (is_total || is_remark) {
        return Ok(None);
    }
    if source.is_empty() || algorithm.is_empty() {
        return Err(row.error("the source or the algorithm is empty; fill it in on every row"));
    }
    Ok(Some((source, algorithm)))
}
