//! The order on random curves, and how often the intervals hold the long-run value on real codes.

use proptest::collection::vec;
use proptest::prelude::*;

use super::curve::Curve;
use super::entry::Entry;
use super::{measure, ranked};
use crate::experiment::source_spec::SourceSpec;
use crate::report::estimate::Estimate;
use crate::report::score::{Score, Trial};
use crate::report::score::{Shortfall, tests::on_gaussian};
use crate::testing::cases;
use crate::{Algorithm, Code, Source, Target};

const N: usize = 300;
const SEEDS: u64 = 200;
const TRIALS: usize = 12;

/// For each target, the trials of every seed in turn. The source is biased, so that a message's luck
/// matters.
fn sweep(source: &Source, algorithm: &Algorithm) -> Vec<Vec<Trial>> {
    let trials = |(place, target): (u64, f64)| {
        let code = Code::new(source, algorithm, Target::Distortion(target), N).unwrap();
        let trial = |number: u64| {
            let message = source.sample(N, number / TRIALS as u64, number % TRIALS as u64);
            let key = 4 * number + place;
            let bits = code.encoder(key).unwrap().encode(&message).unwrap();
            let distortion = source.distortion(&message, &code.decode(key, &bits).unwrap());
            Trial {
                number,
                rate: bits.bits() as f64 / N as f64,
                distortion: distortion.unwrap(),
                control: 0.0,
            }
        };
        (0..SEEDS * TRIALS as u64).map(trial).collect()
    };
    (0..).zip([0.03, 0.1, 0.18]).map(trials).collect()
}

#[test]
fn intervals_cover_the_long_run_value_90_to_99_times_in_100() {
    let spec: SourceSpec = toml::from_str("name = 'biased'\ndistortion = 'hamming'").unwrap();
    let source = Source::bernoulli(0.3).unwrap();
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let sweeps = [("hyb", "index_bits"), ("trellis", "state_bits")].map(|(kind, size)| {
        one_thread.install(|| sweep(&source, &Algorithm::new(kind).unwrap().with(size, 8).unwrap()))
    });
    let estimates = |first: usize, count: usize| -> [Estimate; 2] {
        let score = |all: &Vec<Trial>| Score::new(&spec, &source, all[first..][..count].to_vec());
        let scores = sweeps.each_ref().map(|sweep| Vec::from_iter(sweep.iter().map(score)));
        let [baseline, tested] = (scores.each_ref())
            .map(|scores| Curve::new(scores.iter().map(|score| (None, score)).collect(), true));
        [tested.bd_rate(&baseline).unwrap().0, tested.change(&baseline, Shortfall::Excess).unwrap()]
    };
    let long_run = estimates(0, SEEDS as usize * TRIALS);
    for trials in [3, TRIALS] {
        let mut covered = [0, 0];
        for seed in 0..SEEDS as usize {
            for (which, own) in estimates(seed * TRIALS, trials).into_iter().enumerate() {
                let error = (own.value - long_run[which].value).abs();
                covered[which] += usize::from(error <= own.margin.unwrap());
            }
        }
        println!("{trials} trials: BD-rate and excess covered {covered:?} of {SEEDS}");
        assert!(covered.iter().all(|count| (180..=198).contains(count)), "{trials}: {covered:?}");
    }
}

/// Ranks curves of one-trial (rate, distortion) points against the first, and shows `check` each
/// entry with its curve's place, best first.
fn rank(curves: &[Vec<(f64, f64)>], check: impl FnOnce(&[(usize, &Entry)])) {
    let scores = |points: &Vec<_>| Vec::from_iter(points.iter().map(|&at| on_gaussian(&[at])));
    let scores = Vec::from_iter(curves.iter().map(scores));
    let names = Vec::from_iter((0..curves.len()).map(|place| place.to_string()));
    let entries = names.iter().zip(&scores).map(|(name, scores)| Entry {
        algorithm: name,
        params: "",
        short_params: String::new(),
        published: None,
        curve: Curve::new(scores.iter().map(|score| (None, score)).collect(), true),
        seconds: None,
        includes_start_up: false,
        standing: Default::default(),
    });
    let mut entries = Vec::from_iter(entries);
    measure(&mut entries, Some(("0", "")));
    let entries = ranked(entries, Shortfall::GapDb);
    check(&Vec::from_iter(entries.iter().map(|own| (own.algorithm.parse().unwrap(), own))));
}

/// A curve whose log rate is a straight line over the SNR in dB, which PCHIP follows exactly.
#[derive(Clone, Debug)]
struct Line {
    snrs: Vec<f64>,
    level: f64,
    slope: f64,
}

impl Line {
    fn log_rate(&self, snr: f64) -> f64 {
        self.level + self.slope * (snr - 15.0)
    }

    fn points(&self) -> Vec<(f64, f64)> {
        self.snrs.iter().map(|&snr| (self.log_rate(snr).exp(), 10_f64.powf(-snr / 10.0))).collect()
    }

