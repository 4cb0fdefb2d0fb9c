//! A job's outcome, and its row in `runs.csv`.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::additions::Additions;
use super::plan::{JobId, Plan};
use super::progress::note;
use crate::files::csv::{self, Row, optional};
use crate::{Algorithm, Error, Result};

/// `stream_hash` is last and has a fixed length, so a row that was cut short shows it.
#[rustfmt::skip]
const COLUMNS: [&str; 25] = [
    "source", "algorithm", "params", "n", "d_target", "trial", "status", "block_length", "bits", "rate",
    "rate_paper", "d_achieved", "model_bytes", "peak_bytes", "setup_s", "encode_s", "decode_s", "seed",
    "candidates", "dictionary_symbols", "d_bar", PROCESS_PEAKS[0], PROCESS_PEAKS[1], "threads", "stream_hash",
];
/// The columns that only a sweep with a command has.
const PROCESS_PEAKS: [&str; 2] = ["encode_peak_bytes", "decode_peak_bytes"];
const HASH_LENGTH: usize = 32;

pub(crate) type Records = BTreeMap<JobId, Outcome>;

/// What a job measured, or why it failed.
pub(crate) type Outcome = std::result::Result<Measurement, String>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Measurement {
    pub bits: u64,
    pub rate: f64,
    pub rate_paper: f64,
    pub d_achieved: f64,
    pub peak_bytes: u64,
    /// The resident memory of a command's encoder and of its decoder.
    pub process_peaks: Option<[u64; 2]>,
    pub setup_s: f64,
    pub encode_s: f64,
    pub decode_s: f64,
    pub threads: usize,
    pub stream_hash: String,
}

impl Measurement {
    /// The first column that should be the same in two runs of one job and is not. Real numbers may
    /// have lost their last digits in a spreadsheet.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        if self.stream_hash != other.stream_hash {
            return Some(format!("stream_hash {} against {}", self.stream_hash, other.stream_hash));
        }
        let columns = [
            ("bits", self.bits as f64, other.bits as f64, 0.0),
            ("rate", self.rate, other.rate, 1e-8),
            ("rate_paper", self.rate_paper, other.rate_paper, 1e-8),
            ("d_achieved", self.d_achieved, other.d_achieved, 1e-7),
        ];
        let (name, own, other, _) =
            columns.into_iter().find(|(_, a, b, slack)| (a - b).abs() > slack * a.abs())?;
        Some(format!("{name} {own} against {other}"))
    }
}

/// The names of rdlab's own columns in a plan's records.
pub(crate) fn header(plan: &Plan) -> impl Iterator<Item = String> {
    shown(plan, COLUMNS.map(String::from))
}

fn shown(plan: &Plan, fields: [String; COLUMNS.len()]) -> impl Iterator<Item = String> + use<> {
    let has_commands = plan.sweep.has_commands();
    let is_shown = move |column| has_commands || !PROCESS_PEAKS.contains(&column);
    COLUMNS
        .into_iter()
        .zip(fields)
        .filter_map(move |(column, field)| is_shown(column).then_some(field))
}

/// A failure may quote what a command printed. Whichever delimiter a spreadsheet splits it at, no part
/// may begin like a formula.
fn as_plain_text(status: &str) -> String {
    let mut text = String::new();
    for c in status.replace(char::is_control, " ").replace('"', "'").chars() {
        if matches!(c, '=' | '+' | '-' | '@') && text.trim_end().ends_with([',', ';', '|']) {
            text.push('\'');
        }
        text.push(c);
    }
    text
}

pub(crate) fn to_row(
    plan: &Plan,
    job: JobId,
    outcome: &Outcome,
) -> impl Iterator<Item = String> + use<> {
    let cell = &plan.cells[job.cell];
    let (code, measured) = (&cell.code, outcome.as_ref().ok());
    let real = |get: fn(&Measurement) -> f64| optional(measured.map(get));
    let seconds =
        |get: fn(&Measurement) -> f64| optional(measured.map(|m| format!("{:.7}", get(m))));
    let process_peak = |side: usize| optional(measured.and_then(|m| Some(m.process_peaks?[side])));
    let fields = [
        plan.spec(cell).name.clone(),
        cell.kind().into(),
        cell.params.clone(),
        code.n().to_string(),
        code.d_target.to_string(),
        job.trial.to_string(),
        outcome.as_ref().map_or_else(|status| as_plain_text(status), |_| "ok".into()),
        optional(code.block_length()),
        optional(measured.map(|m| m.bits)),
        real(|m| m.rate),
        real(|m| m.rate_paper),
        real(|m| m.d_achieved),
        code.model_bytes().to_string(),
        optional(measured.map(|m| m.peak_bytes)),
        seconds(|m| m.setup_s),
        seconds(|m| m.encode_s),
        seconds(|m| m.decode_s),
        plan.sweep.seed.to_string(),
        optional(code.candidates()),
        optional(code.dictionary_symbols()),
        optional(code.d_bar()),
        process_peak(0),
        process_peak(1),
        optional(measured.map(|m| m.threads)),
        optional(measured.map(|m| &m.stream_hash)),
    ];
    shown(plan, fields)
}

/// The rows of a file, and where their design columns contradict the manifest.
#[derive(Default)]
pub(crate) struct Recorded {
    pub additions: Additions,
    pub records: Records,
    pub contradictions: Vec<String>,
}

