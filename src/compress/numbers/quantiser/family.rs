//! The shapes of density that quantisers were fitted to.

use libm::{exp, exp2, log2, pow};

use super::fitted;

/// From the lightest tails to the heaviest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::compress::numbers) enum Family {
    Uniform,
    Gaussian,
    Student12,
    Student6,
    Laplace,
    Student3,
}

/// One fitted quantiser. Lengths are in steps, and logarithms to base 2.
#[derive(Clone, Copy, Debug)]
pub(super) struct Knot {
    /// Levels have the magnitudes `inner` + k × `spacing`.
    pub inner: f64,
    pub spacing: f64,
    /// The logarithm of the odds against the innermost level.
    pub odds: f64,
    /// The logarithm of the width, in spacings, with which the other levels' probabilities fall off.
    pub width: f64,
}

impl Family {
    pub(in crate::compress::numbers) const ALL: [Self; 6] = [
        Self::Uniform,
        Self::Gaussian,
        Self::Student12,
        Self::Student6,
        Self::Laplace,
        Self::Student3,
    ];

    /// In proportion to the density at this many widths from the centre.
    pub(super) fn density(self, widths: f64) -> f64 {
        let student = |freedom: f64| pow(1.0 + widths * widths / freedom, -(freedom + 1.0) / 2.0);
        match self {
            Self::Uniform => exp(-pow(widths, 24.0)),
            Self::Gaussian => exp(-widths * widths / 2.0),
            Self::Student12 => student(12.0),
            Self::Student6 => student(6.0),
            Self::Laplace => exp(-widths),
            Self::Student3 => student(3.0),
        }
    }

    /// The quantiser whose reproductions have this mean magnitude.
    pub(super) fn knot(self, scale: f64) -> Knot {
        let (row, beyond) = self.interpolate(1, log2(scale));
        let [_, _, inner, spacing, odds, width] = row;
        if beyond < 0.0 {
            Knot { inner: inner * exp2(beyond), spacing, odds: odds + beyond, width }
        } else {
            // At high rates the levels stay, and the density widens over them.
            Knot { inner, spacing, odds: odds + beyond, width: width + beyond }
        }
    }

    /// The mean magnitude of the reproductions of samples whose own is 2^`log_magnitude`.
    pub(in crate::compress::numbers) fn scale_for(self, log_magnitude: f64) -> f64 {
        /// How much faster than the samples their reproductions vanish.
        const FADING: f64 = 8.0;
        let (row, beyond) = self.interpolate(0, log_magnitude);
        exp2(row[1] + if beyond < 0.0 { FADING * beyond } else { beyond })
    }

    /// The row that has this value in a rising column, or else the nearest and how far off it is.
    fn interpolate(self, column: usize, value: f64) -> ([f64; 6], f64) {
        let rows = fitted::ROWS[self as usize];
        match rows.iter().position(|row| row[column] > value) {
            Some(0) => (rows[0], value - rows[0][column]),
            None => (rows[rows.len() - 1], value - rows[rows.len() - 1][column]),
            Some(above) => {
                let (low, high) = (rows[above - 1], rows[above]);
                let share = (value - low[column]) / (high[column] - low[column]);
                (std::array::from_fn(|field| low[field] + share * (high[field] - low[field])), 0.0)
            }
        }
    }
}
