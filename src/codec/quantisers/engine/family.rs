//! The trained quantisers for four shapes of density, at every ratio of scale to error.

use crate::Density;

/// Densities in proportion to exp(−|x|^β).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Uniform,
    Gaussian,
    Laplace,
    Peaked,
}

/// One quantiser. Lengths are in units of the error aimed at.
#[derive(Clone, Copy)]
pub(super) struct Knot {
    /// Levels have the magnitudes `inner` + k × `spacing`.
    pub inner: f64,
    pub spacing: f64,
    /// log₂ of the odds against the commonest level.
    pub odds: f64,
    /// log₂ of the width, in spacings, with which the other levels' probabilities fall off.
    pub width: f64,
}

/// Rows of log₂(scale / error) and a [`Knot`]'s fields. They are part of the format.
///
/// Each minimises the code length in nats plus half the squared error, on its family's density. The
/// program that made them is lost; `scripts/fit/knots.rs` fits them again.
type Knots = &'static [[f64; 5]];

const UNIFORM_COSETS: Knots = &[
    [0.2, 0.02, 1.55, -19.0, -1.14],
    [0.25, 0.098, 1.291, -10.047, -1.094],
    [0.35, 0.627, 0.547, -4.13, -0.994],
    [0.5, 0.896, 0.36, -2.894, -0.844],
    [0.75, 1.188, 0.327, -2.024, -0.594],
    [1.0, 1.374, 0.618, -1.407, -0.344],
    [1.25, 1.243, 1.222, -0.09, 0.8],
    [1.5, 1.159, 1.594, 0.51, 1.256],
    [2.0, 1.04, 1.913, 1.203, 1.714],
    [2.5, 0.964, 1.776, 1.956, 2.306],
    [3.0, 1.021, 1.998, 2.432, 2.654],
    [4.0, 1.0, 2.0, 3.605, 3.671],
];
const GAUSSIAN_COSETS: Knots = &[
    [0.06, 0.002, 4.2, -19.0, -1.394],
    [0.09, 0.064, 3.061, -9.903, -1.374],
    [0.125, 0.17, 2.524, -7.393, -1.339],
    [0.18, 0.28, 2.185, -5.85, -1.284],
    [0.25, 0.41, 1.856, -4.683, -1.214],
    [0.35, 0.53, 1.682, -3.813, -1.114],
    [0.5, 0.655, 1.618, -2.888, -0.964],
    [0.625, 0.712, 1.68, -2.37, -0.2],
    [0.75, 0.762, 1.727, -1.924, 0.078],
    [1.0, 0.845, 1.783, -1.229, 0.452],
    [1.5, 0.927, 1.9, -0.171, 0.975],
    [2.0, 0.974, 1.947, 0.668, 1.486],
    [3.0, 1.0, 2.0, 2.093, 2.48],
    [4.0, 1.0, 2.0, 3.24, 3.495],
];
const LAPLACE_COSETS: Knots = &[
    [-0.5, 0.003, 4.242, -9.782, -3.047],
    [-0.25, 0.028, 3.741, -6.889, -2.522],
    [0.0, 0.101, 3.334, -5.036, -2.049],
    [0.25, 0.2, 2.98, -3.706, -1.662],
    [0.5, 0.306, 2.705, -2.764, -1.26],
    [1.0, 0.52, 2.309, -1.479, -0.519],
    [1.5, 0.634, 2.179, -0.539, 0.051],
    [2.0, 0.778, 2.062, 0.158, 0.64],
    [3.0, 0.884, 2.011, 1.433, 1.671],
    [4.0, 0.95, 2.0, 2.58, 2.672],
];
const PEAKED_COSETS: Knots = &[
    [-1.0, 0.003, 4.083, -7.255, -5.816],
    [-0.5, 0.008, 3.816, -5.447, -5.283],
    [0.0, 0.022, 3.483, -3.942, -4.721],
    [0.5, 0.065, 3.161, -2.778, -4.107],
    [1.0, 0.226, 2.624, -1.82, -3.275],
    [2.0, 0.505, 2.15, -0.477, -1.963],
    [3.0, 0.689, 2.024, 0.573, -0.887],
    [4.0, 0.75, 2.012, 1.582, 0.089],
];
const GAUSSIAN_SCALARS: Knots = &[
    [0.06, 0.466, 4.53, -19.0, -1.6],
    [0.25, -0.527, 4.53, -9.045, -1.401],
    [0.35, -1.2, 4.53, -5.6, -1.3],
    [0.5, -1.423, 4.53, -3.707, -1.151],
    [0.75, -1.379, 4.53, -2.461, -0.901],
    [1.0, -0.889, 3.874, -1.014, -0.423],
    [1.25, -0.41, 3.565, -0.458, -0.118],
    [1.5, -0.212, 3.418, 0.138, 0.176],
    [2.0, -0.13, 3.407, 1.028, 0.701],
    [3.0, -0.057, 3.452, 2.297, 1.703],
    [4.0, 0.0, 3.464, 3.41, 2.707],
];
const LAPLACE_SCALARS: Knots = &[
    [-1.2, 1.3, 3.987, -19.0, -3.7],
    [-0.5, 0.4, 3.987, -9.9, -3.057],
    [0.0, -0.08, 3.987, -5.645, -2.24],
    [0.5, -0.041, 3.659, -3.216, -1.702],
    [1.0, -0.064, 3.586, -1.746, -1.163],
    [2.0, -0.087, 3.443, 0.254, -0.107],
    [3.0, -0.056, 3.482, 1.57, 0.876],
    [4.0, 0.0, 3.464, 2.774, 1.88],
];
const PEAKED_SCALARS: Knots = &[
    [-3.0, 2.029, 3.607, -19.0, -7.949],
    [-2.0, 2.029, 3.607, -13.574, -6.949],
    [-1.0, 0.827, 3.676, -7.461, -5.537],
    [0.0, 0.42, 3.716, -4.248, -4.631],
    [1.0, 0.255, 3.468, -2.083, -3.597],
    [2.0, 0.172, 3.408, -0.627, -2.617],
    [3.0, 0.038, 3.462, 0.552, -1.664],
    [4.0, 0.0, 3.464, 1.591, -0.679],
];

