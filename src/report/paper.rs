//! The 81 rows that Gioran and Kontoyiannis print, and our values beside them.

use std::path::Path;
use std::sync::LazyLock;

use super::statistics::Moments;
use super::summary::{CellSummary, Summary};
use super::table::Table;
use crate::experiment::plan::{Cell, Plan, SAME_TARGET};
use crate::files::csv::{Row, optional, parse_rows};
use crate::{Algorithm, Result};

const PRINTED: &str = include_str!("../../results/published/paper_tables.csv");
const RECORDED_TRIALS: &str = include_str!("../../results/recorded/paper-trials/summary.csv");
/// What the columns of the [`headed`] tables mean.
pub(super) const KEY: [&str; 2] = [
    "Each printed value, from Gioran and Kontoyiannis, follows ours. The rate is the real bitstream's;",
    "\"as counted\" charges LLZ the real number log m for a position, as the paper does.",
];
const N: usize = 1050;
pub(super) const MIB: f64 = (1 << 20) as f64;

/// Each source's name in the tables, its title and its pmf.
pub(super) const SOURCES: [(&str, &str, &[f64]); 3] = [
    ("bern04", "Bern(0.4)", &[0.6, 0.4]),
    ("bern02", "Bern(0.2)", &[0.8, 0.2]),
    ("uniform4", "Uniform on {0, 1, 2, 3}", &[0.25; 4]),
];

pub(crate) struct PrintedRow {
    pub table: u64,
    pub source: String,
    pub kind: String,
    pub d_target: f64,
    pub d_achieved: f64,
    pub rate: f64,
    pub memory_mb: f64,
    /// The step of the memory's last printed digit.
    memory_step: f64,
    pub time_s: f64,
    /// The distortion and the rate over this project's recorded trials of the cell.
    pub(super) recorded: Option<[Moments; 2]>,
}

pub(super) static ROWS: LazyLock<Vec<PrintedRow>> =
    LazyLock::new(|| read().expect("the built-in tables are well formed"));

fn read() -> Result<Vec<PrintedRow>> {
    let (mut rows, key) = (Vec::new(), ["source", "algorithm", "d_target"]);
    parse_rows(Path::new("paper_tables.csv"), PRINTED, &key, |row| {
        let (memory_mb, memory_step) = row.needed("memory_mb", Row::measured)?;
        rows.push(PrintedRow {
            table: row.needed("table", Row::whole)?,
            source: row.text("source").into(),
            kind: row.text("algorithm").into(),
            d_target: row.needed("d_target", Row::real)?,
            d_achieved: row.needed("d_achieved", Row::real)?,
            rate: row.needed("rate", Row::real)?,
            memory_mb,
            memory_step,
            time_s: row.needed("time_s", Row::real)?,
            recorded: None,
        });
        Ok(())
    })?;
    parse_rows(Path::new("summary.csv"), RECORDED_TRIALS, &key, |row| {
        let count = row.needed("trials", Row::whole)? as usize;
        let moments = |name: &str| -> Result<Moments> {
            let [mean, sd] =
                ["mean", "sd"].map(|part| row.needed(&format!("{name}_{part}"), Row::real));
            Ok(Moments { count, mean: mean?, squares: sd?.powi(2) * (count - 1) as f64 })
        };
        let cell = (row.text("source"), row.text("algorithm"), row.needed("d_target", Row::real)?);
        for printed in rows
            .iter_mut()
            .filter(|printed| (&*printed.source, &*printed.kind, printed.d_target) == cell)
        {
            printed.recorded = Some([moments("d")?, moments("rate")?]);
        }
        Ok(())
    })?;
    Ok(rows)
}

impl PrintedRow {
    /// Whether the formula's bytes are what was printed. GVW's memory is cut to a whole number, and
    /// the others are within 2% or their rounding.
    pub(super) fn has_memory(&self, model_bytes: u64) -> bool {
        let tolerance = if self.kind == "gvw" {
            1.0
        } else {
            (self.memory_step / 2.0).max(0.02 * self.memory_mb)
        };
        (model_bytes as f64 / MIB - self.memory_mb).abs() <= tolerance
    }
}

