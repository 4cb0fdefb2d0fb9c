//! Puts the cells' findings together into one verdict.

use std::collections::{BTreeMap, HashSet};

use super::cell::{Finding, against_law, examine, own_rate, their_moments};
use super::reference::{Reference, TheirTrial};
use super::significance::Offset;
use super::{Comparison, times};
use crate::Result;
use crate::error::require;
use crate::experiment::plan::JobId;
use crate::experiment::progress::list_some;
use crate::files::csv::optional;
use crate::report::statistics::Moments;
use crate::report::summary::Summary;
use crate::report::table::{Table, decimal, signed};

const COLUMNS: [&str; 2] = ["distortion", "rate"];

pub(super) fn judge(ours: &Summary, theirs: &Reference) -> Result<Comparison> {
    let plan = &ours.results.plan;
    let mut omitted = theirs.omitted.clone();
    let lacking = ours.cells.iter().enumerate().filter(|(place, _)| {
        !theirs.cells.contains_key(place) && !theirs.namesakes.contains(place)
    });
    omitted.extend(lacking.map(|(_, summary)| {
        format!("{}: missing from {}", plan.describe(summary.cell), theirs.name)
    }));
    let failed = ours.results.records.iter().filter(|(_, outcome)| outcome.is_err());
    omitted.extend(failed.map(|(&job, _)| format!("{}: the job failed", plan.describe_job(job))));
    require!(
        !theirs.cells.is_empty(),
        "these results and {} have no cell in common; the source, algorithm, parameters, n and target must match:\n{}",
        theirs.name,
        (list_some(omitted.iter().cloned()) + &optional(theirs.advice.as_ref())).trim_end()
    );

    let examined = |(&place, trials): (&usize, &Vec<TheirTrial>)| {
        examine(plan, &ours.cells[place], trials, theirs)
    };
    let findings: Vec<Finding> = theirs.cells.iter().map(examined).collect();
    let tests = findings.iter().flat_map(|finding| finding.offsets).flatten().count();
    let mut differences = [&theirs.differences[..], &ours.results.contradictions].concat();
    let (mut rows, mut ratios, mut judged) = (Vec::new(), Vec::new(), 0);
    for ((&place, trials), finding) in theirs.cells.iter().zip(&findings) {
        let summary = &ours.cells[place];
        let [distortion, rate] = their_moments(trials);
        let outliers = COLUMNS.iter().zip(finding.offsets).filter_map(|(column, offset)| {
            let offset = offset.filter(|offset| offset.is_significant(tests))?;
            Some(format!(
                "the {column} is off by {}, or {:.1} standard errors",
                signed(decimal(offset.difference, offset.difference)),
                offset.z().abs()
            ))
        });
        let problems: Vec<String> = finding.mismatch.clone().into_iter().chain(outliers).collect();
        let verdict = match finding {
            _ if !problems.is_empty() => "DIFFERS",
            Finding { is_unjudged: true, .. } => "not judged",
            Finding { is_bit_for_bit: true, .. } => "identical",
            _ => "agrees",
        };
        differences.extend(
            problems.iter().map(|problem| format!("{}: {problem}", plan.describe(summary.cell))),
        );
        if finding.is_unjudged && problems.is_empty() {
            let cell = plan.describe(summary.cell);
            omitted.push(format!(
                "{cell}: not judged, because its spread is unknown; run more trials"
            ));
        } else {
            judged += 1;
        }
        let seconds = Moments::of(trials.iter().filter_map(|trial| trial.seconds)).mean;
        let ratio = Some(seconds / summary.encoder_seconds().mean)
            .filter(|ratio| ratio.is_normal() && *ratio > 0.0);
        ratios.extend(ratio.map(f64::ln));
        let z = |column: usize| {
            optional(finding.offsets[column].map(|offset| format!("{:+.1}", offset.z())))
        };
        let compared = [
            ("distortion", decimal(summary.score.distortion.mean, summary.score.distortion.mean)),
            ("theirs", decimal(distortion.mean, summary.score.distortion.mean)),
            ("z", z(0)),
            ("rate", format!("{:.5}", own_rate(summary, theirs.accounting, rate.mean).mean)),
            ("theirs", format!("{:.5}", rate.mean)),
            ("z", z(1)),
            ("their time", optional(ratio.map(times))),
            ("verdict", verdict.into()),
        ];
        rows.push(ours.varying.columns(summary.source, summary.cell).into_iter().chain(compared));
    }

    let pools = pools(ours, theirs, &findings);
    let mut drifts = Vec::new();
    for (name, pool) in &pools {
        let drift = Offset::pooled(pool);
        let difference = signed(decimal(drift.difference, 10.0 * drift.error));
        drifts.push(format!(
            "{name}: {difference} ± {} over {} cells",
            decimal(drift.error, 10.0 * drift.error),
            pool.len()
        ));
        if drift.is_significant(pools.len()) {
            differences.push(format!(
                "{name} drifts by {difference}, or {:.1} standard errors",
                drift.z().abs()
            ));
        }
    }
    require!(
        judged > 0 || !differences.is_empty(),
        "no cell in common with {} can be judged:\n{}",
        theirs.name,
        list_some(omitted.iter().cloned()).trim_end()
    );
    let time_fault =
        theirs.time_fault.as_ref().map(|fault| format!("Not all times give a ratio: {fault}"));
    Ok(Comparison {
        against: theirs.name.clone(),
        table: Table::from_pairs(rows).without_empty_columns(),
        judged,
        bit_for_bit: findings.iter().filter(|finding| finding.is_bit_for_bit).count(),
        drifts,
        time_ratio: (!ratios.is_empty()).then(|| Moments::of(ratios).mean.exp()),
        remarks: time_fault.into_iter().chain(theirs.advice.clone()).collect(),
        differences,
        omitted,
    })
}

/// The offsets of each code and column that has more than one.
fn pools(
    ours: &Summary,
    theirs: &Reference,
    findings: &[Finding],
) -> BTreeMap<String, Vec<Offset>> {
    let (mut pools, mut dictionaries) = (BTreeMap::<String, Vec<Offset>>::new(), HashSet::new());
    for (summary, finding) in theirs.cells.keys().map(|&place| &ours.cells[place]).zip(findings) {
        // A stored cell and its streamed twin are one draw.
        if !dictionaries
            .insert(ours.results.plan.dictionary_key(JobId { cell: summary.index, trial: 1 }).0)
        {
            continue;
        }
        let kind = summary.cell.kind();
        for (column, offset) in COLUMNS.iter().zip(finding.offsets) {
            pools.entry(format!("{kind} {column}")).or_default().extend(offset);
        }
        if theirs.is_paper
            && let Some(offset) = against_law(summary, ours.results.plan.sweep.seed)
        {
            pools.entry(format!("{kind} distortion against the law")).or_default().push(offset);
        }
    }
    pools.retain(|_, pool| pool.len() > 1);
    pools
}
