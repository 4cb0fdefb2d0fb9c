//! One `[[algorithm]]` table, expanded into its grid.

use std::collections::HashSet;

use super::node::Node;
use crate::codec::Range;
use crate::experiment::sweep::{AlgorithmSpec, MAX_CELLS};
use crate::{Algorithm, Result};

/// `seen` holds the kinds and parameters of earlier tables, which must not come again.
pub(super) fn read(
    node: Node,
    seen: &mut HashSet<(&'static str, String)>,
) -> Result<AlgorithmSpec> {
    let table = node.any_table()?;
    let kind = table.required("kind")?;
    if kind.items()?.len() > 1 {
        return Err(kind.error("a table has one kind; write an [[algorithm]] for each"));
    }
    let base = kind.blame(Algorithm::new(kind.text()?))?;
    let parameters = base.codec().parameters();
    let keys: Vec<&str> =
        ["kind"].into_iter().chain(parameters.iter().map(|parameter| parameter.name)).collect();
    table.allow_only(&keys)?;

    let mut grid = vec![base.clone()];
    for parameter in parameters {
        let Some(entry) = table.get(parameter.name) else { continue };
        let values: Vec<(String, Node)> = match parameter.range {
            Range::Choice(_) => entry
                .items()?
                .into_iter()
                .map(|item| Ok((item.text()?.to_owned(), item)))
                .collect::<Result<_>>()?,
            _ => {
                entry.grid()?.into_iter().map(|(number, item)| (number.to_string(), item)).collect()
            }
        };
        if (seen.len() as u64).saturating_add(grid.len() as u64 * values.len() as u64) > MAX_CELLS {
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

    let params = |algorithm: &Algorithm| {
        node.blame(algorithm.check())?;
        if !seen.insert((algorithm.kind(), algorithm.params())) {
            return Err(kind.error(format!("{algorithm:?} is repeated; list it once")));
        }
        Ok(algorithm.params())
    };
    Ok(AlgorithmSpec {
        kind: base.kind().into(),
        params: grid.iter().map(params).collect::<Result<_>>()?,
    })
}
