//! The array to be coded.

use std::ops::Range;

use super::Shape;
use super::decoder::RUN;
use crate::Result;
use crate::files::array::Array;
use crate::machine::Machine;

/// A thread's share of a pass over the samples.
pub(super) const PART: usize = 1 << 16;

/// The numbers to be coded.
pub(crate) trait Samples: Sync {
    fn shape(&self) -> Shape;

    /// Fills `values` with the samples from index `start` on. They need not be finite.
    fn read(&self, start: usize, values: &mut [f64]);

    /// Turns decoded values, from index `start` on, into what the decoded file will hold: finite
    /// numbers of their columns' types. A value that [`read`](Self::read) gave stays as it is.
    fn round(&self, start: usize, values: &mut [f64]);
}

impl Samples for Array {
    fn shape(&self) -> Shape {
        let columns = self.frame.columns();
        Shape { rows: self.frame.places() / columns, columns }
    }

    fn read(&self, start: usize, values: &mut [f64]) {
        Array::read(self, start, values);
    }

    fn round(&self, start: usize, values: &mut [f64]) {
        for (place, value) in (start..).zip(values) {
            *value = self.frame.round(place, *value);
        }
    }
}

/// Shows `visit` the samples in a range a run at a time, with each run's first index.
#[inline(always)]
pub(super) fn each_run(
    samples: &dyn Samples,
    range: Range<usize>,
    mut visit: impl FnMut(usize, &[f64]),
) {
    let mut values = [0.0; RUN];
    for start in range.clone().step_by(RUN) {
        let values = &mut values[..RUN.min(range.end - start)];
        samples.read(start, values);
        visit(start, values);
    }
}

/// Maps `0..n` in parts of `length` on all threads, and hands the results to `take` in order.
pub(super) fn in_parts<T: Send>(
    n: usize,
    length: usize,
    machine: Machine,
    work: impl Fn(Range<usize>) -> T + Sync,
    mut take: impl FnMut(T),
) -> Result<()> {
    const AT_ONCE: usize = 32;
    for first in (0..n).step_by(length.saturating_mul(AT_ONCE)) {
        machine.check()?;
        let part = |index: usize| first + index * length..n.min(first + (index + 1) * length);
        let count = (n - first).div_ceil(length).min(AT_ONCE);
        machine.map(count, |index| work(part(index))).into_iter().for_each(&mut take);
    }
    Ok(())
}
