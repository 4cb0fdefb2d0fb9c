//! Measures the profiles of a band, and keeps those that save more than they take.

use super::costs::{CostTable, Magnitudes};
use super::profile::{MAX_COARSENESS, MAX_VALUE, OCTAVE, Profile, Profiles, scale_by_log};
use super::{ln, spread_indices};
use crate::compress::numbers::quantiser::Family;
use crate::compress::numbers::stream::Stream;
use crate::transform::{AXES, Grid};

/// Fewer samples say too little about their centre or scale.
const FEWEST: usize = 8;
const MAX_RUNS: usize = 1 << 16;
/// Samples of a smaller mean magnitude, in steps, all come back as their centre.
const FAINT: f64 = 0.55;

/// The count of some samples, and two sums over them.
type Sums = [f64; 3];

impl Profiles {
    /// `counts` is 0 at the samples that are skipped, and else 1. The scales from a step nearby serve
    /// again, but centres must follow the step closely.
    pub(in crate::compress::numbers) fn fit(
        band: &Grid<f64>,
        counts: &Grid<f64>,
        earlier: Option<&Self>,
    ) -> Self {
        let (extents, mut profiles, mut rest) = (band.extents, Self::NONE, band.clone());
        let axes: Vec<usize> = (0..AXES).rev().filter(|&axis| extents[axis] > 1).collect();
        // Each axis is fitted to what the others leave, so a second round does better than the first.
        let rounds = || axes.iter().cycle().take((2 * axes.len()).saturating_sub(1)).copied();
        for axis in rounds() {
            let shift = |rest: &mut Grid<f64>, profile: &Option<Profile>, sign: f64| {
                if let Some(centres) =
                    profile.as_ref().map(|profile| profile.centres(extents[axis]))
                {
                    rest.each_index(axis, |index, value| *value += sign * centres[index]);
                }
            };
            shift(&mut rest, &profiles.centres[axis], 1.0);
            profiles.centres[axis] = best_centres(sums(&mut rest, counts, axis), band.values.len());
            shift(&mut rest, &profiles.centres[axis], -1.0);
        }
        if let Some(earlier) = earlier {
            return Self { centres: profiles.centres, ..earlier.clone() };
        }
        let mut magnitudes = rest.map(f64::abs);
        for axis in rounds() {
            let stretch = |magnitudes: &mut Grid<f64>, profile: &Option<Profile>, sign: f64| {
                if let Some(mut factors) =
                    profile.as_ref().map(|profile| profile.logs(extents[axis]))
                {
                    factors
                        .iter_mut()
                        .for_each(|log| *log = libm::exp2(sign * *log / OCTAVE as f64));
                    magnitudes.each_index(axis, |index, value| *value *= factors[index]);
                }
            };
            stretch(&mut magnitudes, &profiles.scales[axis], 1.0);
            profiles.scales[axis] =
                best_scales(sums(&mut magnitudes, counts, axis), band.values.len());
            stretch(&mut magnitudes, &profiles.scales[axis], -1.0);
        }
        if let Some(logs) = profiles.logs(extents) {
            let places =
                spread_indices(logs.values.len(), 8192).filter(|&place| counts.values[place] > 0.0);
            let samples = places.map(|place| (logs.values[place], rest.values[place].abs()));
            (profiles.family, profiles.level) = best_level(&samples.collect::<Vec<_>>());
        }
        profiles
    }
}

/// The count, the sum and the sum of squares at each index.
fn sums(values: &mut Grid<f64>, counts: &Grid<f64>, axis: usize) -> Vec<Sums> {
    let (mut sums, mut counts) = (vec![[0.0; 3]; values.extents[axis]], counts.values.iter());
    values.each_index(axis, |index, &mut value| {
        let (count, [n, sum, squares]) = (counts.next().unwrap_or(&0.0), sums[index]);
        sums[index] = [n + count, sum + count * value, squares + count * value * value];
    });
    sums
}

/// The profile that saves most, among those that `candidates` gives for each length of run, with
/// the nats that they save.
fn best(
    mut runs: Vec<Sums>,
    samples: usize,
    candidates: impl Fn(&[Sums]) -> Vec<(i64, Vec<i64>, f64)>,
) -> Option<Profile> {
    let (length, mut best) = (runs.len(), (2.0, None));
    for run_bits in 0..=length.next_power_of_two().ilog2() as usize {
        let is_allowed = runs.len() <= MAX_RUNS.min(samples / FEWEST);
        for (coarseness, values, saving) in
            is_allowed.then(|| candidates(&runs)).into_iter().flatten()
        {
            let mut profile = Profile { run_bits, coarseness, is_relative: false, values };
            for is_relative in [false, true].into_iter().filter(|_| saving > 2.0) {
                profile.is_relative = is_relative;
                let net = saving - Stream::price(|stream| profile.code(stream, length));
                if net > best.0 {
                    best = (net, Some(profile.clone()));
                }
            }
        }
        let join =
            |pair: &[Sums]| std::array::from_fn(|field| pair.iter().map(|run| run[field]).sum());
        runs = runs.chunks(2).map(join).collect();
    }
    best.1
}

