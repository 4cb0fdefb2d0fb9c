//! The places of a tile that are not quantised: gaps, far outliers, and values that fill much of it.

use crate::Result;
use crate::codec::intact;
use crate::compress::numbers::model::ln;
use crate::compress::numbers::stream::{Flag, Stream};
use crate::transform::{AXES, Grid};

pub(in crate::compress::numbers) const CODED: u8 = 0;
/// The decoder knows of these beforehand.
pub(in crate::compress::numbers) const GAP: u8 = 1;
/// A value so many steps from its centre that it is sent as it is.
pub(in crate::compress::numbers) const OUTLIER: u8 = 2;
pub(in crate::compress::numbers) const FIRST_FILL: u8 = 3;
pub(in crate::compress::numbers) const MAX_FILLS: usize = 3;

/// Adds the outliers and each fill in turn to marks that have only the gaps.
pub(super) fn code(
    stream: &mut Stream,
    marks: &mut Grid<u8>,
    fills: usize,
    original: Option<&Grid<u8>>,
) -> Result<()> {
    let distances = neighbours(marks);
    let margin = distances.iter().copied().max().unwrap_or(0);
    for mark in OUTLIER..FIRST_FILL + fills as u8 {
        if !stream.bit(original.is_some_and(|original| original.values.contains(&mark)))? {
            continue;
        }
        let mut mask = vec![0; margin];
        mask.extend(
            original.iter().flat_map(|original| &original.values).map(|&own| u8::from(own == mark)),
        );
        let order = original.map_or(0, |_| best_order(&mask, &marks.values, &distances));
        let distances = &distances[..stream.count(order, distances.len())?];
        let mut models = vec![Flag::default(); 1 << distances.len()];
        mask.resize(margin + marks.values.len(), 0);
        for (place, own) in (margin..).zip(&mut marks.values).filter(|(_, own)| **own == CODED) {
            let is_marked =
                stream.flag(&mut models[context(&mask, place, distances)], mask[place] == 1)?;
            (mask[place], *own) = if is_marked { (1, mark) } else { (0, CODED) };
        }
    }
    Ok(())
}

/// How far back the places lie that a mask's model may look at, the most telling first.
fn neighbours(marks: &Grid<u8>) -> Vec<usize> {
    let strides: Vec<usize> = (0..AXES)
        .rev()
        .filter(|&axis| marks.extents[axis] > 1)
        .map(|axis| marks.stride(axis))
        .collect();
    let mut distances = vec![1];
    if let Some(&row) = strides.get(1) {
        distances.extend([row, row - 1, row + 1]);
        if let Some(&plane) = strides.get(2) {
            distances.extend([plane, plane - 1, plane - row, plane + 1, plane + row]);
        }
        distances.extend(strides.get(3));
        distances.extend([2 * row, row.max(3) - 2]);
    }
    distances.push(2);
    distances
}

#[inline]
fn context(mask: &[u8], place: usize, distances: &[usize]) -> usize {
    distances.iter().fold(0, |context, distance| 2 * context + usize::from(mask[place - distance]))
}

/// How many of the neighbours are worth what it costs to learn their models.
fn best_order(mask: &[u8], marks: &[u8], distances: &[usize]) -> usize {
    let mut counts = vec![[0.0_f32; 2]; 1 << distances.len()];
    for (place, _) in (mask.len() - marks.len()..).zip(marks).filter(|(_, own)| **own == CODED) {
        counts[context(mask, place, distances)][usize::from(mask[place])] += 1.0;
    }
    let mut best = (f32::INFINITY, 0);
    for order in (0..=distances.len()).rev() {
        let nats = |&[clear, set]: &[f32; 2]| {
            let own = |count: f32| count * ln((clear + set).max(1.0) / count.max(1.0));
            own(clear) + own(set) + 0.5 * ln(1.0 + 3.0 * (clear + set))
        };
        let nats: f32 = counts.iter().map(nats).sum();
        best = if nats <= best.0 { (nats, order) } else { best };
        counts =
            counts.as_chunks::<2>().0.iter().map(|[a, b]| [a[0] + b[0], a[1] + b[1]]).collect();
    }
    best.1
}

/// The values of the outliers, in order.
pub(super) fn code_outliers(
    stream: &mut Stream,
    marks: &Grid<u8>,
    original: Option<&Grid<f64>>,
) -> Result<Vec<f64>> {
    let places = (0..).zip(&marks.values).filter(|(_, mark)| **mark == OUTLIER);
    let code = |(place, _): (usize, _)| {
        let value = f64::from_bits(
            stream.plain(original.map_or(0, |own| own.values[place].to_bits()), 64)?,
        );
        intact(value.is_finite(), "a number is not finite").map(|()| value)
    };
    places.map(code).collect()
}
