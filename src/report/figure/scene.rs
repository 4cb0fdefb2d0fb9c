//! What all of a report's figures draw on, and how each code looks in them.

use std::collections::HashMap;

use super::style::{Line, Style};
use super::{Cells, Mark, Series};
use crate::codec::CODECS;
use crate::report::published::PublishedCurve;
use crate::report::summary::Summary;
use crate::sorting::{Sort, distinct};

/// A legend has room for this many of other people's curves.
const MAX_PUBLISHED: usize = 16;

pub(super) struct Scene<'a> {
    pub summary: &'a Summary<'a>,
    published: &'a [PublishedCurve],
    /// By a code's name and, for other people's, its file.
    slots: HashMap<(&'a str, &'a str), usize>,
}

impl<'a> Scene<'a> {
    /// A built-in code looks the same in every report. The others take the looks that are left.
    pub(super) fn new(summary: &'a Summary, published: &'a [PublishedCurve]) -> Self {
        let ours = || summary.results.plan.cells.iter().map(|cell| (cell.kind(), ""));
        let mut slots: HashMap<_, _> =
            ours().filter_map(|code| Some((code, built_in_place(code.0)?))).collect();
        let taken = Vec::from_iter(slots.values().copied());
        let mut free = (0..).filter(|slot| !taken.contains(slot));
        for code in ours().chain(published.iter().map(|curve| (&*curve.algorithm, &*curve.file))) {
            slots.entry(code).or_insert_with(|| free.next().expect("the numbers never run out"));
        }
        Self { summary, published, slots }
    }

    pub(super) fn style(&self, kind: &str) -> Style {
        Style::in_slot(self.slots[&(kind, "")])
    }

    /// Each code's name and look, ours first.
    pub(super) fn codes(&self) -> Vec<(String, Style)> {
        let mut slots = Vec::from_iter(&self.slots);
        slots.order_by_key(|((_, file), slot)| (!file.is_empty(), **slot));
        let code = |(&(name, file), &slot): (&(&str, &str), &usize)| match file {
            "" => (name.into(), Style::in_slot(slot)),
            _ => (format!("{name} ({file})"), Style::in_slot(slot).hollow()),
        };
        slots.into_iter().map(code).collect()
    }

    /// The curves of other people that are drawn for a source.
    pub(super) fn published(
        &self,
        source: usize,
    ) -> impl Iterator<Item = &'a PublishedCurve> + use<'a> {
        self.published.iter().filter(move |curve| curve.source == source).take(MAX_PUBLISHED)
    }

    /// Those of them that belong beside our messages of length `n`, as hollow markers.
    pub(super) fn published_series(
        &self,
        source: usize,
        n: usize,
        marks: impl Fn(&PublishedCurve) -> Vec<Mark>,
    ) -> Vec<Series> {
        let lengths = self.summary.lengths(source);
        let series = |curve: &PublishedCurve| {
            let is_kin = |other: &&PublishedCurve| {
                (&other.algorithm, &other.file) == (&curve.algorithm, &curve.file)
            };
            let mut variants: Vec<String> = Vec::new();
            for label in self.published(source).filter(is_kin).map(|own| self.label(own, &lengths))
            {
                if !variants.contains(&label) {
                    variants.push(label);
                }
            }
            let (label, marks) = (self.label(curve, &lengths), marks(curve));
            let variant = variants.iter().position(|other| *other == label).unwrap_or(0);
            let style = Style::in_slot(self.slots[&(&*curve.algorithm, &*curve.file)]);
            let style = style.shaded(variant, variants.len()).hollow();
            let style = if marks.len() > 1 { style.with_line(Line::Dashed) } else { style };
            Series { label, style, marks }
        };
        self.published(source).filter(|curve| curve.goes_with(n, &lengths)).map(series).collect()
    }

    fn label(&self, curve: &PublishedCurve, lengths: &[usize]) -> String {
        let has_namesake = (self.slots.keys())
            .any(|(name, file)| name.eq_ignore_ascii_case(&curve.algorithm) && *file != curve.file);
        let length = curve.n.filter(|n| !lengths.contains(n)).map(|n| format!(", n = {n}"));
        let file = has_namesake.then(|| format!(" ({})", curve.file));
        let name = format!("{} {}", curve.algorithm, curve.params);
        name.trim_end().to_owned() + &length.unwrap_or_default() + &file.unwrap_or_default()
    }

    /// The remarks that say whose the published points of a source are.
    pub(super) fn credits(&self, source: usize) -> Vec<String> {
        let credit = |curve: &PublishedCurve| {
            let credit = if curve.credit.is_empty() { &curve.file } else { &curve.credit };
            format!("{}: from {}.", curve.algorithm, credit.trim_end_matches('.'))
        };
        let mut remarks = distinct(self.published(source).map(credit));
        let all = self.published.iter().filter(|curve| curve.source == source).count();
        remarks.extend((all > MAX_PUBLISHED).then(|| {
            format!("Only the first {MAX_PUBLISHED} of {all} curves from files are drawn.")
        }));
        remarks
    }
}

fn built_in_place(kind: &str) -> Option<usize> {
    CODECS.iter().position(|codec| codec.profile().kind == kind)
}

/// The remark for a figure of time or memory, if some of its codes run as processes of their own.
pub(super) fn start_up_remark(cells: &Cells) -> Option<String> {
    let outside = cells.iter().filter(|own| own.cell.includes_start_up());
    let names = distinct(outside.map(|own| own.cell.kind()));
    (!names.is_empty())
        .then(|| format!("The time and memory of {} include start-up.", names.join(", ")))
}
