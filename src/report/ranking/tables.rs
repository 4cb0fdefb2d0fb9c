//! The ranking for people to read.

use super::bd_rate::percent;
use super::entry::Entry;
use super::{Contest, MAX_COMPARED, Ranking, RankingRow};
use crate::experiment::progress::human_seconds;
use crate::files::csv::optional;
use crate::report::estimate::Interval;
use crate::report::score::Shortfall;
use crate::report::table::{START_UP, Table, decibels, decimal, signed};

/// However long the ranking, each source and length shows this many of its best.
const LEAST_SHOWN: usize = 3;

impl Ranking<'_> {
    pub(in crate::report) fn rows(&self) -> Vec<RankingRow> {
        self.entries().map(|(contest, entry)| RankingRow::new(contest, entry)).collect()
    }

    /// The ranking in about `room` rows, and the sentences that explain them.
    pub(in crate::report) fn short_table(&self, room: usize) -> (Table, Vec<String>) {
        let total = self.entries().count();
        let each = if total <= room { room } else { (room / self.contests.len()).max(LEAST_SHOWN) };
        let has_lengths =
            self.entries().any(|(contest, entry)| entry.length(contest) != self.contests[0].n);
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

fn short_row(contest: &Contest, entry: &Entry, has_lengths: bool) -> [(&'static str, String); 15] {
    let standing = &entry.standing;
    let bd_rate = standing.bd_rate.map(|bd| bd.0).filter(|_| !standing.is_baseline);
    let bd_rate = bd_rate.map(|estimate| Interval::of(estimate, percent));
    let ends = bd_rate.and_then(|own| own.ci_low.zip(own.ci_high));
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
        ("BD-rate", optional(bd_rate.map(|own| format!("{:+.2}%", own.value)))),
        ("interval", optional(ends.map(|(low, high)| format!("{low:+.2} to {high:+.2}")))),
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
