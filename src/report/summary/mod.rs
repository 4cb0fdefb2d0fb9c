//! Each cell's trials, summed up.

pub(super) mod quantile;
mod row;
mod tables;
mod varying;

use std::collections::BTreeSet;

use super::control_variate::Controls;
use super::precision;
use super::score::Score;
use super::statistics::Moments;
use super::{Interval, caveats};
use crate::experiment::folder::StoredResults;
use crate::experiment::plan::Cell;
use crate::experiment::record::Measurement;
use crate::machine::in_parallel;
use crate::theory::Prediction;
pub use row::{Statistic, SummaryRow};
pub(crate) use varying::{Setting, Varying, words};

pub(crate) struct Summary<'a> {
    pub results: &'a StoredResults,
    /// The cells that have a finished trial, in the plan's order.
    pub cells: Vec<CellSummary<'a>>,
    pub varying: Varying,
}

pub(crate) struct CellSummary<'a> {
    /// The cell's place in the plan.
    pub index: usize,
    pub cell: &'a Cell,
    pub source: &'a str,
    pub trials: Vec<(u64, &'a Measurement)>,
    pub score: Score,
    pub prediction: Option<Prediction>,
    /// The distortion that the sweep's excess probability of the trials exceed.
    pub quantile: Option<Interval>,
    pub is_impossible: bool,
    /// Why it is worse than a cell of a lower rate, if it is.
    pub reversal: Option<String>,
    /// How it falls short of the sweep's precision, if it does.
    pub imprecision: Option<String>,
}

impl<'a> CellSummary<'a> {
    fn new(results: &'a StoredResults, controls: &Controls, index: usize) -> Option<Self> {
        let (cell, trials) = (&results.plan.cells[index], Vec::from_iter(results.finished(index)));
        trials.first()?;
        let spec = results.plan.spec(cell);
        let score = Score::new(spec, &cell.code.source, controls.trials(results, index));
        let n = Some(cell.code.n());
        let distortions = score.trials.iter().map(|trial| trial.distortion);
        Some(Self {
            index,
            cell,
            source: &spec.name,
            is_impossible: caveats::is_impossible(&results.plan, cell.source, &score, n),
            reversal: None,
            imprecision: precision::note(results, score.adjusted_distortion),
            quantile: quantile::of(distortions, results.plan.sweep.excess_probability()),
            score,
            // A file is not a random message, so the law says nothing about it.
            prediction: spec.file.is_none().then(|| cell.code.prediction()).flatten(),
            trials,
        })
    }

    fn shares_curve(&self, other: &Self) -> bool {
        let (a, b) = (self.cell, other.cell);
        (a.source, a.code.n(), a.kind(), &a.params) == (b.source, b.code.n(), b.kind(), &b.params)
    }

    fn notes(&self) -> impl Iterator<Item = String> {
        let impossible = self.is_impossible.then(|| caveats::IMPOSSIBLE.into());
        impossible.into_iter().chain(self.reversal.clone()).chain(self.imprecision.clone())
    }

    pub(crate) fn moments(&self, column: impl Fn(&Measurement) -> f64) -> Moments {
        Moments::of(self.trials.iter().map(|(_, measurement)| column(measurement)))
    }

    /// The time from nothing to a bitstream, which is what the paper's times cover.
    pub(crate) fn encoder_seconds(&self) -> Moments {
        self.moments(|m| m.setup_s + m.encode_s)
    }

    pub(crate) fn peak_bytes(&self) -> Moments {
        self.moments(|m| m.peak_bytes as f64)
    }
}

impl<'a> Summary<'a> {
    pub(crate) fn new(results: &'a StoredResults) -> Self {
        let mut controls = Controls::default();
        controls.update(results);
        Self::with_controls(results, &controls)
    }

    /// Without any, no message is drawn again and nothing is adjusted.
    pub(crate) fn with_controls(results: &'a StoredResults, controls: &Controls) -> Self {
        let cells = in_parallel(results.plan.cells.len(), |index| {
            CellSummary::new(results, controls, index)
        });
        let mut cells: Vec<CellSummary> = cells.into_iter().flatten().collect();
        for curve in cells.chunk_by_mut(CellSummary::shares_curve) {
            let reversals = caveats::reversals(&results.plan, curve);
            curve.iter_mut().zip(reversals).for_each(|(cell, note)| cell.reversal = note);
        }
        Self { results, cells, varying: Varying::of(&results.plan) }
    }

    /// The runs of cells that differ only in their target.
    pub(crate) fn curves(&self) -> impl Iterator<Item = &[CellSummary<'a>]> {
        self.cells.chunk_by(CellSummary::shares_curve)
    }

    /// The message lengths at which a source has results, in rising order.
    pub(crate) fn lengths(&self, source: usize) -> Vec<usize> {
        let own = self.cells.iter().filter(|own| own.cell.source == source);
        Vec::from_iter(own.map(|own| own.cell.code.n()).collect::<BTreeSet<_>>())
    }
}
