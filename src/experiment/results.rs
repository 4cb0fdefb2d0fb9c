//! A result folder's content, and how its rows carry over to another plan.

use std::path::Path;

use super::additions::Additions;
use super::manifest::Manifest;
use super::plan::{JobId, Plan};
use super::record::{self, Measurement, Recorded, Records};
use crate::Result;
use crate::error::{invalid, require};

pub(crate) const RUNS: &str = "runs.csv";
pub(crate) const MANIFEST: &str = "manifest.toml";

/// All that a folder records.
pub(crate) struct StoredResults {
    pub manifest: Manifest,
    pub plan: Plan,
    pub records: Records,
    pub additions: Additions,
    /// Rows whose design columns are not what the manifest's config gives.
    pub contradictions: Vec<String>,
}

impl StoredResults {
    /// With no rows yet.
    pub(crate) fn new(manifest: Manifest, plan: Plan) -> Self {
        let Recorded { records, additions, contradictions } = Recorded::default();
        Self { manifest, plan, records, additions, contradictions }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        require!(
            path.is_file(),
            "{} holds no {MANIFEST}; name a folder that `rdlab run` wrote",
            folder.display()
        );
        let manifest = Manifest::read(&path)?;
        let plan = Plan::new(manifest.config.clone())
            .map_err(|fault| invalid!("{}: {}", path.display(), fault.error))?;
        let runs = folder.join(RUNS);
        let Recorded { records, additions, contradictions } =
            if runs.exists() { record::read(&runs, &plan)? } else { Recorded::default() };
        Ok(Self { manifest, plan, records, additions, contradictions })
    }

    /// The numbers and the measurements of a cell's finished trials, in order.
    pub(crate) fn finished(&self, cell: usize) -> impl Iterator<Item = (u64, &Measurement)> {
        let all = self.records.range(JobId { cell, trial: 0 }..JobId { cell: cell + 1, trial: 0 });
        all.filter_map(|(job, outcome)| Some((job.trial, outcome.as_ref().ok()?)))
    }

    /// The header of `runs.csv`, and then its rows.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Vec<String>> {
        let Self { plan, records, additions, .. } = self;
        let header = record::header(plan).chain(additions.headings()).collect();
        let rows = (records.iter()).map(|(&job, outcome)| {
            record::to_row(plan, job, outcome).chain(additions.fields(job)).collect()
        });
        std::iter::once(header).chain(rows)
    }

    /// Takes over the columns that a user added to other results.
    pub(crate) fn adopt_additions(&mut self, other: &Self) {
        let plan = &self.plan;
        self.additions.absorb(&other.additions, |job| {
            Some(JobId { cell: plan.counterpart(&other.plan, &other.plan.cells[job.cell])?, ..job })
        });
    }

    /// The finished rows under another plan's numbering, or why they do not belong to it.
    pub(crate) fn records_for(&self, plan: &Plan) -> std::result::Result<Records, String> {
        let mut records = Records::new();
        let mut last = None;
        for (job, outcome) in self.records.iter().filter(|(_, outcome)| outcome.is_ok()) {
            if self.plan.sweep.seed != plan.sweep.seed {
                return Err(format!(
                    "rows with seed {}, not {}",
                    self.plan.sweep.seed, plan.sweep.seed
                ));
            }
            let cell = match last {
                Some((old, new)) if old == job.cell => new,
                _ => self.cell_in(plan, job.cell)?,
            };
            last = Some((job.cell, cell));
            records.insert(JobId { cell, ..*job }, outcome.clone());
        }
        Ok(records)
    }

    fn cell_in(&self, plan: &Plan, index: usize) -> std::result::Result<usize, String> {
        let old = &self.plan.cells[index];
        let spec = self.plan.spec(old);
        let new = plan.counterpart(&self.plan, old);
        // A changed source can change n and the targets too, so it is the cause to name.
        let namesake = new
            .map(|new| &plan.cells[new])
            .or_else(|| plan.cells.iter().find(|cell| plan.spec(cell).name == spec.name));
        if namesake.is_some_and(|cell| !plan.has_same_source(cell, &self.plan, old)) {
            let file = spec.file.as_ref().map(|file| format!(" (has {} changed?)", file.path));
            return Err(format!(
                "rows from another definition of the source {}{}",
                spec.name,
                file.unwrap_or_default()
            ));
        }
        let mut namesakes = new.map(|new| &plan.cells[new]).into_iter().chain(&plan.cells);
        let namesake = namesakes.find(|cell| cell.kind() == old.kind());
        if namesake.is_some_and(|cell| !plan.has_same_code(cell, &self.plan, old)) {
            return Err(format!(
                "rows from another definition of the code {} (its command or its files have changed)",
                old.kind()
            ));
        }
        new.ok_or_else(|| {
            format!("rows of a cell that this sweep lacks: {}", self.plan.describe(old))
        })
    }
}
