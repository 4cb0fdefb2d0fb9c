//! A rotation across a few channels, towards their principal components.

use std::f64::consts::PI;

use super::Grid;
use crate::theory::transposed;

/// Jacobi's method has long settled after this many sweeps.
const SWEEPS: usize = 12;

/// Givens rotations of the channels (0, 1), (0, 2), … and then (1, 2), and so on.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rotation {
    /// In units of a half turn over 2^[`ANGLE_BITS`](Self::ANGLE_BITS).
    pub angles: Vec<u64>,
}

fn pairs(channels: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    (0..channels).flat_map(move |first| (first + 1..channels).map(move |second| (first, second)))
}

fn turn(first: &mut [f64], second: &mut [f64], angle: f64) {
    let (sine, cosine) = libm::sincos(angle);
    for (a, b) in first.iter_mut().zip(second) {
        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
    }
}

fn turn_rows(matrix: &mut [Vec<f64>], (first, second): (usize, usize), angle: f64) {
    let (head, tail) = matrix.split_at_mut(second);
    turn(&mut head[first], &mut tail[0], angle);
}

impl Rotation {
    pub(crate) const ANGLE_BITS: u32 = 8;
    const UNIT: f64 = PI / (1 << Self::ANGLE_BITS) as f64;

    /// The one that leaves channels with this covariance uncorrelated, the strongest first.
    pub(crate) fn principal(mut covariance: Vec<Vec<f64>>) -> Self {
        let channels = covariance.len();
        let unit_row = |row| (0..channels).map(|column| f64::from(row == column)).collect();
        let mut components: Vec<Vec<f64>> = (0..channels).map(unit_row).collect();
        for pair @ (a, b) in (0..SWEEPS).flat_map(|_| pairs(channels)) {
            // This angle also leaves the first of the two the stronger.
            let angle =
                libm::atan2(2.0 * covariance[a][b], covariance[a][a] - covariance[b][b]) / 2.0;
            turn_rows(&mut covariance, pair, angle);
            covariance = transposed(&covariance);
            turn_rows(&mut covariance, pair, angle);
            turn_rows(&mut components, pair, angle);
        }
        // The rotations that turn the components into the axes.
        let mut columns = transposed(&components);
        let angles = pairs(channels).map(|pair @ (a, b)| {
            let units = (libm::atan2(columns[b][a], columns[a][a]) / Self::UNIT).round() as i64;
            let units = units.rem_euclid(1 << Self::ANGLE_BITS) as u64;
            turn_rows(&mut columns, pair, units as f64 * Self::UNIT);
            units
        });
        Self { angles: angles.collect() }
    }

    pub(crate) fn forward(&self, channels: &mut [Grid<f64>]) {
        for (pair, &units) in pairs(channels.len()).zip(&self.angles) {
            Self::turn(channels, pair, units as f64);
        }
    }

    pub(crate) fn inverse(&self, channels: &mut [Grid<f64>]) {
        for (pair, &units) in pairs(channels.len()).rev().zip(self.angles.iter().rev()) {
            Self::turn(channels, pair, -(units as f64));
        }
    }

    fn turn(channels: &mut [Grid<f64>], (first, second): (usize, usize), units: f64) {
        let (head, tail) = channels.split_at_mut(second);
        turn(&mut head[first].values, &mut tail[0].values, units * Self::UNIT);
    }
}
