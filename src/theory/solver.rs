//! R(D) and D(R) for any pmf and matrix, by a primal-dual interior-point method.
//!
//! For a reproduction pmf q, let Z(x) = Σ q(y) exp(−s ρ(x, y)). The best rate with that pmf is the
//! maximum over s of −sD − E ln Z, which is convex in q. Newton steps minimise it over the simplex,
//! with s solved anew for each q. The slope is thus never the unknown, so straight segments of R(D)
//! are no special case. Blahut's dual bound puts R(D) within ln max c(y) of the value at q, where
//! c(y) = E[exp(−s ρ(X, y)) / Z(X)], and the iteration stops on that gap.

use std::f64::consts::LN_2;

use libm::{exp, log};

use super::{Point, Target};
use crate::Result;
use crate::error::invalid;

/// The gap, in nats, at which to stop, and the largest that is still returned.
const GAP_WANTED: f64 = 1e-11;
const GAP_ACCEPTED: f64 = 1e-7;
const MAX_STEPS: usize = 300;

struct Problem {
    /// The source letters that occur.
    pmf: Vec<f64>,
    /// The matrix as indices into its distinct `costs`, which spares most exponentials.
    cost_index: Vec<Vec<usize>>,
    costs: Vec<f64>,
    target: Target,
}

/// The test channel W(y|x) ∝ q(y) exp(−s ρ(x, y)) and its moments, in nats.
struct Channel {
    s: f64,
    /// exp(−s ρ) for each distinct cost.
    weights: Vec<f64>,
    /// Z(x) and the mean cost, for each source letter.
    rows: Vec<(f64, f64)>,
    distortion: f64,
    variance: f64,
    rate: f64,
}

pub(super) fn solve(pmf: &[f64], matrix: &[Vec<f64>], target: Target) -> Result<Point> {
    let problem = Problem::new(pmf, matrix, target);
    let letters = matrix[0].len();
    let mut q = vec![1.0 / letters as f64; letters];
    let mut duals = vec![1.0; letters];
    let mean_cost = problem.channel(&q, 0.0).distortion;
    let mut channel = problem.meet_target(&q, 1.0 / mean_cost);
    let mut best: Option<Point> = None;
    let mut barrier = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let c = problem.ratios(&channel);
        let gap = log(c.iter().fold(1.0, |a: f64, &b| a.max(b)));
        if best.as_ref().is_none_or(|best| gap / LN_2 < best.gap) {
            best = Some(problem.point(&q, &duals, &channel, gap));
        }
        if gap <= GAP_WANTED {
            break;
        }
        barrier = barrier.min(0.2 * gap.min(1.0) / letters as f64);
        let Some(next) = problem.step(&mut q, &mut duals, &channel, &c, barrier) else { break };
        channel = next;
    }
    best.filter(|best| best.gap * LN_2 <= GAP_ACCEPTED && best.rate.is_finite()).ok_or_else(|| {
        invalid!(
            "R(D) could not be certified at this target; narrow the range of the matrix's costs \
             or move the target away from 0 and D_max"
        )
    })
}

impl Problem {
    fn new(pmf: &[f64], matrix: &[Vec<f64>], target: Target) -> Self {
        let mut costs: Vec<f64> = matrix.concat();
        costs.sort_by(f64::total_cmp);
        costs.dedup();
        let index = |cost: &f64| costs.partition_point(|other| other < cost);
        let (pmf, cost_index) = (pmf.iter().zip(matrix))
            .filter(|(p, _)| **p > 0.0)
            .map(|(p, row)| (p, row.iter().map(index).collect()))
            .unzip();
        Self { pmf, cost_index, costs, target }
    }

    fn channel(&self, q: &[f64], s: f64) -> Channel {
        let weight = |&cost: &f64| if cost == 0.0 { 1.0 } else { exp(-s * cost) };
        let weights: Vec<f64> = self.costs.iter().map(weight).collect();
        let (mut distortion, mut variance, mut rate) = (0.0, 0.0, 0.0);
        let mut rows = Vec::with_capacity(self.pmf.len());
        for (p, row) in self.pmf.iter().zip(&self.cost_index) {
            let (mut z, mut first, mut second) = (0.0, 0.0, 0.0);
            for (q, &index) in q.iter().zip(row) {
                let (mass, cost) = (q * weights[index], self.costs[index]);
                z += mass;
                first += mass * cost;
                second += mass * cost * cost;
            }
            let mean = first / z;
            rows.push((z, mean));
            distortion += p * mean;
            variance += p * (second / z - mean * mean).max(0.0);
            rate -= p * log(z);
        }
        if s.is_finite() {
            rate -= s * distortion;
        }
        Channel { s, weights, rows, distortion, variance, rate }
    }

