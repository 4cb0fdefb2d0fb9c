//! The array to be coded.

use crate::compress::numbers::tiling::{Region, extents_of};
use crate::theory::Norm;
use crate::transform::{AXES, Extents, Grid};

/// The numbers of an array, in storage order.
pub(crate) trait Samples: Sync {
    /// Fills `values` with those from index `start` on. They need not be finite.
    fn read(&self, start: usize, values: &mut [f64]);

    /// Turns decoded values, from index `start` on, into what the decoded file will hold: finite
    /// numbers of their columns' types. A value that [`read`](Self::read) gave stays as it is.
    fn round(&self, start: usize, values: &mut [f64]);
}

/// What an array's columns mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ColumnRole {
    /// Nothing more than its rows do.
    None,
    /// They may hold different things, so the user is told of any that is lost.
    Watched,
    /// They do, and each also keeps to its own range.
    Apart,
    /// Each also has its error measured against its own variance.
    Relative,
}

pub(crate) struct Subject<'a> {
    pub(super) samples: &'a dyn Samples,
    pub(super) extents: Extents,
    pub(super) norm: Norm,
    pub(super) role: ColumnRole,
    /// Unless the role is none, or there is only one column.
    pub(super) column_axis: Option<usize>,
}

impl<'a> Subject<'a> {
    /// `lengths` are in storage order, and none is 0. If columns have a role, there are at most four,
    /// and the columns are the indices along `column_axis`.
    pub(crate) fn new(
        samples: &'a dyn Samples,
        lengths: &[usize],
        norm: Norm,
        role: ColumnRole,
        column_axis: usize,
    ) -> Self {
        let has_columns =
            role != ColumnRole::None && lengths.get(column_axis).is_some_and(|&length| length > 1);
        let later = || lengths[column_axis..].iter().filter(|&&length| length > 1).count();
        Self {
            samples,
            extents: extents_of(lengths),
            norm,
            role,
            column_axis: has_columns.then(|| AXES - later()),
        }
    }

    pub(super) fn places(&self) -> usize {
        self.extents.iter().product()
    }

    /// The axis of the columns, if each has a centre and a range of its own.
    pub(super) fn parted_axis(&self) -> Option<usize> {
        self.column_axis.filter(|_| self.role != ColumnRole::Watched)
    }

    pub(super) fn read(&self, region: &Region) -> Grid<f64> {
        let mut grid = Grid::filled(region.extents(), 0.0);
        each_run(region, &mut grid, &|start, values| self.samples.read(start, values));
        grid
    }

    pub(super) fn round(&self, region: &Region, grid: &mut Grid<f64>) {
        each_run(region, grid, &|start, values| self.samples.round(start, values));
    }
}

fn each_run(region: &Region, grid: &mut Grid<f64>, work: &dyn Fn(usize, &mut [f64])) {
    let mut done = 0;
    for run in region.runs() {
        work(run.start, &mut grid.values[done..][..run.len()]);
        done += run.len();
    }
}
