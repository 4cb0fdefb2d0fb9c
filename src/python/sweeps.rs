//! `run`, `load` and `theory`.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arguments::{self, NUMBER, PATH, TEXT, WHOLE, option, read};
use super::waiting::wait_for;
use crate::experiment::folder::StoredResults;
use crate::experiment::progress::{note, plural};
use crate::lab::{self, Options};
use crate::machine::with_threads;
use crate::report::table::Table;
use crate::report::{self, Preview};

/// A header, and then the rows.
type Rows = Vec<Vec<String>>;

/// A folder's records, read into memory. It holds no lock.
#[pyclass(frozen, module = "rdlab._native")]
pub(super) struct Folder {
    #[pyo3(get)]
    path: PathBuf,
    results: StoredResults,
}

#[pymethods]
impl Folder {
    fn runs(&self, py: Python<'_>) -> PyResult<Rows> {
        wait_for(py, |_| Ok(self.results.rows().collect()))
    }

    /// The summary, the ranking, and the title, table and key that a notebook shows.
    fn preview(&self, py: Python<'_>) -> PyResult<(Rows, Rows, String, Rows, Vec<String>)> {
        let Preview { summary, ranking, title, shown, key } =
            wait_for(py, |_| Ok(with_threads(None, || report::preview(&self.results))))?;
        Ok((rows(summary), rows(ranking), title, rows(shown), key))
    }

    fn main_figure(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        wait_for(py, |_| with_threads(None, || report::main_figure(&self.results)))
    }
}

#[pyfunction]
pub(super) fn run(
    py: Python<'_>,
    config: &Bound<'_, PyAny>,
    options: &Bound<'_, PyDict>,
) -> PyResult<Folder> {
    let config = arguments::config(config)?;
    let shard: Option<String> = option(options, "shard", "text, such as \"2/3\"")?;
    let options = Options {
        out: option(options, "out", PATH)?,
        plots: option(options, "plots", PATH)?,
        jobs: option(options, "jobs", WHOLE)?,
        trials: option(options, "trials", WHOLE)?,
        seed: option(options, "seed", WHOLE)?,
        only: option(options, "only", TEXT)?,
        shard: shard.map(|shard| shard.parse()).transpose()?,
        fresh: option(options, "fresh", "True or False")?,
        time_limit: option(options, "time_limit", NUMBER)?,
        ..Options::default()
    };
    wait_for(py, |stop| {
        let study = lab::prepare(&config, options)?.run(stop)?;
        study.report()?;
        if study.failures() > 0 {
            let failed = plural(study.failures(), "job");
            note(&format!("warning: {failed} failed; the status column says why"));
        }
        Ok(Folder { path: study.out, results: study.results })
    })
}

#[pyfunction]
pub(super) fn load(py: Python<'_>, folder: &Bound<'_, PyAny>) -> PyResult<Folder> {
    let path: PathBuf = read(folder, "the folder", PATH)?;
    let results = wait_for(py, |_| with_threads(None, || StoredResults::read(&path)))?;
    Ok(Folder { path, results })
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
