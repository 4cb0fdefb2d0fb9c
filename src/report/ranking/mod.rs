//! The codes in order of merit, for each source and length. `docs/reports.md` states the method.

mod bd_rate;
mod curve;
mod entry;
mod order;
mod row;
mod tables;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::caveats;
use super::estimate::Estimate;
use super::published::PublishedCurve;
use super::summary::Summary;
use crate::experiment::plan::{Cell, Plan};
use crate::machine::in_parallel;
use crate::report::score::Shortfall;
use crate::sorting::Sort;
use entry::Entry;
use order::Order;
pub use row::RankingRow;

/// Every pair of a contest's entries is compared, up to this many of its best.
const MAX_COMPARED: usize = 2000;

pub(super) struct Ranking<'a> {
    /// The baseline's algorithm and parameters, in words.
    baseline: String,
    contests: Vec<Contest<'a>>,
}

/// The entries of one source and length, best first.
struct Contest<'a> {
    source: &'a str,
    n: usize,
    /// What the excess and the gap are measured against, if the source is a file.
    model: Option<String>,
    /// What ranks entries that have no BD-rate.
    shortfall: Shortfall,
    entries: Vec<Entry<'a>>,
}

impl<'a> Ranking<'a> {
    pub(super) fn new(summary: &'a Summary, published: &'a [PublishedCurve]) -> Self {
        let plan = &summary.results.plan;
        let mut fields = BTreeMap::<(usize, usize), Vec<Entry>>::new();
        for cells in summary.curves() {
            let first = &cells[0];
            let planned = plan.spec(first.cell).all_targets().count() * plan.sweep.trials as usize;
            let entries = fields.entry((first.cell.source, first.cell.code.n())).or_default();
            entries.push(Entry::ours(cells, planned, &summary.varying));
        }
        for curve in published {
            let lengths = summary.lengths(curve.source);
            for &n in lengths.iter().filter(|&&n| curve.goes_with(n, &lengths)) {
                fields.entry((curve.source, n)).or_default().push(Entry::published(curve, plan));
            }
        }

        let baseline = baseline(plan);
        let contest = |((source, n), mut entries): ((usize, usize), Vec<Entry<'a>>)| {
            // An excess that falls fourfold with each bit would let the lowest rate decide alone.
            let in_db = plan.sources[source].source.is_real()
                && entries.iter().any(|entry| entry.curve.mean(Shortfall::GapDb).is_some());
            let shortfall = if in_db { Shortfall::GapDb } else { Shortfall::Excess };
            measure(&mut entries, baseline.map(|cell| (cell.kind(), &*cell.params)));
            let entries = ranked(entries, shortfall);
            let model = caveats::model(plan, source);
            Contest { source: &plan.sweep.sources[source].name, n, model, shortfall, entries }
        };
        let name = baseline.map(|cell| format!("{} {}", cell.kind(), summary.varying.params(cell)));
        Self {
            baseline: name.unwrap_or_default().trim_end().into(),
            contests: fields.into_iter().map(contest).collect(),
        }
    }

    /// Whether any two codes met.
    pub(super) fn has_rivals(&self) -> bool {
        self.contests.iter().any(|contest| contest.entries.len() > 1)
    }
}

/// A cell with the baseline's first set of parameters.
fn baseline(plan: &Plan) -> Option<&Cell> {
    let name = plan.sweep.baseline.as_deref();
    plan.cells.iter().find(|cell| name.is_none_or(|name| cell.kind().eq_ignore_ascii_case(name)))
}

/// Sets each entry against the baseline, given by its algorithm and parameters.
fn measure(entries: &mut [Entry], baseline: Option<(&str, &str)>) {
    let is_baseline =
        |own: &&Entry| own.curve.is_ours && Some((own.algorithm, own.params)) == baseline;
    let baseline = entries.iter().find(is_baseline);
    let standings = in_parallel(entries.len(), |place| entries[place].against(baseline));
    for (entry, mut standing) in entries.iter_mut().zip(standings) {
        standing.notes.append(&mut entry.standing.notes);
        entry.standing = standing;
    }
}

