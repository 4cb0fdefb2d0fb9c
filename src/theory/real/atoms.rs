//! A discrete Q* under squared error, at one slope.
//!
//! Q* of a density that is not Gaussian is a few atoms (Rose, 1994). Starting from more than it needs,
//! each round gives every atom the mass and the centroid of the samples that the test channel sends
//! to it. That is Blahut and Arimoto's step with the places free, and it never raises R + sD.

use libm::{exp, log};

use super::Density;
use super::density::HALF_WIDTH;
use crate::theory::dispersion::variance;

const ROUNDS: usize = 600;
/// Atoms further from a sample than this many deviations of the error, beyond its nearest, weigh
/// nothing.
const REACH: f64 = 8.0;
/// Gauss and Legendre's three nodes and weights on [0, 1].
const NODES: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// A point of the curve, in nats.
pub(super) struct Solution {
    pub distortion: f64,
    pub rate: f64,
    pub levels: Vec<f64>,
    pub weights: Vec<f64>,
    /// How far below `rate` Blahut's dual bound lies.
    pub gap: f64,
    /// The variance of the tilted information.
    pub dispersion: f64,
}

struct Problem {
    s: f64,
    /// The deviation of the error at this slope.
    width: f64,
    /// Places from 0 up, each with the probability of it and its mirror image.
    samples: Vec<(f64, f64)>,
}

/// Levels in rising order and symmetric about 0, with their weights.
type Atoms = Vec<(f64, f64)>;

pub(super) fn solve(density: Density, s: f64) -> Solution {
    let width = (0.5 / s).sqrt();
    let end = if density == Density::Uniform { HALF_WIDTH } else { 9.0 + 2.0 / s };
    let panels = (end / width.min(0.4)).ceil();
    let sample = |panel: usize, (node, weight): (f64, f64)| {
        let x = (panel as f64 + node) * end / panels;
        (x, 2.0 * density.pdf(x) * weight * end / panels)
    };
    let mut samples: Vec<_> =
        (0..panels as usize).flat_map(|panel| NODES.map(|node| sample(panel, node))).collect();
    normalise(&mut samples);
    let problem = Problem { s, width, samples };

    let side = (end / (0.7 * width)).ceil().max(4.0);
    let start = |place: i32| {
        let level = f64::from(place) / (side + 0.5) * end;
        (level, density.pdf(level))
    };
    let mut atoms: Atoms = (-side as i32..=side as i32).map(start).collect();
    normalise(&mut atoms);
    for _ in 0..ROUNDS {
        atoms = problem.improved(&atoms);
    }
    problem.measure(&atoms, end)
}

fn normalise(pairs: &mut [(f64, f64)]) {
    let total: f64 = pairs.iter().map(|pair| pair.1).sum();
    pairs.iter_mut().for_each(|pair| pair.1 /= total);
}

impl Problem {
    /// Fills `shares` with q(y) exp(−s (x − y)²) for the atoms near `x`. Returns the first of those
    /// atoms, and the sum Z(x).
    fn channel(&self, atoms: &Atoms, x: f64, shares: &mut Vec<f64>) -> (usize, f64) {
        let above = atoms.partition_point(|atom| atom.0 < x);
        let lowest = atoms[above.saturating_sub(1)].0 - REACH * self.width;
        let first = atoms.partition_point(|atom| atom.0 < lowest);
        let near = atoms[first..].iter().take_while(|atom| atom.0 < x + REACH * self.width);
        shares.clear();
        shares.extend(near.map(|(y, q)| q * exp(-self.s * (x - y) * (x - y))));
        (first, shares.iter().sum())
    }

    fn improved(&self, atoms: &Atoms) -> Atoms {
        let (mut moments, mut shares) = (vec![(0.0, 0.0); atoms.len()], Vec::new());
        for &(x, p) in &self.samples {
            let (first, z) = self.channel(atoms, x, &mut shares);
            for ((sum, mass), share) in moments[first..].iter_mut().zip(&shares) {
                *mass += p / z * share;
                *sum += p / z * share * x;
            }
        }
        let centroid = |(own, mirror): (&(f64, f64), &(f64, f64))| {
            let mass = own.1 + mirror.1;
            (mass > 1e-200).then(|| ((own.0 - mirror.0) / mass, mass / 2.0))
        };
        moments.iter().zip(moments.iter().rev()).filter_map(centroid).collect()
    }

    fn measure(&self, atoms: &Atoms, end: f64) -> Solution {
        let (mut distortion, mut rate, mut shares, mut pulls) = (0.0, 0.0, Vec::new(), Vec::new());
        let mut informations = Vec::new();
        for &(x, p) in &self.samples {
            let (first, z) = self.channel(atoms, x, &mut shares);
            let costs = atoms[first..].iter().zip(&shares).map(|((y, _), w)| w * (x - y) * (x - y));
            distortion += p / z * costs.sum::<f64>();
            rate -= p * log(z);
            informations.push((p, -log(z)));
            pulls.push((x, p / z / 2.0));
        }
        let ratio = |step: usize| -> f64 {
            let y = step as f64 * self.width / 8.0;
            let near = |x: f64| exp(-self.s * (x - y) * (x - y));
            pulls.iter().map(|&(x, pull)| pull * (near(x) + near(-x))).sum()
        };
        let gap = log((0..=(8.0 * end / self.width) as usize).map(ratio).fold(1.0, f64::max));
        let joined = atoms.chunk_by(|a, b| b.0 - a.0 < self.width / 16.0).map(|run| {
            let mass: f64 = run.iter().map(|atom| atom.1).sum();
            (run.iter().map(|(y, q)| y * q).sum::<f64>() / mass, mass)
        });
        let mut kept: Atoms = joined.filter(|atom| atom.1 > 1e-9).collect();
        normalise(&mut kept);
        let (levels, weights) = kept.into_iter().unzip();
        let dispersion = variance(informations.into_iter());
        Solution { distortion, rate: rate - self.s * distortion, levels, weights, gap, dispersion }
    }
}
