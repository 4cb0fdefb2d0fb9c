//! Refills a tile's holes so that its wavelet coefficients become few, as in Elad and others'
//! morphological inpainting. Only the encoder needs it.

use super::tree::Node;
use crate::compress::numbers::model::rough_cost;
use crate::transform::{Grid, wavelet};

/// Each round shrinks the coefficients as a Wiener filter would against some noise, and keeps what
/// that gives at the holes. The noise falls from the first of these sizes to the last, in steps.
const NOISES: [f64; 2] = [6.0, 2.0];
/// How much of a round's change carries over to the next.
const MOMENTUM: f64 = 0.8;
/// A band is taken to have this many times the geometric mean of its squares.
const ENERGY_OVER_TYPICAL: f64 = 8.0;

pub(super) fn thin(grid: &mut Grid<f64>, holes: &Grid<bool>, tree: &Node) {
    if *tree == Node::Band {
        return;
    }
    let rounds = if grid.values.len() <= 1 << 19 { 18 } else { 4 };
    let places: Vec<usize> = (0..holes.values.len()).filter(|&place| holes.values[place]).collect();
    let mut last: Vec<f64> = places.iter().map(|&place| grid.values[place]).collect();
    for round in 0..rounds {
        let share = f64::from(round) / f64::from(rounds - 1);
        let noise = NOISES[0] * libm::pow(NOISES[1] / NOISES[0], share);
        // The first rounds go by whole bands, or else the edges' own large coefficients would stay.
        let thinned = shrunk(grid.clone(), tree, noise * noise, share < 0.6);
        for (&place, last) in places.iter().zip(&mut last) {
            let value = thinned.values[place];
            (grid.values[place], *last) = (value + MOMENTUM * (value - *last), value);
        }
    }
    places.into_iter().zip(last).for_each(|(place, value)| grid.values[place] = value);
}

fn shrunk(mut grid: Grid<f64>, node: &Node, noise: f64, by_band: bool) -> Grid<f64> {
    if let &Node::Split(axis, ref parts) = node {
        let [low, high] = wavelet::split(&grid, axis);
        drop(grid);
        return wavelet::merge(
            [shrunk(low, &parts[0], noise, by_band), shrunk(high, &parts[1], noise, by_band)],
            axis,
        );
    }
    if by_band {
        let energy = ENERGY_OVER_TYPICAL
            * libm::expm1(
                2.0 * rough_cost(&grid.map(|x| x as f32).values) / grid.values.len() as f64,
            );
        grid.values.iter_mut().for_each(|x| *x *= energy / (energy + noise));
    } else {
        grid.values.iter_mut().for_each(|x| *x *= *x * *x / (*x * *x + noise));
    }
    grid
}
