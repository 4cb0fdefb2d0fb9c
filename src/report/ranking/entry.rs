//! One row of the ranking.

use std::collections::BTreeSet;

use super::Contest;
use super::bd_rate::Flaw;
use super::curve::Curve;
use crate::Point;
use crate::experiment::plan::Plan;
use crate::experiment::progress::plural;
use crate::report::caveats::IMPOSSIBLE;
use crate::report::estimate::Estimate;
use crate::report::published::{PublishedCurve, first_few};
use crate::report::score::Shortfall;
use crate::report::statistics::Moments;
use crate::report::summary::{CellSummary, Varying};

/// Below this share of the two curves' range, a BD-rate says little about the whole of either.
const LEAST_OVERLAP: f64 = 0.5;
/// A point with less than this share of R(D) at its target is left out. Sending nothing is perfect for
/// its rate, so a code that does not work would otherwise win.
const LEAST_RATE: f64 = 0.05;

/// A code with one set of parameters, on one source and length.
pub(super) struct Entry<'a> {
    pub algorithm: &'a str,
    pub params: &'a str,
    /// The parameters that a reader needs.
    pub short_params: String,
    pub published: Option<&'a PublishedCurve>,
    pub curve: Curve<'a>,
    /// The mean times to set up and to encode.
    pub seconds: Option<[f64; 2]>,
    pub includes_start_up: bool,
    pub standing: Standing,
}

/// How an entry compares with the baseline and the others.
#[derive(Default)]
pub(super) struct Standing {
    pub is_baseline: bool,
    /// The mean log ratio of the rates, and the share of the curves that it covers.
    pub bd_rate: Option<(Estimate, f64)>,
    pub excess_change: Option<Estimate>,
    pub gap_change: Option<Estimate>,
    /// From 1. `None` for an entry that nothing can be said of.
    pub rank: Option<usize>,
    /// Whether it has a BD-rate against any other entry.
    pub has_met_a_curve: bool,
    /// The mean log ratio of its rates to those of the entry just above it.
    pub behind: Option<Estimate>,
    /// Whether it is surely worse than that entry. `None` where there is no interval.
    pub is_told_apart: Option<bool>,
    /// The ranks of the entries above it that it beats.
    pub upsets: BTreeSet<usize>,
    /// The ranks of those above it that it beats only between its points.
    pub false_wins: BTreeSet<usize>,
    /// Whether no other entry both ranks higher and encodes faster.
    pub is_unbeaten: Option<bool>,
    pub notes: Vec<String>,
}

impl<'a> Entry<'a> {
    /// `cells` differ only in their target, and `planned` jobs were to give them.
    pub(super) fn ours(cells: &'a [CellSummary], planned: usize, varying: &Varying) -> Self {
        let cell = cells[0].cell;
        let (idle, working): (Vec<_>, Vec<_>) = cells.iter().partition(|own| is_idle(own));
        let points = working.iter().map(|own| (Some(own.cell.code.d_target), &own.score));
        let idle = (!idle.is_empty())
            .then(|| format!("sends almost nothing at {}", plural(idle.len(), "point")));
        let mean = |value: fn(&CellSummary) -> Moments| {
            Moments::of(cells.iter().map(|own| value(own).mean)).mean
        };
        let finished: usize = cells.iter().map(|own| own.trials.len()).sum();
        let shortage = (finished < planned).then(|| format!("only {finished} of {planned} jobs"));
        let impossible = cells.iter().any(|own| own.is_impossible).then(|| IMPOSSIBLE.into());
        Self {
            algorithm: cell.kind(),
            params: &cell.params,
            short_params: varying.params(cell),
            published: None,
            curve: Curve::new(points.collect(), true),
            seconds: Some([
                mean(|own| own.moments(|m| m.setup_s)),
                mean(|own| own.moments(|m| m.encode_s)),
            ]),
            includes_start_up: cell.includes_start_up(),
            standing: Standing {
                notes: impossible.into_iter().chain(shortage).chain(idle).collect(),
                ..Standing::default()
            },
        }
    }

