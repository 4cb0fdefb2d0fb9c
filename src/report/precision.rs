//! `precision`: how many trials each round has, and whether an interval is narrow enough.

use super::control_variate::{Adjusted, Controls};
use super::summary::{CellSummary, Summary};
use crate::experiment::folder::StoredResults;
use crate::experiment::progress::plural;
use crate::theory::rounded;

/// The trials that each cell has after each round: 10, 15, 20, 30, 40, 60 and so on. Fewer at first,
/// or more looks, would stop too often on a spread that is small by chance.
pub(crate) fn rounds() -> impl Iterator<Item = u64> {
    (0..40).flat_map(|doublings| [10 << doublings, 15 << doublings])
}

/// Whether a distortion's interval is within ± `percent` of it.
pub(super) fn is_met_by(distortion: Adjusted, percent: f64) -> bool {
    distortion.mean.margin.is_some_and(|margin| 100.0 * margin <= percent * distortion.mean.value)
}

/// Whether a cell needs no more trials. More would not help one whose jobs all fail.
pub(crate) fn is_settled(
    results: &StoredResults,
    controls: &Controls,
    cell: usize,
    percent: f64,
) -> bool {
    let trials = controls.trials(results, cell);
    trials.is_empty() || is_met_by(Adjusted::of_sizes(&trials, &|own| own.distortion), percent)
}

/// How a cell falls short of its sweep's precision, if it does. One shard's cells are not judged.
pub(super) fn note(results: &StoredResults, distortion: Adjusted) -> Option<String> {
    let percent = results.plan.sweep.precision.filter(|_| results.manifest.shard.is_none())?;
    let share = |margin: f64| rounded(100.0 * margin / distortion.mean.value, 3);
    (!is_met_by(distortion, percent)).then(|| match distortion.mean.margin {
        Some(margin) => format!("±{}%, short of the precision of {percent}%", share(margin)),
        None => format!("no interval, short of the precision of {percent}%"),
    })
}

/// A warning on the cells that fall short, and then one for each.
pub(super) fn warnings(summary: &Summary) -> Vec<String> {
    let plan = &summary.results.plan;
    let line = |own: &CellSummary| {
        Some(format!("{}: {}", plan.describe(own.cell), own.imprecision.as_ref()?))
    };
    let lines = Vec::from_iter(summary.cells.iter().filter_map(line));
    let heading = (!lines.is_empty()).then(|| {
        format!(
            "{} of {} fell short of the precision after {}; run again with more --trials to go on",
            lines.len(),
            plural(summary.cells.len(), "cell"),
            plural(plan.sweep.trials as usize, "trial")
        )
    });
    heading.into_iter().chain(lines).collect()
}