    /// The channel from `q` that has the target's distortion or rate: Newton's method inside a bracket.
    fn meet_target(&self, q: &[f64], mut s: f64) -> Channel {
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..400 {
            let channel = self.channel(q, s);
            let (shortfall, growth) = match self.target {
                Target::LOSSLESS => return self.channel(q, f64::INFINITY),
                Target::Rate(rate) => (rate * LN_2 - channel.rate, s * channel.variance),
                // In logarithms, because distortion falls exponentially with s.
                Target::Distortion(d) => {
                    (log(channel.distortion / d), channel.variance / channel.distortion)
                }
            };
            *(if shortfall > 0.0 { &mut low } else { &mut high }) = s;
            let newton = s + shortfall / growth;
            if (newton - s).abs() <= 1e-14 * s || high - low <= 1e-14 * s {
                return channel;
            }
            let ceiling = high.min(8.0 * s);
            s = if newton > low && newton < ceiling { newton } else { 0.5 * (low + ceiling) };
        }
        self.channel(q, s)
    }

    /// c(y) for every reproduction letter.
    fn ratios(&self, channel: &Channel) -> Vec<f64> {
        let mut c = vec![0.0; self.cost_index[0].len()];
        for ((p, row), (z, _)) in self.pmf.iter().zip(&self.cost_index).zip(&channel.rows) {
            c.iter_mut().zip(row).for_each(|(c, &index)| *c += p / z * channel.weights[index]);
        }
        c
    }

    /// The convex objective, in nats near the slope `s`.
    fn objective(&self, channel: &Channel, s: f64) -> f64 {
        match self.target {
            Target::LOSSLESS => channel.rate,
            Target::Distortion(d) => channel.rate + channel.s * (channel.distortion - d),
            Target::Rate(r) => s * (channel.distortion + (channel.rate - r * LN_2) / channel.s),
        }
    }

    /// The lower triangle of the objective's Hessian, for steps that are relative to `q`.
    fn hessian(&self, q: &[f64], channel: &Channel, c: &[f64]) -> Vec<Vec<f64>> {
        let mut hessian: Vec<Vec<f64>> = (1..=q.len()).map(|length| vec![0.0; length]).collect();
        let mut add_outer = |scale: f64, vector: &[f64]| {
            for (row, entry) in hessian.iter_mut().zip(vector) {
                let factor = scale * entry;
                // Also keeps subnormal numbers, which are slow, out of the loop.
                if factor.abs() > 1e-40 {
                    row.iter_mut().zip(vector).for_each(|(sum, other)| *sum += factor * other);
                }
            }
        };
        let mut coupling = vec![0.0; q.len()];
        for ((p, row), (z, mean)) in self.pmf.iter().zip(&self.cost_index).zip(&channel.rows) {
            let share = |(q, &index): (&f64, &usize)| q * channel.weights[index] / z;
            let flush = |share: f64| if share > 1e-100 { share } else { 0.0 };
            let shares: Vec<f64> = q.iter().zip(row).map(share).map(flush).collect();
            for ((coupling, share), &index) in coupling.iter_mut().zip(&shares).zip(row) {
                *coupling += p * share * (self.costs[index] - mean);
            }
            add_outer(*p, &shares);
        }
        if matches!(self.target, Target::Rate(rate) if rate.is_finite()) {
            for ((coupling, q), c) in coupling.iter_mut().zip(q).zip(c) {
                *coupling += q * (c - 1.0) / channel.s;
            }
        }
        // The curvature that comes from s following q.
        if channel.variance > 0.0 {
            add_outer(1.0 / channel.variance, &coupling);
        }
        hessian
    }

