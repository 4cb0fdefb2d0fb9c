//! A folder's results, and the places where their report goes.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::experiment::folder::{self, Folder, StoredResults};
use crate::experiment::progress::note;
use crate::files::slug;
use crate::machine::with_threads;
use crate::report::{self, Published, Report};

/// No other process can write to the folder while this lasts.
pub(crate) struct Study {
    pub results: StoredResults,
    /// Where the tables and `report.md` go.
    pub out: PathBuf,
    pub plots: PathBuf,
    pub(super) threads: Option<usize>,
    pub(super) _lock: Option<Folder>,
}

impl Study {
    /// Opens a folder that a run or a merge wrote, to report on it.
    pub(crate) fn open(folder: &Path, plots: Option<PathBuf>) -> Result<Self> {
        let results = with_threads(None, || StoredResults::read(folder))?;
        let name = slug(&results.plan.sweep.name);
        if folder::is_recorded(folder) {
            let plots =
                plots.unwrap_or_else(|| Path::new("plots").join(format!("recorded-{name}")));
            note(&format!(
                "Recorded results are left as they are, so the whole report goes to {}",
                plots.display()
            ));
            return Ok(Self { results, out: plots.clone(), plots, threads: None, _lock: None });
        }
        let lock = Folder::lock(folder)?;
        // Where `run` put them: beside `results` by default, and inside a folder that --out named.
        let has_default_place =
            folder.ends_with(Path::new("results").join(&name)) && !folder.join("plots").exists();
        let root = folder.ancestors().nth(2).filter(|_| has_default_place);
        let plots = plots.unwrap_or_else(|| {
            root.map_or_else(|| folder.join("plots"), |root| root.join("plots").join(&name))
        });
        Ok(Self { results, out: folder.to_owned(), plots, threads: None, _lock: Some(lock) })
    }

    /// Writes the tables, the figures and `report.md`.
    pub(crate) fn report(&self) -> Result<Report<'_>> {
        self.report_with(&[])
    }

    /// [`report`](Self::report), with the points of some CSV files drawn and ranked beside ours.
    pub(crate) fn report_with(&self, files: &[PathBuf]) -> Result<Report<'_>> {
        with_threads(self.threads, || {
            let published = Published::read(files, &self.results)?;
            published.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
            report::write(&self.results, &published, &self.out, &self.plots)
        })
    }

    /// The number of jobs whose row is a failure.
    pub(crate) fn failures(&self) -> usize {
        self.results.records.values().filter(|outcome| outcome.is_err()).count()
    }
}
