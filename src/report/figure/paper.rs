//! The paper's four figures, and its printed points laid over ours.

use super::curves::{DISTORTION, Plane, RATE};
use super::scene::Scene;
use super::style::{GREY, Style};
use super::{Axis, Figure, Mark, Panel, Series, theory};
use crate::report::paper::{self, PrintedRow, SOURCES};
use crate::report::summary::CellSummary;

/// Figure 2 comes first, because it has all three codes.
pub(super) fn figures(scene: &Scene) -> Vec<Figure> {
    let pairs = paper::paired(scene.summary);
    let figure = |name: String, source: usize, last_table: u64, is_overlay: bool| {
        let (source, title, _) = SOURCES[source];
        let is_shown = |(printed, _): &&(&PrintedRow, _)| {
            printed.source == source && printed.table <= last_table
        };
        let rows: Vec<_> = pairs.iter().filter(is_shown).collect();
        let first = rows.iter().find_map(|(_, ours)| *ours)?;
        let mut series = theory::rate_distortion(&first.cell.code.source, (0.0, 0.0));
        let mut printed_series = Vec::new();
        for (kind, rows) in super::grid::gathered(rows, |(printed, _)| &printed.kind) {
            let cells: Vec<&CellSummary> = rows.iter().filter_map(|(_, ours)| *ours).collect();
            // The overlay counts the rate as the printed points do.
            let mark =
                |ours: &&CellSummary| match Plane::RateDistortion.mark(&ours.score).of(&[ours]) {
                    mark if is_overlay => Mark { y: ours.moments(|m| m.rate_paper).mean, ..mark },
                    mark => mark,
                };
            // These figures have only the paper's codes, and name them as it does.
            let (label, style) = (kind.to_uppercase(), scene.style(kind));
            if is_overlay {
                let points = rows.iter().map(|(printed, _)| (printed.d_achieved, printed.rate));
                let label = format!("{label} printed");
                printed_series.push(Series::through(&label, style.hollow(), points));
            } else if scene.summary.results.plan.sweep.trials > 1 {
                Plane::RateDistortion.add_prediction(
                    &mut series,
                    &cells,
                    Style { colour: GREY, ..style },
                );
            }
            series.push(Series { label, style, marks: cells.iter().map(mark).collect() });
        }
        series.append(&mut printed_series);
        let subject =
            if is_overlay { "ours and the paper's" } else { "Hamming distortion, n = 1050" };
        Some(Figure {
            name,
            title: format!("{title}, {subject}"),
            x: Axis::from_zero(DISTORTION),
            y: Axis::from_zero(RATE),
            panels: vec![Panel { title: String::new(), series }],
            columns: 1,
            remarks: Vec::new(),
        })
    };
    // A figure has its source's rows of the tables up to its own number.
    let numbered = [(2, 0), (1, 0), (3, 1), (4, 2)]
        .map(|(number, source)| figure(format!("figure{number}"), source, number, false));
    let overlays = (0..SOURCES.len())
        .map(|source| figure(format!("{}-overlay", SOURCES[source].0), source, u64::MAX, true));
    numbered.into_iter().chain(overlays).flatten().collect()
}
