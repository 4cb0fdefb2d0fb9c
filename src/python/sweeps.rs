//! `run`, `load` and `theory`.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arguments::{self, NUMBER, PATH, TEXT, WHOLE, option, read};
use super::waiting::wait_for;
use crate::experiment::progress::{note, plural};
use crate::experiment::selection::Shard;
use crate::machine::with_threads;
use crate::report::table::Table;
use crate::{RankingRow, Results, SummaryRow, Sweep, lab, report};

/// A header, and then the rows.
type Rows = Vec<Vec<String>>;

/// A folder's records, read into memory. It holds no lock.
#[pyclass(frozen, module = "rdlab._native")]
pub(super) struct Folder(Results);

#[pymethods]
impl Folder {
    #[getter]
    fn path(&self) -> PathBuf {
        self.0.path().into()
    }

    fn runs(&self, py: Python<'_>) -> PyResult<Rows> {
        wait_for(py, |_| Ok(self.0.stored.rows().collect()))
    }

    fn summary(&self, py: Python<'_>) -> PyResult<Rows> {
        wait_for(py, |_| Ok(with_threads(None, || rows(SummaryRow::table(self.0.summary())))))
    }

    fn ranking(&self, py: Python<'_>) -> PyResult<Rows> {
        wait_for(py, |_| Ok(rows(RankingRow::table(self.0.ranking()))))
    }

    /// The title, table and key that a notebook shows.
    fn preview(&self, py: Python<'_>) -> PyResult<(String, Rows, Vec<String>)> {
        let (title, table, key) =
            wait_for(py, |_| Ok(with_threads(None, || report::preview(&self.0.stored))))?;
        Ok((title, rows(table), key))
    }

    fn main_figure(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        wait_for(py, |_| with_threads(None, || report::main_figure(&self.0.stored)))
    }
}

#[pyfunction]
pub(super) fn run(
    py: Python<'_>,
    config: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Folder> {
    let shard: Option<String> = option(options, "shard", "text, such as \"2/3\"")?;
    let shard: Option<Shard> = shard.map(|shard| shard.parse()).transpose()?;
    let out: Option<PathBuf> = option(options, "out", PATH)?;
    let sweep = Sweep::new(arguments::config(config)?, &[])
        .jobs(option::<Option<usize>>(options, "jobs", WHOLE)?)
        .trials(option::<Option<u64>>(options, "trials", WHOLE)?)
        .precision(option::<Option<f64>>(options, "precision", NUMBER)?)
        .seed(option::<Option<u64>>(options, "seed", WHOLE)?)
        .time_limit(option::<Option<f64>>(options, "time_limit", NUMBER)?)
        .fresh(option(options, "fresh", "True or False")?)
        .set(Sweep::only, option::<Vec<String>>(options, "only", TEXT)?)
        .set(|sweep, shard| sweep.shard(shard.index, shard.count), shard)
        .set(Sweep::plots, option::<Option<PathBuf>>(options, "plots", PATH)?);
    wait_for(py, |stop| {
        let (results, _) = sweep.run_until(out.as_deref(), stop)?;
        if results.failures() > 0 {
            let failed = plural(results.failures(), "job");
            note(&format!("warning: {failed} failed; the status column says why"));
        }
        Ok(Folder(results))
    })
}

#[pyfunction]
pub(super) fn load(py: Python<'_>, folder: &Bound<'_, PyAny>) -> PyResult<Folder> {
    let path: PathBuf = read(folder, "the folder", PATH)?;
    wait_for(py, |_| Results::load(path)).map(Folder)
}

#[pyfunction]
pub(super) fn theory(
    py: Python<'_>,
    config: &Bound<'_, PyAny>,
    epsilon: &Bound<'_, PyAny>,
) -> PyResult<Rows> {
    let (config, epsilon) = (arguments::config(config)?, read(epsilon, "epsilon", NUMBER)?);
    wait_for(py, |stop| with_threads(None, || lab::theory::table(&config, epsilon, &[], stop)))
        .map(rows)
}

fn rows(table: Table) -> Rows {
    std::iter::once(table.header).chain(table.rows).collect()
}
