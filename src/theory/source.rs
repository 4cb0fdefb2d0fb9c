//! A memoryless source with its distortion measure.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::solver::{self, Goal};
use super::{Costs, MAX_LETTERS, hamming, rounded};
use crate::Result;
use crate::error::require;

/// How far a pmf's sum may be from 1, so that thirds can be written to six decimals.
const SUM_TOLERANCE: f64 = 1e-5;
/// The range of a positive cost. It keeps squares and reciprocals of costs finite.
const COST_RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// The cost of reproducing source letter `x` as letter `y`. Letters count from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Distortion {
    /// 0 when `x = y`, else 1.
    Hamming,
    /// `|x − y|`.
    Absolute,
    /// `(x − y)²`.
    Squared,
    /// `matrix[x][y]`. It need not be square, and each row must hold a zero.
    Matrix(Vec<Vec<f64>>),
}

impl Distortion {
    /// The matrix over letters that stand for `values`.
    pub(crate) fn matrix_over(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let cost: fn(f64) -> f64 = match self {
            Self::Hamming => |gap| f64::from(gap != 0.0),
            Self::Absolute => f64::abs,
            Self::Squared => |gap| gap * gap,
            Self::Matrix(rows) => return rows.clone(),
        };
        values.iter().map(|x| values.iter().map(|y| cost(x - y)).collect()).collect()
    }
}

/// A point on a source's rate-distortion curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The distortion D.
    pub distortion: f64,
    /// R(D), in bits a symbol.
    pub rate: f64,
    /// R′(D). It is negative infinity at D = 0.
    pub slope: f64,
    /// The optimal reproduction pmf Q\*(D).
    pub q_star: Vec<f64>,
    /// A certified bound on the error of `rate`, in bits; 0 for a closed form.
    pub gap: f64,
}

/// A pmf on up to 256 letters with a distortion matrix. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<Definition>);

#[derive(Debug)]
struct Definition {
    pmf: Vec<f64>,
    matrix: Vec<Vec<f64>>,
    is_hamming: bool,
    costs: Costs,
    /// Every cell of a grid asks for the same few points.
    solved: Mutex<HashMap<(u8, u64), Point>>,
}

impl Source {
    /// A source with the given pmf and distortion measure.
    pub fn new(pmf: &[f64], distortion: &Distortion) -> Result<Self> {
        let pmf = normalised(pmf)?;
        let letters: Vec<f64> = (0..pmf.len()).map(|letter| letter as f64).collect();
        let matrix = distortion.matrix_over(&letters);
        check_matrix(&matrix, pmf.len())?;
        Ok(Self(Arc::new(Definition {
            is_hamming: matrix == Distortion::Hamming.matrix_over(&letters),
            costs: Costs::new(&matrix),
            solved: Mutex::default(),
            pmf,
            matrix,
        })))
    }

    /// Bits that are 1 with probability `p`, under Hamming distortion.
    pub fn bernoulli(p: f64) -> Result<Self> {
        require!(p > 0.0 && p < 1.0, "a Bernoulli probability must lie strictly between 0 and 1");
        Self::new(&[1.0 - p, p], &Distortion::Hamming)
    }

    /// Equally likely letters, under Hamming distortion.
    pub fn uniform(letters: usize) -> Result<Self> {
        require!(
            (2..=MAX_LETTERS).contains(&letters),
            "a uniform source has 2 to {MAX_LETTERS} letters"
        );
        Self::new(&vec![1.0 / letters as f64; letters], &Distortion::Hamming)
    }

    /// The probability of each source letter.
    pub fn pmf(&self) -> &[f64] {
        &self.0.pmf
    }

    /// The least distortion that needs no bits.
    pub fn d_max(&self) -> f64 {
        self.best_constant().1
    }

    /// R(D) and Q\*(D) for a distortion in (0, D_max).
    pub fn at_distortion(&self, distortion: f64) -> Result<Point> {
        let d_max = self.d_max();
        require!(
            distortion > 0.0 && distortion < d_max * (1.0 - 1e-12),
            "the target {distortion} must lie strictly between 0 and D_max = {}",
            rounded(d_max, 9)
        );
        self.solve(Goal::Distortion(distortion))
    }

