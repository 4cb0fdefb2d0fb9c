//! The file of a `[[source]]` table.

use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;

use crate::codec::Support;
use crate::dictionary::KeyBuilder;
use crate::experiment::config::node::{Node, Section};
use crate::experiment::progress::{note, plural};
use crate::experiment::source_spec::{FileMessage, FileSpec, Measure};
use crate::files::array::Moments;
use crate::files::input::{self, Content, Input, Purpose};
use crate::files::reading::Reading;
use crate::{Distortion, Result};

/// The keys that say how the file is read.
const KEYS: [&str; 7] = ["format", "literal", "fold_case", "column", "header", "index", "decimal"];

pub(super) struct File {
    pub spec: FileSpec,
    /// Of its letters, or else the moments of its real values.
    pub frequencies: Vec<f64>,
    pub moments: Option<Moments>,
    /// Whether it calls for squared error.
    pub is_squared: bool,
}

/// `measure`, `pmf` and `has_density` are what the table gives beside the file.
pub(super) fn read(
    table: &Section,
    folder: &Path,
    measure: Option<&Measure>,
    pmf: Option<&[f64]>,
    has_density: bool,
) -> Result<Option<File>> {
    let Some(node) = table.get("file") else {
        return KEYS.iter().find_map(|key| table.get(key)).map_or(Ok(None), |node| {
            Err(node.error("this applies only to a source with a file; remove it"))
        });
    };
    let matrix_rows =
        if let Some(Measure::Matrix(rows)) = measure { Some(rows.len()) } else { None };
    let letters = pmf.map(<[f64]>::len).or(matrix_rows);
    let support = Support { letters: !has_density, reals: letters.is_none(), ..Support::BOTH };
    let (reading, measure) = (reading(table)?, measure.map(Measure::distortion).transpose()?);
    let purpose = Purpose { measure: measure.as_ref(), support, keeps_shape: false };
    let bytes = node.blame(input::load(&folder.join(node.text()?), &reading))?;
    let input = node.blame(Input::new(bytes, &reading, &purpose))?;
    let tell = |line: &str| note(&line.replacen(": ", &format!(": {}: ", node.location()), 1));
    input.notes.iter().for_each(|line| tell(line));
    if input.gaps > 0 {
        let gaps = plural(input.gaps, "value");
        tell(&format!("warning: left out of the message: {gaps} (missing, NaN or infinite)"));
    }

    let (mut frequencies, mut moments, mut values) = (Vec::new(), None, Vec::new());
    let mut frame = None;
    let (digest, content) = match input.content {
        Content::Letters(symbols) if symbols.counts.is_empty() => {
            return Err(node.error("the file holds no finite value; give one that holds a message"));
        }
        Content::Letters(_) if has_density => {
            return Err(
                node.error("a density needs a file of numbers that are not all equal; remove it")
            );
        }
        Content::Letters(mut symbols) => {
            if let Some(letters) = letters.filter(|&letters| letters != symbols.alphabet.len()) {
                node.blame(symbols.widen(letters))?;
            }
            if pmf
                .into_iter()
                .flatten()
                .zip(&symbols.counts)
                .any(|(&p, &count)| p == 0.0 && count > 0)
            {
                tell("warning: the pmf gives probability 0 to a letter that the file holds");
            }
            (frequencies, values) = (symbols.frequencies(), symbols.values());
            (symbols.digest(), FileMessage::Letters(symbols))
        }
        Content::Numbers(array) => {
            moments = Some(array.moments());
            let reals = array.finite_values()?;
            let digest = KeyBuilder::new("rdlab file of reals").floats(&reals).finish().hex();
            frame = Some(Arc::new(array.frame));
            (digest, FileMessage::Reals(reals))
        }
    };
    let spec = FileSpec {
        path: node.text()?.to_owned(),
        format: input.format,
        symbols: content.message().len(),
        digest,
        values,
        repeated_share: match &content {
            FileMessage::Letters(_) => None,
            FileMessage::Reals(values) => repeated_share(values),
        },
        content: Some(Arc::new(content)),
        frame,
    };
    Ok(Some(File { spec, frequencies, moments, is_squared: input.measure == Distortion::Squared }))
}

/// The share of an even sample of some values that lies in runs of a twentieth of it or more.
fn repeated_share(values: &[f64]) -> Option<f64> {
    let stride = (values.len() >> 16) | 1;
    let mut sample = Vec::from_iter(values.iter().copied().step_by(stride));
    sample.sort_by(f64::total_cmp);
    let runs = sample.chunk_by(|a, b| a == b).map(<[f64]>::len);
    let repeated: usize = runs.filter(|&run| run > 1 && 20 * run >= sample.len()).sum();
    (repeated > 0).then(|| repeated as f64 / sample.len() as f64)
}

fn reading(table: &Section) -> Result<Reading> {
    let flag = |key| table.get(key).map(Node::flag).transpose();
    let column = |node: Node| {
        if node.is_text() {
            node.text().map(String::from)
        } else {
            Ok(node.whole(0, u32::MAX.into())?.to_string())
        }
    };
    let columns = table.get("column").map(|node| node.items().unwrap_or_else(|_| vec![node]));
    Ok(Reading {
        format: table.get("format").map(choice).transpose()?,
        literal: flag("literal")?.unwrap_or(false),
        fold_case: flag("fold_case")?.unwrap_or(false),
        columns: columns.into_iter().flatten().map(column).collect::<Result<_>>()?,
        header: flag("header")?,
        index: flag("index")?,
        decimal: table.get("decimal").map(choice).transpose()?,
    })
}

fn choice<T: ValueEnum>(node: Node) -> Result<T> {
    T::from_str(node.text()?, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<String> = values.map(|value| format!("{:?}", value.get_name())).collect();
        node.error(format!("it must be one of {}", names.join(", ")))
    })
}
