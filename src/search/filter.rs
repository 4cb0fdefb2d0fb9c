//! A coarse lower bound on the costs, in the form that bit-sliced counters add up.
//!
//! Each pair of letters gets a small whole gain, such that
//! cost(x, y) ≥ floor(x) + step × (top − gain(x, y)). One bit of the gains of one source letter is a
//! set of reproduction letters, called a feature. The filter's shape affects only speed.

use libm::{exp, log};

use crate::dictionary::{Sampler, symbol};
use crate::simd::Plane;
use crate::theory::{Source, bisect};

const MAX_LEVELS: usize = 8;
/// Checking one candidate takes about as long as adding this many levels of a tile.
const CHECK_COST: f64 = 6.0;

pub(crate) struct Filter {
    source: Source,
    /// The reproduction letters that the dictionary can hold.
    pub(super) support: Vec<u8>,
    /// Bits in a gain.
    pub(super) levels: usize,
    step: u64,
    floors: Vec<u64>,
    pub(super) features: Vec<Vec<u8>>,
    /// Each feature's letters below 16, as bits.
    pub(super) truth_tables: Vec<u16>,
    /// Indexed by source letter × levels + level.
    feature_of: Vec<usize>,
    /// For one-bit symbols whose gain is agreement, the letter that each source letter agrees with.
    /// The rows where it is 0 then need no counting: the candidate's weight stands in for them.
    agrees_with: Option<Vec<bool>>,
}

impl Filter {
    /// A filter for searches among `candidates` strings of about `length` symbols.
    pub(crate) fn new(source: &Source, sampler: &Sampler, length: usize, candidates: u64) -> Self {
        let q = sampler.pmf();
        let support: Vec<u8> = (0..q.len()).filter(|&y| q[y] > 0.0).map(|y| y as u8).collect();
        let over_support = |row: &Vec<u64>| support.iter().map(|&y| row[usize::from(y)]).collect();
        let mut extra: Vec<Vec<u64>> = source.costs().rows().iter().map(over_support).collect();
        let floors: Vec<u64> = extra.iter().map(|row| *row.iter().min().unwrap_or(&0)).collect();
        for (row, floor) in extra.iter_mut().zip(&floors) {
            row.iter_mut().for_each(|cost| *cost -= floor);
        }
        let q = support.iter().map(|&y| q[usize::from(y)]).collect();
        let (step, levels) =
            Model { pmf: source.pmf(), q, extra: &extra, length, candidates }.best_shape();

        let mut features: Vec<Vec<u8>> = Vec::new();
        let mut feature_of = Vec::new();
        for (row, level) in extra.iter().flat_map(|row| (0..levels).map(move |level| (row, level)))
        {
            let gains = row.iter().map(|cost| top(levels).saturating_sub(cost / step));
            let members = gains.zip(&support).filter(|(gain, _)| gain >> level & 1 == 1);
            let feature: Vec<u8> = members.map(|(_, &y)| y).collect();
            feature_of.push(features.iter().position(|known| *known == feature).unwrap_or_else(
                || {
                    features.push(feature);
                    features.len() - 1
                },
            ));
        }
        let is_agreement = sampler.depth() == 1
            && levels == 1
            && features.len() == 2
            && features.iter().all(|feature| feature.len() == 1);
        let agrees_with =
            is_agreement.then(|| feature_of.iter().map(|&f| features[f] == [1]).collect());
        let table = |feature: &Vec<u8>| feature.iter().filter(|&&y| y < 16).map(|y| 1 << y).sum();
        Self {
            truth_tables: features.iter().map(table).collect(),
            source: source.clone(),
            support,
            levels,
            step,
            floors,
            features,
            feature_of,
            agrees_with,
        }
    }

    pub(super) fn is_binary(&self) -> bool {
        self.agrees_with.is_some()
    }

