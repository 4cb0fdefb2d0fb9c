//! How the levels of the real-valued trellis code are spread.
//!
//! The level at a quantile z of the source is b + a|z| + cz², or 0 if that is negative, with z's sign.
//! A negative b gathers levels at 0, a positive one keeps them away, and c bends the tails.

use libm::exp2;

use crate::theory::{Density, Norm};

/// The rates at which the shapes were fitted.
const RATES: [f64; 6] = [0.125, 0.25, 0.5, 1.0, 2.0, 3.0];

/// b, a and c.
#[derive(Clone, Copy)]
pub(super) struct Shape(pub [f64; 3]);

impl Shape {
    /// The shape for a search that keeps 2^`survivor_bits` paths.
    pub(super) fn new(density: Density, norm: Norm, rate: f64, survivor_bits: u32) -> Self {
        let (widening, shapes) = fitted(density, norm);
        let above = RATES.partition_point(|&fitted| fitted < rate);
        let shape = if above == 0 {
            shapes[0].map(|term| term * (rate / RATES[0]).sqrt())
        } else {
            // At an infinite rate the levels follow the source.
            let high = shapes.get(above).unwrap_or(&[0.0, 1.0, 0.0]);
            let [from, to] = [exp2(-RATES[above - 1]), RATES.get(above).map_or(0.0, |r| exp2(-r))];
            let (low, share) = (shapes[above - 1], (from - exp2(-rate)) / (from - to));
            std::array::from_fn(|term| low[term] + share * (high[term] - low[term]))
        };
        // Few paths cannot afford to be thinned by a rare value, so they need more levels far out.
        let scale = 1.0 + widening * rate / (rate + 3.0) / f64::from(survivor_bits + 2);
        Self(shape.map(|term| term * scale))
    }

    /// The level at a quantile of the source, for mean 0 and variance 1.
    pub(super) fn level(self, z: f64) -> f64 {
        let [b, a, c] = self.0;
        (b + a * z.abs() + c * z * z).max(0.0).copysign(z)
    }
}

/// How much a small search widens the levels, and the shape at each of [`RATES`].
///
/// Both minimise the search's own distortion: the shapes at 13 to 16 state bits, and the widening at
/// fewer. The program that made them is lost; `scripts/fit/shapes.rs` fits them again.
fn fitted(density: Density, norm: Norm) -> (f64, [[f64; 3]; 6]) {
    match (density, norm) {
        (Density::Gaussian, Norm::Squared) => (
            2.0,
            [
                [0.218, 0.301, -0.082],
                [0.374, 0.282, -0.082],
                [0.146, 0.592, -0.017],
                [0.020, 0.862, -0.016],
                [0.000, 0.952, 0.000],
                [0.000, 0.975, 0.000],
            ],
        ),
        (Density::Laplace, Norm::Squared) => (
            5.0,
            [
                [-0.912, 0.240, 0.248],
                [-0.840, 0.791, 0.104],
                [-0.812, 1.317, -0.040],
                [-0.283, 1.125, -0.020],
                [-0.041, 0.990, 0.008],
                [-0.015, 0.951, 0.015],
            ],
        ),
        (Density::Uniform, Norm::Squared) => (
            0.0,
            [
                [0.368, 0.072, -0.037],
                [0.515, 0.097, -0.054],
                [0.756, -0.065, 0.028],
                [-0.034, 1.711, -0.630],
                [-0.100, 1.360, -0.226],
                [-0.011, 1.060, -0.046],
            ],
        ),
        (Density::Gaussian, Norm::Absolute) => (
            1.0,
            [
                [0.084, 0.558, -0.161],
                [0.019, 0.893, -0.266],
                [0.026, 0.884, -0.154],
                [-0.037, 1.004, -0.095],
                [-0.007, 0.993, -0.022],
                [-0.003, 0.980, 0.007],
            ],
        ),
        (Density::Laplace, Norm::Absolute) => (
            2.7,
            [
                [-1.078, 1.235, -0.143],
                [-0.677, 1.076, -0.092],
                [-0.484, 1.075, -0.047],
                [-0.167, 0.979, -0.004],
                [-0.034, 0.987, 0.005],
                [-0.008, 0.950, 0.010],
            ],
        ),
        (Density::Uniform, Norm::Absolute) => (
            0.0,
            [
                [0.476, 0.041, 0.020],
                [0.412, 0.276, 0.007],
                [0.115, 1.054, -0.269],
                [-0.032, 1.277, -0.251],
                [-0.036, 1.181, -0.124],
                [-0.005, 1.031, -0.027],
            ],
        ),
    }
}