/// Puts the entries in order, and says how sure each step of it is.
fn ranked(entries: Vec<Entry>, shortfall: Shortfall) -> Vec<Entry> {
    let mut entries = by_baseline(entries, shortfall);
    let rest = entries.split_off(entries.len().min(MAX_COMPARED));
    let order = Order::of(&Vec::from_iter(entries.iter().map(|own| own.curve.efficient(None))));
    let mut is_placed: Vec<bool> =
        entries.iter().chain(&rest).map(|entry| merit(entry, shortfall).is_finite()).collect();
    for win in &order.wins {
        for place in [win.winner, win.loser] {
            is_placed[place] = true;
            entries[place].standing.has_met_a_curve |= win.is_between_curves();
        }
    }
    entries.extend(rest);
    let places = order.places.iter().copied().chain(order.places.len()..entries.len());
    for (rank, place) in (1..).zip(places.filter(|&place| is_placed[place])) {
        entries[place].standing.rank = Some(rank);
    }
    for upset in &order.upsets {
        let rank = entries[upset.loser].standing.rank;
        entries[upset.winner].standing.upsets.extend(rank);
    }
    for win in order.wins.iter().filter(|win| win.overrules_bd_rate()) {
        let [winner, loser] = [win.winner, win.loser].map(|place| entries[place].standing.rank);
        entries[win.loser].standing.false_wins.extend(winner.filter(|_| winner < loser));
    }
    entries.order_by_key(|entry| entry.standing.rank.unwrap_or(usize::MAX));

    let ranked = entries.partition_point(|entry| entry.standing.rank.is_some());
    let step = |place: usize| {
        let (above, own) = (&entries[place].curve, &entries[place + 1].curve);
        let behind = own.head_to_head(above);
        let verdict = behind.and_then(Estimate::is_positive);
        (behind, verdict.or_else(|| own.change(above, shortfall)?.is_positive()))
    };
    let steps = in_parallel(ranked.saturating_sub(1), step);
    for (entry, step) in entries.iter_mut().skip(1).zip(steps) {
        (entry.standing.behind, entry.standing.is_told_apart) = step;
    }
    let mut fastest = f64::INFINITY;
    for entry in &mut entries[..ranked] {
        entry.standing.is_unbeaten = entry.encode_seconds().map(|own| own < fastest);
        fastest = fastest.min(entry.encode_seconds().unwrap_or(f64::INFINITY));
    }
    entries
}

/// Less is better.
fn merit(entry: &Entry, shortfall: Shortfall) -> f64 {
    let bd_rate = entry.standing.bd_rate.map(|bd| bd.0.value);
    bd_rate.or_else(|| entry.fallback(shortfall)).unwrap_or(f64::INFINITY)
}

/// The order of entries that do not meet: by their BD-rates against the baseline. An entry without
/// one goes before the first entry that it beats at its own rates.
fn by_baseline(mut entries: Vec<Entry>, shortfall: Shortfall) -> Vec<Entry> {
    let merit = |entry: &Entry| merit(entry, shortfall);
    let seconds = |entry: &Entry| entry.encode_seconds().unwrap_or(f64::INFINITY);
    entries.order_by(|a, b| merit(a).total_cmp(&merit(b)).then(seconds(a).total_cmp(&seconds(b))));
    let (with, without): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|entry| entry.standing.bd_rate.is_some());
    let (mut order, mut without) = (Vec::new(), without.into_iter().peekable());
    for entry in with {
        let beats_it = |own: &Entry| own.curve.beats(&entry.curve, shortfall);
        order.extend(std::iter::from_fn(|| without.next_if(beats_it)));
        order.push(entry);
    }
    order.extend(without);
    order
}