/// The place in [`ROWS`] of a cell that is the paper's by definition, whatever its source is called.
pub(super) fn place_of(plan: &Plan, cell: &Cell) -> Option<usize> {
    let code = &cell.code;
    (code.n() == N && code.source.is_hamming() && plan.spec(cell).file.is_none()).then_some(())?;
    let is_same = |pmf: &[f64]| {
        pmf.len() == code.source.pmf().len()
            && pmf.iter().zip(code.source.pmf()).all(|(a, b)| (a - b).abs() < 1e-12)
    };
    let (source, ..) = SOURCES.iter().find(|(.., pmf)| is_same(pmf))?;
    let defaults = Algorithm::new(cell.kind()).ok()?;
    code.algorithm
        .settings()
        .all(|(name, value)| name == "storage" || defaults.get(name) == Some(value))
        .then_some(())?;
    ROWS.iter().position(|row| {
        row.source == *source
            && row.kind == cell.kind()
            && (row.d_target - code.d_target).abs() <= SAME_TARGET
    })
}

/// Whether a plan has every one of the paper's cells.
pub(crate) fn is_covered_by(plan: &Plan) -> bool {
    let mut covered = vec![false; ROWS.len()];
    plan.cells
        .iter()
        .filter_map(|cell| place_of(plan, cell))
        .for_each(|place| covered[place] = true);
    !covered.contains(&false)
}

/// Each printed row, with our cell if it has been run.
pub(super) fn paired<'a>(
    summary: &'a Summary,
) -> Vec<(&'static PrintedRow, Option<&'a CellSummary<'a>>)> {
    let mut pairs: Vec<_> = ROWS.iter().map(|row| (row, None)).collect();
    for cell in summary.cells.iter().rev() {
        if let Some(place) = place_of(&summary.results.plan, cell.cell) {
            pairs[place].1 = Some(cell);
        }
    }
    pairs
}

/// Tables 1 to 4.
pub(super) fn tables(summary: &Summary) -> Vec<Table> {
    let row = |&(printed, ours): &(&PrintedRow, Option<&CellSummary>)| {
        let own = |decimals: usize, value: fn(&CellSummary) -> f64| {
            optional(ours.map(|ours| format!("{:.decimals$}", value(ours))))
        };
        [
            ("source", printed.source.clone()),
            ("algorithm", printed.kind.clone()),
            ("d_target", printed.d_target.to_string()),
            ("d_achieved", own(5, |ours| ours.score.distortion.mean)),
            ("d_achieved_printed", format!("{:.5}", printed.d_achieved)),
            ("rate", own(5, |ours| ours.score.rate.mean)),
            ("rate_paper", own(5, |ours| ours.moments(|m| m.rate_paper).mean)),
            ("rate_printed", format!("{:.5}", printed.rate)),
            ("peak_mb", own(2, |ours| ours.peak_bytes().mean / MIB)),
            ("memory_mb", own(2, |ours| ours.cell.code.model_bytes() as f64 / MIB)),
            ("memory_mb_printed", printed.memory_mb.to_string()),
            ("time_s", own(4, |ours| ours.encoder_seconds().mean)),
            ("time_s_printed", printed.time_s.to_string()),
        ]
    };
    let pairs = paired(summary);
    (1..=4)
        .map(|table| {
            Table::from_pairs(pairs.iter().filter(|(printed, _)| printed.table == table).map(row))
        })
        .collect()
}

/// The heading of one of the [`tables`].
pub(super) fn title(number: usize, table: &Table) -> String {
    let source = SOURCES.iter().find(|(name, ..)| *name == table.rows[0][0]);
    format!("Table {number}: {}", source.map_or("", |source| source.1))
}

/// One of the [`tables`] with headings for a reader.
pub(super) fn headed(table: &Table) -> Table {
    let headings =
        "Code,Target,D,printed,Rate,as counted,printed,Peak MiB,formula,printed,Time (s),printed";
    let row = |row: &Vec<String>| {
        [row[1].to_uppercase()].into_iter().chain(row[2..].iter().cloned()).collect()
    };
    Table {
        header: headings.split(',').map(String::from).collect(),
        rows: table.rows.iter().map(row).collect(),
    }
}
