//! The closed form of R(D) under Hamming distortion, for any pmf.
//!
//! It is reverse water-filling: Q* keeps the letters more likely than a level λ, each in proportion
//! to its probability less λ. For Bernoulli sources it is h(p) − h(D), and for uniform ones
//! log k − h(D) − D log(k − 1).

use libm::log2;

use super::{Point, Target, bisect};
use crate::sorting::Sort;

pub(super) fn solve(pmf: &[f64], target: Target) -> Point {
    let mut sorted = pmf.to_vec();
    sorted.order_by(|a, b| b.total_cmp(a));
    // At the second-largest probability one letter is left, and D is D_max.
    let top = sorted.get(1).copied().unwrap_or(0.0);
    match target {
        Target::LOSSLESS => at_level(pmf, 0.0),
        Target::Distortion(distortion) => {
            let level = bisect(0.0, top, |level| at_level(pmf, level).distortion < distortion);
            Point { distortion, ..at_level(pmf, level.min(top.next_down())) }
        }
        Target::Rate(rate) => {
            let level = bisect(0.0, top, |level| at_level(pmf, level).rate > rate);
            Point { rate, ..at_level(pmf, level.min(top.next_down())) }
        }
    }
}

fn at_level(pmf: &[f64], level: f64) -> Point {
    let x_log_x = |x: f64| if x > 0.0 { x * log2(x) } else { 0.0 };
    let kept = || pmf.iter().filter(|&&p| p > level);
    let others = kept().count() as f64 - 1.0;
    let distortion = pmf.iter().filter(|&&p| p <= level).sum::<f64>() + others * level;
    let rate = x_log_x(1.0 - distortion) + others * x_log_x(level)
        - kept().map(|&p| x_log_x(p)).sum::<f64>();
    let total: f64 = kept().map(|p| p - level).sum();
    Point {
        distortion,
        rate: rate.max(0.0),
        slope: log2(level / (1.0 - distortion)),
        q_star: pmf.iter().map(|p| (p - level).max(0.0) / total).collect(),
        levels: Vec::new(),
        gap: 0.0,
    }
}
