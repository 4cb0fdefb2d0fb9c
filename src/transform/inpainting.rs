//! Fills a grid's holes smoothly, so that a transform sees no edges around them.

use super::{AXES, Grid, Picks};

/// Rounds of smoothing at each level of the pyramid.
const ROUNDS: usize = 4;

/// Replaces the values at the holes. Only the encoder needs it, so it is no part of any format.
pub(crate) fn inpaint(grid: &mut Grid<f64>, holes: &Grid<bool>) {
    let weights = holes.map(|is_hole| f32::from(!is_hole));
    let mut known = grid.map(|value| value as f32);
    known.values.iter_mut().zip(&weights.values).for_each(|(value, weight)| *value *= weight);
    let smooth = spread(&known, &weights);
    for ((value, &is_hole), smooth) in grid.values.iter_mut().zip(&holes.values).zip(smooth.values)
    {
        *value = if is_hole { smooth.into() } else { *value };
    }
}

/// Gortler and others' pull and push: what a place lacks in weight, it takes from a grid of half
/// the size. `sums` are values times weights.
fn spread(sums: &Grid<f32>, weights: &Grid<f32>) -> Grid<f32> {
    let extents = sums.extents;
    let mut values = Grid::filled(extents, 0.0);
    if sums.values.len() > 1 && weights.values.iter().any(|&weight| weight < 1.0) {
        let evens: Picks = extents.map(|length| (0..length).step_by(2).collect());
        let halved = |grid: &Grid<f32>| {
            let add = |grid: Grid<f32>, axis| grid.filter(axis, [(0, 1.0), (1, 1.0)]);
            (0..AXES).filter(|&axis| extents[axis] > 1).fold(grid.clone(), add).pick(&evens)
        };
        let (mut sums, mut weights) = (halved(sums), halved(weights));
        for (sum, weight) in sums.values.iter_mut().zip(&mut weights.values) {
            (*sum, *weight) = (*sum / weight.max(1.0), weight.min(1.0));
        }
        let doubled: Picks = extents.map(|length| (0..length).map(|index| index / 2).collect());
        values = spread(&sums, &weights).pick(&doubled);
    }
    for _ in 0..ROUNDS {
        values = values.blurred();
        for ((value, sum), weight) in
            values.values.iter_mut().zip(&sums.values).zip(&weights.values)
        {
            *value = sum + (1.0 - weight) * *value;
        }
    }
    values
}
