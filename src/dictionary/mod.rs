//! Seeded random codebooks and databases, packed with candidates as lanes.
//!
//! A dictionary is a sequence of rows. A row holds one symbol for each of 512 lanes, as one
//! [`Plane`] for each bit of the symbol. Any row can be drawn on its own, so a dictionary may be
//! held in memory or drawn piece by piece, with the same content. Stored files depend on this
//! module's sampler and layout; `docs/formats.md` specifies both.

mod branch_labels;
mod chacha;
mod key;
mod layout;
mod markov;
mod memory;
mod real;
mod sample;
mod sampler;

#[cfg(test)]
mod tests;

use rayon::prelude::*;

use crate::Result;
use crate::machine::Machine;
use crate::simd::{Kernel, Plane, Task, Vector};
pub(crate) use branch_labels::{BranchLabels, ROW_LETTERS, Reading};
pub(crate) use key::{Key, KeyBuilder};
pub(crate) use layout::{Layout, Span};
pub(crate) use markov::ChainSampler;
pub(crate) use memory::Planes;
pub(crate) use real::{CELLS, REAL_LEVELS, RealDictionary};
pub(crate) use sampler::Sampler;

/// Rows that one thread draws at a time. A multiple of 16 wastes no ChaCha output.
const ROWS_PER_TASK: usize = 4096;

/// Whether a dictionary is held in memory or drawn piece by piece as it is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Stored,
    Streamed,
}

pub(crate) struct Dictionary {
    layout: Layout,
    sampler: Sampler,
    key: Key,
    kernel: Kernel,
    stored: Option<Planes>,
}

/// Reusable buffers for the rows of a span.
#[derive(Default)]
pub(crate) struct Scratch {
    rows: Vec<Plane>,
    own_panel: Vec<Plane>,
    next_panel: Vec<Plane>,
}

impl Dictionary {
    pub(crate) fn new(
        layout: Layout,
        sampler: &Sampler,
        key: Key,
        storage: Storage,
        machine: Machine,
    ) -> Result<Self> {
        let kernel = machine.kernel;
        let mut stored = None;
        if storage == Storage::Stored {
            let planes = stored.insert(Planes::zeroed(layout.rows() * sampler.depth() as u64)?);
            let draw = |(task, out): (usize, &mut [Plane])| {
                let first_row = task as u64 * ROWS_PER_TASK as u64;
                machine.check().map(|()| sampler.draw(kernel, &key, layout, first_row, out))
            };
            let size = ROWS_PER_TASK * sampler.depth();
            if machine.threads > 1 {
                planes.as_mut().par_chunks_mut(size).enumerate().try_for_each(draw)?;
            } else {
                planes.as_mut().chunks_mut(size).enumerate().try_for_each(draw)?;
            }
        }
        Ok(Self { layout, sampler: sampler.clone(), key, kernel, stored })
    }

    pub(crate) fn layout(&self) -> Layout {
        self.layout
    }

    /// Planes in a row.
    pub(crate) fn depth(&self) -> usize {
        self.sampler.depth()
    }

    /// The rows that the span's candidates cover when each is `length` symbols long.
    pub(crate) fn span_rows<'a>(
        &'a self,
        span: &Span,
        length: usize,
        scratch: &'a mut Scratch,
    ) -> &'a [Plane] {
        let count = span.rows(length);
        let Layout::Database { panel_rows, .. } = self.layout else {
            return self.rows(span.first_row, count, &mut scratch.rows);
        };
        let offset = (span.first_row % panel_rows as u64) as usize;
        let direct = count.min(panel_rows - offset);
        if direct == count {
            return self.rows(span.first_row, count, &mut scratch.rows);
        }

        // A window that runs off the bottom of its lane goes on at the top of the next lane.
        let depth = self.depth();
        scratch.rows.resize(count * depth, Plane::EMPTY);
        let (head, tail) = scratch.rows.split_at_mut(direct * depth);
        match self.stored_rows(span.first_row, direct) {
            Some(rows) => head.copy_from_slice(rows),
            None => self.sampler.draw(self.kernel, &self.key, self.layout, span.first_row, head),
        }
        let (top, wrapped) = (span.first_row - offset as u64, panel_rows.min(count - direct));
        let own = self.rows(top, wrapped, &mut scratch.own_panel);
        let next_top = top + panel_rows as u64;
        let has_next = next_top < self.layout.rows();
        let next =
            if has_next { self.rows(next_top, wrapped, &mut scratch.next_panel) } else { own };
        for (lanes, out) in (1..).zip(tail.chunks_mut(panel_rows * depth)) {
            self.kernel.run(Shift { own, next, lanes, out });
        }
        &scratch.rows
    }

    /// The stored rows of a codebook that follow a span, as many as it has. A database is small, and
    /// each of its rows is used many times, so it has nothing worth fetching early.
    pub(crate) fn words_after(&self, span: &Span) -> &[Plane] {
        let Layout::Codebook { length, .. } = self.layout else { return &[] };
        let first = span.first_row + span.rows(length) as u64;
        let count = (self.layout.rows() - first).min(span.rows(length) as u64);
        self.stored_rows(first, count as usize).unwrap_or_default()
    }

    /// Appends the first `length` symbols of a word or window.
    pub(crate) fn read(&self, index: u64, length: usize, scratch: &mut Scratch, out: &mut Vec<u8>) {
        if let Some(chain) = self.sampler.chain.as_ref().filter(|_| self.stored.is_none()) {
            return chain.read(&self.key, index, length, out);
        }
        let mut done = 0;
        while done < length {
            let (row, lane, run) = self.layout.locate(index, done);
            let run = run.min(length - done);
            let rows = self.rows(row, run, &mut scratch.rows);
            out.extend(rows.chunks_exact(self.depth()).map(|row| symbol(row, lane)));
            done += run;
        }
    }

    fn stored_rows(&self, first: u64, count: usize) -> Option<&[Plane]> {
        let planes = self.stored.as_ref()?.as_ref();
        Some(&planes[first as usize * self.depth()..][..count * self.depth()])
    }

    fn rows<'a>(&'a self, first: u64, count: usize, buffer: &'a mut Vec<Plane>) -> &'a [Plane] {
        self.stored_rows(first, count).unwrap_or_else(|| {
            buffer.reserve_exact((count * self.depth()).saturating_sub(buffer.len()));
            buffer.resize(count * self.depth(), Plane::EMPTY);
            self.sampler.draw(self.kernel, &self.key, self.layout, first, buffer);
            buffer
        })
    }
}

/// The symbol in one lane of a row.
#[inline(always)]
pub(crate) fn symbol(row: &[Plane], lane: usize) -> u8 {
    row.iter().rev().fold(0, |symbol, plane| symbol << 1 | plane.bit(lane))
}

struct Shift<'a> {
    own: &'a [Plane],
    next: &'a [Plane],
    lanes: usize,
    out: &'a mut [Plane],
}

impl Task for Shift<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        for ((out, own), next) in self.out.iter_mut().zip(self.own).zip(self.next) {
            // The common case is spelt out so that it compiles to constant shifts.
            *out =
                if self.lanes == 1 { own.shifted(next, 1) } else { own.shifted(next, self.lanes) };
        }
    }
}
