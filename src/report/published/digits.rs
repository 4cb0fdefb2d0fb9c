//! How many of a number's digits mean something.

use crate::Result;
use crate::files::csv::Row;
use crate::theory::rounded;

/// The relative error of a value that has been stored, and perhaps averaged, in single precision.
pub(in crate::report) const FLOAT_NOISE: f64 = 3e-7;

/// A row's value, and the step of its last digit that means something.
pub(in crate::report) fn written(row: &Row, column: &str) -> Result<Option<(f64, f64)>> {
    Ok(row.measured(column)?.map(|(value, step)| (value, true_step(value, step))))
}

/// Arithmetic turns a rounded 0.53083 into 0.5308299999999999 or 0.53083003, which is no more precise.
fn true_step(value: f64, step: f64) -> f64 {
    let is_close = |digits: &usize| (rounded(value, *digits) - value).abs() <= FLOAT_NOISE * value;
    let has_long_tail = step < 1.5e-7 * value;
    let Some(digits) = (1..=6).find(is_close).filter(|_| has_long_tail) else { return step };
    let short = rounded(value, digits);
    let last_digit = 10_f64.powf(short.log10().floor() + 1.0 - digits as f64);
    // A tail of zeros may come from padding, but may as well mean an exact 0.5.
    if short == value { last_digit.min(1e-4 * value.max(1.0)) } else { last_digit }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_is_not_precision() {
        let cases = [
            (0.53083, 1e-5, 1e-5),
            (0.5, 1e-6, 1e-6),
            (0.530_829_999_999_999_9, 1e-16, 1e-5),
            (f64::from(0.531_f32), 1e-16, 1e-3),
            (0.530_830_03, 1e-8, 1e-5),
            (0.53083, 1e-19, 1e-5),
            (0.5, 1e-19, 1e-4),
            (0.530_833_5, 1e-7, 1e-7),
            (0.0, 0.1, 0.1),
        ];
        for (value, step, expected) in cases {
            assert!((true_step(value, step) / expected - 1.0).abs() < 1e-9, "{value}");
        }
    }
}
