//! What tells how much harder or easier than usual a message is to code.

use libm::log2;

use crate::theory::{Kind, tilted_information};
use crate::{Density, Point, Source};

/// Statistics of a message, each less its mean: the share of each independent letter, or else one
/// number that goes with the log-probability.
pub(super) fn deviations(source: &Source, n: usize, seed: u64, trial: u64) -> Vec<f64> {
    let sum = match source.kind() {
        Kind::Letters => {
            let mut counts = vec![0_u32; source.pmf().len()];
            source.sample(n, seed, trial).into_iter().for_each(|x| counts[usize::from(x)] += 1);
            let shares = counts.into_iter().map(|count| f64::from(count) / n as f64);
            return shares.zip(source.pmf()).map(|(share, p)| share - p).collect();
        }
        Kind::Real(real) => {
            let values = source.sample_reals(n, seed, trial).into_iter();
            let values = values.map(|value| (value - real.mean) / real.sd);
            // The uniform's log-probability is constant, but its power still tells.
            if real.density == Density::Laplace {
                values.map(|z| z.abs() - real.density.mean_magnitude()).sum::<f64>()
            } else {
                values.map(|z| z * z - 1.0).sum()
            }
        }
        Kind::Markov(markov) => {
            let information = |row: &Vec<f64>| {
                let entropy: f64 = row.iter().filter(|&&p| p > 0.0).map(|&p| -p * log2(p)).sum();
                (Vec::from_iter(row.iter().map(|&p| -log2(p))), entropy)
            };
            let rows =
                Vec::from_iter(markov.chain.transitions.iter().map(|row| information(row).0));
            let (first, entropy) = information(&markov.chain.stationary);
            let (message, rate) = (source.sample(n, seed, trial), markov.chain.entropy_rate());
            let step = |pair: &[u8]| rows[usize::from(pair[0])][usize::from(pair[1])] - rate;
            first[usize::from(message[0])] - entropy + message.windows(2).map(step).sum::<f64>()
        }
        Kind::Autoregressive(real, filter) => {
            let mut values = source.sample_reals(n, seed, trial);
            values.iter_mut().for_each(|value| *value = (*value - real.mean) / real.sd);
            let surprise = |known: usize| {
                let predictor = filter.predictor(known);
                let error = values[known] - predictor.predict(&values[..known]);
                error * error / predictor.innovation - 1.0
            };
            (0..n).map(surprise).sum()
        }
    };
    vec![sum / n as f64]
}

/// What each of the [`deviations`] counts for near a point. A letter counts for its tilted
/// information, as a share of the largest.
pub(super) fn weights(source: &Source, point: &Point) -> Vec<f64> {
    let tilted = |(&p, row): (&f64, &Vec<f64>)| {
        Some(tilted_information(row, 0.0, point)).filter(|bits| p > 0.0 && bits.is_finite())
    };
    match source.kind() {
        Kind::Letters => {
            let bits = source.pmf().iter().zip(source.matrix()).map(tilted);
            let bits = Vec::from_iter(bits.map(Option::unwrap_or_default));
            let largest = bits.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            bits.into_iter().map(|own| own / largest).collect()
        }
        Kind::Real(_) | Kind::Markov(_) | Kind::Autoregressive(..) => vec![1.0],
    }
}

pub(super) fn weighted(deviations: &[f64], weights: &[f64]) -> f64 {
    deviations.iter().zip(weights).map(|(deviation, weight)| deviation * weight).sum()
}
