//! The part of a plan that one process runs: `--only` and `--shard`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::str::FromStr;

use super::plan::{Cell, JobId, Plan};
use crate::error::{invalid, require};
use crate::sorting::Sort;
use crate::theory::rounded;
use crate::{Error, Result};

const KEYS: [&str; 3] = ["source", "algorithm", "d_target"];
pub(crate) const MAX_SHARDS: usize = 100_000;

/// One of `count` parts of a sweep, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub(crate) fn is_valid(&self) -> bool {
        (1..=self.count).contains(&self.index) && self.count <= MAX_SHARDS
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = text.split_once('/').and_then(|(i, n)| {
            Some(Self { index: i.trim().parse().ok()?, count: n.trim().parse().ok()? })
        });
        parsed.filter(Self::is_valid).ok_or_else(|| {
            invalid!("write I/N with I from 1 to N and N at most {MAX_SHARDS}, such as 2/3")
        })
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}

/// The jobs that pass the filters and fall in the shard, in the plan's order. Filters with one key
/// are alternatives, and those with different keys must all hold.
pub(crate) fn select(plan: &Plan, only: &[String], shard: Option<Shard>) -> Result<Vec<JobId>> {
    let mut wanted: [Option<Vec<bool>>; 3] = Default::default();
    for filter in only {
        let (key, value) = filter.split_once('=').unwrap_or(("", ""));
        let key = KEYS.iter().position(|known| known.eq_ignore_ascii_case(key.trim()));
        let key = key.ok_or_else(|| {
            invalid!("--only {filter}: write KEY=VALUE, where KEY is {}", KEYS.join(", "))
        })?;
        let hits: Vec<bool> =
            plan.cells.iter().map(|cell| matches(plan, cell, key, value.trim())).collect();
        if !hits.contains(&true) {
            let mut values: Vec<String> =
                plan.cells.iter().map(|cell| value_of(plan, cell, key)).collect();
            values.order_by(Ord::cmp);
            values.dedup();
            values.truncate(40);
            return Err(invalid!(
                "--only {filter} matches nothing; this sweep has {}{}",
                values.join(", "),
                if value.contains(',') { "; for several values, repeat --only" } else { "" }
            ));
        }
        let wanted = wanted[key].get_or_insert_with(|| vec![false; hits.len()]);
        wanted.iter_mut().zip(hits).for_each(|(wanted, hit)| *wanted |= hit);
    }
    let jobs: Vec<JobId> =
        plan.jobs().filter(|job| wanted.iter().flatten().all(|cells| cells[job.cell])).collect();
    require!(!jobs.is_empty(), "no cell has all of {}; drop one --only", only.join(", "));
    Ok(shard.map_or_else(|| jobs.clone(), |shard| deal(plan, &jobs, shard)))
}

fn value_of(plan: &Plan, cell: &Cell, key: usize) -> String {
    match KEYS[key] {
        "source" => plan.spec(cell).name.clone(),
        "algorithm" => cell.kind().into(),
        _ => rounded(cell.code.d_target, 6).to_string(),
    }
}

fn matches(plan: &Plan, cell: &Cell, key: usize, value: &str) -> bool {
    let number = value.parse().ok().filter(|_| KEYS[key] == "d_target");
    let value = number.map_or(value.to_lowercase(), |number| rounded(number, 6).to_string());
    value_of(plan, cell, key).to_lowercase() == value
}

pub(crate) fn seconds(plan: &Plan, job: JobId) -> f64 {
    const OVERHEAD: f64 = 3e-5;
    plan.cells[job.cell].code.design.seconds + OVERHEAD
}

pub(crate) fn longest_first(plan: &Plan, jobs: &mut [JobId]) {
    jobs.order_by(|&a, &b| seconds(plan, b).total_cmp(&seconds(plan, a)));
}

/// Gives each job, longest first, to the shard with the least work so far.
fn deal(plan: &Plan, jobs: &[JobId], shard: Shard) -> Vec<JobId> {
    let mut jobs = jobs.to_vec();
    longest_first(plan, &mut jobs);
    let mut loads: BinaryHeap<Reverse<(u128, usize)>> =
        (1..=shard.count).map(|index| Reverse((0, index))).collect();
    jobs.retain(|&job| {
        let Some(mut lightest) = loads.peek_mut() else { return false };
        lightest.0.0 += (seconds(plan, job) * 1e9) as u128;
        lightest.0.1 == shard.index
    });
    jobs.order_by(Ord::cmp);
    jobs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::config::{Config, Overrides};

    #[test]
    fn shards_split_the_jobs_and_the_work_evenly() {
        let plan = Config::preset("paper-trials").unwrap().plan(Overrides::default()).unwrap();
        let shards =
            ["1/3", "2/3", "3/3"].map(|shard| select(&plan, &[], shard.parse().ok()).unwrap());
        let mut all = shards.concat();
        all.order_by(Ord::cmp);
        assert_eq!(all, plan.jobs().collect::<Vec<_>>());
        let work = shards.map(|jobs| jobs.iter().map(|&job| seconds(&plan, job)).sum::<f64>());
        assert!(work.iter().all(|seconds| (seconds / work[0] - 1.0).abs() < 0.01));
    }

    #[test]
    fn filters_combine_by_key() {
        let plan = Config::preset("paper").unwrap().plan(Overrides::default()).unwrap();
        let count = |only: &[&str]| {
            select(&plan, &only.iter().map(|s| s.to_string()).collect::<Vec<_>>(), None)
                .map(|jobs| jobs.len())
        };
        assert_eq!(count(&["algorithm=GVW", "algorithm=hyb", "d_target=0.10"]).unwrap(), 4);
        assert!(
            count(&["source=x"]).unwrap_err().to_string().contains("has bern02, bern04, uniform4")
        );
        assert!(
            count(&["source=bern04", "d_target=0.1"]).unwrap_err().to_string().contains("no cell")
        );
    }
}
