//! An order that agrees with every comparison of two curves, or with as many as it can.

use super::bd_rate::{RateCurve, SAME_RATE};
use crate::machine::in_parallel;
use crate::sorting::Sort;

/// One curve's win over another, by their places in a list.
#[derive(Clone, Copy, Debug)]
pub(super) struct Win {
    pub winner: usize,
    pub loser: usize,
    evidence: Evidence,
    /// The mean log ratio of the rates.
    lead: f64,
}

/// What a win rests on, from the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// The two share no distortion, and the winner's lower ones take no more bits.
    Dominance,
    /// They overlap, but one is too short or not monotone.
    FlawedOverlap,
    /// The loser is worse at each of its own points, though its interpolation has the better BD-rate.
    MeasuredPoints,
    /// They cross, and the winner takes fewer bits on the mean.
    BdRate,
    EveryDistortion,
}

/// The result of comparing all pairs of some curves.
pub(super) struct Order {
    /// The curves' places in their list, best first.
    pub places: Vec<usize>,
    pub wins: Vec<Win>,
    /// The wins that the order goes against. There are none if any order fits them all.
    pub upsets: Vec<Win>,
}

impl Order {
    /// Tideman's ranked pairs: the wins are taken from the strongest down, and one is set aside only
    /// if it would close a circle. What they leave open follows the list.
    pub(super) fn of(curves: &[RateCurve]) -> Self {
        let count = curves.len();
        let wins_over_earlier =
            |a| Vec::from_iter((0..a).filter_map(|b| head_to_head(curves, a, b)));
        let mut wins = in_parallel(count, wins_over_earlier).concat();
        wins.order_by(|a, b| b.evidence.cmp(&a.evidence).then(b.lead.total_cmp(&a.lead)));

        // Those that each curve must follow and precede, itself among them.
        let mut above: Vec<Set> = (0..count).map(|place| Set::of(place, count)).collect();
        let (mut below, mut upsets) = (above.clone(), Vec::new());
        for &win @ Win { winner, loser, .. } in &wins {
            if above[winner].has(loser) {
                upsets.push(win);
                continue;
            }
            let (higher, lower) = (above[winner].clone(), below[loser].clone());
            let (raised, lowered) = (higher.without(&above[loser]), lower.without(&below[winner]));
            raised.into_iter().for_each(|place| below[place].add(&lower));
            lowered.into_iter().for_each(|place| above[place].add(&higher));
        }

        let mut waiting: Vec<u32> = above.iter().map(Set::count).collect();
        let mut places = Vec::new();
        while let Some(next) = waiting.iter().position(|&count| count == 1) {
            (0..count)
                .filter(|&place| below[next].has(place))
                .for_each(|place| waiting[place] -= 1);
            places.push(next);
        }
        Self { places, wins, upsets }
    }
}

/// `None` for equal curves, and for those that neither overlap nor dominate.
fn head_to_head(curves: &[RateCurve], a: usize, b: usize) -> Option<Win> {
    let Some(log_ratio) = curves[a].log_ratio(&curves[b]) else {
        let (winner, loser) =
            [(a, b), (b, a)].into_iter().find(|&(a, b)| curves[a].dominates(&curves[b]))?;
        return Some(Win { winner, loser, evidence: Evidence::Dominance, lead: 0.0 });
    };
    let (mut winner, mut loser) = if log_ratio < 0.0 { (a, b) } else { (b, a) };
    let [own, others] =
        [(winner, loser), (loser, winner)].map(|(a, b)| curves[a].differences(&curves[b]));
    let is_worse = |differences: &[f64]| differences.iter().all(|&own| own > 0.0);
    let evidence = if curves[a].check().and(curves[b].check()).is_err() {
        Evidence::FlawedOverlap
    } else if own.len() > 3 && is_worse(&own) {
        // Two points of its own besides the ends. Curves bulge, so few points flatter them.
        (winner, loser) = (loser, winner);
        Evidence::MeasuredPoints
    } else if is_worse(&others) && own.iter().all(|&own| own < 0.0) {
        Evidence::EveryDistortion
    } else {
        Evidence::BdRate
    };
    (log_ratio.abs() > SAME_RATE).then_some(Win { winner, loser, evidence, lead: log_ratio.abs() })
}

impl Win {
    pub(super) fn is_between_curves(&self) -> bool {
        self.evidence >= Evidence::MeasuredPoints
    }

    pub(super) fn overrules_bd_rate(&self) -> bool {
        self.evidence == Evidence::MeasuredPoints
    }
}

/// A set of places, a bit for each.
#[derive(Clone)]
struct Set(Vec<u64>);

impl Set {
    fn of(place: usize, count: usize) -> Self {
        let mut words = vec![0; count.div_ceil(64)];
        words[place / 64] = 1 << (place % 64);
        Self(words)
    }

    fn has(&self, place: usize) -> bool {
        self.0[place / 64] >> (place % 64) & 1 == 1
    }

    fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    fn without(&self, other: &Self) -> Vec<usize> {
        let mut places = Vec::new();
        for (index, (own, other)) in self.0.iter().zip(&other.0).enumerate() {
            let mut rest = own & !other;
            while rest != 0 {
                places.push(64 * index + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
        places
    }
}
