//! An entry of the ranking as a public type, and as a row of `ranking.csv`.

use super::Contest;
use super::bd_rate::percent;
use super::entry::Entry;
use crate::files::csv::optional;
use crate::report::estimate::Interval;
use crate::report::score::Shortfall;
use crate::report::table::{Table, number};

#[rustfmt::skip]
const COLUMNS: [&str; 33] = [
    "source", "n", "algorithm", "params", "rank", "bd_rate", "bd_rate_ci_low", "bd_rate_ci_high",
    "encode_s", "setup_s", "unbeaten", "baseline", "points", "overlap",
    "excess", "excess_change", "excess_change_ci_low", "excess_change_ci_high",
    "gap_db", "gap_db_change", "gap_db_change_ci_low", "gap_db_change_ci_high",
    "ranked_by", "ranked_at_n", "includes_start_up", "file", "credit", "note",
    "bd_rate_vs_above", "bd_rate_vs_above_ci_low", "bd_rate_vs_above_ci_high", "told_apart", "model",
];

/// One code with one set of parameters, on one source and length: a row of `ranking.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RankingRow {
    /// The source's name.
    pub source: String,
    /// The message's length.
    pub n: usize,
    /// The code's kind, or an outside code's name.
    pub algorithm: String,
    /// Its parameters, as `name=value` words.
    pub params: String,
    /// Its place from 1, unless nothing can be said of it.
    pub rank: Option<usize>,
    /// What the place rests on: `bd_rate`, `excess` or `gap_db`.
    pub ranked_by: Option<&'static str>,
    /// The sweep's length that it is ranked at. Only published points can have another `n`.
    pub ranked_at_n: usize,
    /// The mean change of rate from the baseline at equal distortion, in percent.
    pub bd_rate: Option<Interval>,
    /// The share of the two curves' range that `bd_rate` covers.
    pub overlap: Option<f64>,
    /// The same change from the entry ranked just above.
    pub bd_rate_vs_above: Option<Interval>,
    /// Whether it is surely worse than that entry. `None` without an interval.
    pub told_apart: Option<bool>,
    /// The mean seconds to encode a message.
    pub encode_s: Option<f64>,
    /// The mean seconds to set up.
    pub setup_s: Option<f64>,
    /// Whether those times are of whole processes.
    pub includes_start_up: bool,
    /// Whether no other entry both ranks higher and encodes faster.
    pub unbeaten: Option<bool>,
    /// Whether it is the baseline.
    pub baseline: bool,
    /// The points of its curve.
    pub points: usize,
    /// The mean distortion above D(rate).
    pub excess: Option<f64>,
    /// That less the baseline's at the nearest rates.
    pub excess_change: Option<Interval>,
    /// The mean distortion over D(rate) in dB, under squared error.
    pub gap_db: Option<f64>,
    /// That less the baseline's at the nearest rates.
    pub gap_db_change: Option<Interval>,
    /// For a source that is a file, the model that D(rate) is of.
    pub model: Option<String>,
    /// The file that published points are from.
    pub file: Option<String>,
    /// Their credit.
    pub credit: Option<String>,
    /// Why the row should be read with care, or else empty.
    pub note: String,
}

impl RankingRow {
    pub(super) fn new(contest: &Contest, entry: &Entry) -> Self {
        let Entry { standing, curve, published, .. } = entry;
        let ranked_by = match contest.shortfall {
            _ if standing.bd_rate.is_some() || standing.has_met_a_curve => "bd_rate",
            Shortfall::Excess | Shortfall::Percent => "excess",
            Shortfall::GapDb => "gap_db",
        };
        let change = |shortfall| Some(Interval::of(entry.change(shortfall)?, |value| value));
        Self {
            source: contest.source.into(),
            n: entry.length(contest),
            algorithm: entry.algorithm.into(),
            params: entry.params.into(),
            rank: standing.rank,
            ranked_by: standing.rank.and(Some(ranked_by)),
            ranked_at_n: contest.n,
            bd_rate: standing.bd_rate.map(|(estimate, _)| Interval::of(estimate, percent)),
            overlap: standing.bd_rate.map(|(_, overlap)| overlap),
            bd_rate_vs_above: standing.behind.map(|estimate| Interval::of(estimate, percent)),
            told_apart: standing.is_told_apart,
            encode_s: entry.encode_seconds(),
            setup_s: entry.seconds.map(|[set_up, _]| set_up),
            includes_start_up: entry.includes_start_up,
            unbeaten: standing.is_unbeaten,
            baseline: standing.is_baseline,
            points: curve.scores().len(),
            excess: curve.mean(Shortfall::Excess),
            excess_change: change(Shortfall::Excess),
            gap_db: curve.mean(Shortfall::GapDb),
            gap_db_change: change(Shortfall::GapDb),
            model: contest.model.clone(),
            file: published.map(|curve| curve.file.clone()),
            credit: published.map(|curve| curve.credit.clone()),
            note: entry.notes().join("; "),
        }
    }

    /// `ranking.csv`.
    pub(crate) fn table(rows: &[Self]) -> Table {
        Table {
            header: COLUMNS.map(String::from).into(),
            rows: rows.iter().map(Self::fields).collect(),
        }
    }

    fn fields(&self) -> Vec<String> {
        let real = |value: Option<f64>| optional(value.map(number));
        let text = |text: &Option<String>| text.clone().unwrap_or_default();
        [
            &[self.source.clone(), self.n.to_string(), self.algorithm.clone()][..],
            &[self.params.clone(), optional(self.rank)],
            &Interval::fields(self.bd_rate),
            &[real(self.encode_s), real(self.setup_s), optional(self.unbeaten)],
            &[self.baseline.to_string(), self.points.to_string(), real(self.overlap)],
            &[real(self.excess)],
            &Interval::fields(self.excess_change),
            &[real(self.gap_db)],
            &Interval::fields(self.gap_db_change),
            &[optional(self.ranked_by), self.ranked_at_n.to_string()],
            &[self.includes_start_up.to_string(), text(&self.file), text(&self.credit)],
            std::slice::from_ref(&self.note),
            &Interval::fields(self.bd_rate_vs_above),
            &[optional(self.told_apart), text(&self.model)],
        ]
        .concat()
    }
}
