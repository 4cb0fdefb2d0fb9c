//! What differs between the cells of a plan, and so must be shown to tell them apart.

use std::collections::{BTreeMap, BTreeSet};

use crate::experiment::plan::{Cell, Plan};
use crate::files::csv::optional;
use crate::theory::rounded;

/// A parameter's name and value.
pub(crate) type Setting = (String, String);

pub(crate) struct Varying {
    /// For each kind, the parameters that are not the same in all of its cells.
    parameters: BTreeMap<String, BTreeSet<String>>,
    pub n: bool,
}

impl Varying {
    pub(crate) fn of(plan: &Plan) -> Self {
        let (mut first, mut parameters) = (BTreeMap::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for cells in plan.cells.chunk_by(|a, b| (a.kind(), &a.params) == (b.kind(), &b.params)) {
            let (kind, own) = (cells[0].kind(), BTreeSet::from_iter(all_settings(&cells[0])));
            let other = first.entry(kind).or_insert_with(|| own.clone());
            let names = own.symmetric_difference(other).map(|(name, _)| name.clone());
            parameters.entry(kind.to_owned()).or_default().extend(names);
        }
        Self { parameters, n: plan.sweep.n.len() > 1 }
    }

    /// The cell's settings that vary.
    pub(crate) fn settings(&self, cell: &Cell) -> Vec<Setting> {
        all_settings(cell).filter(|(name, _)| self.parameters[cell.kind()].contains(name)).collect()
    }

    /// The cell's settings that vary or are not the default.
    pub(crate) fn params(&self, cell: &Cell) -> String {
        let is_telling = |(name, _): &Setting| {
            self.parameters[cell.kind()].contains(name) || !cell.code.algorithm.is_default(name)
        };
        words(&all_settings(cell).filter(is_telling).collect::<Vec<_>>())
    }

    /// The first columns of a table with a row for each cell. Those that say nothing are empty.
    pub(crate) fn columns(&self, source: &str, cell: &Cell) -> [(&'static str, String); 6] {
        let target = rounded(cell.code.d_target, 6);
        [
            ("source", source.to_owned()),
            ("code", cell.kind().into()),
            ("params", self.params(cell)),
            ("n", optional(self.n.then_some(cell.code.n()))),
            ("for rate", optional(cell.rate_target().map(|rate| rounded(rate, 6)))),
            (
                "target",
                if (1e-6..1e9).contains(&target) {
                    target.to_string()
                } else {
                    format!("{target:e}")
                },
            ),
        ]
    }
}

fn all_settings(cell: &Cell) -> impl Iterator<Item = Setting> {
    cell.code.algorithm.settings().map(|(name, value)| (name.to_owned(), value.to_string()))
}

/// Settings as `name=value` words.
pub(crate) fn words<'a>(settings: impl IntoIterator<Item = &'a Setting>) -> String {
    settings
        .into_iter()
        .map(|(name, value)| format!("{name}={value}"))
        .collect::<Vec<_>>()
        .join(" ")
}