impl Family {
    pub(crate) const ALL: [Self; 4] = [Self::Uniform, Self::Gaussian, Self::Laplace, Self::Peaked];

    pub(crate) fn of(density: Density) -> Self {
        match density {
            Density::Uniform => Self::Uniform,
            Density::Gaussian => Self::Gaussian,
            Density::Laplace => Self::Laplace,
        }
    }

    /// β.
    pub(super) fn exponent(self) -> f64 {
        [16.0, 2.0, 1.0, 0.5][self as usize]
    }

    /// The width of the density whose scale is 1.
    pub(super) fn width(self) -> f64 {
        [1.65, 1.415, 0.798, 0.133][self as usize]
    }

    /// How many widths hold all but the rarest samples.
    pub(super) fn reach(self) -> f64 {
        [2.0, 8.0, 24.0, 300.0][self as usize]
    }

    /// Nothing at ratios so low that a trellis gains nothing.
    pub(super) fn cosets(self, ratio: f64) -> Option<Knot> {
        let knots = [UNIFORM_COSETS, GAUSSIAN_COSETS, LAPLACE_COSETS, PEAKED_COSETS][self as usize];
        (ratio >= knots[0][0]).then(|| interpolate(knots, ratio))
    }

    /// Nothing for the uniform density, whose best scalar quantisers are not symmetric.
    pub(super) fn scalar(self, ratio: f64) -> Option<Knot> {
        let knots = [None, Some(GAUSSIAN_SCALARS), Some(LAPLACE_SCALARS), Some(PEAKED_SCALARS)];
        Some(interpolate(knots[self as usize]?, ratio))
    }
}

fn interpolate(knots: Knots, ratio: f64) -> Knot {
    let [_, inner, spacing, odds, width] = match knots.iter().position(|knot| knot[0] > ratio) {
        Some(0) => knots[0],
        Some(above) => {
            let (low, high) = (knots[above - 1], knots[above]);
            let share = (ratio - low[0]) / (high[0] - low[0]);
            std::array::from_fn(|field| low[field] + share * (high[field] - low[field]))
        }
        // At high rates the levels stay, and the density widens over them.
        None => {
            let [last, inner, spacing, odds, width] = knots[knots.len() - 1];
            [ratio, inner, spacing, odds + (ratio - last), width + (ratio - last)]
        }
    };
    Knot { inner, spacing, odds, width }
}
