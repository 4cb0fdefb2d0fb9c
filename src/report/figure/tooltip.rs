//! Says which cell a mark stands for.

use super::{Cells, Mark};
use crate::experiment::progress::plural;
use crate::report::summary::CellSummary;
use crate::sorting::distinct;
use crate::theory::rounded;

impl Mark {
    /// The same mark, as the mean of these cells. What they do not share is only counted.
    pub(super) fn of(self, cells: &Cells) -> Self {
        let shared = |noun: &str, words: fn(&CellSummary) -> String| {
            let mut all = distinct(cells.iter().map(|cell| words(cell)));
            if all.len() == 1 {
                all.remove(0)
            } else {
                format!("mean over {}", plural(all.len(), noun))
            }
        };
        let trials = cells.iter().map(|cell| cell.trials.len()).sum();
        let message = [
            shared("source", |own| own.source.into()),
            shared("length", |own| format!("n = {}", own.cell.code.n())),
            shared("target", |own| match own.cell.rate_target() {
                Some(rate) => format!("target rate {}", rounded(rate, 6)),
                None => format!("target {}", rounded(own.cell.code.d_target, 6)),
            }),
            plural(trials, "trial"),
        ];
        let params = shared("setting", |own| own.cell.params.clone());
        let cell = [params, message.join(", ")].into_iter().filter(|line| !line.is_empty());
        Self { cell: cell.collect(), ..self }
    }
}
