//! The `[[algorithm]]` tables of commands, and of the codes that a Rust program adds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::node::{Node, Section};
use crate::codec::Support;
use crate::codec::outside::to_word;
use crate::experiment::outside::{Command, OutsideSpec, Program, Registered, file_coder};
use crate::experiment::sweep::{AlgorithmSpec, EARLY_KINDS};
use crate::search::coset::STATE_BITS;
use crate::{Algorithm, Result};

/// Whole numbers up to this keep all their digits.
const MAX_EXACT: f64 = (1_u64 << 53) as f64;

/// A code with its defaults set, the table of its parameters, and its definition.
type Reading<'a> = (Algorithm, Option<Section<'a>>, Option<OutsideSpec>);

pub(super) fn command<'a>(table: &Section<'a>, folder: &Path) -> Result<Reading<'a>> {
    table.allow_only(&["kind", "name", "command", "params", "files"])?;
    let (name, line) = (super::name(table.required("name")?)?, table.required("command")?);
    let word = |item: Node| match item.untrimmed_text()? {
        text if text.contains('\0') => Err(item.error("a command cannot hold a zero byte")),
        text => Ok(text.to_owned()),
    };
    let command: Vec<String> = line.items()?.into_iter().map(word).collect::<Result<_>>()?;
    let file = |item: Node| match item.text()? {
        path if folder.join(path).is_file() => Ok(PathBuf::from(path)),
        _ => Err(item.error("there is no such file; a relative path starts from the config")),
    };
    let files = table.get("files").map_or(Ok(Vec::new()), Node::items)?;
    let files: Vec<PathBuf> = files.into_iter().map(file).collect::<Result<_>>()?;
    let program = line.blame(Program::new(&command, &files, folder))?;

    let params = table.get("params").map(|node| {
        node.any_table().map_err(|_| node.error("this must be a table, such as { depth = [2, 4] }"))
    });
    let params = params.transpose()?;
    let keys = params.iter().flat_map(Section::nodes).map(|node| check_key(node, node.key()));
    let base = Algorithm::outside(&name, &keys.collect::<Result<_>>()?, Support::ALL, true);
    let digest = program.digest.hex();
    Ok((
        base,
        params,
        Some(OutsideSpec { command, digest, runner: Some(Arc::new(Command(program))) }),
    ))
}

pub(super) fn own_code<'a>(table: Section<'a>, own: &Registered) -> Result<Reading<'a>> {
    let kind = table.required("kind")?;
    super::name(kind)?;
    let keys = own.parameters.iter().map(|(key, _)| check_key(kind, key));
    let mut base = Algorithm::outside(own.kind, &keys.collect::<Result<_>>()?, Support::ALL, false);
    for (key, default) in own.parameters {
        let is_text = default.parse::<f64>().is_err() && default.parse::<bool>().is_err();
        base = base.with(key, if is_text { to_word(default) } else { default.to_string() })?;
    }
    Ok((base, Some(table), Some(own.spec()?)))
}

pub(super) fn file_coder(table: Section) -> Result<Reading> {
    table.allow_only(&["kind", file_coder::STATE_BITS])?;
    let (entry, (fewest, most)) = (table.get(file_coder::STATE_BITS), STATE_BITS.into_inner());
    for (bits, item) in entry.map_or(Ok(Vec::new()), Node::grid)? {
        if bits.fract() != 0.0 || !STATE_BITS.contains(&(bits as u32)) {
            return Err(item.error(format!("it must be a whole number from {fewest} to {most}")));
        }
    }
    let keys = entry.iter().map(|_| file_coder::STATE_BITS).collect();
    Ok((
        Algorithm::outside(file_coder::KIND, &keys, Support::REALS, false),
        Some(table),
        Some(file_coder::spec()),
    ))
}

fn check_key<'k>(node: Node, key: &'k str) -> Result<&'k str> {
    let is_plain = key.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && key.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'))
        && key.chars().count() <= super::MAX_NAME_LENGTH;
    is_plain.then_some(key).ok_or_else(|| {
        node.error(format!(
            "{key:?} cannot name a parameter; start with a letter, and use up to {} letters, digits, _ and -",
            super::MAX_NAME_LENGTH
        ))
    })
}

/// The values that a parameter is swept over, as `params` spells them.
pub(super) fn values(entry: Node) -> Result<Vec<(String, Node)>> {
    let mut values = Vec::new();
    for item in entry.items()? {
        if item.is_text() {
            values.push((to_word(item.untrimmed_text()?), item));
        } else if let Ok(flag) = item.flag() {
            values.push((flag.to_string(), item));
        } else if item.any_table().is_ok()
            || item.number().is_ok_and(|number| number.abs() < MAX_EXACT)
        {
            values
                .extend(item.grid()?.into_iter().map(|(number, node)| (number.to_string(), node)));
        } else {
            return Err(item.error(
                "a value is a number below 2^53, true, false or text; pass anything else in quotes",
            ));
        }
    }
    Ok(values)
}

/// A name stands for one code, since the rows are told apart by it.
pub(super) fn check_name_is_free(
    node: Node,
    name: &str,
    outside: Option<&OutsideSpec>,
    earlier: &[AlgorithmSpec],
) -> Result<()> {
    let digest = outside.map(|own| &own.digest);
    let is_rival = |other: &AlgorithmSpec| {
        other.kind.to_lowercase() == name.to_lowercase()
            && (other.kind != name || other.outside.as_ref().map(|own| &own.digest) != digest)
    };
    let is_reserved = EARLY_KINDS.concat().iter().any(|kind| kind.eq_ignore_ascii_case(name));
    if outside.is_some() && is_reserved || earlier.iter().any(is_rival) {
        let node = node.any_table()?.get("name").unwrap_or(node);
        return Err(
            node.error(format!("another code is called {name}; give this one its own name"))
        );
    }
    Ok(())
}
