//! Whether the controls are unbiased, and how wide and how honest the intervals are on real codes.

use super::*;
use crate::experiment::source_spec::SourceSpec;
use crate::report::precision;
use crate::report::score::{Score, Shortfall};
use crate::report::statistics::Moments;
use crate::{Algorithm, Code, Density, Distortion, Source, Target};

const N: usize = 1050;
const SEEDS: u64 = 200;
const MOST_TRIALS: u64 = 30;

#[test]
fn every_kind_of_source_has_a_control_whose_mean_is_zero() {
    let real = |density, measure| Source::real(density, 3.0, 2.0, &measure).unwrap();
    let banned = Distortion::Matrix(vec![vec![0.0, f64::INFINITY, 1.0], vec![3.0, 0.0, 0.5]]);
    let chain = [vec![0.9, 0.1, 0.0], vec![0.0, 0.5, 0.5], vec![0.3, 0.3, 0.4]];
    let sources = [
        Source::bernoulli(0.2).unwrap(),
        Source::new(&[0.25, 0.25, 0.0, 0.25, 0.25], &Distortion::Absolute).unwrap(),
        Source::new(&[0.5, 0.5], &banned).unwrap(),
        Source::markov(&chain, &Distortion::Hamming).unwrap(),
        real(Density::Gaussian, Distortion::Squared),
        real(Density::Laplace, Distortion::Squared),
        real(Density::Uniform, Distortion::Absolute),
        Source::autoregressive(&[1.2, -0.5], 3.0, 2.0).unwrap(),
    ];
    for source in sources {
        // A chain's weight does not depend on the point, which is slow to find.
        let weights = weights(&source, &source.marginal().at_rate(0.3).unwrap());
        // So short that a slip at the message's start would show.
        let control = |trial| weighted(&deviations(&source, 3, 1, trial), &weights);
        let controls = Moments::of((1..=5000).map(control));
        assert!(controls.sd().unwrap() > 1e-3, "{source:?}");
        assert!(controls.mean.abs() < 1.7 * controls.margin().unwrap(), "{controls:?} {source:?}");
    }
}

#[test]
fn the_fit_is_that_of_least_squares_and_gives_way_to_the_plain_mean() {
    let adjusted = |points: &[(f64, f64)]| {
        let trial = |&(control, distortion)| Trial { number: 0, rate: 1.0, distortion, control };
        Adjusted::of_sizes(&Vec::from_iter(points.iter().map(trial)), &|own| own.distortion)
    };
    // SciPy's `linregress` gives an intercept of 2.99 and a standard error of 0.0818535.
    let points = [(-1.0, 1.1), (0.0, 2.9), (1.0, 5.0), (2.0, 6.8), (3.0, 9.1)];
    let Estimate { value, margin } = adjusted(&points).mean;
    assert!(
        (value - 2.99).abs() < 1e-9 && (margin.unwrap() - 0.081_853_5 * 4.302_653).abs() < 1e-5
    );

    let unrelated = [(-2.0, 1.0), (-1.0, 2.0), (0.5, 1.0), (1.0, 2.0), (2.0, 1.0)];
    let (alike, negative) = (points.map(|(_, y)| (0.3, y)), points.map(|(x, y)| (x + 2.0, y)));
    for points in [&points[..4], &unrelated, &alike, &negative] {
        let (own, plain) = (adjusted(points), Moments::of(points.iter().map(|point| point.1)));
        assert!(!own.is_controlled);
        assert_eq!((own.mean.value, own.mean.margin), (plain.mean, plain.margin()));
    }
}

/// The trials of each seed, for a code at one target.
fn trials_by_seed(source: &Source, kind: &str, params: &str) -> Vec<Vec<Trial>> {
    let (algorithm, target) =
        (Algorithm::from_params(kind, params).unwrap(), Target::Distortion(0.08));
    let code = Code::new(source, &algorithm, target, N).unwrap();
    let weights = weights(source, &target.on(source).unwrap());
    let trial = |seed: u64, number: u64| {
        let (message, key) = (source.sample(N, seed, number), seed * MOST_TRIALS + number);
        let bits = code.encoder(key).unwrap().encode(&message).unwrap();
        Trial {
            number,
            rate: bits.bits() as f64 / N as f64,
            distortion: source.distortion(&message, &code.decode(key, &bits).unwrap()).unwrap(),
            control: weighted(&deviations(source, N, seed, number), &weights),
        }
    };
    let trials = |seed| (1..=MOST_TRIALS).map(|number| trial(seed, number)).collect();
    crate::machine::with_threads(Some(1), || (1..=SEEDS).map(trials).collect())
}

#[test]
fn intervals_are_narrower_and_hold_the_long_run_mean_90_to_99_times_in_100() {
    let spec: SourceSpec = toml::from_str("name = 'biased'\ndistortion = 'hamming'").unwrap();
    let source = Source::bernoulli(0.2).unwrap();
    let score = |trials: &[Trial]| Score::new(&spec, &source, trials.to_vec());
    for (kind, params) in [("trellis", "state_bits=10"), ("llz", "index_bits=12")] {
        let seeds = trials_by_seed(&source, kind, params);
        let long_run = score(&seeds.concat());
        let hold = |how: &str, scores: &[Score]| {
            let covered = |of: fn(&Score) -> Adjusted| {
                let error = |own: &Score| (of(own).mean.value - of(&long_run).mean.value).abs();
                scores.iter().filter(|own| Some(error(own)) <= of(own).mean.margin).count()
            };
            let counts = [
                covered(|own| own.adjusted_distortion),
                covered(|own| Shortfall::Excess.adjusted(own)),
            ];
            println!("{kind}, {how}: distortion and excess covered {counts:?} of {SEEDS}");
            assert!(counts.iter().all(|count| (180..=198).contains(count)), "{counts:?}");
        };
        let of_ten = Vec::from_iter(seeds.iter().map(|trials| score(&trials[..10])));
        hold("10 trials", &of_ten);
        let mean =
            |margin: fn(&Score) -> Option<f64>| Moments::of(of_ten.iter().flat_map(margin)).mean;
        let adjusted = mean(|own| own.adjusted_distortion.mean.margin);
        let gain = mean(|own| own.distortion.margin()) / adjusted;
        let excess_gain = mean(|own| own.excess.margin())
            / mean(|own| Shortfall::Excess.adjusted(own).mean.margin);
        println!("{kind}: {gain:.2} times narrower, and {excess_gain:.2} for the excess");
        assert!(kind != "trellis" || gain >= 3.0);
        // LLZ pays for a hard message in bits, so its gain is in the excess.
        assert!(long_run.has_telling_excess && excess_gain > 1.2);

        // About 20 trials are needed, where stopping early does the most harm.
        let percent = 100.0 * adjusted / long_run.distortion.mean * 0.62;
        let stopped = |trials: &Vec<Trial>| {
            let counts = precision::rounds().take_while(|&count| count < MOST_TRIALS);
            let mut scores = counts.map(|count| score(&trials[..count as usize]));
            let is_met = |own: &Score| precision::is_met_by(own.adjusted_distortion, percent);
            scores.find(is_met).unwrap_or_else(|| score(trials))
        };
        hold("with a precision", &Vec::from_iter(seeds.iter().map(stopped)));
    }
}
