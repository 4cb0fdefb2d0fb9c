//! A CSV file as the other side of a comparison.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::reference::{Accounting, Reference, TheirTrial};
use crate::Result;
use crate::error::{invalid, require};
use crate::experiment::plan::Cell;
use crate::files::csv::{self, Row};
use crate::report::published::{self, FLOAT_NOISE, Published, written};
use crate::report::summary::{CellSummary, Summary};
use crate::sorting::Sort;

const COLUMNS: [&str; 5] = ["source", "algorithm", "d_target", "d_achieved", "rate"];

/// Matches the rows of the file at `path` to our cells, which are those of `folder`.
pub(super) fn read(ours: &Summary, folder: &Path, path: &Path) -> Result<Reference<'static>> {
    let (index, mut omitted) = (Index::new(&ours.cells), BTreeSet::new());
    let advice = format!(
        "To draw and rank other codes' points beside ours, use: rdlab report {} --with {}",
        folder.display(),
        path.display()
    );
    let mut reference = Reference {
        name: path.display().to_string(),
        accounting: Accounting::Either,
        steps: [1e-2; 2],
        ..Reference::default()
    };
    let mut fixed_rate_step = None::<f64>;
    let read = csv::read_rows(path, &COLUMNS, |row| {
        let Some((source, kind)) = published::names(row)? else { return Ok(()) };
        let target = row.needed("d_target", written)?;
        let cell = format!("{source} at {}, {}", target.0, kind.to_lowercase());
        let (Some(distortion), Some(rate)) = (written(row, "d_achieved")?, written(row, "rate")?)
        else {
            omitted.insert(format!("{cell}: a row has no result"));
            return Ok(());
        };
        // Spreadsheets drop trailing zeros, so the finest value shows the column's precision.
        reference.steps = [reference.steps[0].min(distortion.1), reference.steps[1].min(rate.1)];
        match index.find(row, (source, kind), target)?[..] {
            [] => {
                omitted.insert(format!("{cell}: missing from ours"));
                reference.advice.get_or_insert_with(|| advice.clone());
            }
            [place] => {
                if ours.cells[place].cell.code.bits().is_some() {
                    fixed_rate_step = Some(fixed_rate_step.unwrap_or(1e-2).min(rate.1));
                }
                let seconds = published::encoder_seconds(row).unwrap_or_else(|fault| {
                    reference.time_fault.get_or_insert(fault);
                    None
                });
                reference.cells.entry(place).or_default().push(TheirTrial {
                    distortion: distortion.0,
                    rate: rate.0,
                    seconds: seconds.map(|[set_up, encode]| set_up + encode),
                    replay: None,
                });
            }
            _ => {
                let problem = "several of our cells fit; add the columns n and params";
                omitted.insert(format!("{cell}: not judged, because {problem}"));
            }
        }
        Ok(())
    });
    if let Err(error) = read {
        let can_be_drawn = Published::read(&[path.into()], ours.results).is_ok();
        return Err(if can_be_drawn { invalid!("{error}\n{advice}") } else { error });
    }
    require!(
        !omitted.is_empty() || !reference.cells.is_empty(),
        "{} has no rows below its header; add the results",
        path.display()
    );
    // A mean of rounded rates that vary has more digits than any of them had.
    reference.steps[1] = fixed_rate_step.unwrap_or(reference.steps[1]);
    reference.omitted.extend(omitted);
    Ok(reference)
}

/// Our cells, as a row names them.
struct Index<'a> {
    cells: &'a [CellSummary<'a>],
    /// By source and algorithm in lower case, and then in rising order of target.
    places: HashMap<(String, String), Vec<usize>>,
}

impl<'a> Index<'a> {
    fn new(cells: &'a [CellSummary<'a>]) -> Self {
        let mut places = HashMap::<_, Vec<usize>>::new();
        for (place, own) in cells.iter().enumerate() {
            let names = (own.source.to_lowercase(), own.cell.kind().to_lowercase());
            places.entry(names).or_default().push(place);
        }
        let target = |place: &usize| cells[*place].cell.code.d_target;
        places.values_mut().for_each(|own| own.order_by(|a, b| target(a).total_cmp(&target(b))));
        Self { cells, places }
    }

    /// The cells that fit a row's names and target, and its `n` and `params` where it has them.
    fn find(
        &self,
        row: &Row,
        names: (&str, &str),
        (target, step): (f64, f64),
    ) -> Result<Vec<usize>> {
        let cell = |place: &usize| -> &Cell { self.cells[*place].cell };
        let all = self.places.get(&(names.0.to_lowercase(), names.1.to_lowercase()));
        let all = all.map_or(&[][..], Vec::as_slice);
        let slack = (step / 2.0).min(1e-3 * target) + FLOAT_NOISE * target;
        let near = &all[all.partition_point(|own| cell(own).code.d_target < target - slack)..];
        let near = near.iter().take_while(|own| cell(own).code.d_target <= target + slack);
        let mut places: Vec<usize> = near.copied().collect();
        if let Some(n) = row.whole("n")? {
            places.retain(|place| cell(place).code.n() as u64 == n);
        }
        if let Some(first) = places.first().filter(|_| !row.word("params").is_empty()) {
            let algorithm = cell(first).code.algorithm.with_only(row.word("params"));
            let params = algorithm.map_err(|error| row.error(error))?.params();
            places.retain(|place| cell(place).params == params);
        }
        Ok(places)
    }
}
