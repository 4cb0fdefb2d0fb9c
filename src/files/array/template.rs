//! A text with marks in the places of its numbers.

use std::io::Write;

use crate::codec::intact;
use crate::files::fields::{Fields, Put};
use crate::{Result, allocation};

/// Stands for the array's next value or gap.
pub(crate) const VALUE: u8 = 1;
/// Stands for the next number of an index that counts up.
pub(crate) const COUNTER: u8 = 2;
/// The most decimals that a column is rounded to.
pub(crate) const MAX_DECIMALS: u8 = 9;
/// The longest text that a template may stand for, values aside.
const MAX_BYTES: u64 = 1 << 32;

/// How a column's numbers are written: with this many decimals, or above [`MAX_DECIMALS`] in full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Decimals(pub u8);

impl Decimals {
    pub(crate) const WHOLE: Self = Self(0);
    pub(crate) const ALL: Self = Self(MAX_DECIMALS + 1);

    /// The nearest number with these decimals. Past 15 digits, a double has none to spare.
    #[inline]
    pub(super) fn round(self, value: f64) -> f64 {
        let scale = 10_u64.pow(self.0.into()) as f64;
        if self == Self::WHOLE || self != Self::ALL && (value * scale).abs() < 1e15 {
            (value * scale).round_ties_even() / scale + 0.0
        } else {
            value
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Charset {
    /// UTF-8, or any other that extends ASCII.
    #[default]
    Bytes,
    Utf16Le,
    Utf16Be,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Template {
    pub charset: Charset,
    pub decimal_comma: bool,
    /// The first number of the index.
    pub counter: i64,
    /// For each column, or one for all.
    pub decimals: Vec<Decimals>,
    /// Runs of equal lines: for each, their number and then the line.
    lines: Vec<u8>,
}

/// Gathers a template's lines.
#[derive(Default)]
pub(crate) struct Lines {
    runs: Vec<u8>,
    last: Vec<u8>,
    repeats: u64,
}

impl Lines {
    pub(crate) fn add(&mut self, line: &[u8], repeats: usize) {
        if line != self.last {
            self.close();
            line.clone_into(&mut self.last);
        }
        self.repeats += repeats as u64;
    }

    fn close(&mut self) {
        if self.repeats > 0 && !self.last.is_empty() {
            self.runs.number(self.repeats);
            self.runs.string(&self.last);
        }
        self.repeats = 0;
    }

    pub(crate) fn finish(mut self, mut decimals: Vec<Decimals>) -> Template {
        self.close();
        if decimals.iter().all(|&own| own == decimals[0]) {
            decimals.truncate(1);
        }
        Template { decimals, lines: self.runs, ..Template::default() }
    }
}

impl Template {
    #[inline]
    pub(super) fn decimals(&self, place: usize) -> Decimals {
        if let [all] = self.decimals[..] { all } else { self.decimals[place % self.decimals.len()] }
    }

    /// Writes a value so that it reads back exactly, in its column's way if that allows it.
    pub(super) fn spell(&self, place: usize, value: f64, out: &mut Vec<u8>) {
        let (start, decimals) = (out.len(), self.decimals(place));
        let written = if decimals != Decimals::ALL && decimals.round(value) == value {
            write!(out, "{value:.*}", usize::from(decimals.0))
        } else {
            write!(out, "{value:?}")
        };
        written.expect("writing to memory cannot fail");
        if self.decimal_comma {
            out[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = b',');
        }
    }

    /// Every line in turn.
    pub(super) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        let mut fields = Fields(&self.lines);
        let run = move || {
            let repeats = fields.next_or_zero();
            (repeats > 0).then(|| std::iter::repeat_n(fields.string().unwrap_or(&[]), repeats))
        };
        std::iter::from_fn(run).flatten()
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        out.number(2 * self.charset as u64 + u64::from(self.decimal_comma));
        out.signed(self.counter);
        out.numbers(self.decimals.iter().map(|decimals| decimals.0.into()));
        out.string(&self.lines);
    }

    /// The template of an array with this many places.
    pub(super) fn read(fields: &mut Fields, places: usize) -> Result<Self> {
        let spelling = fields.number("spelling", 0, 5)? as usize;
        let counter = fields.signed("index")?;
        let decimals = fields.list("column count", places.max(1), |fields| {
            Ok(Decimals(fields.number("decimals", 0, Decimals::ALL.0.into())? as u8))
        })?;
        let lines = fields.string()?;
        let (mut runs, mut bytes, mut values) = (Fields(lines), 0_u64, 0_u64);
        while !runs.0.is_empty() {
            let (repeats, line) = (runs.number("line count", 1, MAX_BYTES)?, runs.string()?);
            bytes = bytes.saturating_add(repeats.saturating_mul(line.len() as u64));
            intact(!line.is_empty() && bytes <= MAX_BYTES, "its text is past the limit")?;
            values += repeats * line.iter().filter(|&&byte| byte == VALUE).count() as u64;
        }
        intact(values == places as u64 && !decimals.is_empty(), "its text does not fit its shape")?;
        Ok(Self {
            charset: [Charset::Bytes, Charset::Utf16Le, Charset::Utf16Be][spelling / 2],
            decimal_comma: spelling % 2 == 1,
            counter,
            decimals,
            lines: allocation::copy(lines)?,
        })
    }
}
