//! A long message is cut into sections, which bounds memory and lets threads share the work.

use std::ops::Range;

use crate::Result;
use crate::codec::{BitWriter, Encoding};
use crate::machine::Machine;

/// The fewest sections, of lengths as equal as can be, that are no longer than a limit.
#[derive(Clone, Copy)]
pub(super) struct Sections {
    n: usize,
    pub count: usize,
}

impl Sections {
    pub(super) fn new(n: usize, max_length: usize) -> Self {
        Self { n, count: n.div_ceil(max_length) }
    }

    pub(super) fn longest(self) -> usize {
        self.n.div_ceil(self.count)
    }

    pub(super) fn symbols(self, section: usize) -> Range<usize> {
        let edge = |section: usize| (self.n as u64 * section as u64 / self.count as u64) as usize;
        edge(section)..edge(section + 1)
    }

    /// A section's part of some bits that are spread evenly over the symbols.
    pub(super) fn share(self, section: usize, bits: u64) -> usize {
        let edge = |symbol: usize| u128::from(bits) * symbol as u128 / self.n as u128;
        let symbols = self.symbols(section);
        (edge(symbols.end) - edge(symbols.start)) as usize
    }

    /// Runs `search` on each section's number and letters, and writes what it finds in order.
    pub(super) fn encode(
        self,
        job: &mut Encoding,
        machine: Machine,
        search: impl Fn(usize, &[u8]) -> Result<Vec<u8>> + Sync,
        write: impl Fn(&[u8], &mut BitWriter),
    ) -> Result<()> {
        let (message, progress) = (job.message, job.progress);
        let search = |section: usize| {
            let letters = message.letters(self.symbols(section));
            search(section, &letters).inspect(|_| progress(letters.len()))
        };
        self.in_batches(machine, search, |found| write(&found, &mut job.out))
    }

    /// Works on as many sections at a time as there are threads, and hands the results on in order.
    pub(super) fn in_batches<T: Send>(
        self,
        machine: Machine,
        work: impl Fn(usize) -> Result<T> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<()> {
        for first in (0..self.count).step_by(machine.threads) {
            let count = machine.threads.min(self.count - first);
            for found in machine.map(count, |index| work(first + index)) {
                take(found?);
            }
        }
        Ok(())
    }
}
