//! The knots of `ectcq` and `ecsq`.
//!
//! Each minimises the code length in nats plus half the squared error, on its family's density at its
//! ratio of scale to error. `docs/formats/quantisers.md` defines the levels and their probabilities.

use std::f64::consts::FRAC_2_PI;

use crate::cosets::{Checks, frozen_checks, least_cost, lesser};
use crate::evolution::minimise;
use crate::messages::{quantiles, shuffled};
use crate::{HELD_OUT, Refit, frozen};

/// `ectcq`'s default.
const STATE_BITS: u32 = 8;
/// Each table, with the β and the reach of its probabilities.
const TABLES: [(&str, f64, f64); 7] = [
    ("GAUSSIAN_COSETS", 2.0, 8.0),
    ("LAPLACE_SCALARS", 1.0, 24.0),
    ("UNIFORM_COSETS", 16.0, 2.0),
    ("LAPLACE_COSETS", 1.0, 24.0),
    ("PEAKED_COSETS", 0.5, 300.0),
    ("GAUSSIAN_SCALARS", 2.0, 8.0),
    ("PEAKED_SCALARS", 0.5, 300.0),
];

/// Inner, spacing, odds and width.
type Knot = [f64; 4];

struct Family {
    beta: f64,
    reach: f64,
    /// `None` for a scalar quantiser.
    checks: Option<Checks>,
}

impl Family {
    /// The code length of each rank.
    fn nats(&self, [_, _, odds, width]: Knot) -> Vec<f32> {
        let width = width.min(8.0).exp2();
        let place = |rank: usize| match self.checks {
            Some(_) => rank as f64 + 0.5,
            None => rank.div_ceil(2) as f64,
        };
        let fall = |rank: usize| (place(rank) / width).powf(self.beta);
        let tail = |rank: usize| 1e-4 / (1.0 + place(rank) / width.max(1.0)).powi(2);
        let ranks = 0..((2.0 * self.reach * width) as usize).max(80);
        let mut weights: Vec<f64> = ranks.map(|r| (fall(1) - fall(r)).exp() + tail(r)).collect();
        weights[0] = weights[1..].iter().sum::<f64>() / odds.exp2();
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| -(weight / total + (-24_f64).exp2()).ln() as f32).collect()
    }

    /// The objective, on samples whose mean magnitude is 1.
    fn cost(&self, knot: Knot, ratio: f64, samples: &[f32]) -> f64 {
        let (nats, scale) = (self.nats(knot), (FRAC_2_PI.sqrt() * ratio.exp2()) as f32);
        let (inner, spacing) = (knot[0] as f32, knot[1].max(0.05) as f32);
        let cost = |x: f32, level: f32, rank: usize| {
            (x - level).powi(2) / 2.0 + nats[rank.min(nats.len() - 1)]
        };
        // The steps from `inner` that may be the best for a sample: the cheap ones and the near ones.
        let near = |x: f32| {
            let first = (((x.abs() - inner) / spacing) as usize).max(5) - 3;
            (0..2).chain(first..first + 6).map(|step| (step, inner + spacing * step as f32))
        };
        let samples = samples.iter().map(|x| x * scale);
        let Some(checks) = self.checks else {
            let least = |x: f32| {
                let others = near(x).skip(1);
                let costs = others.map(|(step, level)| cost(x.abs(), level, 2 * step));
                f64::from(costs.fold(cost(x, 0.0, 0), lesser))
            };
            return samples.clone().map(least).sum::<f64>() / samples.len() as f64;
        };
        let by_subset = |x: f32| {
            let mut least = [f32::MAX; 4];
            for (rank, level) in near(x) {
                for (sign, level) in [level, -level].into_iter().enumerate() {
                    let subset = 2 * ((rank + sign) % 2) + rank.div_ceil(2) % 2;
                    least[subset] = lesser(least[subset], cost(x, level, rank));
                }
            }
            least
        };
        least_cost(checks, &samples.map(by_subset).collect::<Vec<_>>())
    }
}

pub fn refit(is_quick: bool) -> Vec<Refit> {
    let mut refits = Vec::new();
    for (name, beta, reach) in TABLES.into_iter().take(if is_quick { 2 } else { TABLES.len() }) {
        let checks = name.ends_with("COSETS").then(|| frozen_checks(STATE_BITS));
        let family = Family { beta, reach, checks };
        let density = if name.starts_with("UNIFORM") { f64::INFINITY } else { beta };
        let training = quantiles(density, 1 << 13);
        let held_out = shuffled(&quantiles(density, 1 << 18), HELD_OUT);
        // The highest ratio starts from an even grid, and each other from the fit above it.
        let (mut fresh, mut above) = ([0.5, 2.5, 3.0, 2.5], 4.0);
        let table = frozen::constant(name);
        let rows = table.as_chunks::<5>().0.iter().rev();
        for &[ratio, ref frozen @ ..] in rows.take(if is_quick { 3 } else { usize::MAX }) {
            let objective = |knot, seed| family.cost(knot, ratio, &shuffled(&training, seed));
            let fall = above - ratio;
            let start = [fresh[0], fresh[1], fresh[2] - fall, fresh[3] - fall];
            (fresh, above) = (minimise(start, [0.25, 0.25, 0.8, 0.4], 40, objective), ratio);
            let scores = [*frozen, fresh].map(|knot| family.cost(knot, ratio, &held_out));
            refits.push(Refit {
                row: format!("{name} {ratio}"),
                scores,
                // A nat is worth a factor of e² in squared error.
                ratio: (2.0 * (scores[1] - scores[0])).exp(),
                values: format!("{fresh:.3?}"),
            });
        }
    }
    refits
}