    pub(super) fn published(published: &'a PublishedCurve, plan: &Plan) -> Self {
        let impossible = (!published.impossible(plan).is_empty()).then(|| IMPOSSIBLE.into());
        let points = published.points.iter().map(|(target, score)| (*target, score));
        Self {
            algorithm: &published.algorithm,
            params: &published.params,
            short_params: published.params.clone(),
            published: Some(published),
            curve: Curve::new(points.collect(), false),
            seconds: published.seconds,
            includes_start_up: false,
            standing: Standing { notes: Vec::from_iter(impossible), ..Standing::default() },
        }
    }

    /// Its standing against the baseline, before it has a rank.
    pub(super) fn against(&self, baseline: Option<&Self>) -> Standing {
        let mut standing = Standing::default();
        let beyond = self.curve.scores().filter(|score| !score.has_telling_excess).count();
        let beyond = (beyond > 0).then(|| format!("no excess at {}", plural(beyond, "point")));
        let Some(baseline) = baseline else {
            standing.notes.push("no results from the baseline".into());
            standing.notes.extend(beyond);
            return standing;
        };
        standing.is_baseline = std::ptr::eq(self, baseline);
        standing.notes.extend(standing.is_baseline.then(|| "baseline".into()));
        match self.curve.bd_rate(&baseline.curve) {
            Ok((estimate, overlap)) => {
                standing.bd_rate = Some((estimate, overlap));
                let warning = || format!("overlap of {:.0}%", 100.0 * overlap);
                standing.notes.extend((overlap < LEAST_OVERLAP).then(warning));
            }
            Err(flaw) => {
                let whose = if self.curve.check().is_ok() { "baseline" } else { "curve" };
                standing.notes.push(match flaw {
                    Flaw::TooShort => format!("{whose} too short"),
                    Flaw::NotMonotone => format!("{whose} not monotone"),
                    Flaw::NoOverlap => "no overlap".into(),
                });
                standing.notes.extend(beyond);
            }
        }
        [standing.excess_change, standing.gap_change] = [Shortfall::Excess, Shortfall::GapDb]
            .map(|shortfall| self.curve.change(&baseline.curve, shortfall));
        standing
    }

    /// The remarks on its place in the order, and then the others.
    pub(super) fn notes(&self) -> Vec<String> {
        let Standing { rank, is_told_apart, upsets, false_wins, notes, .. } = &self.standing;
        let tie = rank.filter(|_| *is_told_apart == Some(false));
        let tie = tie.map(|rank| format!("cannot be told apart from rank {}", rank - 1));
        let beats = |ranks: &BTreeSet<usize>, but: &str| {
            let (word, ranks) =
                (if ranks.len() == 1 { "rank" } else { "ranks" }, Vec::from_iter(ranks));
            (!ranks.is_empty()).then(|| format!("beats {word} {}, but {but}", first_few(&ranks)))
        };
        let upset = beats(upsets, "no order fits every pair");
        let doubt = beats(false_wins, "only between its own points, which are too few");
        [tie, upset, doubt].into_iter().flatten().chain(notes.iter().cloned()).collect()
    }

    pub(super) fn change(&self, shortfall: Shortfall) -> Option<Estimate> {
        let Standing { excess_change, gap_change, .. } = self.standing;
        if shortfall == Shortfall::GapDb { gap_change } else { excess_change }
    }

    /// What ranks it where there is no BD-rate. Less is better.
    pub(super) fn fallback(&self, shortfall: Shortfall) -> Option<f64> {
        self.change(shortfall).map(|change| change.value).or_else(|| self.curve.mean(shortfall))
    }

    /// That of its own messages, which for published points need not be the contest's.
    pub(super) fn length(&self, contest: &Contest) -> usize {
        self.published.and_then(|curve| curve.n).unwrap_or(contest.n)
    }

    pub(super) fn encode_seconds(&self) -> Option<f64> {
        self.seconds.map(|[_, encode]| encode)
    }
}

fn is_idle(summary: &CellSummary) -> bool {
    let CellSummary { cell, score, .. } = summary;
    let is_starved = |target: Point| score.rate.mean < LEAST_RATE * target.rate;
    // R(D) can be slow to find, and a point at or under its target has spent enough. So has one far
    // under a model's curve, on a file that needs few bits.
    score.distortion.mean > cell.code.d_target.max(score.best / 2.0)
        && cell.target.on(&cell.code.source).is_ok_and(is_starved)
}
