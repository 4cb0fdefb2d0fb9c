//! Reads a config and checks every cell of it before any work starts.

mod algorithm;
mod node;
mod outside;
mod source;
mod text;

#[cfg(test)]
mod tests;

use std::path::Path;

use super::outside::Registered;
use super::plan::{CellError, Plan};
use super::sweep::{MAX_CELLS, MAX_JOBS, MAX_SEED, SweepSpec};
use crate::codec::MAX_SYMBOLS;
use crate::error::{invalid, require};
use crate::theory::excess_distortion::check_probability;
use crate::{Result, files};
use node::{Document, Node};
pub(crate) use text::Config;
use text::cleaned;

const MAX_NAME_LENGTH: usize = 64;
const DEFAULT_N: usize = 1050;
/// The most trials for a precision, unless the config says.
const DEFAULT_MOST_TRIALS: u64 = 1000;

/// What the command line changes in a config.
#[derive(Clone, Copy, Default)]
pub(crate) struct Overrides<'a> {
    pub seed: Option<u64>,
    pub trials: Option<u64>,
    pub precision: Option<f64>,
    pub time_limit: Option<f64>,
    /// `theory` needs no `[[algorithm]]`, and gets a plan of the sources alone.
    pub allow_no_algorithm: bool,
    /// Where relative paths start, in place of the config's folder.
    pub relative_to: Option<&'a Path>,
    /// Kinds that the running program adds.
    pub own_codes: &'a [Registered],
}

/// `path` gives the default name, and the folder that paths are relative to.
pub(crate) fn parse(origin: &str, text: &str, path: &Path, overrides: Overrides) -> Result<Plan> {
    let text = cleaned(text);
    let document = Document { origin, text: &text };
    let value = document.parse()?;
    let root = document.root(&value).table(&[
        "name",
        "seed",
        "trials",
        "precision",
        "n",
        "time_limit",
        "baseline",
        "excess_probability",
        "source",
        "algorithm",
    ])?;

    let folder = overrides.relative_to.or(path.parent()).unwrap_or(Path::new(""));
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let seed = root.get("seed").map_or(Ok(1), |seed| seed.whole(0, MAX_SEED))?;
    let trials = root.get("trials").map(|trials| trials.whole(1, MAX_JOBS)).transpose()?;
    let trials = overrides.trials.or(trials);
    let checked = |key: &str, check: fn(f64) -> Result<()>| {
        let Some(node) = root.get(key) else { return Ok(None) };
        let number = node.number().unwrap_or(f64::NAN);
        node.blame(check(number)).map(|()| Some(number))
    };
    let precision = checked("precision", check_precision)?;
    let time_limit = checked("time_limit", check_time_limit)?;
    let length = |(n, node): (f64, Node)| Ok(node.whole_in(n, 1, MAX_SYMBOLS as u64)? as usize);
    let mut sweep = SweepSpec {
        name: root.get("name").map_or_else(|| Ok(files::slug(&stem)), name)?,
        seed: overrides.seed.unwrap_or(seed),
        trials: trials.unwrap_or(1),
        precision: overrides.precision.or(precision),
        n: root
            .get("n")
            .map_or(Ok(vec![DEFAULT_N]), |n| n.grid()?.into_iter().map(length).collect())?,
        time_limit: overrides.time_limit.or(time_limit),
        baseline: None,
        excess_probability: checked("excess_probability", check_probability)?,
        sources: Vec::new(),
        algorithms: Vec::new(),
    };

    let sources = root.get("source").ok_or_else(|| {
        invalid!("{origin} has no [[source]]; `rdlab config quick` prints an example")
    })?;
    let (mut target_nodes, mut names) = (Vec::new(), std::collections::HashSet::new());
    for node in sources.items()? {
        let (spec, targets) = source::read(node, folder)?;
        if !names.insert(spec.name.to_lowercase()) {
            let node = node.any_table()?.get("name").unwrap_or(node);
            return Err(node
                .error(format!("the name {:?} is repeated; give each source its own", spec.name)));
        }
        sweep.sources.push(spec);
        target_nodes.push(targets);
    }
    let algorithm_nodes = root.get("algorithm").map_or(Ok(Vec::new()), Node::items)?;
    require!(
        overrides.allow_no_algorithm || !algorithm_nodes.is_empty(),
        "{origin} has no [[algorithm]]; add one, such as kind = \"hyb\""
    );
    sweep.algorithms = algorithm::read_all(&algorithm_nodes, folder, overrides.own_codes)?;
    sweep.baseline = root.get("baseline").map(|node| code_named(node, &sweep)).transpose()?;
    for (place, node) in
        sources.items()?.into_iter().enumerate().filter(|_| !overrides.allow_no_algorithm)
    {
        let names = node.any_table()?.get("algorithms").map_or(Ok(Vec::new()), Node::items)?;
        sweep.sources[place].algorithms =
            names.into_iter().map(|name| code_named(name, &sweep)).collect::<Result<_>>()?;
    }
    for (table, node) in sweep.algorithms.iter().zip(&algorithm_nodes) {
        if !sweep.sources.iter().any(|source| source.is_coded_by(&table.kind)) {
            return Err(node.error(format!(
                "no source lists {} in its algorithms; list it, or remove this",
                table.kind
            )));
        }
    }

    let cells = sweep.cell_count();
    require!(
        cells <= MAX_CELLS,
        "{origin} has {cells} cells, and the limit is {MAX_CELLS}; shorten its lists or split it"
    );
    if trials.is_none() && sweep.precision.is_some() {
        sweep.trials = DEFAULT_MOST_TRIALS.min(MAX_JOBS / cells.max(1));
    }
    let jobs = cells * sweep.trials;
    if jobs > MAX_JOBS {
        let problem = format!(
            "{cells} cells of {} trials make {jobs} jobs, and the limit is {MAX_JOBS}; use fewer trials or split the sweep",
            sweep.trials
        );
        return Err(root
            .get("trials")
            .filter(|_| overrides.trials.is_none())
            .unwrap_or(root.node)
            .error(problem));
    }
    let plan =
        if overrides.allow_no_algorithm { Plan::of_sources(sweep) } else { Plan::new(sweep) };
    plan.map_err(|CellError { source, target, algorithm, error }| {
        let code = algorithm.map_or(String::new(), |(block, settings)| {
            format!("\n  for {}, from {}", settings.trim_end(), algorithm_nodes[block].location())
        });
        target_nodes[source][target].error(format!("{error}{code}"))
    })
}