    /// One damped Newton step on the objective less `barrier` × Σ ln q.
    fn step(
        &self,
        q: &mut Vec<f64>,
        duals: &mut [f64],
        channel: &Channel,
        c: &[f64],
        barrier: f64,
    ) -> Option<Channel> {
        let mut system = self.hessian(q, channel, c);
        for (y, row) in system.iter_mut().enumerate() {
            row[y] = row[y] * (1.0 + 1e-13) + q[y] * duals[y];
        }
        factorise(&mut system)?;
        let descent: Vec<f64> = q.iter().zip(c).map(|(q, c)| q * (c - 1.0) + barrier).collect();
        let (free, normal) = (substitute(&system, &descent), substitute(&system, q));
        let multiplier = dot(q, &free) / dot(q, &normal);
        let direction: Vec<f64> =
            free.iter().zip(&normal).map(|(f, n)| f - multiplier * n).collect();
        let decrease = dot(&descent, &direction);

        let merit = |q: &[f64], at: &Channel| {
            self.objective(at, channel.s) - barrier * q.iter().map(|&q| log(q)).sum::<f64>()
        };
        let before = merit(q, channel);
        let mut length =
            direction.iter().fold(1.0, |length: f64, d| length.min(0.99 / (-d).max(0.0)));
        for _ in 0..50 {
            let mut moved: Vec<f64> =
                q.iter().zip(&direction).map(|(q, d)| q * (1.0 + length * d)).collect();
            let total: f64 = moved.iter().sum();
            moved.iter_mut().for_each(|q| *q /= total);
            let next = self.meet_target(&moved, channel.s);
            let rounding = 1e-14 * (1.0 + before.abs());
            if merit(&moved, &next) <= before - 1e-4 * length * decrease + rounding {
                for (y, dual) in duals.iter_mut().enumerate() {
                    let newton = barrier / q[y] - *dual * direction[y];
                    *dual = newton.max(0.01 * *dual).max(1e-3 * barrier / moved[y]);
                }
                *q = moved;
                return Some(next);
            }
            length *= 0.5;
        }
        None
    }

    fn point(&self, q: &[f64], duals: &[f64], channel: &Channel, gap: f64) -> Point {
        // The barrier leaves a trace on letters outside the support; their duals give them away.
        let kept = |(&q, &dual): (&f64, &f64)| if q < 1e-6 && q < dual { 0.0 } else { q };
        let mut q_star: Vec<f64> = q.iter().zip(duals).map(kept).collect();
        let total: f64 = q_star.iter().sum();
        q_star.iter_mut().for_each(|q| *q /= total);
        let (distortion, rate) = match self.target {
            Target::LOSSLESS => (0.0, channel.rate / LN_2),
            Target::Distortion(d) => (d, self.objective(channel, channel.s) / LN_2),
            Target::Rate(rate) => (self.objective(channel, 1.0), rate),
        };
        Point {
            distortion,
            rate: rate.max(0.0),
            slope: -channel.s / LN_2,
            q_star,
            levels: Vec::new(),
            gap: gap / LN_2,
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Cholesky's factorisation, in place. Linear-algebra crates pick their instructions by CPU, which
/// would let a design differ between machines.
fn factorise(rows: &mut [Vec<f64>]) -> Option<()> {
    for i in 0..rows.len() {
        let (above, rest) = rows.split_at_mut(i);
        let row = &mut rest[0];
        for (j, other) in above.iter().enumerate() {
            row[j] = (row[j] - dot(&row[..j], other)) / other[j];
        }
        let pivot = row[i] - dot(&row[..i], &row[..i]);
        row[i] = pivot.max(1e-15 * row[i]).sqrt();
        (row[i] > 0.0).then_some(())?;
    }
    Some(())
}

/// Solves L Lᵀ x = `right`.
fn substitute(factor: &[Vec<f64>], right: &[f64]) -> Vec<f64> {
    let mut x = right.to_vec();
    for (i, row) in factor.iter().enumerate() {
        x[i] = (x[i] - dot(&row[..i], &x)) / row[i];
    }
    for (i, row) in factor.iter().enumerate().rev() {
        x[i] /= row[i];
        let solved = x[i];
        x[..i].iter_mut().zip(row).for_each(|(x, entry)| *x -= solved * entry);
    }
    x
}
