//! A cell's summary as a public type, and as a row of `summary.csv`.

use super::CellSummary;
use crate::experiment::plan::Plan;
use crate::files::csv::optional;
use crate::report::caveats::model;
use crate::report::control_variate::Adjusted;
use crate::report::estimate::Interval;
use crate::report::score::Shortfall;
use crate::report::statistics::Moments;
use crate::report::table::number;

/// One cell's trials, summed up: a row of `summary.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SummaryRow {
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
    /// The rate aimed at, if the target was given as one.
    pub rate_target: Option<f64>,
    /// The trials that finished.
    pub trials: usize,
    /// The block length ℓ, for a code that has one.
    pub block_length: Option<usize>,
    /// The dictionary's size by the paper's formula.
    pub model_bytes: u64,
    /// D(mean rate): the least distortion that any code can have there.
    pub d_of_rate: f64,
    /// The mean distortion by the code's law, if it has one.
    pub d_predicted: Option<f64>,
    /// One trial's standard deviation by that law.
    pub d_predicted_sd: Option<f64>,
    /// Whether the law is exact, and not only close.
    pub is_prediction_exact: Option<bool>,
    /// The distortion.
    pub d: Statistic,
    /// Its mean without the luck of the messages, or the plain one where nothing is gained.
    pub d_adjusted: Interval,
    /// The bits a symbol.
    pub rate: Statistic,
    /// The rate as the paper counts it.
    pub rate_paper: Statistic,
    /// The distortion less `d_of_rate`.
    pub excess: Statistic,
    /// Its mean, adjusted as the distortion's is.
    pub excess_adjusted: Interval,
    /// The distortion over `d_of_rate` in dB, under squared error.
    pub gap_db: Option<Statistic>,
    /// Its mean, adjusted likewise.
    pub gap_db_adjusted: Option<Interval>,
    /// The most memory that a job held. A program measures it only with
    /// [`MeteredAllocator`](crate::MeteredAllocator).
    pub peak_bytes: Statistic,
    /// The seconds to set up.
    pub setup_s: Statistic,
    /// The seconds to encode.
    pub encode_s: Statistic,
    /// The seconds to decode.
    pub decode_s: Statistic,
    /// Whether the times and the memory are those of whole processes.
    pub includes_start_up: bool,
    /// For a source that is a file, the model that `d_of_rate` is of.
    pub model: Option<String>,
    /// Why the row should be read with care, or else empty.
    pub note: String,
    /// The share ε of the messages that may exceed a distortion.
    pub excess_probability: f64,
    /// The distortion that this share of the trials exceed, given at least 1/ε trials.
    pub d_quantile: Option<Interval>,
}

/// Something measured over trials. One trial gives only a mean.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistic {
    /// The mean.
    pub mean: f64,
    /// The standard deviation of one trial.
    pub sd: Option<f64>,
    /// The lower end of the mean's 95% interval.
    pub ci_low: Option<f64>,
    /// Its upper end.
    pub ci_high: Option<f64>,
}

impl Statistic {
    fn of(moments: Moments) -> Self {
        let end = |side: f64| Some(moments.mean + side * moments.margin()?);
        Self { mean: moments.mean, sd: moments.sd(), ci_low: end(-1.0), ci_high: end(1.0) }
    }
}