    /// In a binary filter, the positions that agree with a 1.
    pub(super) fn ones<'a>(&'a self, block: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
        let agrees_with = self.agrees_with.as_deref().unwrap_or_default();
        (0..block.len()).filter(move |&j| agrees_with.get(usize::from(block[j])) == Some(&true))
    }

    pub(super) fn feature(&self, letter: u8, level: usize) -> usize {
        self.feature_of[usize::from(letter) * self.levels + level]
    }

    /// The least that any candidate can cost.
    pub(super) fn floor(&self, block: &[u8]) -> u64 {
        block.iter().map(|&x| self.floors[usize::from(x)]).sum()
    }

    /// The gain of a candidate that is as good as can be.
    pub(super) fn max_gain(&self, length: usize) -> u64 {
        top(self.levels) * length as u64
    }

    /// The gain that a block of this length and floor needs if it is to cost less than `limit`.
    pub(super) fn gain_needed(&self, length: usize, floor: u64, limit: u64) -> i64 {
        let most = self.max_gain(length);
        match limit.checked_sub(floor + 1) {
            Some(slack) => most.saturating_sub(slack / self.step) as i64,
            None => most as i64 + 1,
        }
    }

    /// The full cost of each symbol of the candidate in `lane`, whose first row starts `rows`.
    pub(super) fn exact_costs<'a>(
        &'a self,
        block: &'a [u8],
        rows: &'a [Plane],
        depth: usize,
        lane: usize,
    ) -> impl Iterator<Item = u64> + 'a {
        let costs = self.source.costs();
        let cost = move |(&x, row): (&u8, &[Plane])| costs.row(x)[usize::from(symbol(row, lane))];
        block.iter().zip(rows.chunks_exact(depth)).map(cost)
    }
}

fn top(levels: usize) -> u64 {
    (1 << levels) - 1
}

/// Weighs the time spent adding levels against the time spent checking false alarms.
struct Model<'a> {
    pmf: &'a [f64],
    q: Vec<f64>,
    extra: &'a [Vec<u64>],
    length: usize,
    candidates: u64,
}

impl Model<'_> {
    /// The step and the number of levels.
    fn best_shape(&self) -> (u64, usize) {
        let mut costs: Vec<u64> = self.extra.concat();
        costs.sort_unstable();
        costs.dedup();
        let largest = costs[costs.len() - 1].max(1);
        if costs.len() <= 2 {
            return (largest, 1);
        }
        // Each letter's row, as the probability of each distinct cost.
        let row_law = |row: &Vec<u64>| {
            row.iter().zip(&self.q).map(|(c, &q)| (costs.partition_point(|o| o < c), q)).collect()
        };
        let laws: Vec<Vec<(usize, f64)>> = self.extra.iter().map(row_law).collect();
        let log_moment = |s: f64, cost: &dyn Fn(u64) -> u64| -> f64 {
            let weights: Vec<f64> = costs.iter().map(|&c| exp(-s * cost(c) as f64)).collect();
            let moment = |law: &[(usize, f64)]| law.iter().map(|&(c, q)| q * weights[c]).sum();
            self.pmf.iter().zip(&laws).map(|(p, law)| p * log(moment(law))).sum()
        };
        // The tilt at which the best of the candidates typically lies.
        let ln_candidates = log(self.candidates as f64 + 1.0);
        let rate = |s: f64| {
            let here = log_moment(s, &|c| c);
            (log_moment(s * 1.001, &|c| c) - here) * 1000.0 - here
        };
        let is_below = |ln_s: f64| rate(exp(ln_s)) < ln_candidates / self.length as f64;
        let s = exp(bisect(log(1e-3 / largest as f64), log(10.0 / costs[1] as f64), is_below));

        let exact = log_moment(s, &|c| c);
        let time = |&(step, levels): &(u64, usize)| {
            let coarse = log_moment(s, &|c| (c / step).min(top(levels)) * step);
            let checks = ln_candidates * exp(self.length as f64 * (coarse - exact));
            levels as f64 * (self.candidates as f64 / 512.0 + 1.0) + CHECK_COST * checks
        };
        let graded = (-32..8).map(|k| (exp(f64::from(k) / 4.0) / s) as u64);
        let mut steps: Vec<u64> =
            graded.chain(costs.iter().copied().take(6)).map(|step| step.max(1)).collect();
        steps.sort_unstable();
        steps.dedup();
        let shapes =
            (1..=MAX_LEVELS).flat_map(|levels| steps.iter().map(move |&step| (step, levels)));
        let best = shapes.map(|shape| (time(&shape), shape)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or((largest, 1), |(_, shape)| shape)
    }
}
