//! The cells of one series, and which of them are averaged into one point.

use std::collections::{HashMap, HashSet};

use super::quantity::Quantity;
use super::style::{Line, Style};
use super::{Cells, Series};
use crate::report::summary::CellSummary;
use crate::sorting::Sort;

const MAX_MARKS: usize = 500;

pub(super) struct Group<'a> {
    pub label: String,
    pub style: Style,
    pub cells: Vec<&'a CellSummary<'a>>,
}

impl<'a> Group<'a> {
    /// The cells at each x, in rising order.
    pub(super) fn by(
        &self,
        x: impl Fn(&CellSummary) -> f64,
    ) -> Vec<(f64, Vec<&'a CellSummary<'a>>)> {
        let mut cells = self.cells.clone();
        cells.order_by(|a, b| x(a).total_cmp(&x(b)));
        let runs = cells.chunk_by(|a, b| x(a) == x(b)).map(|run| (x(run[0]), run.to_vec()));
        thinned(runs.collect(), MAX_MARKS)
    }

    /// The cells of a group that differ only in their target, in rising order of it.
    pub(super) fn along_targets(&self) -> Vec<&'a CellSummary<'a>> {
        self.by(|own| own.cell.code.d_target).into_iter().map(|(_, cells)| cells[0]).collect()
    }

    pub(super) fn line(&self, x: impl Fn(&CellSummary) -> f64, quantity: Quantity) -> Series {
        let marks = self.by(x).iter().map(|(x, cells)| quantity.mark(*x, cells)).collect();
        Series { label: self.label.clone(), style: self.style.with_line(Line::Solid), marks }
    }
}

/// Keeps the sources and targets that every `point` has. Means over different ones could not be
/// compared.
pub(super) fn alike<'a, P: Eq + std::hash::Hash>(
    cells: &Cells<'a>,
    point: impl Fn(&'a CellSummary) -> P,
) -> Vec<&'a CellSummary<'a>> {
    let case = |own: &CellSummary| (own.cell.source, own.cell.code.d_target.to_bits());
    let mut points_of = HashMap::<_, HashSet<P>>::new();
    for cell in cells {
        points_of.entry(case(cell)).or_default().insert(point(cell));
    }
    let points = points_of.values().flatten().collect::<HashSet<_>>().len();
    cells.iter().copied().filter(|cell| points_of[&case(cell)].len() == points).collect()
}

/// At most `most` of some items, evenly spread, with the first and the last among them.
pub(super) fn thinned<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let (count, mut kept) = (items.len(), 0);
    let is_kept = |(place, _): &(usize, T)| {
        let is_due = count <= most || *place == kept * (count - 1) / (most - 1).max(1);
        kept += usize::from(is_due);
        is_due
    };
    items.into_iter().enumerate().filter(is_kept).map(|(_, item)| item).take(most).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_ends() {
        assert_eq!(thinned((0..10).collect(), 4), [0, 3, 6, 9]);
        assert_eq!(thinned((0..5).collect(), 4), [0, 1, 2, 4]);
        assert_eq!(thinned((0..3).collect(), 4), [0, 1, 2]);
    }
}
