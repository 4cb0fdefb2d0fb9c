//! The ranking as `ranking.csv`, and for people to read.

use super::bd_rate::percent;
use super::curve::Estimate;
use super::entry::Entry;
use super::{Contest, MAX_COMPARED, Ranking};
use crate::experiment::progress::human_seconds;
use crate::files::sheet::optional;
use crate::report::score::Shortfall;
use crate::report::table::{START_UP, Table, decibels, decimal, number, signed};

#[rustfmt::skip]
const COLUMNS: [&str; 33] = [
    "source", "n", "algorithm", "params", "rank", "bd_rate", "bd_rate_ci_low", "bd_rate_ci_high",
    "encode_s", "setup_s", "unbeaten", "baseline", "points", "overlap",
    "excess", "excess_change", "excess_change_ci_low", "excess_change_ci_high",
    "gap_db", "gap_db_change", "gap_db_change_ci_low", "gap_db_change_ci_high",
    "ranked_by", "ranked_at_n", "includes_start_up", "file", "credit", "note",
    "bd_rate_vs_above", "bd_rate_vs_above_ci_low", "bd_rate_vs_above_ci_high", "told_apart", "model",
];
/// However long the ranking, each source and length shows this many of its best.
const LEAST_SHOWN: usize = 3;

impl Ranking<'_> {
    /// `ranking.csv`.
    pub(in crate::report) fn full_table(&self) -> Table {
        let rows = self.entries().map(|(contest, entry)| full_row(contest, entry).into());
        Table { header: COLUMNS.map(String::from).into(), rows: rows.collect() }
    }

    /// The ranking in about `room` rows, and the sentences that explain them.
    pub(in crate::report) fn short_table(&self, room: usize) -> (Table, Vec<String>) {
        let total = self.entries().count();
        let each = if total <= room { room } else { (room / self.contests.len()).max(LEAST_SHOWN) };
        let has_lengths =
            self.entries().any(|(contest, entry)| length(contest, entry) != self.contests[0].n);
        let shown = self.contests.iter().flat_map(|contest| {
            let is_shown =
                |(place, entry): &(usize, &Entry)| *place < each || entry.standing.is_baseline;
            let entries = contest.entries.iter().enumerate().filter(is_shown);
            entries.map(|(_, entry)| short_row(contest, entry, has_lengths)).collect::<Vec<_>>()
        });
        let table = Table::from_pairs(shown.take(room)).without_empty_columns();
        let omission = (table.rows.len() < total).then(|| {
            format!(
                "Shown: the best {each} of a source and length, and the baseline, in {} of the \
                 {total} rows of ranking.csv.",
                table.rows.len()
            )
        });
        (table, self.key().into_iter().chain(omission).collect())
    }

    /// What the columns of the short table mean, a sentence at a time.
    fn key(&self) -> Vec<String> {
        let any = |test: fn(&Entry) -> bool| self.entries().any(|(_, entry)| test(entry));
        let too_many = format!("Past rank {MAX_COMPARED}, codes meet only the baseline.");
        let sentences = [
            (
                any(|entry| entry.standing.bd_rate.is_some()),
                "BD-rate: the mean change of rate from the baseline at equal distortion; negative \
                 is better.",
            ),
            (
                any(|entry| entry.standing.behind.is_some()),
                "Codes are ranked head to head, where their curves overlap; \"vs above\" is the \
                 BD-rate against the row above.",
            ),
            (
                any(|entry| entry.standing.bd_rate.is_none()),
                "Where curves do not overlap, a code without a BD-rate (the note says why) is \
                 ranked by its excess or gap above D(rate).",
            ),
            (
                any(|entry| !entry.standing.upsets.is_empty()),
                "Some codes beat each other in a circle, so no order fits every pair; the \
                 weakest win of each circle is set aside.",
            ),
            (
                any(|own| own.standing.rank > Some(1) && own.standing.is_told_apart.is_none()),
                "Some neighbours have no interval, so their order may be luck; run more trials.",
            ),
            (any(|entry| entry.standing.rank > Some(MAX_COMPARED)), &*too_many),
            (
                any(|entry| entry.standing.excess_change.is_some_and(|own| own.margin.is_some())),
                "Intervals and ± are at 95%, and paired: the sweep's codes meet the same messages.",
            ),
            (
                any(|entry| entry.published.is_some()),
                "Points from a file met other messages, so theirs are not paired, and their times \
                 are the file's.",
            ),
            (true, "Unbeaten: no other code both ranks higher and encodes faster."),
        ];
        sentences.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
    }

    pub(in crate::report) fn title(&self) -> String {
        format!("Ranking against {}", self.baseline)
    }

    fn entries(&self) -> impl Iterator<Item = (&Contest<'_>, &Entry<'_>)> {
        (self.contests.iter())
            .flat_map(|contest| contest.entries.iter().map(move |entry| (contest, entry)))
    }
}

