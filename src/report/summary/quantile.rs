//! The value that a share ε of the trials exceed, with an interval that holds for any law.

use statrs::distribution::{Binomial, DiscreteCDF};

use crate::report::Interval;
use crate::theory::{ceil, floor};

/// The chance that each end of the interval misses.
const TAIL: f64 = 0.025;

/// The least of the values that at most a share `probability` of them exceed. `None` if they are too few
/// for one to be expected on each side. An end is missing if even the most extreme value could miss.
pub(super) fn of(values: impl Iterator<Item = f64>, probability: f64) -> Option<Interval> {
    let mut falling = Vec::from_iter(values);
    let count = falling.len();
    (count as f64 >= least_trials(probability)).then_some(())?;
    falling.sort_by(f64::total_cmp);
    falling.reverse();
    // The number of trials past the true quantile is binomial. Ties only make the interval safer.
    let beyond = Binomial::new(probability, count as u64).ok()?;
    let places = Vec::from_iter(0..=count as u64);
    let too_few = places.partition_point(|&place| beyond.cdf(place) <= TAIL);
    let too_many = places.partition_point(|&place| beyond.sf(place) > TAIL);
    Some(Interval {
        value: falling[(floor(probability * count as f64) as usize).min(count - 1)],
        ci_low: falling.get(too_many).copied(),
        ci_high: too_few.checked_sub(1).map(|place| falling[place]),
    })
}

/// The trials that give a quantile.
pub(crate) fn least_trials(probability: f64) -> f64 {
    ceil(1.0 / probability.min(1.0 - probability))
}

/// The trials that give both ends of its interval.
pub(crate) fn trials_for_interval(probability: f64) -> f64 {
    ceil(libm::log(TAIL) / libm::log1p(-probability.min(1.0 - probability)))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn of_first(count: u32, probability: f64) -> Option<Interval> {
        of((1..=count).map(f64::from), probability)
    }

    #[test]
    fn the_order_statistics_are_those_of_the_tables() {
        let median = Interval { value: 50.0, ci_low: Some(40.0), ci_high: Some(61.0) };
        assert_eq!(of_first(100, 0.5), Some(median));
        assert_eq!(of_first(99, 0.01), None);
        assert_eq!(
            of_first(100, 0.01),
            Some(Interval { value: 99.0, ci_low: Some(97.0), ci_high: None })
        );
        assert_eq!(trials_for_interval(0.01), 368.0);
        assert_eq!([367, 368].map(|n| of_first(n, 0.01).unwrap().ci_high), [None, Some(368.0)]);
        assert_eq!([367, 368].map(|n| of_first(n, 0.99).unwrap().ci_low), [None, Some(1.0)]);
        let many = of_first(200_000, 0.1).unwrap();
        assert!(
            (many.ci_high.unwrap() - many.ci_low.unwrap() - 3.92 * 18_000_f64.sqrt()).abs() < 3.0
        );
    }

    #[test]
    fn the_interval_holds_the_true_quantile_of_smooth_and_of_tied_values() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for round in [|value: f64| value, |value: f64| (value * 30.0).ceil()] {
            let holds = |_: &u32| {
                let found = of((0..120).map(|_| round(random.random())), 0.1).unwrap();
                (found.ci_low.unwrap()..=found.ci_high.unwrap()).contains(&round(0.9))
            };
            assert!((0..1000).filter(holds).count() >= 940);
        }
    }
}
