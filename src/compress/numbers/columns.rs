//! The centres and the scales that values are counted from. They lie in the container's header.

use std::ops::Range;

use super::stream::{Integers, Reals, Stream};
use super::tile::Fineness;
use crate::Result;
use crate::allocation::reserve;
use crate::codec::intact;
use crate::transform::{AXES, Extents, Grid};

/// Scales are logarithms, with this many to an octave.
pub(super) const OCTAVE: i64 = 8;
pub(super) const MAX_SCALE: i64 = 1010 * OCTAVE;

/// Each index along an axis is a column. Without such an axis, the whole array is one.
#[derive(Clone, Default)]
pub(super) struct Columns {
    pub axis: Option<usize>,
    /// Each lies within its column's range.
    pub centres: Vec<f64>,
    pub scales: Vec<i64>,
}

pub(super) fn size_of(scale: i64) -> f64 {
    libm::exp2(scale as f64 / OCTAVE as f64)
}

impl Columns {
    pub(super) fn code(&mut self, stream: &mut Stream, extents: Extents) -> Result<()> {
        let code = stream.count(self.axis.map_or(0, |axis| AXES - axis), AXES)?;
        self.axis = (code > 0).then(|| AXES - code);
        let is_one_scale = self.axis.is_none()
            || stream.bit(self.scales.windows(2).all(|pair| pair[0] == pair[1]))?;
        let (given, mut scale) = (std::mem::take(self), 0);
        let (mut centres, mut changes) = (Reals::default(), Integers::default());
        self.axis = given.axis;
        for column in 0..self.axis.map_or(1, |axis| extents[axis]) {
            if column == 0 || !is_one_scale {
                let change = given.scales.get(column).map_or(0, |own| own - scale);
                scale += stream.signed(&mut changes, change, 2 * MAX_SCALE as u64)?;
                intact(scale.abs() <= MAX_SCALE, "a scale is out of range")?;
            }
            reserve(&mut self.scales, 1).and(reserve(&mut self.centres, 1))?;
            self.scales.push(scale);
            self.centres
                .push(centres.code(stream, given.centres.get(column).copied().unwrap_or(0.0))?);
        }
        Ok(())
    }

    /// Those that a part of the array has.
    pub(super) fn span(&self, ranges: &[Range<usize>; AXES]) -> Range<usize> {
        self.axis.map_or(0..1, |axis| ranges[axis].clone())
    }

    pub(super) fn slice(&self, span: Range<usize>) -> Self {
        Self {
            axis: self.axis,
            centres: self.centres[span.clone()].into(),
            scales: self.scales[span].into(),
        }
    }

    /// The size of a step in each.
    pub(super) fn units(&self, fineness: Fineness) -> Vec<f64> {
        self.scales.iter().map(|&scale| fineness.unit(size_of(scale))).collect()
    }

    pub(super) fn each_run<T: Copy>(&self, grid: &mut Grid<T>, visit: impl FnMut(usize, &mut [T])) {
        each_run(self.axis, grid, visit);
    }
}

/// Shows `visit` all values in order, in runs that lie in one column.
#[inline]
pub(super) fn each_run<T: Copy>(
    axis: Option<usize>,
    grid: &mut Grid<T>,
    mut visit: impl FnMut(usize, &mut [T]),
) {
    let (count, stride) =
        axis.map_or((1, grid.values.len()), |axis| (grid.extents[axis], grid.stride(axis)));
    grid.values
        .chunks_exact_mut(stride)
        .zip((0..count).cycle())
        .for_each(|(run, column)| visit(column, run));
}
