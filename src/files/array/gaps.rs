//! The places of an array that hold no finite number, and what they hold instead.

use std::collections::HashMap;

use crate::codec::intact;
use crate::files::fields::{Fields, Put};
use crate::{Result, allocation};

/// Runs of equal gaps. Their three lists of numbers are kept apart, which deflates best.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Gaps {
    /// The bytes that stood in the file: a NaN or an infinity, or a cell such as `NA`.
    pub fillers: Vec<Vec<u8>>,
    /// The values before each run, since the last.
    skips: Vec<u8>,
    lengths: Vec<u8>,
    /// Each run's place in `fillers`.
    kinds: Vec<u8>,
    count: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub start: usize,
    pub end: usize,
    pub kind: usize,
}

/// Takes gaps in rising order.
#[derive(Default)]
pub(crate) struct GapFinder {
    gaps: Gaps,
    kinds: HashMap<Vec<u8>, usize>,
    written: usize,
    open: Option<Run>,
}

impl GapFinder {
    pub(crate) fn add(&mut self, place: usize, filler: &[u8]) {
        self.gaps.count += 1;
        if let Some(run) = &mut self.open
            && run.end == place
            && self.gaps.fillers[run.kind] == filler
        {
            run.end += 1;
            return;
        }
        self.close();
        let kind = self.kinds.get(filler).copied().unwrap_or_else(|| {
            self.kinds.insert(filler.to_vec(), self.gaps.fillers.len());
            self.gaps.fillers.push(filler.to_vec());
            self.gaps.fillers.len() - 1
        });
        self.open = Some(Run { start: place, end: place + 1, kind });
    }

    fn close(&mut self) {
        if let Some(Run { start, end, kind }) = self.open.take() {
            self.gaps.skips.number((start - self.written) as u64);
            self.gaps.lengths.number((end - start) as u64);
            self.gaps.kinds.number(kind as u64);
            self.written = end;
        }
    }

    pub(crate) fn finish(mut self) -> Gaps {
        self.close();
        self.gaps
    }
}

impl Gaps {
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Run> + '_ {
        let [mut skips, mut lengths, mut kinds] = self.lists().map(Fields);
        let mut end = 0;
        std::iter::from_fn(move || {
            let start = end + skips.next_or_zero();
            end = start + lengths.next_or_zero();
            (end > start).then(|| Run { start, end, kind: kinds.next_or_zero() })
        })
    }

    /// The places of each run.
    pub(crate) fn ranges(&self) -> Result<Vec<std::ops::Range<usize>>> {
        let mut ranges = Vec::new();
        crate::allocation::reserve(&mut ranges, self.runs().count())?;
        ranges.extend(self.runs().map(|run| run.start..run.end));
        Ok(ranges)
    }

    fn lists(&self) -> [&[u8]; 3] {
        [&self.skips, &self.lengths, &self.kinds]
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        out.number(self.fillers.len() as u64);
        self.fillers.iter().for_each(|filler| out.string(filler));
        self.lists().into_iter().for_each(|list| out.string(list));
    }

    /// The gaps of an array with this many places.
    pub(super) fn read(fields: &mut Fields, places: usize) -> Result<Self> {
        let fillers = fields.list("kinds of gap", places, Fields::owned_string)?;
        intact(!fillers.is_empty(), "its gaps hold nothing")?;
        let lists = [fields.string()?, fields.string()?, fields.string()?];
        let [mut skips, mut lengths, mut kinds] = lists.map(Fields);
        let (mut left, mut count) = (places as u64, 0);
        while !lengths.0.is_empty() {
            left -= skips.number("start of a gap", 0, left)?;
            let length = lengths.number("length of a gap", 1, left)?;
            kinds.number("kind of a gap", 0, fillers.len() as u64 - 1)?;
            (left, count) = (left - length, count + length as usize);
        }
        skips.end().and(kinds.end())?;
        Self::from_parts(fillers, lists, count)
    }

    /// The same gaps, with each filler written in another way.
    pub(super) fn with_fillers(&self, write: impl Fn(&[u8]) -> Result<Vec<u8>>) -> Result<Self> {
        let mut fillers = Vec::new();
        allocation::reserve(&mut fillers, self.fillers.len())?;
        self.fillers.iter().try_for_each(|own| write(own).map(|new| fillers.push(new)))?;
        Self::from_parts(fillers, self.lists(), self.count)
    }

    fn from_parts(fillers: Vec<Vec<u8>>, lists: [&[u8]; 3], count: usize) -> Result<Self> {
        let [skips, lengths, kinds] = lists.map(allocation::copy);
        Ok(Self { fillers, skips: skips?, lengths: lengths?, kinds: kinds?, count })
    }
}
