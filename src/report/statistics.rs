//! Means, spreads and Student's t.

use std::cell::RefCell;
use std::collections::HashMap;

use statrs::distribution::{ContinuousCDF, StudentsT};

/// A sample's size, mean and spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub count: usize,
    pub mean: f64,
    /// The sum of squared deviations from the mean.
    pub squares: f64,
}

impl Moments {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        // Welford's update, which gives exactly 0 for equal values.
        values.into_iter().fold(Self { count: 0, mean: 0.0, squares: 0.0 }, |old, value| {
            let mean = old.mean + (value - old.mean) / (old.count + 1) as f64;
            Self {
                count: old.count + 1,
                mean,
                squares: old.squares + (value - old.mean) * (value - mean),
            }
        })
    }

    pub(crate) fn sd(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.squares / (self.count - 1) as f64).sqrt())
    }

    /// Half the width of the mean's 95% interval.
    pub(crate) fn margin(&self) -> Option<f64> {
        Some(self.sd()? / (self.count as f64).sqrt() * t_quantile(self.count - 1))
    }
}

/// The standard errors in half of a 95% interval.
pub(crate) fn t_quantile(freedom: usize) -> f64 {
    // The quantile is slow to find, and a sweep asks for the same few in every cell.
    thread_local!(static KNOWN: RefCell<HashMap<usize, f64>> = RefCell::default());
    KNOWN.with_borrow_mut(|known| {
        *known.entry(freedom).or_insert_with(|| student(freedom as f64).inverse_cdf(0.975))
    })
}

/// The chance of a t statistic at least this far from 0. Infinite `freedom` gives the normal law.
pub(crate) fn two_sided_p(t: f64, freedom: f64) -> f64 {
    2.0 * student(freedom).sf(t.abs())
}

fn student(freedom: f64) -> StudentsT {
    // Beyond this the law is normal to the digits shown, and statrs loses accuracy.
    StudentsT::new(0.0, 1.0, freedom.clamp(1.0, 1e5)).expect("the parameters are valid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_and_tails_match_the_tables() {
        let sample = Moments::of([1.0, 2.0, 3.0, 4.0, 5.0]);
        assert_eq!((sample.mean, sample.sd()), (3.0, Some(2.5_f64.sqrt())));
        assert!((sample.margin().unwrap() - 2.776_445 * 0.5_f64.sqrt()).abs() < 1e-5);
        assert_eq!(Moments::of([0.1]).margin(), None);
        assert_eq!(Moments::of([0.1; 7]).margin(), Some(0.0));
        assert!((two_sided_p(-1.959_964, f64::INFINITY) - 0.05).abs() < 1e-5);
        assert!((two_sided_p(12.706_2, 1.0) - 0.05).abs() < 1e-5);
        let many = Moments::of((0..1_000_000).map(|index| f64::from(index % 2)));
        assert!((many.margin().unwrap() - 1.96 * 0.0005).abs() < 1e-6);
    }
}
