//! The ideal code of a pmf at one slope of R(D). Slopes are in bits for each unit of distortion.
//!
//! These are quick, rough answers for a pmf among many. `theory` certifies one point at a time.

use libm::{exp2, log2};

use crate::Source;
use crate::sorting::Sort;

const ITERATIONS: usize = 40;
/// Terms this many bits below the largest are dropped.
const NEGLIGIBLE: f64 = 32.0;
/// Reproduction letters are redundant when they are closer than this in bits, and closer than this
/// share of D_max.
const CLOSE_BITS: f64 = 0.5;
const CLOSE_SHARE: f64 = 1.0 / 32.0;

/// What the test channel W(y|x) ∝ q(y) 2^(−slope × cost) does with one source letter.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub bits: f64,
    pub cost: f64,
    pub cost_variance: f64,
}

pub(super) fn outcomes(source: &Source, q: &[f64], slope: f64) -> Vec<Outcome> {
    let used: Vec<usize> = (0..q.len()).filter(|&y| q[y] > 0.0).collect();
    let outcome = |costs: &Vec<f64>| {
        let (least, mut moments) = (least_cost(costs, &used), [0.0; 3]);
        for (y, weight) in kernel(costs, &used, slope) {
            let (mass, extra) = (q[y] * weight, costs[y] - least);
            moments =
                [moments[0] + mass, moments[1] + mass * extra, moments[2] + mass * extra * extra];
        }
        let [mass, first, second] = moments;
        let extra = first / mass;
        Outcome {
            bits: (-log2(mass) - slope * extra).max(0.0),
            cost: least + extra,
            cost_variance: (second / mass - extra * extra).max(0.0),
        }
    };
    source.matrix().iter().map(outcome).collect()
}

/// Nearly Q\*, on few letters, since each has to be described.
pub(super) fn reproduction_pmf(source: &Source, pmf: &[f64], slope: f64, d_max: f64) -> Vec<f64> {
    let order = commonest_first(pmf);
    if source.is_hamming() {
        return water_filling(pmf, &order, exp2(-slope));
    }
    let (matrix, reach) = (source.matrix(), (CLOSE_BITS / slope).min(CLOSE_SHARE * d_max));
    let mut used: Vec<usize> = Vec::new();
    for y in order {
        if used.iter().all(|&other| matrix[y][other] > reach) {
            used.push(y);
        }
    }
    let rows: Vec<(f64, Vec<(usize, f64)>)> = (pmf.iter().zip(matrix))
        .filter(|(p, _)| **p > 0.0)
        .map(|(&p, costs)| (p, kernel(costs, &used, slope).collect()))
        .collect();
    // Blahut and Arimoto's iteration. Each step repeats three quarters of the last, in logarithms,
    // which makes it about four times as fast.
    let (mut q, mut factors) = (vec![1.0 / used.len() as f64; pmf.len()], vec![1.0_f64; pmf.len()]);
    for _ in 0..ITERATIONS {
        let mut ratios = vec![0.0; q.len()];
        for (p, row) in &rows {
            let scale = p / row.iter().map(|&(y, weight)| q[y] * weight).sum::<f64>();
            row.iter().for_each(|&(y, weight)| ratios[y] += scale * weight);
        }
        for ((q, factor), ratio) in q.iter_mut().zip(&mut factors).zip(ratios) {
            *factor = ratio * (*factor * factor.sqrt()).sqrt();
            *q = (*q * *factor).max(1e-30);
        }
        let total: f64 = q.iter().sum();
        q.iter_mut().for_each(|q| *q /= total);
    }
    q
}

pub(super) fn commonest_first(pmf: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..pmf.len()).collect();
    order.order_by(|&a, &b| pmf[b].total_cmp(&pmf[a]));
    order
}

/// Q\* under Hamming distortion: each letter's probability above a level, at which a change has
/// these `odds`.
fn water_filling(pmf: &[f64], order: &[usize], odds: f64) -> Vec<f64> {
    let (mut mass, mut level) = (0.0, 0.0);
    for (others, &letter) in order.iter().enumerate() {
        if pmf[letter] <= level {
            break;
        }
        mass += pmf[letter];
        level = odds * mass / (1.0 + others as f64 * odds);
    }
    let total: f64 = pmf.iter().map(|p| (p - level).max(0.0)).sum();
    pmf.iter().map(|p| (p - level).max(0.0) / total).collect()
}

fn least_cost(costs: &[f64], used: &[usize]) -> f64 {
    used.iter().map(|&y| costs[y]).fold(f64::INFINITY, f64::min)
}

/// 2^(−slope × cost) for the letters that matter, as a share of the largest.
fn kernel(costs: &[f64], used: &[usize], slope: f64) -> impl Iterator<Item = (usize, f64)> {
    // Equal costs tend to come together.
    let (least, mut last) = (least_cost(costs, used), (0.0, 1.0));
    used.iter().filter_map(move |&y| {
        let bits = slope * (costs[y] - least);
        if bits > NEGLIGIBLE {
            return None;
        }
        if bits != last.0 {
            last = (bits, exp2(-bits));
        }
        Some((y, last.1))
    })
}
