//! A pmf on a finite alphabet, with its distortion matrix.

use libm::{exp, exp10, log, log10};

use super::{Costs, Distortion, MAX_LETTERS, Point, Target, bisect, hamming, rounded, solver};
use crate::Result;
use crate::error::require;

/// How far a pmf's sum may be from 1, so that thirds can be written to six decimals.
const SUM_TOLERANCE: f64 = 1e-5;
/// The range of a positive cost. It keeps squares and reciprocals of costs finite.
const COST_RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// The solver takes an infinite cost as this many times the largest finite one, which moves R(D) by
/// under 10⁻¹⁰ bits.
const AS_GOOD_AS_INFINITE: f64 = 1e12;
/// The share of a cost, or of the distortion aimed at, that rounding may add without changing the
/// problem.
const HARMLESS_ROUNDING: f64 = 1e-3;

#[derive(Debug)]
pub(super) struct Finite {
    pub pmf: Vec<f64>,
    pub matrix: Vec<Vec<f64>>,
    pub is_hamming: bool,
    /// Each row's least cost, which no code can avoid.
    pub floors: Vec<f64>,
    /// The matrix less its floors, with infinite costs made finite. Searches and the solver use this.
    reduced: Vec<Vec<f64>>,
    /// The largest finite cost above a floor.
    largest: f64,
    pub costs: Costs,
}

impl Finite {
    pub(super) fn new(pmf: &[f64], distortion: &Distortion) -> Result<Self> {
        let pmf = normalised(pmf)?;
        let letters: Vec<f64> = (0..pmf.len()).map(|letter| letter as f64).collect();
        let matrix = distortion.matrix_over(&letters);
        check_matrix(&matrix, pmf.len())?;
        let is_hamming = matrix == Distortion::Hamming.matrix_over(&letters);
        Ok(Self { is_hamming, ..Self::of(pmf, matrix) })
    }

    fn of(pmf: Vec<f64>, matrix: Vec<Vec<f64>>) -> Self {
        let floors: Vec<f64> =
            matrix.iter().map(|row| row.iter().copied().fold(f64::INFINITY, f64::min)).collect();
        let lowered = |(row, floor): (&Vec<f64>, &f64)| row.iter().map(|c| c - floor).collect();
        let mut reduced: Vec<Vec<f64>> = matrix.iter().zip(&floors).map(lowered).collect();
        let largest =
            reduced.iter().flatten().copied().filter(|c| c.is_finite()).fold(0.0, f64::max);
        let stand_in = AS_GOOD_AS_INFINITE * if largest > 0.0 { largest } else { 1.0 };
        reduced.iter_mut().flatten().for_each(|cost| *cost = cost.min(stand_in));
        Self {
            costs: Costs::new(&reduced),
            is_hamming: false,
            pmf,
            matrix,
            floors,
            reduced,
            largest,
        }
    }

    pub(super) fn d_min(&self) -> f64 {
        self.pmf.iter().zip(&self.floors).map(|(p, floor)| p * floor).sum()
    }

    pub(super) fn has_infinite_costs(&self) -> bool {
        self.matrix.iter().flatten().any(|cost| cost.is_infinite())
    }

    /// The same letters with the hugest costs capped, if integers up to `most` could not otherwise tell
    /// apart the costs that matter at this distortion.
    pub(super) fn capped(&self, distortion: f64, most: u64) -> Option<Self> {
        let positive = self.reduced.iter().flatten().copied().filter(|&cost| cost > 0.0);
        let scale = match distortion - self.d_min() {
            above if above > 0.0 => above,
            _ => positive.fold(f64::INFINITY, f64::min),
        };
        let divisor = self.costs.max().div_ceil(most.max(1)).max(1);
        let is_harmed = |(cost, held): (&f64, &u64)| {
            let rounded = (held.div_ceil(divisor) * divisor) as f64 * self.costs.unit();
            rounded - cost > HARMLESS_ROUNDING * cost.max(scale)
        };
        let mut pairs = self.reduced.iter().flatten().zip(self.costs.rows().iter().flatten());
        if !self.has_infinite_costs() && !pairs.any(is_harmed) {
            return None;
        }
        // A power of ten keeps decimal costs exact. At its highest it is past any match's budget.
        let reach = (most as f64 * HARMLESS_ROUNDING).clamp(1e3, 1e7);
        let cap = exp10(log10(scale * reach).floor());
        let cap_row = |(row, given): (&Vec<f64>, &Vec<f64>)| {
            row.iter()
                .zip(given)
                .map(|(c, given)| if given.is_finite() { c.min(cap) } else { cap })
                .collect()
        };
        Some(Self::of(
            self.pmf.clone(),
            self.reduced.iter().zip(&self.matrix).map(cap_row).collect(),
        ))
    }

