//! One code's points on one source, and how they compare with the baseline's.

use std::collections::BTreeSet;

use super::bd_rate::{Flaw, RateCurve};
use crate::report::estimate::Estimate;
use crate::report::score::{Score, Shortfall};
use crate::report::statistics::{Moments, t_quantile};
use crate::sorting::Sort;

pub(super) struct Curve<'a> {
    /// Each point's target, if it is known, and its score. In rising order of rate and then target.
    points: Vec<(Option<f64>, &'a Score)>,
    /// Whether its trials met the sweep's messages, so that they pair off with the baseline's.
    pub is_ours: bool,
}

impl<'a> Curve<'a> {
    pub(super) fn new(mut points: Vec<(Option<f64>, &'a Score)>, is_ours: bool) -> Self {
        let key =
            |(target, score): &(Option<f64>, &Score)| (score.rate.mean, target.unwrap_or(0.0));
        points.order_by(|a, b| key(a).0.total_cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
        Self { points, is_ours }
    }

    pub(super) fn scores(&self) -> impl ExactSizeIterator<Item = &'a Score> + '_ {
        self.points.iter().map(|(_, score)| *score)
    }

    pub(super) fn check(&self) -> Result<(), Flaw> {
        self.rate_curve(None).check()
    }

    /// The mean log ratio of the rates, and the share of the two ranges that it covers.
    pub(super) fn bd_rate(&self, baseline: &Self) -> Result<(Estimate, f64), Flaw> {
        self.check()?;
        baseline.check()?;
        let between = |own, other| self.rate_curve(own).against(&baseline.rate_curve(other));
        let (value, overlap) = between(None, None).ok_or(Flaw::NoOverlap)?;
        let margin = self.margin(baseline, |own, other| Some(between(own, other)?.0));
        Ok((Estimate { value, margin }, overlap))
    }

    /// The mean log ratio of the rates at the distortions that two curves share, however few.
    pub(super) fn head_to_head(&self, other: &Self) -> Option<Estimate> {
        let between = |own, theirs| self.efficient(own).log_ratio(&other.efficient(theirs));
        Some(Estimate { value: between(None, None)?, margin: self.margin(other, between) })
    }

    /// The mean over the points where it means something.
    pub(super) fn mean(&self, shortfall: Shortfall) -> Option<f64> {
        let telling = self.telling(shortfall);
        let mean = Moments::of(telling.iter().map(|(_, score)| shortfall.at(score.means(None))));
        (mean.count > 0).then_some(mean.mean)
    }

    /// The mean, over the points, of the shortfall less the baseline's at the nearest rate.
    pub(super) fn change(&self, baseline: &Self, shortfall: Shortfall) -> Option<Estimate> {
        let mean = self.mean_change(baseline, shortfall);
        Some(Estimate { value: mean(None, None)?, margin: self.margin(baseline, mean) })
    }

    /// Whether it lies nearer to D(rate) than another curve does at the nearest rates.
    pub(super) fn beats(&self, other: &Self, shortfall: Shortfall) -> bool {
        self.mean_change(other, shortfall)(None, None).is_some_and(|change| change < 0.0)
    }

    /// The [`change`](Self::change), as a function of the trial that each side leaves out.
    fn mean_change(
        &self,
        other: &Self,
        shortfall: Shortfall,
    ) -> impl Fn(Option<u64>, Option<u64>) -> Option<f64> {
        let others = other.telling(shortfall);
        let pair = |(target, own): (Option<f64>, &'a Score)| {
            let place = others.partition_point(|(other_target, other)| {
                (other.rate.mean, *other_target) < (own.rate.mean, target)
            });
            // From the right, so that of equal rates the one with the same target is taken.
            let near = others.iter().take(place + 1).skip(place.saturating_sub(1)).rev();
            let distance = |other: &Score| (other.rate.mean - own.rate.mean).abs();
            Some((own, near.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?.1))
        };
        let pairs: Vec<_> = self.telling(shortfall).into_iter().filter_map(pair).collect();
        move |own, other| {
            let change = |(a, b): &(&Score, &Score)| {
                shortfall.at(a.means(own)) - shortfall.at(b.means(other))
            };
            let mean = pairs.iter().map(change).sum::<f64>() / pairs.len() as f64;
            mean.is_finite().then_some(mean)
        }
    }

    fn telling(&self, shortfall: Shortfall) -> Vec<(Option<f64>, &'a Score)> {
        let applies = |score: &Score| shortfall.applies_to(score) && score.rate.mean > 0.0;
        self.points.iter().copied().filter(|(_, score)| applies(score)).collect()
    }

    pub(super) fn efficient(&self, left_out: Option<u64>) -> RateCurve {
        self.rate_curve(left_out).efficient()
    }

    fn rate_curve(&self, left_out: Option<u64>) -> RateCurve {
        RateCurve::through(self.scores().map(|score| score.means(left_out)))
    }

    fn fewest_trials(&self) -> usize {
        self.scores().map(|score| score.trials.len()).min().unwrap_or(0)
    }

    /// The jackknife's margin for a statistic of this curve and another, each without one trial.
    ///
    /// A trial's number names one message for all of our cells. Leaving it out of them all at once
    /// cancels the message's luck between the codes, and keeps its hold on all targets alike.
    fn margin(
        &self,
        other: &Self,
        statistic: impl Fn(Option<u64>, Option<u64>) -> Option<f64>,
    ) -> Option<f64> {
        let variance = |curves: &[&Self], without: &dyn Fn(Option<u64>) -> Option<f64>| {
            let fewest =
                curves.iter().map(|curve| curve.fewest_trials()).min().filter(|&n| n > 1)?;
            let trials = curves.iter().flat_map(|curve| curve.scores()).flat_map(|own| &own.trials);
            let numbers: BTreeSet<u64> = trials.map(|trial| trial.number).collect();
            let values: Option<Vec<f64>> = numbers.into_iter().map(|n| without(Some(n))).collect();
            let Moments { count, squares, .. } = Moments::of(values?);
            Some((squares * (count - 1) as f64 / count as f64, fewest - 1))
        };
        let (variance, freedom) = if self.is_ours && other.is_ours {
            variance(&[self, other], &|trial| statistic(trial, trial))?
        } else {
            // Someone else's single rows are taken as exact.
            let alone = |curve: &Self, without: &dyn Fn(Option<u64>) -> Option<f64>| {
                let is_exact = !curve.is_ours && curve.fewest_trials() == 1;
                if is_exact { Some((0.0, usize::MAX)) } else { variance(&[curve], without) }
            };
            let own = alone(self, &|trial| statistic(trial, None))?;
            let others = alone(other, &|trial| statistic(None, trial))?;
            (own.0 + others.0, own.1.min(others.1))
        };
        Some(variance.sqrt() * t_quantile(freedom))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::score::tests::on_gaussian;

    /// Points at 1 to 3 bits, where each trial's luck scales the distortion at every rate.
    fn scores(luck: &[f64]) -> [Score; 3] {
        [1.0, 2.0, 3.0].map(|rate| {
            on_gaussian(&Vec::from_iter(luck.iter().map(|luck| (rate, luck / 4_f64.powf(rate)))))
        })
    }

    fn curve(scores: &[Score], is_ours: bool) -> Curve<'_> {
        Curve::new(scores.iter().map(|score| (None, score)).collect(), is_ours)
    }

    #[test]
    fn the_luck_of_shared_messages_cancels_and_that_of_others_adds() {
        let luck = [1.0, 1.2, 1.1, 1.3];
        let (base, worse) = (scores(&luck), scores(&luck.map(|luck| 2.0 * luck)));
        let change = |scores: &[Score], is_ours| {
            curve(scores, is_ours).change(&curve(&base, true), Shortfall::GapDb).unwrap()
        };
        assert!((change(&worse, true).value - 3.0103).abs() < 1e-4);
        assert!(change(&worse, true).margin.unwrap() < 1e-9);

        let own_margin = base[0].gap_db.unwrap().margin().unwrap();
        let unpaired = change(&worse, false).margin.unwrap();
        assert!((unpaired / own_margin - 2_f64.sqrt()).abs() < 0.01);
        let exact = change(&scores(&[2.3]), false).margin.unwrap();
        assert!((exact / own_margin - 1.0).abs() < 0.01);
        assert!(change(&scores(&[2.3]), true).margin.is_none());
    }
}
