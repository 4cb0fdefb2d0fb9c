//! Markov chains as sources: their R(D), which is known only between bounds, and their best reproduction.

mod blocks;
mod chain;
mod curve;
mod gray;

#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use libm::log2;

use self::blocks::{Blocks, longest_block};
pub(crate) use self::chain::Chain;
use self::chain::entropy;
use self::curve::Curve;
use super::{Point, Source, Target, bisect};
use crate::Result;
use crate::error::require;

/// The most contexts of a chain that is fitted to the reproduction.
const MAX_CONTEXTS: usize = 128;
/// A rarer letter of Q\* is what the iteration left of one that is not used.
const LEAST_USED: f64 = 1e-7;

/// A chain with its distortion measure.
#[derive(Debug)]
pub(crate) struct Markov {
    pub chain: Chain,
    /// Independent letters from the stationary law, under the same measure.
    pub(super) marginal: Source,
    /// The matrix, less the least cost of each row.
    costs: Vec<Vec<f64>>,
    pub(super) d_max: f64,
    /// It takes a second or two, and no more than one thread, so that other threads can wait for it.
    curve: OnceLock<Curve>,
}

/// How far an estimate of R(D) has settled.
#[derive(Clone, Copy)]
pub(crate) struct Settling {
    pub block_length: usize,
    /// The bits by which it has moved since the blocks were half as long, if they can be halved.
    pub change: Option<f64>,
}

impl Markov {
    pub(super) fn new(chain: Chain, marginal: Source) -> Self {
        let (matrix, floors) = (marginal.matrix(), marginal.floors());
        let lowered = |(row, floor): (&Vec<f64>, &f64)| row.iter().map(|c| c - floor).collect();
        // Where a periodic chain is in its cycle takes next to no bits to say.
        let best_constant = |letters: &Vec<usize>| {
            let cost = |y: usize| letters.iter().map(|&x| chain.stationary[x] * matrix[x][y]).sum();
            (0..matrix[0].len()).map(cost).fold(f64::INFINITY, f64::min)
        };
        let d_max = chain.phases().iter().map(best_constant).sum();
        let costs = matrix.iter().zip(floors).map(lowered).collect();
        Self { chain, marginal, costs, d_max, curve: OnceLock::new() }
    }

    pub(super) fn solve(&self, target: Target) -> Result<Point> {
        if let Some(point) = self.exact(target) {
            return Ok(point);
        }
        let d_min = self.marginal.d_min();
        let found = self.curve().find(|distortion, rate| match target {
            Target::Distortion(wanted) => distortion + d_min < wanted,
            Target::Rate(wanted) => rate > wanted,
        });
        let (distortion, rate, slope) = match target {
            Target::LOSSLESS => (d_min, found.rate, f64::INFINITY),
            Target::Distortion(distortion) => (distortion, found.rate, found.slope),
            Target::Rate(rate) => {
                require!(
                    rate >= found.rate - 1e-9,
                    "below {:.6} bits a symbol no code avoids the infinite costs; use a higher rate",
                    found.rate
                );
                (found.distortion + d_min, rate, found.slope)
            }
        };
        let used: Vec<f64> =
            found.q_star.iter().map(|&q| if q < LEAST_USED { 0.0 } else { q }).collect();
        let total: f64 = used.iter().sum();
        let (low, high) = self.bounds(distortion, rate);
        Ok(Point {
            distortion,
            rate,
            slope: -slope,
            q_star: used.iter().map(|q| q / total).collect(),
            levels: Vec::new(),
            gap: (high - rate).max(rate - low),
        })
    }

    /// Under Hamming distortion, the lossless end, and Gray's formula where it is proven.
    fn exact(&self, target: Target) -> Option<Point> {
        self.marginal.is_hamming().then_some(())?;
        let rate_at = |d: f64| self.chain.entropy_rate() - entropy(&[d, 1.0 - d]);
        let (distortion, rate) = match target {
            Target::LOSSLESS => (0.0, rate_at(0.0)),
            Target::Distortion(distortion) => (distortion, rate_at(distortion)),
            Target::Rate(rate) => (bisect(0.0, 0.5, |d| rate_at(d) > rate), rate),
        };
        let undone = |p: &f64| (p - distortion) / (1.0 - 2.0 * distortion);
        self.is_exact(distortion).then(|| Point {
            distortion,
            rate,
            slope: log2(distortion / (1.0 - distortion)),
            q_star: self.chain.stationary.iter().map(undone).collect(),
            levels: Vec::new(),
            gap: 0.0,
        })
    }

