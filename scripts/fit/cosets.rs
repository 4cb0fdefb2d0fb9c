//! The trellis of `ectcq`, and its parity checks.
//!
//! They minimise the squared error on evenly spread samples, with the whole numbers as levels.

use rand::RngExt;

use crate::messages::generator;
use crate::{HELD_OUT, Refit, frozen};

/// Paths that are searched side by side, and their length in `ectcq`.
const PATHS: usize = 16;
const PATH_LENGTH: usize = 2048;
const CANDIDATES: usize = 256;

/// The branch's and the union's.
pub type Checks = [usize; 2];

pub fn frozen_checks(state_bits: u32) -> Checks {
    let table = frozen::constant("PARITY_CHECKS");
    [0, 1].map(|check| table[2 * (state_bits as usize - 2) + check] as usize)
}

/// The mean cost on the cheapest paths, given what each subset costs at each sample.
pub fn least_cost([branch, union]: Checks, costs: &[[f32; 4]]) -> f64 {
    let states = 1 << branch.ilog2();
    let parity = |bits: usize| bits.count_ones() as usize % 2;
    let subset = |register| 2 * parity(register & union) + parity(register & branch);
    let subsets: Vec<usize> = (0..2 * states).map(subset).collect();
    let mut total = 0.0;
    for block in costs.chunks(PATHS * PATH_LENGTH) {
        let mut metrics = vec![[f32::MAX; PATHS]; states];
        let mut next = metrics.clone();
        metrics[0] = [0.0; PATHS];
        for samples in block.as_chunks::<PATHS>().0 {
            let costs = [0, 1, 2, 3].map(|subset| samples.map(|costs| costs[subset]));
            for (state, next) in next.iter_mut().enumerate() {
                let (a, to_a) = (&metrics[state / 2], &costs[subsets[state]]);
                let (b, to_b) = (&metrics[(state + states) / 2], &costs[subsets[state + states]]);
                *next =
                    std::array::from_fn(|path| lesser(a[path] + to_a[path], b[path] + to_b[path]));
            }
            std::mem::swap(&mut metrics, &mut next);
        }
        let least = |path: usize| metrics.iter().map(|own| own[path]).fold(f32::MAX, lesser);
        total += (0..PATHS).map(|path| f64::from(least(path))).sum::<f64>();
    }
    total / costs.len() as f64
}

/// `f32::min`, without the care for NaN that slows it.
pub fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The squared errors of evenly spread samples. The four subsets take the whole numbers in turn, and
/// those of one union lie two apart.
fn squared_errors(samples: usize, seed: u64) -> Vec<[f32; 4]> {
    let mut random = generator(seed);
    let errors = |x: f32| [0.0, 2.0, 1.0, 3.0].map(|level| ((x + level) % 4.0 - 2.0).powi(2));
    (0..samples).map(|_| errors(random.random_range(0.0..4.0))).collect()
}

/// Random checks race, and each round drops the worse half and doubles the samples.
fn fit(state_bits: u32) -> Checks {
    let mut random = generator(state_bits.into());
    // The search needs the newest and the oldest bit to flip the branch and leave the union.
    let mut inner = || 2 * random.random_range(0..1_u32 << (state_bits - 1)) as usize;
    let mut field: Vec<(f64, Checks)> =
        (0..CANDIDATES).map(|_| (0.0, [1 << state_bits | inner() | 1, inner()])).collect();
    field.sort_by_key(|own| own.1);
    field.dedup();
    for seed in 1..=CANDIDATES.ilog2() {
        let costs = squared_errors(1024 << seed, seed.into());
        for (total, checks) in &mut field {
            *total += least_cost(*checks, &costs) * costs.len() as f64;
        }
        field.sort_by(|a, b| a.0.total_cmp(&b.0));
        field.truncate(CANDIDATES >> seed);
    }
    field[0].1
}

pub fn refit_parity_checks(is_quick: bool) -> Vec<Refit> {
    let costs = squared_errors(1 << 20, HELD_OUT);
    let refit = |state_bits: u32| {
        let fresh = fit(state_bits);
        let scores = [frozen_checks(state_bits), fresh].map(|checks| least_cost(checks, &costs));
        Refit::new(
            format!("K = {state_bits}"),
            scores,
            format!("0o{:o}, 0o{:o}", fresh[0], fresh[1]),
        )
    };
    (2..=if is_quick { 6 } else { 12 }).map(refit).collect()
}
