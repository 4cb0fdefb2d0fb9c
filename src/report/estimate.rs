//! Values with their 95% intervals.

use super::table::number;
use crate::files::csv::optional;

#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub value: f64,
    /// Half the width of its 95% interval.
    pub margin: Option<f64>,
}

impl Estimate {
    /// Whether it is surely above 0. `None` without an interval to judge by.
    pub(crate) fn is_positive(self) -> Option<bool> {
        let margin = self.margin.or((self.value == 0.0).then_some(0.0))?;
        Some(self.value > margin)
    }
}

/// An estimate, with its 95% interval where the trials give one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub value: f64,
    /// The interval's lower end.
    pub ci_low: Option<f64>,
    /// Its upper end.
    pub ci_high: Option<f64>,
}

impl Interval {
    /// An estimate and the ends of its interval, each put through `scale`.
    pub(super) fn of(estimate: Estimate, scale: fn(f64) -> f64) -> Self {
        let end = |side: f64| Some(scale(estimate.value + side * estimate.margin?));
        Self { value: scale(estimate.value), ci_low: end(-1.0), ci_high: end(1.0) }
    }

    pub(super) fn fields(interval: Option<Self>) -> [String; 3] {
        let values = interval.map(|own| [Some(own.value), own.ci_low, own.ci_high]);
        values.unwrap_or_default().map(|value| optional(value.map(number)))
    }
}
