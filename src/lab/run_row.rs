//! A job's record as a public type.

use crate::experiment::plan::{JobId, Plan};
use crate::experiment::record::Outcome;

/// One trial of one cell: a row of `runs.csv`. A job that failed has none of the measurements.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunRow {
    /// The source's name.
    pub source: String,
    /// The code's kind, or an outside code's name.
    pub algorithm: String,
    /// Its parameters, as `name=value` words.
    pub params: String,
    /// The message's length.
    pub n: usize,
    /// The distortion aimed at.
    pub d_target: f64,
    /// The trial's number, from 1.
    pub trial: u64,
    /// The sweep's seed.
    pub seed: u64,
    /// `ok`, or why not.
    pub status: String,
    /// The block length ℓ, for a code that has one.
    pub block_length: Option<usize>,
    /// The dictionary's size by the paper's formula.
    pub model_bytes: u64,
    /// The length of the bitstream.
    pub bits: Option<u64>,
    /// The bits a symbol.
    pub rate: Option<f64>,
    /// The rate as the paper counts it.
    pub rate_paper: Option<f64>,
    /// The distortion of what a separate decoder made of the bits.
    pub d_achieved: Option<f64>,
    /// The most memory that the job held. A program measures it only with
    /// [`MeteredAllocator`](crate::MeteredAllocator).
    pub peak_bytes: Option<u64>,
    /// The seconds to set up.
    pub setup_s: Option<f64>,
    /// The seconds to encode.
    pub encode_s: Option<f64>,
    /// The seconds to decode.
    pub decode_s: Option<f64>,
    /// The threads that the job had.
    pub threads: Option<usize>,
    /// A digest of the bitstream.
    pub stream_hash: Option<String>,
}

impl RunRow {
    pub(super) fn new(plan: &Plan, job: JobId, outcome: &Outcome) -> Self {
        let (cell, measured) = (&plan.cells[job.cell], outcome.as_ref().ok());
        Self {
            source: plan.spec(cell).name.clone(),
            algorithm: cell.kind().into(),
            params: cell.params.clone(),
            n: cell.code.n(),
            d_target: cell.code.d_target,
            trial: job.trial,
            seed: plan.sweep.seed,
            status: outcome.as_ref().map_or_else(String::clone, |_| "ok".into()),
            block_length: cell.code.block_length(),
            model_bytes: cell.code.model_bytes(),
            bits: measured.map(|m| m.bits),
            rate: measured.map(|m| m.rate),
            rate_paper: measured.map(|m| m.rate_paper),
            d_achieved: measured.map(|m| m.d_achieved),
            peak_bytes: measured.map(|m| m.peak_bytes),
            setup_s: measured.map(|m| m.setup_s),
            encode_s: measured.map(|m| m.encode_s),
            decode_s: measured.map(|m| m.decode_s),
            threads: measured.map(|m| m.threads),
            stream_hash: measured.map(|m| m.stream_hash.clone()),
        }
    }
}
