//! One `[[algorithm]]` table, expanded into its grid.

use std::collections::HashSet;
use std::path::Path;

use super::node::{Node, Section};
use super::outside;
use crate::codec::Range;
use crate::experiment::outside::{Registered, file_coder};
use crate::experiment::sweep::{AlgorithmSpec, MAX_CELLS};
use crate::{Algorithm, Result};

/// Reads the tables in order. `folder` is where a command's relative paths start.
pub(super) fn read_all(
    nodes: &[Node],
    folder: &Path,
    own_codes: &[Registered],
) -> Result<Vec<AlgorithmSpec>> {
    let (mut specs, mut seen) = (Vec::<AlgorithmSpec>::new(), HashSet::new());
    for &node in nodes {
        let table = node.any_table()?;
        let kind = table.required("kind")?;
        if kind.items()?.len() > 1 {
            return Err(kind.error("a table has one kind; write an [[algorithm]] for each"));
        }
        let name = kind.text()?;
        let (base, settings, outside) = if name.eq_ignore_ascii_case("command") {
            outside::command(&table, folder)?
        } else if let Some(own) = own_codes.iter().find(|own| own.kind.eq_ignore_ascii_case(name)) {
            outside::own_code(table, own)?
        } else if name.eq_ignore_ascii_case(file_coder::KIND) {
            outside::file_coder(table)?
        } else {
            let others: String = own_codes.iter().map(|own| format!(", {}", own.kind)).collect();
            let base = Algorithm::new(name).map_err(|error| {
                kind.error(format!("{error}, encode{others}, or command for a program of your own"))
            })?;
            (base, Some(table), None)
        };
        let grid =
            settings.map_or(Ok(vec![base.clone()]), |table| expand(&base, &table, seen.len()))?;

        let params = |algorithm: &Algorithm| {
            node.blame(algorithm.check())?;
            if !seen.insert((algorithm.kind(), algorithm.params())) {
                return Err(kind.error(format!("{algorithm:?} is repeated; list it once")));
            }
            Ok(algorithm.params())
        };
        outside::check_name_is_free(node, base.kind(), outside.as_ref(), &specs)?;
        let params = grid.iter().map(params).collect::<Result<_>>()?;
        specs.push(AlgorithmSpec { kind: base.kind().into(), params, outside });
    }
    Ok(specs)
}

/// Every combination of a table's values. `earlier` counts those of the tables before it.
fn expand(base: &Algorithm, table: &Section, earlier: usize) -> Result<Vec<Algorithm>> {
    let parameters = base.codec().profile().parameters;
    let keys: Vec<&str> =
        ["kind"].into_iter().chain(parameters.iter().map(|parameter| parameter.name)).collect();
    table.allow_only(&keys)?;

    let mut grid = vec![base.clone()];
    for parameter in parameters {
        let Some(entry) = table.get(parameter.name) else { continue };
        let values: Vec<(String, Node)> = match parameter.range {
            Range::Any => outside::values(entry)?,
            Range::Choice(_) => entry
                .items()?
                .into_iter()
                .map(|item| Ok((item.text()?.to_owned(), item)))
                .collect::<Result<_>>()?,
            _ => {
                entry.grid()?.into_iter().map(|(number, item)| (number.to_string(), item)).collect()
            }
        };
        if (earlier as u64).saturating_add(grid.len() as u64 * values.len() as u64) > MAX_CELLS {
            return Err(entry.error(format!(
                "the grid has more than the limit of {MAX_CELLS} cells; shorten its lists"
            )));
        }
        let mut refined = Vec::with_capacity(grid.len() * values.len());
        for algorithm in &grid {
            for (value, item) in &values {
                refined.push(item.blame(algorithm.clone().with(parameter.name, value))?);
            }
        }
        grid = refined;
    }
    Ok(grid)
}