pub(crate) fn check_precision(percent: f64) -> Result<()> {
    require!(
        percent > 0.0 && percent <= 100.0,
        "the precision must be a number of percent above 0 and up to 100, such as 0.5"
    );
    Ok(())
}

pub(crate) fn check_time_limit(seconds: f64) -> Result<()> {
    require!(seconds > 0.0, "the time limit must be a number of seconds above 0, such as 60");
    Ok(())
}

fn code_named(node: Node, sweep: &SweepSpec) -> Result<String> {
    let (wanted, role) = (
        node.text()?.to_lowercase(),
        if node.key() == "baseline" { "the baseline" } else { "each" },
    );
    let mut names: Vec<&str> = sweep.algorithms.iter().map(|table| table.kind.as_str()).collect();
    names.sort_unstable();
    names.dedup();
    let found = names.iter().find(|name| name.to_lowercase() == wanted);
    found.map(|name| name.to_string()).ok_or_else(|| {
        node.error(format!("{role} must be one of this sweep's codes: {}", names.join(", ")))
    })
}

/// A name that stays plain text in a CSV file, a path and a report.
fn name(node: Node) -> Result<String> {
    let name = node.text()?;
    let is_plain = (1..=MAX_NAME_LENGTH).contains(&name.chars().count())
        && !name.starts_with(['=', '+', '-', '@', '.', '#', '\'', '/', '\\'])
        && !name.contains(|c: char| c.is_control() || matches!(c, ';' | '"'));
    if !is_plain {
        return Err(node.error(format!(
            "a name goes into paths and spreadsheets, so it has 1 to {MAX_NAME_LENGTH} characters, \
             holds no ; or \" and starts with none of = + - @ . # ' / \\"
        )));
    }
    Ok(name.to_owned())
}
