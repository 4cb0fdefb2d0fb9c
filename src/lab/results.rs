//! A result folder in memory, and where its report goes.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::RunRow;
use crate::Result;
use crate::experiment::folder::{self, Folder, StoredResults};
use crate::experiment::progress::note;
use crate::files::slug;
use crate::machine::{Stop, with_threads};
use crate::report::{self, Published, RankingRow, Report, SummaryRow};

/// What a result folder holds, as the typed rows of its three CSV files.
///
/// ```
/// # let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/results/recorded/paper");
/// let results = rdlab::Results::load(folder)?;
///
/// assert_eq!(results.runs().len(), 81);
/// for row in results.ranking().iter().filter(|row| row.rank == Some(1)) {
///     println!("{} is best on {}", row.algorithm, row.source);
/// }
/// # Ok::<(), rdlab::Error>(())
/// ```
pub struct Results {
    pub(crate) stored: StoredResults,
    path: PathBuf,
    plots: Option<PathBuf>,
    published: Published,
    runs: OnceLock<Vec<RunRow>>,
    tables: OnceLock<(Vec<SummaryRow>, Vec<RankingRow>)>,
}

impl Results {
    /// Reads a folder that a run or a merge wrote, in any release. Nothing is run or written.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        Ok(Self::new(with_threads(None, || StoredResults::read(folder))?, folder.into()))
    }

    pub(super) fn new(stored: StoredResults, path: PathBuf) -> Self {
        let (runs, tables, published) = Default::default();
        Self { stored, path, plots: None, published, runs, tables }
    }

    /// The folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A row for each job, the failed ones too.
    pub fn runs(&self) -> &[RunRow] {
        let StoredResults { plan, records, .. } = &self.stored;
        self.runs
            .get_or_init(|| records.iter().map(|(&job, own)| RunRow::new(plan, job, own)).collect())
    }

    /// A row for each cell that has a finished trial.
    pub fn summary(&self) -> &[SummaryRow] {
        &self.tables().0
    }

    /// A row for each source, length, code and set of parameters, best first.
    pub fn ranking(&self) -> &[RankingRow] {
        &self.tables().1
    }

    /// The number of jobs that failed. Running the sweep again retries them.
    pub fn failures(&self) -> usize {
        self.stored.records.values().filter(|outcome| outcome.is_err()).count()
    }

    /// Ranks and draws the points of some CSV files beside the sweep's, as `rdlab report --with` does.
    pub fn with_published(
        self,
        files: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Result<Self> {
        let files = Vec::from_iter(files.into_iter().map(Into::into));
        let published = with_threads(None, || Published::read(&files, &self.stored))?;
        published.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
        Ok(Self { published, tables: OnceLock::new(), ..self })
    }

    /// Where [`write_report`](Self::write_report) puts the figures, in place of where the run did.
    #[must_use]
    pub fn plots(self, folder: impl Into<PathBuf>) -> Self {
        Self { plots: Some(folder.into()), ..self }
    }

    /// Writes the folder's tables, figures and report again, as `rdlab report` does.
    pub fn write_report(&self) -> Result<()> {
        self.report().map(drop)
    }

    /// [`write_report`](Self::write_report), with what a terminal shows of it.
    pub(crate) fn report(&self) -> Result<Report> {
        let (folder, name) = (&self.path, slug(&self.stored.plan.sweep.name));
        let write = |out: &Path, plots: &Path| {
            let write = || report::write(&self.stored, &self.published, out, plots, Stop::never());
            with_threads(None, write)
        };
        if folder::is_recorded(folder) {
            let usual = Path::new("plots").join(format!("recorded-{name}"));
            let plots = self.plots.as_ref().unwrap_or(&usual);
            note(&format!(
                "Recorded results are left as they are, so the whole report goes to {}",
                plots.display()
            ));
            return write(plots, plots);
        }
        let _lock = Folder::lock(folder)?;
        // Where `run` put them: beside `results` by default, and inside a folder that --out named.
        let has_default_place =
            folder.ends_with(Path::new("results").join(&name)) && !folder.join("plots").exists();
        let root = folder.ancestors().nth(2).filter(|_| has_default_place);
        let usual =
            root.map_or_else(|| folder.join("plots"), |root| root.join("plots").join(&name));
        write(folder, self.plots.as_ref().unwrap_or(&usual))
    }

    fn tables(&self) -> &(Vec<SummaryRow>, Vec<RankingRow>) {
        // Made outside the lock, since a pool's thread may take up a caller's task while it waits.
        self.tables.get().unwrap_or_else(|| {
            let rows = with_threads(None, || report::rows(&self.stored, &self.published));
            self.tables.get_or_init(|| rows)
        })
    }
}

impl std::fmt::Debug for Results {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let jobs = self.stored.records.len();
        out.debug_struct("Results").field("path", &self.path).field("jobs", &jobs).finish()
    }
}