    pub(super) fn solve(&self, target: Target) -> Result<Point> {
        if self.is_hamming {
            return Ok(hamming::solve(&self.pmf, target));
        }
        let solve = |target| solver::solve(&self.pmf, &self.reduced, target);
        let point = match target {
            Target::Distortion(distortion) => {
                return Ok(Point {
                    distortion,
                    ..solve(Target::Distortion(distortion - self.d_min()))?
                });
            }
            Target::LOSSLESS => solve(target)?,
            Target::Rate(rate) if self.has_infinite_costs() => self.invert(rate)?,
            Target::Rate(rate) => {
                solve(target).or_else(|error| self.invert(rate).map_err(|_| error))?
            }
        };
        Ok(Point { distortion: point.distortion + self.d_min(), ..point })
    }

    /// D(R) by way of R(D). Where costs differ hugely, so does D with Q, and a rate makes a poor target.
    fn invert(&self, rate: f64) -> Result<Point> {
        let solve = |d: f64| solver::solve(&self.pmf, &self.reduced, Target::Distortion(d));
        let least_rate = if self.largest > 0.0 {
            solve(self.largest)
        } else {
            solver::solve(&self.pmf, &self.reduced, Target::LOSSLESS)
        };
        let least_rate = least_rate.map_or(0.0, |point| point.rate);
        require!(
            rate > least_rate,
            "below {least_rate:.6} bits a symbol no code avoids the infinite costs; use a higher rate"
        );
        let is_below = |ln_d: f64| solve(exp(ln_d)).is_ok_and(|point| point.rate > rate);
        let ln_d = bisect(log(self.largest) - 170.0, log(self.largest), is_below);
        Ok(Point { rate, ..solve(exp(ln_d))? })
    }
}

pub(super) fn normalised(pmf: &[f64]) -> Result<Vec<f64>> {
    require!(
        (1..=MAX_LETTERS).contains(&pmf.len()),
        "a pmf has 1 to {MAX_LETTERS} entries, not {}",
        pmf.len()
    );
    for p in pmf {
        require!((0.0..=1.0).contains(p), "{p} is not a probability; entries lie from 0 to 1");
    }
    let sum: f64 = pmf.iter().sum();
    require!(
        (sum - 1.0).abs() <= SUM_TOLERANCE,
        "the pmf sums to {}; it must sum to 1",
        rounded(sum, 9)
    );
    // A sum that is off by rounding alone is left, so that normalising twice changes nothing.
    let scale = if (sum - 1.0).abs() < 1e-12 { 1.0 } else { sum };
    Ok(pmf.iter().map(|p| p / scale).collect())
}

fn check_matrix(matrix: &[Vec<f64>], letters: usize) -> Result<()> {
    require!(
        matrix.len() == letters,
        "the matrix has {} rows; it needs one for each of the {letters} source letters",
        matrix.len()
    );
    let columns = matrix[0].len();
    require!(
        (1..=MAX_LETTERS).contains(&columns),
        "the matrix has {columns} columns; 1 to {MAX_LETTERS} are allowed"
    );
    for (row, costs) in (1..).zip(matrix) {
        require!(
            costs.len() == columns,
            "the matrix is ragged: row {row} has {} entries and row 1 has {columns}",
            costs.len()
        );
        for cost in costs {
            require!(
                *cost == 0.0 || *cost == f64::INFINITY || COST_RANGE.contains(cost),
                "row {row} of the matrix holds {cost}; a cost is never negative: use 0, 1e-30 \
                 to 1e30, or inf"
            );
        }
        require!(
            costs.iter().any(|cost| cost.is_finite()),
            "row {row} of the matrix has only infinite costs; give its letter some way to be reproduced"
        );
    }
    Ok(())
}
