//! How much the rate that a message needs varies from one message to the next.

use std::f64::consts::{LN_2, LOG2_E};

use libm::{exp2, log2};

use super::{Kind, Point, Source};

/// V(D), in bits²: the variance of one symbol's tilted information. `None` where it is not finite,
/// and for a source with memory.
pub(crate) fn dispersion(source: &Source, point: &Point) -> Option<f64> {
    let variance = match source.kind() {
        Kind::Letters => {
            let letters = source.pmf().iter().zip(source.matrix()).filter(|(p, _)| **p > 0.0);
            let floor = |row: &[f64]| row.iter().copied().fold(f64::INFINITY, f64::min);
            // At the curve's steep end, only floors that differ would count.
            let lowest = letters.clone().map(|(_, row)| floor(row)).fold(f64::INFINITY, f64::min);
            variance(letters.map(|(&p, row)| (p, tilted_information(row, lowest, point))))
        }
        Kind::Real(_) if point.slope == 0.0 => 0.0,
        Kind::Real(real) => LOG2_E * LOG2_E * real.dispersion(-point.slope * LN_2),
        Kind::Markov(_) | Kind::Autoregressive(..) => return None,
    };
    // Letters that are all alike differ by rounding alone.
    variance.is_finite().then_some(if variance < 1e-20 { 0.0 } else { variance })
}

/// −log E 2^(slope × (cost − `lowest`)) under Q\*, for a letter with this row of costs.
pub(crate) fn tilted_information(row: &[f64], lowest: f64, point: &Point) -> f64 {
    let used = || point.q_star.iter().zip(row).filter(|(q, cost)| **q > 0.0 && cost.is_finite());
    let bits = |cost: f64| if cost > 0.0 { -point.slope * cost } else { 0.0 };
    let least = used().map(|(_, &cost)| cost).fold(f64::INFINITY, f64::min);
    bits(least - lowest) - log2(used().map(|(q, cost)| q * exp2(-bits(cost - least))).sum())
}

/// Of values with weights that sum to 1.
pub(super) fn variance(weighted: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let mean: f64 = weighted.clone().map(|(weight, value)| weight * value).sum();
    weighted.map(|(weight, value)| weight * (value - mean).powi(2)).sum()
}
