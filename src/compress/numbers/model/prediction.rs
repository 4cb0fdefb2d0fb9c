//! The linear prediction of samples from reproductions that the decoder already has.

use super::{rough_cost, sum_of};
use crate::Result;
use crate::compress::numbers::stream::{Flag, Integers, Stream};
use crate::transform::{Extents, Grid};

const MAX_PRECISION: u64 = 24;
/// No weight is larger than this.
const MAX_WEIGHT: u64 = 16;
/// Rounds of reweighted least squares, which keep a few large samples from deciding all.
const ROUNDS: usize = 3;

/// An error counts half as much once its square is this many times the usual one.
const BREADTH: f32 = 16.0;

/// A weight for each predictor, in units of 2^−`precision`.
#[derive(Clone, Default)]
pub(in crate::compress::numbers) struct Prediction {
    precision: u64,
    weights: Vec<i64>,
}

#[derive(Default)]
pub(in crate::compress::numbers) struct PredictionCoder {
    is_used: Flag,
    precisions: Integers,
    weights: Integers,
}

impl PredictionCoder {
    /// `count` is asked for the number of predictors only if there is a prediction.
    pub(in crate::compress::numbers) fn code(
        &mut self,
        stream: &mut Stream,
        prediction: Option<Prediction>,
        count: impl FnOnce() -> usize,
    ) -> Result<Option<Prediction>> {
        if !stream.flag(&mut self.is_used, prediction.is_some())? {
            return Ok(None);
        }
        let Prediction { precision, mut weights } = prediction.unwrap_or_default();
        let precision = stream.number(&mut self.precisions, precision, MAX_PRECISION)?;
        weights.resize(count(), 0);
        for weight in &mut weights {
            *weight = stream.signed(&mut self.weights, *weight, MAX_WEIGHT << precision)?;
        }
        Ok(Some(Prediction { precision, weights }))
    }
}

impl Prediction {
    fn weights(&self) -> impl Iterator<Item = f32> {
        self.weights.iter().map(|&weight| weight as f32 / (1 << self.precision) as f32)
    }

    pub(in crate::compress::numbers) fn apply(
        &self,
        extents: Extents,
        predictors: &[Grid<f32>],
    ) -> Grid<f32> {
        /// Far above any true sample. It keeps those of a damaged stream finite.
        const LARGEST: f32 = (1_u64 << 60) as f32;
        let mut sum = Grid::filled(extents, 0.0);
        for (weight, predictor) in
            self.weights().zip(predictors).filter(|(weight, _)| *weight != 0.0)
        {
            sum.add(weight, predictor);
        }
        sum.values
            .iter_mut()
            .for_each(|value| *value = if value.abs() < LARGEST { *value } else { 0.0 });
        sum
    }

    /// The best for the samples at these places, which stand for `count`, unless none pays.
    pub(in crate::compress::numbers) fn fit(
        predictors: &[Grid<f32>],
        samples: &[f64],
        places: &[usize],
        count: usize,
    ) -> Option<Self> {
        if places.len() < predictors.len() + 2 {
            return None;
        }
        let targets: Vec<f32> = places.iter().map(|&place| samples[place] as f32).collect();
        let column =
            |predictor: &Grid<f32>| places.iter().map(|&place| predictor.values[place]).collect();
        let columns: Vec<Vec<f32>> = predictors.iter().map(column).collect();
        let errors = |weights: &mut dyn Iterator<Item = f32>| {
            let mut errors = targets.clone();
            for (weight, column) in weights.zip(&columns) {
                errors.iter_mut().zip(column).for_each(|(error, value)| *error -= weight * value);
            }
            errors
        };
        let (times, before) = (count as f64 / places.len() as f64, rough_cost(&targets));
        // A sample that is fitted flatters each weight by about half a nat.
        let flattery = 0.5 * (times - 1.0) * columns.len() as f64;
        let gain = |errors: &[f32]| times * (before - rough_cost(errors)) - flattery;
        let (mut weights, mut left, mut information) =
            (vec![0.0; columns.len()], targets.clone(), 0.0);
        for _ in 0..ROUNDS {
            let changes;
            (changes, information) = weighted_least_squares(&columns, &left);
            weights.iter_mut().zip(changes).for_each(|(weight, change)| *weight += change);
            left = errors(&mut weights.iter().map(|&weight| weight as f32));
            if gain(&left) < 3.0 {
                return None;
            }
        }
        // Rounding to this precision costs the most telling weight about half a nat.
        let finest = (0.5 * libm::log2(times * information / 12.0))
            .round()
            .clamp(1.0, MAX_PRECISION as f64) as u64;
        let rounded = |precision: u64| {
            let most = (MAX_WEIGHT << precision) as i64;
            let round = |weight: &f64| {
                ((weight * f64::from(1 << precision)).round() as i64).clamp(-most, most)
            };
            let prediction = Self { precision, weights: weights.iter().map(round).collect() };
            let nats = |weight: &i64| 0.8 + 1.2 * libm::log2(1.0 + 2.0 * weight.abs() as f64);
            let price = 3.0 + prediction.weights.iter().map(nats).sum::<f64>();
            let left = errors(&mut prediction.weights());
            (gain(&left) - price, prediction)
        };
        let best =
            (finest.saturating_sub(2)..=finest).map(rounded).max_by(|a, b| a.0.total_cmp(&b.0));
        best.filter(|best| best.0 > 0.0).map(|best| best.1)
    }
}

/// One step towards the most likely weights under Student's law, and the most Fisher information
/// that any of them has.
fn weighted_least_squares(columns: &[Vec<f32>], errors: &[f32]) -> (Vec<f64>, f64) {
    let typical = libm::exp(2.0 * rough_cost(errors) / errors.len() as f64) as f32;

    let trusts: Vec<f32> =
        errors.iter().map(|error| 0.5 * BREADTH / (BREADTH * typical + error * error)).collect();
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for (row, column) in columns.iter().enumerate() {
        let trusted: Vec<f32> =
            column.iter().zip(&trusts).map(|(value, trust)| value * trust).collect();
        let later = columns[row..].iter().map(Vec::as_slice).chain([errors]);
        let later = later.map(|other| sum_of(&trusted, other, |a, b| a * b));
        rows.push(rows.iter().map(|earlier| earlier[row]).chain(later).collect());
    }
    let size = rows.len();
    let information = (0..size).map(|row| rows[row][row]).fold(0.0, f64::max);
    // A little on the diagonal settles predictors that are idle or say the same.
    (0..size).for_each(|row| rows[row][row] += 1.0 + 1e-6 * rows[row][row]);
    for pivot in 0..size {
        let own: Vec<f64> = rows[pivot].iter().map(|value| value / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&own).for_each(|(value, own)| *value -= factor * own);
        }
        rows[pivot] = own;
    }
    (
        rows.iter().map(|row| if row[size].abs() < 1e3 { row[size] } else { 0.0 }).collect(),
        information,
    )
}
