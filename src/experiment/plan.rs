//! A sweep as designed cells, and the jobs that they make.

use std::collections::HashMap;

use super::outside::{OutsideSpec, Runner};
use super::source_spec::SourceSpec;
use super::sweep::SweepSpec;
use crate::dictionary::{Key, KeyBuilder};
use crate::error::invalid;
use crate::machine::in_parallel;
use crate::sorting::Sort;
use crate::theory::rounded;
use crate::{Algorithm, Code, Error, Result, Source, Target};

/// Targets closer than this, relatively, are one target. It lets records survive a spreadsheet's
/// rounding, and a last-digit change in how D(rate) is solved.
pub(crate) const SAME_TARGET: f64 = 1e-7;

pub(crate) struct Plan {
    pub sweep: SweepSpec,
    pub sources: Vec<PlannedSource>,
    /// By source, then algorithm, parameters, length and target.
    pub cells: Vec<Cell>,
    /// The cells that differ only in their target, in rising order of it.
    curves: HashMap<CurveKey, Vec<usize>>,
}

/// A source's name, a kind, its parameters and n.
type CurveKey = (String, &'static str, String, usize);

pub(crate) struct PlannedSource {
    pub source: Source,
    /// Identifies the source and its measure, whatever they are called.
    pub definition: Key,
}

/// One source, algorithm, parameter set, length and target.
pub(crate) struct Cell {
    pub source: usize,
    /// Its place among the sweep's algorithms.
    table: usize,
    pub params: String,
    pub target: Target,
    pub code: Code,
}

/// One trial of one cell. Trials count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct JobId {
    pub cell: usize,
    pub trial: u64,
}

/// Why a cell cannot be designed, with its places in the sweep's lists.
pub(crate) struct CellError {
    pub source: usize,
    pub target: usize,
    /// The algorithm's table and its settings, unless the target itself is at fault.
    pub algorithm: Option<(usize, String)>,
    pub error: Error,
}

impl Plan {
    pub(crate) fn new(sweep: SweepSpec) -> std::result::Result<Self, CellError> {
        let (mut sources, mut cells) = (Vec::new(), Vec::new());
        for (index, spec) in sweep.sources.iter().enumerate() {
            let fault =
                |target, algorithm, error| CellError { source: index, target, algorithm, error };
            let source = spec.source().map_err(|error| fault(0, None, error))?;
            let targets: Vec<Target> = spec.all_targets().collect();
            let points: Vec<Result<f64>> =
                in_parallel(targets.len(), |place| Ok(targets[place].on(&source)?.distortion));
            let mut distortions = Vec::new();
            for (target, point) in points.into_iter().enumerate() {
                distortions.push((point.map_err(|error| fault(target, None, error))?, target));
            }
            distortions.order_by(|a, b| a.0.total_cmp(&b.0));
            if let Some(pair) = distortions
                .windows(2)
                .find(|pair| pair[1].0 - pair[0].0 <= 2.0 * SAME_TARGET * pair[1].0)
            {
                let error =
                    invalid!("the target {} is repeated; give each once", rounded(pair[0].0, 7));
                return Err(fault(pair[0].1.max(pair[1].1), None, error));
            }

            let tables = sweep.algorithms.iter().enumerate();
            for (table, algorithms) in tables.filter(|(_, own)| spec.is_coded_by(&own.kind)) {
                let lengths = sweep.lengths(spec);
                let base = sweep
                    .algorithm(algorithms)
                    .map_err(|error| fault(0, Some((table, algorithms.kind.clone())), error))?;
                let design = |place: usize| {
                    let (curve, target) = (place / targets.len(), place % targets.len());
                    let (params, n) =
                        (&algorithms.params[curve / lengths.len()], lengths[curve % lengths.len()]);
                    let code = base
                        .with_only(params)
                        .and_then(|algorithm| Code::new(&source, &algorithm, targets[target], n))
                        .map_err(|error| {
                            fault(
                                target,
                                Some((table, format!("{} {params}", algorithms.kind))),
                                error,
                            )
                        })?;
                    Ok(Cell {
                        source: index,
                        table,
                        params: code.algorithm.params(),
                        target: targets[target],
                        code,
                    })
                };
                let places = algorithms.params.len() * lengths.len() * targets.len();
                // Collected whole, so that the error reported is the first in the config's order.
                for cell in in_parallel(places, design) {
                    cells.push(cell?);
                }
            }
            sources.push(PlannedSource { definition: source.key(), source });
        }

        let mut curves: HashMap<CurveKey, Vec<usize>> = HashMap::new();
        for (index, cell) in cells.iter().enumerate() {
            let name = sweep.sources[cell.source].name.clone();
            curves
                .entry((name, cell.kind(), cell.params.clone(), cell.code.n()))
                .or_default()
                .push(index);
        }
        for curve in curves.values_mut() {
            curve.order_by(|&a, &b| cells[a].code.d_target.total_cmp(&cells[b].code.d_target));
        }
        Ok(Self { sweep, sources, cells, curves })
    }

