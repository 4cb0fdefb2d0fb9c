//! The excess against the encode time, as each code's size grows.

use super::group::{alike, groups};
use super::quantity::{Quantity, mean};
use super::{Axis, Cells, Figure, Mark, Series};
use crate::report::summary::{CellSummary, Summary};

/// The parameters that set a code's size, and how a point is labelled with each.
const SIZES: [(&str, &str); 2] = [("index_bits", "{} index bits"), ("state_bits", "K = {}")];
/// With more points than this, their labels would collide.
const MAX_NOTES: usize = 8;

fn size(cell: &CellSummary) -> Option<(f64, &'static str)> {
    SIZES.into_iter().find_map(|(name, note)| Some((cell.cell.code.algorithm.number(name)?, note)))
}

/// `None` unless some code comes in several sizes.
pub(super) fn figure(
    summary: &Summary,
    cells: &Cells,
    name: String,
    title: &str,
) -> Option<Figure> {
    let excess = Quantity::excess();
    let mut cells = excess.among(cells);
    cells.retain(|cell| size(cell).is_some());
    let x = |cell: &CellSummary| size(cell).map_or(0.0, |(size, _)| size);
    let cells = alike(&cells, "", |cell| (cell.cell.kind(), x(cell).to_bits()));
    let (groups, remark) = groups(summary, &cells, &[SIZES[0].0, SIZES[1].0, "target"]);

    let has_room = groups.iter().map(|group| group.by(x).len()).sum::<usize>() <= MAX_NOTES;
    let mark = |(value, cells): (f64, Vec<&CellSummary>)| {
        let seconds = mean(&cells, |cell| cell.moments(|m| m.encode_s).mean);
        let note = size(cells[0]).filter(|_| has_room).map_or("", |(_, note)| note);
        Mark { note: note.replace("{}", &value.to_string()), ..excess.mark(seconds, &cells) }
    };
    let series: Vec<Series> = (groups.iter())
        .map(|group| Series {
            label: group.label.clone(),
            style: group.style.joined(),
            marks: group.by(x).into_iter().map(mark).collect(),
        })
        .collect();
    series.iter().any(|series| series.marks.len() > 1).then(|| Figure {
        name,
        title: format!("{title}{remark}"),
        x: Axis::log("encode time for one message (s)"),
        y: excess.axis.clone(),
        series,
    })
}