    /// D(R) and its Q\*. A rate of R(0) or more gives the lossless end of the curve.
    pub fn at_rate(&self, rate: f64) -> Result<Point> {
        require!(rate >= 0.0, "the rate {rate} must not be negative");
        let (letter, d_max) = self.best_constant();
        if rate == 0.0 || d_max == 0.0 {
            let mut q_star = vec![0.0; self.reproduction_letters()];
            q_star[letter] = 1.0;
            return Ok(Point { distortion: d_max, rate: 0.0, slope: 0.0, q_star, gap: 0.0 });
        }
        let lossless = self.solve(Goal::Lossless)?;
        if rate >= lossless.rate - 1e-9 { Ok(lossless) } else { self.solve(Goal::Rate(rate)) }
    }

    /// The mean distortion between a message and a reproduction of the same length.
    pub fn distortion(&self, message: &[u8], reproduction: &[u8]) -> Result<f64> {
        require!(
            message.len() == reproduction.len() && !message.is_empty(),
            "a message of {} symbols cannot be compared with a reproduction of {}",
            message.len(),
            reproduction.len()
        );
        require!(
            message.iter().all(|&x| usize::from(x) < self.pmf().len())
                && reproduction.iter().all(|&y| usize::from(y) < self.reproduction_letters()),
            "a symbol lies outside the source's alphabets"
        );
        Ok(self.total_distortion(message, reproduction) / message.len() as f64)
    }

    pub(crate) fn total_distortion(&self, message: &[u8], reproduction: &[u8]) -> f64 {
        let cost = |(&x, &y): (&u8, &u8)| self.0.matrix[usize::from(x)][usize::from(y)];
        message.iter().zip(reproduction).map(cost).sum()
    }

    pub(crate) fn matrix(&self) -> &[Vec<f64>] {
        &self.0.matrix
    }

    pub(crate) fn costs(&self) -> &Costs {
        &self.0.costs
    }

    pub(crate) fn reproduction_letters(&self) -> usize {
        self.0.matrix[0].len()
    }

    pub(crate) fn is_hamming(&self) -> bool {
        self.0.is_hamming
    }

    /// Whether all messages are alike to a random dictionary.
    pub(crate) fn is_uniform_hamming(&self) -> bool {
        self.is_hamming() && self.pmf().iter().all(|&p| p == self.pmf()[0])
    }

    /// R(0), the rate of lossless coding.
    pub(crate) fn max_rate(&self) -> Result<f64> {
        Ok(self.at_rate(f64::INFINITY)?.rate)
    }

    /// The reproduction letter that attains D_max, and D_max.
    pub(crate) fn best_constant(&self) -> (usize, f64) {
        let mean_cost =
            |y: usize| self.pmf().iter().zip(self.matrix()).map(|(p, r)| p * r[y]).sum();
        (0..self.reproduction_letters())
            .map(|y| (y, mean_cost(y)))
            .fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
    }

    fn solve(&self, goal: Goal) -> Result<Point> {
        let key = match goal {
            Goal::Distortion(distortion) => (0, distortion.to_bits()),
            Goal::Rate(rate) => (1, rate.to_bits()),
            Goal::Lossless => (2, 0),
        };
        let solved = || self.0.solved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(point) = solved().get(&key) {
            return Ok(point.clone());
        }
        let point = if self.is_hamming() {
            hamming::solve(self.pmf(), goal)
        } else {
            solver::solve(self.pmf(), self.matrix(), goal)?
        };
        solved().insert(key, point.clone());
        Ok(point)
    }
}

fn normalised(pmf: &[f64]) -> Result<Vec<f64>> {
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
                *cost == 0.0 || COST_RANGE.contains(cost),
                "row {row} of the matrix holds {cost}; a cost is never negative: use 0, or 1e-30 \
                 to 1e30"
            );
        }
        require!(
            costs.contains(&0.0),
            "row {row} of the matrix has no zero; subtract the row's least cost from it"
        );
    }
    Ok(())
}
