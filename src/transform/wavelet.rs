//! Cohen, Daubechies and Feauveau's 9/7 wavelet, by lifting, with mirrored ends and any length.
//!
//! It is nearly orthonormal: an error in a coefficient makes about as large an error in the signal.

use super::Grid;

/// The odd samples take the first step from their even neighbours, and then the two take turns.
const STEPS: [f64; 4] =
    [-1.586_134_342_059_924, -0.052_980_118_572_961, 0.882_911_075_530_934, 0.443_506_852_043_971];
const GAIN: f64 = 1.149_604_398_860_241;

/// The low and the high band along an axis of length 2 or more. The low one has any odd sample.
pub(crate) fn split(grid: &Grid<f64>, axis: usize) -> [Grid<f64>; 2] {
    let (length, stride) = (grid.extents[axis], grid.stride(axis));
    let [mut low, mut high] = [length.div_ceil(2), length / 2].map(|half| {
        let mut extents = grid.extents;
        extents[axis] = half;
        Grid { extents, values: Vec::with_capacity(extents.iter().product()) }
    });
    for block in grid.values.chunks_exact(length * stride) {
        let starts = [low.values.len(), high.values.len()];
        if stride == 1 {
            let (pairs, last) = block.as_chunks::<2>();
            low.values.extend(pairs.iter().map(|pair| pair[0]));
            low.values.extend(last);
            high.values.extend(pairs.iter().map(|pair| pair[1]));
        } else {
            for (index, slice) in block.chunks_exact(stride).enumerate() {
                if index % 2 == 0 { &mut low } else { &mut high }.values.extend_from_slice(slice);
            }
        }
        let (evens, odds) = (&mut low.values[starts[0]..], &mut high.values[starts[1]..]);
        (0..STEPS.len()).for_each(|step| lift(evens, odds, stride, step, 1.0));
        scale(evens, odds, GAIN, 1.0 / GAIN);
    }
    [low, high]
}

/// Undoes [`split`].
pub(crate) fn merge([mut low, mut high]: [Grid<f64>; 2], axis: usize) -> Grid<f64> {
    let (stride, mut extents) = (low.stride(axis), low.extents);
    extents[axis] += high.extents[axis];
    let mut values = vec![0.0; extents.iter().product()];
    let lows = low.values.chunks_exact_mut(low.extents[axis] * stride);
    let highs = high.values.chunks_exact_mut(high.extents[axis] * stride);
    for ((evens, odds), block) in lows.zip(highs).zip(values.chunks_mut(extents[axis] * stride)) {
        scale(evens, odds, 1.0 / GAIN, GAIN);
        (0..STEPS.len()).rev().for_each(|step| lift(evens, odds, stride, step, -1.0));
        if stride == 1 {
            let (pairs, last) = block.as_chunks_mut::<2>();
            last.copy_from_slice(&evens[odds.len()..]);
            for (pair, (&even, &odd)) in pairs.iter_mut().zip(evens.iter().zip(&*odds)) {
                *pair = [even, odd];
            }
        } else {
            for (index, slice) in block.chunks_exact_mut(stride).enumerate() {
                let half = if index % 2 == 0 { &*evens } else { &*odds };
                slice.copy_from_slice(&half[index / 2 * stride..][..stride]);
            }
        }
    }
    Grid { extents, values }
}

fn scale(evens: &mut [f64], odds: &mut [f64], low: f64, high: f64) {
    evens.iter_mut().for_each(|value| *value *= low);
    odds.iter_mut().for_each(|value| *value *= high);
}

/// Takes one step, or takes it back, on `stride` interleaved lines.
fn lift(evens: &mut [f64], odds: &mut [f64], stride: usize, step: usize, sign: f64) {
    let weight = sign * STEPS[step];
    let add = |targets: &mut [f64], left: &[f64], right: &[f64]| {
        for (target, (left, right)) in targets.iter_mut().zip(left.iter().zip(right)) {
            *target += weight * (left + right);
        }
    };
    let (targets, sources) = if step.is_multiple_of(2) {
        (odds, &*evens)
    } else {
        let (first, others) = evens.split_at_mut(stride);
        add(first, odds, odds);
        (others, &*odds)
    };
    let (inner, last) = targets.split_at_mut(sources.len() - stride);
    add(inner, sources, &sources[stride..]);
    add(last, &sources[inner.len()..], &sources[inner.len()..]);
}
