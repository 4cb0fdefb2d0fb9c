//! Takes the luck of the messages out of a mean over trials.
//!
//! A statistic of the message whose mean is known, and which predicts the distortion, is a control
//! variate. Records do not hold it, so the messages are drawn again from the seed.

mod message;

#[cfg(test)]
mod tests;

use std::collections::HashMap;

use super::estimate::Estimate;
use super::score::Trial;
use super::statistics::{Moments, t_quantile};
use crate::experiment::folder::StoredResults;
use crate::machine::in_parallel;
use message::{deviations, weighted, weights};

/// A line through fewer trials than this says too little of its own error.
const LEAST_TRIALS: usize = 5;
/// The symbols that are held at once. Longer messages keep their luck.
const MAX_SYMBOLS: usize = 1 << 27;

/// The [`deviations`] of the messages drawn so far, by source and length, and then by trial.
#[derive(Default)]
pub(crate) struct Controls(HashMap<(usize, usize), HashMap<u64, Vec<f64>>>);

impl Controls {
    /// Draws the messages of the finished trials that it does not know yet.
    pub(crate) fn update(&mut self, results: &StoredResults) {
        let plan = &results.plan;
        for (index, cell) in plan.cells.iter().enumerate() {
            let (source, n) = (&cell.code.source, cell.code.n());
            let mut trials = Vec::from_iter(results.finished(index).map(|(trial, _)| trial));
            let has_luck = plan.spec(cell).file.is_none() && !source.is_uniform_hamming();
            if !has_luck || n > MAX_SYMBOLS || trials.len() < LEAST_TRIALS {
                continue;
            }
            let known = self.0.entry((cell.source, n)).or_default();
            trials.retain(|trial| !known.contains_key(trial));
            for batch in trials.chunks(MAX_SYMBOLS / n) {
                let draw = |place: usize| deviations(source, n, plan.sweep.seed, batch[place]);
                known.extend(batch.iter().copied().zip(in_parallel(batch.len(), draw)));
            }
        }
    }

    /// A cell's finished trials. Their controls are 0 unless all of their messages are known.
    pub(super) fn trials(&self, results: &StoredResults, index: usize) -> Vec<Trial> {
        let cell = &results.plan.cells[index];
        let controls = self.0.get(&(cell.source, cell.code.n())).and_then(|known| {
            let weights = weights(&cell.code.source, &cell.target.on(&cell.code.source).ok()?);
            let of = |(trial, _)| Some(weighted(known.get(&trial)?, &weights));
            results.finished(index).map(of).collect::<Option<Vec<f64>>>()
        });
        let controls = controls.into_iter().flatten().chain(std::iter::repeat(0.0));
        let trials = results.finished(index).zip(controls);
        trials
            .map(|((number, m), control)| Trial {
                number,
                rate: m.rate,
                distortion: m.d_achieved,
                control,
            })
            .collect()
    }
}

/// A mean over trials, without the luck of their messages where that is the narrower estimate.
#[derive(Clone, Copy)]
pub(crate) struct Adjusted {
    pub mean: Estimate,
    /// False if it is the plain mean.
    pub is_controlled: bool,
}

impl Adjusted {
    /// Fits a line to the values over the controls, and reads it at 0, which is their true mean.
    pub(super) fn of(trials: &[Trial], value: &dyn Fn(&Trial) -> f64) -> Self {
        let values = Moments::of(trials.iter().map(value));
        let mean = Estimate { value: values.mean, margin: values.margin() };
        let plain = Self { mean, is_controlled: false };
        let controls = Moments::of(trials.iter().map(|trial| trial.control));
        // Controls that are all alike differ by rounding alone.
        if trials.len() < LEAST_TRIALS || controls.sd() < Some(1e-9) {
            return plain;
        }
        let points =
            || trials.iter().map(|own| (own.control - controls.mean, value(own) - values.mean));
        let slope = points().map(|(x, y)| x * y).sum::<f64>() / controls.squares;
        let residual: f64 = points().map(|(x, y)| (y - slope * x) * (y - slope * x)).sum();
        let count = trials.len() as f64;
        let leverage = 1.0 / count + controls.mean * controls.mean / controls.squares;
        // Taking the narrower of two intervals favours chance. One more degree of freedom pays for it.
        let margin = (leverage * residual / (count - 2.0)).sqrt() * t_quantile(trials.len() - 3);
        let value = values.mean - slope * controls.mean;
        let is_narrower = Some(margin) < mean.margin;
        let controlled =
            Self { mean: Estimate { value, margin: Some(margin) }, is_controlled: true };
        if is_narrower { controlled } else { plain }
    }

    /// [`of`](Self::of) for values that are never negative, as a line can be.
    pub(super) fn of_sizes(trials: &[Trial], value: &dyn Fn(&Trial) -> f64) -> Self {
        Some(Self::of(trials, value)).filter(|own| own.mean.value > 0.0).unwrap_or_else(|| {
            let blind = Vec::from_iter(trials.iter().map(|&trial| Trial { control: 0.0, ..trial }));
            Self::of(&blind, value)
        })
    }
}