/// Reads the rows of a plan. A last row that a crash cut short is left out, with a warning.
pub(crate) fn read(path: &Path, plan: &Plan) -> Result<Recorded> {
    let mut recorded = Recorded::default();
    let codes =
        plan.cells.iter().map(|cell| (cell.kind().to_lowercase(), &cell.code.algorithm)).collect();
    let mut torn: Option<Error> = None;
    let skipped = csv::read_rows_and_notes(path, &COLUMNS[..7], |row| {
        torn.take().map_or(Ok(()), Err)?;
        let is_whole = match row.text("status") {
            "ok" => row.text("stream_hash").len() == HASH_LENGTH,
            _ => row.reaches("threads"),
        };
        if !is_whole {
            torn = Some(
                row.error("the row is incomplete; delete it, and the next run does its job again"),
            );
            return Ok(());
        }
        let (job, outcome) = (job_of(row, plan, &codes)?, outcome_of(row)?);
        let code = &plan.cells[job.cell].code;
        let designed = [
            ("block_length", code.block_length().map(|l| l as u64)),
            ("model_bytes", Some(code.model_bytes())),
        ];
        for (column, expected) in designed {
            if row.whole(column)? != expected {
                let (found, expected) = (row.text(column), optional(expected));
                recorded.contradictions.push(format!(
                    "{}: {column} {found} against {expected}",
                    plan.describe_job(job)
                ));
            }
        }
        if let Some(m) = outcome
            .as_ref()
            .ok()
            .filter(|m| (m.rate - m.bits as f64 / code.n() as f64).abs() > 1e-6)
        {
            recorded.contradictions.push(format!(
                "{}: rate {} against {} bits",
                plan.describe_job(job),
                m.rate,
                m.bits
            ));
        }
        recorded.additions.add_row(job, row.other_fields(&COLUMNS));
        // Failed rows are dropped to be done again, and so is a job's second row.
        let is_remarked = || row.other_fields(&COLUMNS).any(|(_, field)| !field.is_empty());
        let is_users = |status: &String| {
            is_remarked() || !["failed", "timeout"].iter().any(|own| status.starts_with(own))
        };
        recorded.additions.has_more |=
            outcome.as_ref().is_err_and(is_users) || recorded.records.contains_key(&job);
        match (recorded.records.get(&job), &outcome) {
            (Some(Ok(first)), Ok(again)) if first.difference(again).is_some() => {
                return Err(
                    row.error("an earlier row has another result for this job; delete one of them")
                );
            }
            (Some(Ok(_)), _) => {}
            _ => _ = recorded.records.insert(job, outcome),
        }
        Ok(())
    })?;
    recorded.additions.has_more |=
        torn.is_some() || !skipped.is_empty() || !recorded.contradictions.is_empty();
    if torn.is_some() {
        note(&format!(
            "warning: the last row of {} was cut short, so its job counts as not done",
            path.display()
        ));
    }
    Ok(recorded)
}

/// `codes` holds the sweep's codes by their names in lower case.
fn job_of(row: &Row, plan: &Plan, codes: &HashMap<String, &Algorithm>) -> Result<JobId> {
    let (kind, params) = (row.word("algorithm"), row.word("params"));
    let code =
        [row.text("algorithm"), kind].into_iter().find_map(|name| codes.get(&name.to_lowercase()));
    let algorithm = code
        .map_or_else(|| Algorithm::from_params(kind, params), |code| code.with_only(params))
        .map_err(|error| row.error(error))?;
    let (n, d_target) = (row.needed("n", Row::whole)?, row.needed("d_target", Row::real)?);
    let cell = [row.text("source"), row.word("source")]
        .into_iter()
        .find_map(|name| plan.find(name, &algorithm, n as usize, d_target));
    let trial = row.needed("trial", Row::whole)?;
    // Compared as floats, since a spreadsheet keeps only fifteen digits.
    let seed = row.whole("seed")?.unwrap_or(plan.sweep.seed) as f64;
    let belongs = (1..=plan.sweep.trials).contains(&trial)
        && (seed - plan.sweep.seed as f64).abs() <= 1e-14 * seed;
    let cell = cell.filter(|_| belongs).ok_or_else(|| {
        row.error("the row's cell, trial or seed is not in the sweep that manifest.toml describes; remove the row, or restore the manifest")
    })?;
    Ok(JobId { cell, trial })
}

fn outcome_of(row: &Row) -> Result<Outcome> {
    if row.text("status") != "ok" {
        return Ok(Err(row.text("status").to_owned()));
    }
    let real = |column| row.needed(column, Row::real);
    Ok(Ok(Measurement {
        bits: row.needed("bits", Row::whole)?,
        rate: real("rate")?,
        rate_paper: real("rate_paper")?,
        d_achieved: real("d_achieved")?,
        peak_bytes: row.needed("peak_bytes", Row::whole)?,
        process_peaks: row
            .whole(PROCESS_PEAKS[0])?
            .zip(row.whole(PROCESS_PEAKS[1])?)
            .map(Into::into),
        setup_s: real("setup_s")?,
        encode_s: real("encode_s")?,
        decode_s: real("decode_s")?,
        threads: row.whole("threads")?.unwrap_or(1) as usize,
        stream_hash: row.text("stream_hash").to_lowercase(),
    }))
}
