//! A result folder: its lock, its records, and the rules that keep finished rows safe.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::plan::{JobId, Plan};
use super::progress::note;
use super::record::{self, Outcome};
pub(crate) use super::results::{MANIFEST, RUNS, StoredResults};
use crate::error::{IoContext, invalid, require};
use crate::files::csv::to_csv;
use crate::{Result, files};

pub(crate) const SUMMARY: &str = "summary.csv";
pub(crate) const PAGE: &str = "report.md";
/// Rows reach the system at once, which outlives a killed process, and the disk this often.
const SYNC_EVERY: Duration = Duration::from_secs(2);

/// A folder that this process alone may write to.
pub(crate) struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    pub(crate) fn lock(path: &Path) -> Result<Self> {
        create(path)?;
        let lock_path = path.join(".lock");
        // Windows refuses to lock a file that is open only for appending.
        let lock = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(&lock_path)
            .doing("write to", path)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return Err(invalid!(
                    "another rdlab process is using {}; wait for it to end, or choose another folder with --out",
                    path.display()
                ));
            }
            // Some cluster file systems have no locks, and refusing those would stop every run.
            Err(TryLockError::Error(error)) => {
                note(&format!(
                    "warning: cannot lock {} ({error}); run only one process on it",
                    path.display()
                ));
            }
            Ok(()) => {}
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// What earlier runs left here, if anything.
    pub(crate) fn existing(&self) -> Result<Option<StoredResults>> {
        if self.path.join(MANIFEST).exists() {
            return StoredResults::read(&self.path).map(Some);
        }
        require!(
            !self.path.join(RUNS).exists(),
            "{} holds a {RUNS} but no {MANIFEST}, so its rows are of unknown origin; use --fresh to set them aside, or another --out",
            self.path.display()
        );
        // Without a manifest these may be the user's own, and a report would overwrite them.
        self.set_aside(&[PAGE, SUMMARY])?;
        Ok(None)
    }

    /// Moves files to `superseded/N`. The two records stay a result folder of their own there.
    pub(crate) fn set_aside(&self, names: &[&str]) -> Result<()> {
        let present: Vec<&str> =
            names.iter().copied().filter(|name| self.path.join(name).exists()).collect();
        if present.is_empty() {
            return Ok(());
        }
        let archive = self.new_archive()?;
        for name in &present {
            fs::rename(self.path.join(name), archive.join(name))
                .doing("move", &self.path.join(name))?;
        }
        note(&format!("Moved the earlier {} to {}", present.join(" and "), archive.display()));
        Ok(())
    }

    /// Copies the records to `superseded/N`, before a rewrite that would leave something out.
    pub(crate) fn keep_copy(&self) -> Result<()> {
        let archive = self.new_archive()?;
        for name in [RUNS, MANIFEST] {
            let copy = archive.join(name);
            fs::copy(self.path.join(name), &copy).doing("write", &copy)?;
        }
        note(&format!(
            "note: {RUNS} is written anew with only its finished rows; the file as it was is kept in {}",
            archive.display()
        ));
        Ok(())
    }

    fn new_archive(&self) -> Result<PathBuf> {
        let mut candidates =
            (1_u64..).map(|number| self.path.join("superseded").join(number.to_string()));
        let archive = candidates.find(|path| !path.exists()).expect("the numbers never run out");
        create(&archive).map(|()| archive)
    }

    /// Writes the manifest and then the rows, so that the rows on disk are always within the manifest.
    pub(crate) fn save(&self, results: &StoredResults) -> Result<()> {
        results.manifest.write(&self.path.join(MANIFEST))?;
        files::write_durably(&self.path.join(RUNS), to_csv(results.rows()))
    }

    /// Opens the rows that were just saved for more.
    pub(crate) fn journal(&self, saved: &StoredResults) -> Result<Journal> {
        let path = self.path.join(RUNS);
        let file = File::options().append(true).open(&path).doing("write", &path)?;
        let length = file.metadata().doing("write", &path)?.len();
        let added_columns = saved.additions.headings().count();
        Ok(Journal { path, file, length, added_columns, synced_at: Instant::now() })
    }
}

/// Appends each row as its job ends.
pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    length: u64,
    added_columns: usize,
    synced_at: Instant,
}

impl Journal {
    /// Whether someone else has written to the file since it was opened.
    pub(crate) fn was_edited(&self) -> bool {
        self.path.metadata().is_ok_and(|file| file.len() != self.length)
    }

    pub(crate) fn append(&mut self, plan: &Plan, job: JobId, outcome: &Outcome) -> Result<()> {
        let blanks = std::iter::repeat_n(String::new(), self.added_columns);
        let row = to_csv([record::to_row(plan, job, outcome).chain(blanks)]);
        if let Err(error) = self.file.write_all(&row) {
            // If this fails too, the reader still drops the half-written row.
            let _ = self.file.set_len(self.length);
            return Err(error).doing("write", &self.path);
        }
        self.length += row.len() as u64;
        if self.synced_at.elapsed() >= SYNC_EVERY {
            self.file.sync_data().doing("write", &self.path)?;
            self.synced_at = Instant::now();
        }
        Ok(())
    }
}

/// Whether a path lies among a checkout's recorded or published results, which only
/// `scripts/record.sh` may write.
pub(crate) fn is_recorded(path: &Path) -> bool {
    if std::env::var_os("RDLAB_RECORD").is_some() {
        return false;
    }
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolve =
        |known: &Path| Some(known.canonicalize().ok()?.join(path.strip_prefix(known).ok()?));
    let real = path.ancestors().find_map(resolve).unwrap_or_else(|| path.clone());
    let protected = ["results/recorded", "results/published", "plots/recorded"];
    real.ancestors().any(|folder| protected.iter().any(|end| folder.ends_with(end)))
}

/// Creates a folder for output.
pub(crate) fn create(path: &Path) -> Result<()> {
    require!(
        !is_recorded(path),
        "{} is kept for recorded results; choose another name or folder",
        path.display()
    );
    fs::create_dir_all(path).doing("create the folder", path)
}
