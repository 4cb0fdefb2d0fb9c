//! Chooses a filter's step and levels for the blocks that a source typically gives.

use libm::{exp, log};

use crate::theory::bisect;

/// Checking one candidate takes about as long as adding this many levels of a tile.
pub(super) const CHECK_COST: f64 = 6.0;

/// The largest gain.
pub(super) fn top(levels: usize) -> u64 {
    (1 << levels) - 1
}

/// Weighs the time spent adding levels against the time spent checking false alarms.
pub(super) struct Model<'a> {
    pub pmf: &'a [f64],
    pub q: Vec<f64>,
    /// What each letter of `q` costs above each source letter's floor.
    pub extra: &'a [Vec<u64>],
    pub length: usize,
    pub candidates: u64,
}

impl Model<'_> {
    /// The step and the number of levels.
    pub(super) fn best_shape(&self, max_levels: usize) -> (u64, usize) {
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
            (1..=max_levels).flat_map(|levels| steps.iter().map(move |&step| (step, levels)));
        let best = shapes.map(|shape| (time(&shape), shape)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or((largest, 1), |(_, shape)| shape)
    }
}
