//! Which class each symbol belongs to. The stretches of a class share their statistics, and are coded
//! as one message.

use std::ops::Range;

use super::Shape;
use crate::codec::{BitReader, BitWriter, intact};
use crate::{Result, allocation};

pub(super) const MAX_CLASSES: usize = 32;
/// The most runs in all of a segmentation's stretches, and in its columns.
const MAX_RUNS: usize = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Run {
    pub label: u8,
    pub length: u32,
}

/// A sequence of labels, as runs whose neighbours differ.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Runs(pub Vec<Run>);

impl Runs {
    pub(super) fn single(length: usize) -> Self {
        Self(vec![Run { label: 0, length: length as u32 }])
    }

    pub(super) fn push(&mut self, label: u8, length: usize) {
        match self.0.last_mut() {
            Some(last) if last.label == label => last.length += length as u32,
            _ => self.0.push(Run { label, length: length as u32 }),
        }
    }

    /// Each run's label and places.
    pub(super) fn ranges(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.0.iter().scan(0, |end, run| {
            let start = std::mem::replace(end, *end + run.length as usize);
            Some((usize::from(run.label), start..*end))
        })
    }

    /// The places that have a label.
    pub(super) fn places(&self, label: usize) -> impl Iterator<Item = usize> {
        self.ranges().filter(move |(own, _)| *own == label).flat_map(|(_, range)| range)
    }

    pub(super) fn write(&self, out: &mut BitWriter, labels: usize) {
        out.write_gamma(self.0.len() as u64);
        out.write_choice(self.0[0].label.into(), labels);
        if self.0.len() > 1 {
            let lengths = self.0.windows(2).map(|pair| u64::from(pair[0].length) - 1);
            let order = out.write_order(lengths.clone());
            for (pair, length) in self.0.windows(2).zip(lengths) {
                out.write_golomb(length, order);
                let other = pair[1].label - u8::from(pair[1].label > pair[0].label);
                out.write_choice(other.into(), labels - 1);
            }
        }
    }

    /// Reads at most `most` runs that cover `total` places.
    pub(super) fn read(
        input: &mut BitReader,
        labels: usize,
        total: usize,
        most: usize,
    ) -> Result<Self> {
        let count = input.read_gamma(most as u64)? as usize;
        let (mut runs, mut label, mut left) = (Self::default(), input.read_choice(labels)?, total);
        allocation::reserve(&mut runs.0, count)?;
        let order = if count > 1 { input.read_order()? } else { 0 };
        for _ in 1..count {
            let length = input.read_golomb(order)? + 1;
            intact(length < left as u64, "the stretches are longer than the message")?;
            runs.push(label as u8, length as usize);
            left -= length as usize;
            let other = input.read_choice(labels - 1)?;
            label = other + usize::from(other >= label);
        }
        runs.push(label as u8, left);
        Ok(runs)
    }
}

/// Columns fall into groups. A group's symbols, read row by row, are its scan, and each scan is cut
/// into stretches.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Segmentation {
    pub classes: usize,
    /// The group of each column.
    pub groups: Runs,
    /// For each group, the class of each symbol of its scan.
    pub scans: Vec<Runs>,
}

impl Segmentation {
    /// One class for everything.
    pub(super) fn even(shape: Shape) -> Self {
        Self { classes: 1, groups: Runs::single(shape.columns), scans: vec![Runs::single(shape.n)] }
    }

    /// The number of symbols in each class.
    pub(super) fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.classes];
        for run in self.scans.iter().flat_map(|scan| &scan.0) {
            sizes[usize::from(run.label)] += run.length as usize;
        }
        sizes
    }

    /// The message from start to end, in pieces that each lie in one class.
    pub(super) fn spans(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let mut groups = self.groups.0.iter().cycle();
        let mut scans: Vec<_> =
            self.scans.iter().map(|scan| (scan.0.iter(), Run { label: 0, length: 0 })).collect();
        let (mut group, mut done) = (Run { label: 0, length: 0 }, 0);
        if scans.len() == 1 {
            // The ends of rows change nothing.
            group.length = u32::MAX;
        }
        std::iter::from_fn(move || {
            if group.length == 0 {
                group = *groups.next()?;
            }
            let (later, stretch) = &mut scans[usize::from(group.label)];
            if stretch.length == 0 {
                *stretch = *later.next()?;
            }
            let length = group.length.min(stretch.length);
            group.length -= length;
            stretch.length -= length;
            done += length as usize;
            Some((usize::from(stretch.label), done - length as usize..done))
        })
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        out.write_gamma(self.classes as u64);
        if self.classes > 1 {
            out.write_gamma(self.scans.len() as u64);
            if self.scans.len() > 1 {
                self.groups.write(out, self.scans.len());
            }
            self.scans.iter().for_each(|scan| scan.write(out, self.classes));
        }
    }

    pub(super) fn read(input: &mut BitReader, shape: Shape) -> Result<Self> {
        let classes = input.read_gamma(MAX_CLASSES as u64)? as usize;
        if classes == 1 {
            return Ok(Self::even(shape));
        }
        let count = input.read_gamma(MAX_CLASSES as u64)? as usize;
        let groups = match count {
            1 => Runs::single(shape.columns),
            _ => Runs::read(input, count, shape.columns, MAX_RUNS)?,
        };
        let (mut scans, mut runs_left) = (Vec::new(), MAX_RUNS);
        for group in 0..count {
            let own = groups.ranges().filter(|(label, _)| *label == group);
            let width: usize = own.map(|(_, columns)| columns.len()).sum();
            intact(width > 0, "a group has no columns")?;
            let scan = Runs::read(input, classes, shape.n / shape.columns * width, runs_left)?;
            runs_left -= scan.0.len();
            scans.push(scan);
        }
        Ok(Self { classes, groups, scans })
    }
}