    /// The sources without any cell, so that targets which no code could aim at are let through.
    pub(crate) fn of_sources(sweep: SweepSpec) -> std::result::Result<Self, CellError> {
        let planned = |(index, spec): (usize, &SourceSpec)| {
            let fault = |error| CellError { source: index, target: 0, algorithm: None, error };
            let source = spec.source().map_err(fault)?;
            Ok(PlannedSource { definition: source.key(), source })
        };
        let sources =
            sweep.sources.iter().enumerate().map(planned).collect::<std::result::Result<_, _>>()?;
        Ok(Self { sweep, sources, cells: Vec::new(), curves: HashMap::new() })
    }

    pub(crate) fn spec(&self, cell: &Cell) -> &SourceSpec {
        &self.sweep.sources[cell.source]
    }

    /// What defines the cell's code, unless that is built in.
    pub(crate) fn outside(&self, cell: &Cell) -> Option<&OutsideSpec> {
        self.sweep.algorithms[cell.table].outside.as_ref()
    }

    /// What runs the cell's outside code. A plan that was read from a result folder has none.
    pub(crate) fn runner(&self, cell: &Cell) -> Option<&dyn Runner> {
        self.outside(cell)?.runner.as_deref()
    }

    /// Every job, in the order of the records.
    pub(crate) fn jobs(&self) -> impl Iterator<Item = JobId> + use<> {
        let trials = self.sweep.trials;
        (0..self.cells.len())
            .flat_map(move |cell| (1..=trials).map(move |trial| JobId { cell, trial }))
    }

    pub(crate) fn find(
        &self,
        source: &str,
        algorithm: &Algorithm,
        n: usize,
        d_target: f64,
    ) -> Option<usize> {
        let curve =
            self.curves.get(&(source.to_owned(), algorithm.kind(), algorithm.params(), n))?;
        let target = |cell: &usize| self.cells[*cell].code.d_target;
        let cell = curve
            .get(curve.partition_point(|cell| target(cell) < d_target * (1.0 - SAME_TARGET)))?;
        (target(cell) <= d_target * (1.0 + SAME_TARGET)).then_some(*cell)
    }

    /// This plan's cell of the same name as a cell of another plan.
    pub(crate) fn counterpart(&self, other: &Self, cell: &Cell) -> Option<usize> {
        self.find(&other.spec(cell).name, &cell.code.algorithm, cell.code.n(), cell.code.d_target)
    }

    /// Whether two cells' sources have one pmf, one matrix and, if any, one file.
    pub(crate) fn has_same_source(&self, cell: &Cell, other: &Self, other_cell: &Cell) -> bool {
        let digest = |spec: &SourceSpec| spec.file.as_ref().map(|file| file.digest.clone());
        self.sources[cell.source].definition == other.sources[other_cell.source].definition
            && digest(self.spec(cell)) == digest(other.spec(other_cell))
    }

    /// Whether two cells of one name are of one code, which they are not once a script is edited.
    pub(crate) fn has_same_code(&self, cell: &Cell, other: &Self, other_cell: &Cell) -> bool {
        self.outside(cell).map(|own| &own.digest)
            == other.outside(other_cell).map(|own| &own.digest)
    }

    /// A job's dictionary. Its key leaves out names and `storage`, which must not change the bits.
    pub(crate) fn dictionary_key(&self, job: JobId) -> Key {
        let cell = &self.cells[job.cell];
        let blueprint = &cell.code.design.blueprint;
        let (Target::Distortion(target) | Target::Rate(target)) = cell.target;
        let key = KeyBuilder::new("rdlab dictionary")
            .number(self.sweep.seed)
            .bytes(&self.sources[cell.source].definition.0)
            .bytes(cell.kind().as_bytes())
            .floats(&[target])
            .number(blueprint.n as u64)
            .number(job.trial);
        let weights = blueprint.weights.iter().map(|&weight| u64::from(weight));
        blueprint.integers.iter().copied().chain(weights).fold(key, KeyBuilder::number).finish()
    }

    /// A cell in words.
    pub(crate) fn describe(&self, cell: &Cell) -> String {
        let (source, n, target) =
            (&self.spec(cell).name, cell.code.n(), rounded(cell.code.d_target, 7));
        let params =
            if cell.params.is_empty() { String::new() } else { format!(" ({})", cell.params) };
        format!("{source} at {target}, {}{params}, n = {n}", cell.kind())
    }

    pub(crate) fn describe_job(&self, job: JobId) -> String {
        format!("{}, trial {}", self.describe(&self.cells[job.cell]), job.trial)
    }
}

impl Cell {
    pub(crate) fn kind(&self) -> &'static str {
        self.code.algorithm.kind()
    }

    /// Whether its times and memory are those of whole processes, as a command's are.
    pub(crate) fn includes_start_up(&self) -> bool {
        self.code.algorithm.codec().includes_start_up()
    }

    /// The config's entry, if the target was given as a rate.
    pub(crate) fn rate_target(&self) -> Option<f64> {
        if let Target::Rate(rate) = self.target { Some(rate) } else { None }
    }
}
