//! Turns a tile's samples back into values, and holds those within the ranges of their columns.
//!
//! A range is never sent. The decoder knows how far its samples reach, and is told how far to pull
//! them in, which takes a few bits.

use super::{CODED, Fineness};
use crate::Result;
use crate::compress::numbers::columns::Columns;
use crate::compress::numbers::stream::{Integers, Stream};
use crate::transform::Grid;

/// A limit is a whole number of these, in steps from the centre.
const NOTCH: f64 = 0.125;
const MAX_NOTCHES: u64 = 1 << 56;

/// The encoder has the least and the greatest value of each column.
pub(super) fn restore(
    stream: &mut Stream,
    samples: &mut Grid<f64>,
    marks: &Grid<u8>,
    columns: &Columns,
    fineness: Fineness,
    ranges: Option<&[[f64; 2]]>,
) -> Result<()> {
    let greater = |a: f64, b: f64| if b > a { b } else { a };
    let (mut reaches, mut marks) = (vec![[0.0; 2]; columns.centres.len()], marks.values.iter());
    columns.each_run(samples, |column, run| {
        let coded = run
            .iter()
            .zip(&mut marks)
            .map(|(&sample, &mark)| if mark == CODED { sample } else { 0.0 });
        reaches[column] = coded
            .fold(reaches[column], |[below, above], x| [greater(below, -x), greater(above, x)]);
    });
    let (units, mut model) = (columns.units(fineness), Integers::default());
    for (column, reaches) in reaches.iter_mut().enumerate() {
        for (side, reach) in reaches.iter_mut().enumerate() {
            let (notches, sign) =
                (((*reach / NOTCH).ceil() as u64).min(MAX_NOTCHES), [-1.0, 1.0][side]);
            let is_within = |notches: u64, end: f64| {
                sign * (columns.centres[column] + sign * (notches as f64 * NOTCH) * units[column])
                    <= sign * end
            };
            let allowed = ranges.map_or(notches, |ranges| {
                most(notches, |notches| is_within(notches, ranges[column][side]))
            });
            *reach =
                (notches - stream.number(&mut model, notches - allowed, notches)?) as f64 * NOTCH;
        }
    }
    columns.each_run(samples, |column, run| {
        let ([below, above], centre, unit) =
            (reaches[column], columns.centres[column], units[column]);
        for sample in run {
            let held = -greater(-above, -greater(-below, *sample));
            *sample = (centre + held * unit).clamp(f64::MIN, f64::MAX);
        }
    });
    if let Fineness::Exact(_) = fineness {
        samples.values.iter_mut().for_each(|value| *value = value.round_ties_even() + 0.0);
    }
    Ok(())
}

/// The greatest number up to `limit` that passes a test, which 0 and all below it pass.
fn most(limit: u64, passes: impl Fn(u64) -> bool) -> u64 {
    let bits = (0..u64::BITS - limit.leading_zeros()).rev();
    bits.fold(0, |found, bit| {
        if found | 1 << bit <= limit && passes(found | 1 << bit) { found | 1 << bit } else { found }
    })
}