/// What Gaussian samples of this variance cost at best, in nats and error.
fn gaussian_cost(variance: f64) -> f64 {
    0.5 * if variance < 1.0 { variance } else { 1.0 + f64::from(ln(variance as f32)) }
}

fn best_centres(indices: Vec<Sums>, samples: usize) -> Option<Profile> {
    best(indices, samples, |runs| {
        // The variance about a run's own mean, which that mean flatters.
        let moments = |&[n, sum, squares]: &Sums| {
            let mean = sum / n.max(1.0);
            [n, mean, (squares - sum * mean).max(0.0) / (n - 1.0).max(1.0)]
        };
        let runs: Vec<Sums> = runs.iter().map(moments).collect();
        let information: f64 = runs.iter().map(|[n, _, variance]| n / variance.max(1.0)).sum();
        let finest =
            libm::log2(12.0 * runs.len() as f64 / information).clamp(-40.0, 120.0).round() as i64;
        let candidate = |coarseness: i64| {
            let (unit, most) = (Profile::unit(coarseness), MAX_VALUE as f64);
            let values: Vec<i64> =
                runs.iter().map(|run| (run[1] / unit).round().clamp(-most, most) as i64).collect();
            let saving = |(&[n, mean, variance], &value): (&Sums, &i64)| {
                let miss = mean - value as f64 * unit;
                n * (gaussian_cost(variance + mean * mean) - gaussian_cost(variance + miss * miss))
            };
            let saving = runs.iter().zip(&values).map(saving).sum();
            (coarseness, values, saving)
        };
        [finest - 2, finest, finest + 1].map(candidate).into()
    })
}

fn best_scales(indices: Vec<Sums>, samples: usize) -> Option<Profile> {
    let [count, total] = [0, 1].map(|field| indices.iter().map(|sums| sums[field]).sum::<f64>());
    let mean = (total / count).max(FAINT);
    // Between the Gaussian's and the Laplacian's cost of a wrong scale.
    let cost = |&[n, sum, _]: &Sums, scale: f64| {
        1.4 * (n * f64::from(ln(scale as f32)) + sum.max(FAINT * n) / scale)
    };
    let before: f64 = indices.iter().map(|sums| cost(sums, mean)).sum();
    best(indices.clone(), samples, |runs| {
        let log = |&[n, sum, _]: &Sums| OCTAVE as f64 * libm::log2((sum / n).max(FAINT));
        let logs: Vec<f64> = runs.iter().map(log).collect();
        // A level lies in the middle of the larger scales, which take the bits.
        let mut upper = logs.clone();
        let middle = *upper.select_nth_unstable_by(3 * logs.len() / 4, f64::total_cmp).1;
        let before = before.min(runs.iter().map(|run| cost(run, mean)).sum());
        let finest =
            OCTAVE as f64 * std::f64::consts::LOG2_E * (8.0 * runs.len() as f64 / count).sqrt();
        let candidate = |times: f64| {
            let unit = (finest * times).round().clamp(1.0, MAX_COARSENESS as f64);
            let values: Vec<i64> =
                logs.iter().map(|log| ((log - middle) / unit).round() as i64).collect();
            let scale = |value: i64| libm::exp2((middle + value as f64 * unit) / OCTAVE as f64);
            let after: f64 =
                runs.iter().zip(&values).map(|(run, &value)| cost(run, scale(value))).sum();
            (unit as i64, values, before - after)
        };
        [0.8, 1.2, 1.8, 2.7, 4.0].map(candidate).into()
    })
}

/// The family and the level that suit samples with these sums of scales and these magnitudes.
fn best_level(samples: &[(f64, f64)]) -> (Family, i64) {
    let mean =
        samples.iter().map(|(log, size)| size / libm::exp2(log / OCTAVE as f64)).sum::<f64>()
            / samples.len() as f64;
    let guess = (OCTAVE as f64 * libm::log2(mean.max(1e-9))).round() as i64;
    let sizes: Vec<f32> = samples.iter().map(|own| own.1 as f32).collect();
    let magnitudes = Magnitudes::new(&sizes, &vec![1.0; sizes.len()]);
    let mut best = (f64::INFINITY, Family::Gaussian, guess);
    for family in Family::ALL {
        let (table, scale) = (CostTable::of(family, false), scale_by_log(family));
        for level in [-32, -16, -8, -5, -3, -2, -1, 0, 1, 2, 4].map(|change| guess + change) {
            let nats =
                table.total(&magnitudes, samples.iter().map(|own| scale(own.0 + level as f64)));
            best = if nats < best.0 { (nats, family, level) } else { best };
        }
    }
    (best.1, best.2)
}
