//! The statistical tests: one for each random value, and one for each pool of them.

use std::collections::HashMap;

use crate::report::statistics::two_sided_p;

/// The false-alarm rate given to all single tests together, and again to all pooled ones. The rest of
/// the 1% is a margin for laws that are not quite normal.
const ALARM_RATE: f64 = 0.004;

/// The difference between two means that should be equal.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    pub difference: f64,
    /// How much of it rounding, or a prediction that is only close, can explain.
    pub allowance: f64,
    pub error: f64,
    /// The part of the standard error that cells with the same message may share.
    pub shared_error: f64,
    /// Identifies that message.
    pub message: [u8; 32],
    /// Degrees of freedom of the error; infinite when it is known.
    pub freedom: f64,
}

impl Offset {
    pub(super) fn z(&self) -> f64 {
        (self.difference.abs() - self.allowance).max(0.0).copysign(self.difference)
            / self.error.max(f64::MIN_POSITIVE)
    }

    /// Bonferroni's rule, which holds however the `tests` are correlated.
    pub(super) fn is_significant(&self, tests: usize) -> bool {
        two_sided_p(self.z().clamp(-1e100, 1e100), self.freedom) < ALARM_RATE / tests as f64
    }

    /// The weighted mean of some offsets. Shared errors are taken as fully correlated within a message,
    /// which can only overstate the error, and the weights favour cells with little to share.
    pub(super) fn pooled(offsets: &[Self]) -> Self {
        let sum_by_message = |value: &dyn Fn(&Self) -> f64| {
            let mut sums: HashMap<_, f64> = HashMap::new();
            offsets
                .iter()
                .for_each(|offset| *sums.entry(offset.message).or_default() += value(offset));
            sums
        };
        let shared = sum_by_message(&|offset| offset.shared_error);
        let own_variance =
            |offset: &Self| (offset.error.powi(2) - offset.shared_error.powi(2)).max(0.0);
        // Weighting by estimated errors would favour cells whose spread came out small by chance.
        let freedom = offsets.iter().map(|offset| offset.freedom).fold(f64::INFINITY, f64::min);
        let is_even = freedom < 20.0 || offsets.iter().any(|offset| offset.error == 0.0);
        let weight = |offset: &Self| {
            if is_even {
                1.0
            } else {
                1.0 / (own_variance(offset) + offset.shared_error * shared[&offset.message])
            }
        };
        let total: f64 = offsets.iter().map(weight).sum();
        let mean = |value: fn(&Self) -> f64| {
            offsets.iter().map(|offset| weight(offset) * value(offset)).sum::<f64>() / total
        };
        let variance =
            offsets.iter().map(|offset| weight(offset).powi(2) * own_variance(offset)).sum::<f64>()
                + sum_by_message(&|offset| weight(offset) * offset.shared_error)
                    .values()
                    .map(|sum| sum * sum)
                    .sum::<f64>();
        Self {
            difference: mean(|offset| offset.difference),
            allowance: mean(|offset| offset.allowance),
            error: variance.sqrt() / total,
            shared_error: 0.0,
            message: Default::default(),
            freedom,
        }
    }
}