    fn is_exact(&self, distortion: f64) -> bool {
        let is_grays = || self.costs.len() == 2 && gray::holds(&self.chain, distortion);
        distortion >= self.d_max || self.marginal.is_hamming() && (distortion <= 0.0 || is_grays())
    }

    /// Proven bounds on R(D), widened if need be to hold its estimate.
    pub(super) fn bounds(&self, distortion: f64, rate: f64) -> (f64, f64) {
        if self.is_exact(distortion) {
            return (rate, rate);
        }
        let (curve, above) = (self.curve(), (distortion - self.marginal.d_min()).max(0.0));
        (curve.lowest_rate(above).min(rate), curve.highest_rate(above).max(rate))
    }

    /// Proven bounds on D(rate), likewise.
    pub(super) fn distortion_bounds(&self, point: &Point) -> (f64, f64) {
        if self.is_exact(point.distortion) {
            return (point.distortion, point.distortion);
        }
        let (curve, d_min) = (self.curve(), self.marginal.d_min());
        let own = point.distortion - d_min;
        let end = (self.d_max - d_min).min(1e6 * own);
        let most = bisect(own, end, |distortion| curve.highest_rate(distortion) > point.rate);
        (d_min + curve.least_distortion(point.rate).min(own), d_min + most)
    }

    /// `None` where R(D) is exact.
    pub(super) fn settling(&self, distortion: f64) -> Option<Settling> {
        (!self.is_exact(distortion)).then(|| {
            let (curve, above) = (self.curve(), distortion - self.marginal.d_min());
            let change = (curve.block_length > 1).then(|| curve.find(|d, _| d < above).change);
            Settling { block_length: curve.block_length, change }
        })
    }

    /// The law of two or more neighbouring letters of the best reproduction at a point, with the oldest
    /// as the highest digit.
    pub(crate) fn reproduction(&self, point: &Point) -> Vec<f64> {
        let (letters, costs) = (self.marginal.reproduction_letters(), &self.costs[..]);
        let length = longest_block(costs.len().max(letters));
        if length == 1 {
            return self.nearest_pairs(point);
        }
        let fits = |&order: &usize| letters.pow(order as u32) <= MAX_CONTEXTS;
        let order = (1..=length / 2).take_while(fits).last().unwrap_or(1);
        let blocks = Blocks { length, law: self.chain.word_law(length), costs };
        let solution = blocks.solve((-point.slope).clamp(f64::MIN_POSITIVE, f64::MAX / 4.0));
        solution.window_law(letters, length, order + 1)
    }

    /// Too many letters for blocks: the chain's own pairs, each letter as its nearest one in use.
    fn nearest_pairs(&self, point: &Point) -> Vec<f64> {
        let (used, letters) = (|y: &usize| point.q_star[*y] > 0.0, point.q_star.len());
        let nearest = |row: &Vec<f64>| {
            (0..letters).filter(used).min_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0)
        };
        let nearest: Vec<usize> = self.costs.iter().map(nearest).collect();
        let mut pmf = vec![0.0; letters * letters];
        for (pair, p) in self.chain.word_law(2).into_iter().enumerate() {
            pmf[nearest[pair / nearest.len()] * letters + nearest[pair % nearest.len()]] += p;
        }
        pmf
    }

    fn curve(&self) -> &Curve {
        self.curve.get_or_init(|| {
            let mut constant = vec![0.0; self.marginal.reproduction_letters()];
            constant[self.marginal.best_constant().0] = 1.0;
            Curve::new(&self.chain, &self.costs, self.d_max - self.marginal.d_min(), constant)
        })
    }
}