impl SummaryRow {
    pub(super) fn new(plan: &Plan, summary: &CellSummary) -> Self {
        let CellSummary { cell, score, prediction: law, .. } = summary;
        let adjusted = |own: Adjusted| Interval::of(own.mean, |value| value);
        Self {
            source: summary.source.into(),
            algorithm: cell.kind().into(),
            params: cell.params.clone(),
            n: cell.code.n(),
            d_target: cell.code.d_target,
            rate_target: cell.rate_target(),
            trials: summary.trials.len(),
            block_length: cell.code.block_length(),
            model_bytes: cell.code.model_bytes(),
            d_of_rate: score.best,
            d_predicted: law.map(|law| law.mean),
            d_predicted_sd: law.map(|law| law.sd),
            is_prediction_exact: law.map(|law| law.exact),
            d: Statistic::of(score.distortion),
            d_adjusted: adjusted(score.adjusted_distortion),
            rate: Statistic::of(score.rate),
            rate_paper: Statistic::of(summary.moments(|m| m.rate_paper)),
            excess: Statistic::of(score.excess),
            excess_adjusted: adjusted(Shortfall::Excess.adjusted(score)),
            gap_db: score.gap_db.map(Statistic::of),
            gap_db_adjusted: score.gap_db.map(|_| adjusted(Shortfall::GapDb.adjusted(score))),
            peak_bytes: Statistic::of(summary.peak_bytes()),
            setup_s: Statistic::of(summary.moments(|m| m.setup_s)),
            encode_s: Statistic::of(summary.moments(|m| m.encode_s)),
            decode_s: Statistic::of(summary.moments(|m| m.decode_s)),
            includes_start_up: cell.includes_start_up(),
            model: model(plan, cell.source),
            note: Vec::from_iter(summary.notes()).join("; "),
            excess_probability: plan.sweep.excess_probability(),
            d_quantile: summary.quantile,
        }
    }

    /// Each column's name and text. New columns go last.
    pub(super) fn fields(&self) -> Vec<(String, String)> {
        let real = |value: Option<f64>| optional(value.map(number));
        let prediction = self.is_prediction_exact.map(|is| if is { "exact" } else { "close" });
        let design = [
            ("source", self.source.clone()),
            ("algorithm", self.algorithm.clone()),
            ("params", self.params.clone()),
            ("n", self.n.to_string()),
            ("d_target", self.d_target.to_string()),
            ("rate_target", optional(self.rate_target)),
            ("trials", self.trials.to_string()),
            ("block_length", optional(self.block_length)),
            ("model_bytes", self.model_bytes.to_string()),
            ("d_of_rate", number(self.d_of_rate)),
            ("d_predicted", real(self.d_predicted)),
            ("d_predicted_sd", real(self.d_predicted_sd)),
            ("prediction", optional(prediction)),
        ];
        let measured = [
            ("d", Some(self.d)),
            ("rate", Some(self.rate)),
            ("rate_paper", Some(self.rate_paper)),
            ("excess", Some(self.excess)),
            ("peak_bytes", Some(self.peak_bytes)),
            ("setup_s", Some(self.setup_s)),
            ("encode_s", Some(self.encode_s)),
            ("decode_s", Some(self.decode_s)),
            ("gap_db", self.gap_db),
        ];
        let statistics = measured.into_iter().flat_map(|(name, own)| {
            let columns = ["mean", "sd", "ci_low", "ci_high"].map(|part| format!("{name}_{part}"));
            let values = own.map(|own| [Some(own.mean), own.sd, own.ci_low, own.ci_high]);
            columns.into_iter().zip(values.unwrap_or_default().map(real))
        });
        let [quantile, quantile_low, quantile_high] = Interval::fields(self.d_quantile);
        let rest = [
            ("includes_start_up", self.includes_start_up.to_string()),
            ("model", optional(self.model.as_ref())),
            ("note", self.note.clone()),
            ("excess_probability", self.excess_probability.to_string()),
            ("d_quantile", quantile),
            ("d_quantile_ci_low", quantile_low),
            ("d_quantile_ci_high", quantile_high),
        ];
        let adjusted = [
            ("d", Some(self.d_adjusted)),
            ("excess", Some(self.excess_adjusted)),
            ("gap_db", self.gap_db_adjusted),
        ];
        let adjusted = adjusted.into_iter().flat_map(|(name, own)| {
            let columns =
                ["mean", "ci_low", "ci_high"].map(|part| format!("{name}_adjusted_{part}"));
            columns.into_iter().zip(Interval::fields(own))
        });
        let owned = |(name, value): (&str, String)| (name.to_owned(), value);
        design
            .into_iter()
            .map(owned)
            .chain(statistics)
            .chain(rest.map(owned))
            .chain(adjusted)
            .collect()
    }
}
