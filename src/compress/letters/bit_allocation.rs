//! What a promise allows, and the one slope at which all classes together spend it.

use super::curve::{Curve, Grid, Totals};
use crate::Target;
use crate::codec::Allowance;
use crate::theory::floor;

/// Symbols that are still to be coded: their class's curve, and their counts.
pub(super) type Share<'a> = (&'a Curve<'a>, &'a [f64]);

impl Allowance {
    pub(super) fn of_letters(promise: Target, n: usize) -> Self {
        let n = n as f64;
        match promise {
            Target::Rate(rate) => {
                Self { is_bits: true, limit: floor(n * rate.min(1e6)), slack: 0.0 }
            }
            Target::Distortion(distortion) => {
                // A sum of whole costs is exact. Other sums get a margin for their rounding.
                let total = (n * distortion).min(f64::MAX);
                let whole = if floor(total) / n <= distortion { floor(total) } else { 0.0 };
                Self { is_bits: false, limit: whole.max(total * (1.0 - 1e-12)), slack: 0.0 }
            }
        }
    }

    pub(super) fn spent_by(self, totals: Totals) -> f64 {
        self.spent(totals.bits, totals.cost)
    }

    /// The position at which the shares are expected to spend `aim`, or the nearer end of the grid.
    /// Between two steps, each class divides its symbols between them.
    pub(super) fn position(self, grid: Grid, shares: &[Share], aim: f64) -> f64 {
        let sign = if self.is_bits { 1.0 } else { -1.0 };
        let beyond = |step: usize| sign * (self.spent_by(expected(shares, step as f64)) - aim);
        let (mut low, mut high) = (0, grid.top);
        if beyond(low) >= 0.0 {
            return 0.0;
        } else if beyond(high) < 0.0 {
            return high as f64;
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if beyond(middle) < 0.0 { &mut low } else { &mut high }) = middle;
        }
        low as f64 + beyond(low) / (beyond(low) - beyond(high))
    }
}

pub(super) fn expected(shares: &[Share], position: f64) -> Totals {
    let at = |step: f64| {
        let each = shares.iter().map(|(curve, counts)| curve.expected(step as usize, counts));
        each.fold(Totals::default(), |sum, totals| sum + totals)
    };
    at(position.floor()) * (1.0 - position.fract()) + at(position.ceil()) * position.fract()
}