    /// The log ratio of the rates at both ends of the overlap.
    fn against(&self, other: &Self) -> Option<[f64; 2]> {
        let low = self.snrs[0].max(other.snrs[0]);
        let high = self.snrs.last()?.min(*other.snrs.last()?);
        (low < high).then(|| [low, high].map(|snr| self.log_rate(snr) - other.log_rate(snr)))
    }
}

fn any_line() -> impl Strategy<Value = Line> {
    let parts = (1.0..20.0, vec(0.5..6.0, 1..5), 1.0..1.1, 0.06..0.1);
    parts.prop_map(|(first, steps, level, slope): (f64, Vec<f64>, f64, f64)| {
        let snrs = (0..=steps.len()).map(|count| first + steps[..count].iter().sum::<f64>());
        Line { snrs: snrs.collect(), level, slope }
    })
}

/// Whether some order agrees with every win, as judged from the ends of the overlap.
fn can_be_ordered(lines: &[Line], is_win: fn([f64; 2]) -> bool) -> bool {
    let mut lines = Vec::from_iter(lines);
    let beats = |own: &Line, other: &Line| own.against(other).is_some_and(is_win);
    while let Some(top) = lines.iter().position(|own| !lines.iter().any(|other| beats(other, own)))
    {
        lines.remove(top);
    }
    lines.is_empty()
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn the_order_agrees_with_every_pair_or_says_that_none_can(lines in vec(any_line(), 2..9)) {
        let can_fit_all = can_be_ordered(&lines, |[low, high]| low + high < 0.0);
        let can_fit_clear_wins = can_be_ordered(&lines, |[low, high]| low.max(high) < 0.0);
        rank(&Vec::from_iter(lines.iter().map(Line::points)), |order| {
            for (place, &(lower, entry)) in order.iter().enumerate() {
                assert_eq!(entry.standing.rank, Some(place + 1));
                for (rank, &(higher, _)) in (1..).zip(&order[..place]) {
                    let Some([low, high]) = lines[lower].against(&lines[higher]) else { continue };
                    let is_upset = low + high < 0.0;
                    assert_eq!(entry.standing.upsets.contains(&rank), is_upset);
                    assert!(!(is_upset && can_fit_all));
                    assert!(!(low.max(high) < 0.0 && can_fit_clear_wins));
                    if rank == place {
                        let behind = entry.standing.behind.unwrap().value;
                        assert!((behind - (low + high) / 2.0).abs() < 1e-9);
                    }
                }
            }
        });
    }
}

#[test]
fn a_circle_loses_its_narrowest_win_and_says_so() {
    let line = |snrs: [f64; 2], level, slope| Line { snrs: snrs.into(), level, slope };
    // Each beats the next, and the last beats the first by the least.
    let lines =
        [line([5.0, 25.0], 1.0, 0.08), line([5.0, 15.0], 1.0, 0.07), line([5.0, 25.0], 0.99, 0.06)];
    rank(&lines.map(|line| line.points()), |order| {
        assert_eq!(Vec::from_iter(order.iter().map(|own| own.0)), [0, 1, 2]);
        assert_eq!(order[2].1.notes(), ["beats rank 1, but no order fits every pair"]);
    });
}

#[test]
fn points_and_flawed_curves_are_held_to_the_curves_that_they_meet() {
    // The gap falls along the baseline, so that its nearest point misleads.
    let baseline = vec![(1.0, 0.5), (4.0, 0.004)];
    let order_with = |other: &[(f64, f64)]| {
        let mut places = Vec::new();
        rank(&[baseline.clone(), other.into()], |order| {
            places.extend(order.iter().map(|own| own.0))
        });
        places
    };
    // The baseline has a distortion of 0.0447 at 2 bits.
    assert_eq!(order_with(&[(2.0, 0.07)]), [0, 1]);
    assert_eq!(order_with(&[(2.0, 0.07), (2.1, 0.08)]), [0, 1]);
    assert_eq!(order_with(&[(1.0, 0.45), (1.01, 0.46)]), [1, 0]);
    // Its wasteful point does not count against its good one.
    assert_eq!(order_with(&[(1.0, 0.3), (4.0, 0.4)]), [1, 0]);
    // No distortion is shared, and it is worse at the one rate that is.
    assert_eq!(order_with(&[(0.1, 0.88), (1.0, 0.51)]), [0, 1]);
}

#[test]
fn a_curve_that_is_worse_at_each_of_its_points_gains_nothing_by_having_few() {
    let curve = |rates: &[f64], gap: f64| {
        Vec::from_iter(rates.iter().map(|&rate| (rate, gap / 4_f64.powf(rate))))
    };
    rank(&[curve(&[0.4, 1.0, 2.0, 3.0, 4.5], 1.1), curve(&[0.5, 4.0], 1.2)], |order| {
        let note = "beats rank 1, but only between its own points, which are too few";
        assert_eq!((order[1].0, order[1].1.notes()), (1, vec![note.to_owned()]));
    });
}