fn length(contest: &Contest, entry: &Entry) -> usize {
    entry.published.and_then(|curve| curve.n).unwrap_or(contest.n)
}

/// An estimate and the ends of its interval, each put through `scale`.
fn with_interval(estimate: Option<Estimate>, scale: fn(f64) -> f64) -> [Option<f64>; 3] {
    let end = |side: f64| Some(scale(estimate?.value + side * estimate?.margin?));
    [estimate.map(|estimate| scale(estimate.value)), end(-1.0), end(1.0)]
}

fn full_row(contest: &Contest, entry: &Entry) -> [String; COLUMNS.len()] {
    let (standing, real) = (&entry.standing, |value: Option<f64>| optional(value.map(number)));
    let [bd, bd_low, bd_high] = with_interval(standing.bd_rate.map(|bd| bd.0), percent).map(real);
    let [[excess, excess_low, excess_high], [gap, gap_low, gap_high]] =
        [standing.excess_change, standing.gap_change]
            .map(|change| with_interval(change, |value| value).map(real));
    let [behind, behind_low, behind_high] = with_interval(standing.behind, percent).map(real);
    let ranked_by = standing.rank.map(|_| match contest.shortfall {
        _ if standing.bd_rate.is_some() || standing.has_met_a_curve => "bd_rate",
        Shortfall::Excess | Shortfall::Percent => "excess",
        Shortfall::GapDb => "gap_db",
    });
    [
        contest.source.into(),
        length(contest, entry).to_string(),
        entry.algorithm.into(),
        entry.params.into(),
        optional(standing.rank),
        bd,
        bd_low,
        bd_high,
        real(entry.encode_seconds()),
        real(entry.seconds.map(|[set_up, _]| set_up)),
        optional(standing.is_unbeaten),
        standing.is_baseline.to_string(),
        entry.curve.scores().len().to_string(),
        real(standing.bd_rate.map(|(_, overlap)| overlap)),
        real(entry.curve.mean(Shortfall::Excess)),
        excess,
        excess_low,
        excess_high,
        real(entry.curve.mean(Shortfall::GapDb)),
        gap,
        gap_low,
        gap_high,
        optional(ranked_by),
        contest.n.to_string(),
        entry.includes_start_up.to_string(),
        optional(entry.published.map(|curve| &curve.file)),
        optional(entry.published.map(|curve| &curve.credit)),
        entry.notes().join("; "),
        behind,
        behind_low,
        behind_high,
        optional(standing.is_told_apart),
        optional(contest.model.as_ref()),
    ]
}

fn short_row(contest: &Contest, entry: &Entry, has_lengths: bool) -> [(&'static str, String); 15] {
    let standing = &entry.standing;
    let bd_rate = standing.bd_rate.map(|bd| bd.0).filter(|_| !standing.is_baseline);
    let [bd_rate, low, high] = with_interval(bd_rate, percent);
    let mean = entry.curve.mean(contest.shortfall);
    let text = |value: f64| match contest.shortfall {
        Shortfall::Excess | Shortfall::Percent => decimal(value, 10.0 * mean.unwrap_or(0.0)),
        Shortfall::GapDb => decibels(value),
    };
    let mean_in = |shortfall| optional(mean.filter(|_| contest.shortfall == shortfall).map(text));
    let is_fallback = standing.bd_rate.is_none() && !standing.is_baseline;
    let change = entry.change(contest.shortfall).filter(|_| is_fallback).map(|change| {
        signed(text(change.value)) + &optional(change.margin.map(|m| format!(" ± {}", text(m))))
    });
    let origin = entry.published.map(|curve| match curve.n.filter(|&n| n != contest.n) {
        Some(n) => format!("from {}, n = {n}", curve.file),
        None => format!("from {}", curve.file),
    });
    let start_up = entry.includes_start_up.then(|| START_UP.into());
    let notes = origin.into_iter().chain(entry.notes()).chain(start_up);
    [
        ("source", contest.source.into()),
        ("n", optional(has_lengths.then_some(contest.n))),
        ("rank", optional(standing.rank)),
        ("code", entry.algorithm.into()),
        ("params", entry.short_params.clone()),
        ("BD-rate", optional(bd_rate.map(|value| format!("{value:+.2}%")))),
        ("interval", optional(low.zip(high).map(|(low, high)| format!("{low:+.2} to {high:+.2}")))),
        ("vs above", optional(standing.behind.map(|own| format!("{:+.2}%", percent(own.value))))),
        ("excess", mean_in(Shortfall::Excess)),
        ("gap (dB)", mean_in(Shortfall::GapDb)),
        ("model", optional(contest.model.as_ref())),
        ("vs baseline", optional(change)),
        ("encode", optional(entry.encode_seconds().map(human_seconds))),
        ("unbeaten", optional(standing.is_unbeaten.filter(|&is| is).map(|_| "yes"))),
        ("note", notes.collect::<Vec<_>>().join("; ")),
    ]
}
