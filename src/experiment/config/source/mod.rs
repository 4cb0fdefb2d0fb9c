//! One `[[source]]` table.

mod file;

use std::path::Path;

use super::node::{Node, Section};
use crate::experiment::source_spec::{Measure, RealSpec, SourceSpec};
use crate::files::array::Moments;
use crate::theory::MAX_LETTERS;
use crate::{Density, Distortion, Result, Source};

const KEYS: &[&str] = &[
    "name",
    "bernoulli",
    "uniform",
    "pmf",
    "markov",
    "density",
    "autoregressive",
    "mean",
    "sd",
    "file",
    "format",
    "literal",
    "fold_case",
    "column",
    "header",
    "index",
    "decimal",
    "distortion",
    "targets",
    "rates",
    "algorithms",
];

const LAWS_OF_LETTERS: [&str; 4] = ["bernoulli", "uniform", "pmf", "markov"];

/// The pmf of one letter, and the rows of its chain if it has one.
type Letters = (Vec<f64>, Vec<Vec<f64>>);

/// The source, and the node of each of its targets and then each of its rates.
pub(super) fn read<'a>(node: Node<'a>, folder: &Path) -> Result<(SourceSpec, Vec<Node<'a>>)> {
    let table = node.table(KEYS)?;
    let name = super::name(table.required("name")?)?;
    let (density, autoregressive) = (density(&table)?, autoregressive(&table)?);
    let (pmf, markov) = letters(&table)?.unzip();
    let markov = markov.unwrap_or_default();
    let given = table.get("distortion").map(measure).transpose()?;
    let file = file::read(&table, folder, given.as_ref(), pmf.as_deref(), density.is_some())?;
    let moments = file.as_ref().and_then(|file| file.moments);
    let real = real(&table, density.or(moments.map(|_| Density::Gaussian)), moments)?;
    let is_squared = real.is_some() || file.as_ref().is_some_and(|file| file.is_squared);
    let distortion = given
        .unwrap_or_else(|| Measure::Named(if is_squared { "squared" } else { "hamming" }.into()));
    let (file, frequencies) = file.map(|file| (file.spec, file.frequencies)).unzip();
    let pmf = pmf.or(frequencies).or(real.map(|_| Vec::new()));
    let pmf = pmf.ok_or_else(|| {
        node.error("a source needs one of bernoulli, uniform, pmf, markov, density or file")
    })?;

    let [targets, rates] =
        ["targets", "rates"].map(|key| table.get(key).map_or(Ok(Vec::new()), Node::grid));
    let (targets, rates) = (targets?, rates?);
    if targets.is_empty() && rates.is_empty() {
        return Err(node.error("a source needs targets or rates, such as targets = [0.1]"));
    }
    let values = |grid: &[(f64, Node)]| grid.iter().map(|(value, _)| *value).collect();
    let spec = SourceSpec {
        name,
        pmf: if markov.is_empty() { pmf } else { Vec::new() },
        real,
        markov,
        autoregressive,
        distortion,
        targets: values(&targets),
        rates: values(&rates),
        file,
        algorithms: Vec::new(),
    };
    let source = table
        .get("distortion")
        .or(table.get("autoregressive"))
        .unwrap_or(node)
        .blame(spec.source())?;
    if source.d_max() <= source.d_min() && source.marginal().d_max() > source.d_min() {
        return Err(node.error(
            "the chain runs through a fixed cycle, which takes no bits to describe; give it some choice",
        ));
    }
    if source.d_max() <= source.d_min() {
        return Err(node.error(format!(
            "one letter reproduces this source as well as any code can, so D_max is {} and no target \
             is possible; use a source with more letters",
            source.d_max()
        )));
    }
    Ok((spec, targets.into_iter().chain(rates).map(|(_, node)| node).collect()))
}

fn measure(node: Node) -> Result<Measure> {
    if !node.is_text() {
        let rows: Vec<_> = node.items()?.into_iter().map(Node::numbers).collect::<Result<_>>()?;
        if rows.iter().all(|row| row.len() == 1) {
            return Err(node.error(
                "a matrix is a list of rows of two or more costs, such as [[0, 1], [1, 0]]",
            ));
        }
        return Ok(Measure::Matrix(rows));
    }
    let measure = Measure::Named(node.text()?.to_lowercase());
    node.blame(measure.distortion())?;
    Ok(measure)
}

fn density(table: &Section) -> Result<Option<Density>> {
    let Some(key) = ["density", "autoregressive"].into_iter().find(|key| table.get(key).is_some())
    else {
        return Ok(None);
    };
    if let Some(other) = LAWS_OF_LETTERS.iter().find_map(|key| table.get(key)) {
        let law = if key == "density" { "a density" } else { "an autoregression" };
        return Err(other.error(format!("the source already has {law}; give only one of the two")));
    }
    let named = |node: Node| node.blame(Density::named(node.text()?));
    table.get("density").map_or(Ok(Density::Gaussian), named).map(Some)
}

fn autoregressive(table: &Section) -> Result<Vec<f64>> {
    let Some(node) = table.get("autoregressive") else { return Ok(Vec::new()) };
    let coefficients = node.numbers()?;
    node.blame(Source::autoregressive(&coefficients, 0.0, 1.0))?;
    Ok(coefficients)
}

/// `moments` are those of the source's file, if it has one of real values.
fn real(
    table: &Section,
    density: Option<Density>,
    moments: Option<Moments>,
) -> Result<Option<RealSpec>> {
    let Some(density) = density else {
        return table.get("mean").or(table.get("sd")).map_or(Ok(None), |node| {
            Err(node.error("this applies only to a source with a density; add one, or remove this"))
        });
    };
    let usual = moments.unwrap_or(Moments { mean: 0.0, sd: 1.0 });
    let sd = table.get("sd").map_or(Ok(usual.sd), Node::number)?;
    let mean = table.get("mean").map_or(Ok(usual.mean), Node::number)?;
    for (key, mean) in [("sd", 0.0), ("mean", mean)] {
        let node = [key, "file", "density"].iter().find_map(|key| table.get(key));
        node.unwrap_or(table.node).blame(Source::real(density, mean, sd, &Distortion::Squared))?;
    }
    Ok(Some(RealSpec { density, mean, sd }))
}

fn letters(table: &Section) -> Result<Option<Letters>> {
    let given: Vec<(&str, Node)> =
        LAWS_OF_LETTERS.into_iter().filter_map(|key| Some((key, table.get(key)?))).collect();
    let source = match given[..] {
        [] => return Ok(None),
        [("bernoulli", node)] => node.blame(Source::bernoulli(node.number()?)),
        [("uniform", node)] => Source::uniform(node.whole(2, MAX_LETTERS as u64)? as usize),
        [("markov", node)] => {
            let rows: Vec<_> =
                node.items()?.into_iter().map(Node::numbers).collect::<Result<_>>()?;
            if rows.len() > 1 && rows.iter().all(|row| row.len() == 1) {
                return Err(
                    node.error("a chain is a list of rows, such as [[0.9, 0.1], [0.2, 0.8]]")
                );
            }
            node.blame(Source::markov(&rows, &Distortion::Hamming))
        }
        [(_, node)] => node.blame(Source::new(&node.numbers()?, &Distortion::Hamming)),
        [(first, _), (_, node), ..] => Err(node.error(format!(
            "the source already has {first}; give only one of bernoulli, uniform, pmf and markov"
        ))),
    }?;
    Ok(Some((source.pmf().to_vec(), source.transitions().to_vec())))
}
