//! Searches a message's sections under one model, and writes them.

use std::ops::Range;

use super::stream::{self, root_hash, sections};
use crate::Result;
use crate::codec::{Bitstream, Message};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::tree::{BeamSearch, LabelCosts, Limited, Spent, Steering, ThinnedTree};

/// How often a section's end is searched again to get under its budget.
const RETRIES: i32 = 7;

/// A message, and how to work on it.
#[derive(Clone, Copy)]
pub(crate) struct TreeEncoding<'a> {
    pub message: Message<'a>,
    pub costs: &'a LabelCosts,
    pub beam: usize,
    pub key: Key,
    pub machine: Machine,
    /// Told of each batch of symbols as it is done.
    pub progress: &'a (dyn Fn(usize) + Sync),
}

/// One pass over a message.
pub(super) struct TreePass<'a> {
    pub job: TreeEncoding<'a>,
    pub tree: &'a ThinnedTree,
    pub slope: f64,
    /// The part of the whole work that it is reported as.
    pub part: Range<f64>,
}

/// What an unsteered search of a section spent, and where.
pub(super) struct Pilot {
    pub spent: Spent,
    pub profile: Vec<f32>,
}

pub(super) struct CodedSection {
    pub bits: Bitstream,
    pub spent: Spent,
}

impl TreePass<'_> {
    pub(super) fn pilot(&self, section: usize, limited: Limited) -> Result<Pilot> {
        self.search(section, None, |search| {
            Ok(Pilot { spent: search.spent(), profile: search.profile(limited) })
        })
    }

    /// Lands near the budget. If that is firm, it tries hard to land under it.
    pub(super) fn code(&self, section: usize, steering: Steering) -> Result<CodedSection> {
        let (Steering { limited, budget, is_firm, .. }, mut lowered) = (steering, steering);
        let a_bit = limited.a_bit(self.slope);
        let hash = root_hash(self.job.key, section);
        let write = |search: &BeamSearch| {
            let bits = stream::write(self.tree, search.reproduction(), hash);
            CodedSection { spent: Spent { bits: bits.bits() as f64, ..search.spent() }, bits }
        };
        self.search(section, Some(steering), |search| {
            let mut coded = write(search);
            for retry in 0..if is_firm { RETRIES } else { 0 } {
                let over = limited.of(coded.spent) - budget;
                if over <= 0.0 {
                    break;
                }
                lowered.budget -= over + a_bit * f64::from(1 << retry);
                search.rewind(limited, (over + 4.0 * a_bit) * f64::from(8 << retry));
                search.run(Some(lowered), self.job.machine, &mut |_| {})?;
                coded = write(search);
            }
            Ok(coded)
        })
    }

    fn search<T>(
        &self,
        section: usize,
        steering: Option<Steering>,
        finish: impl FnOnce(&mut BeamSearch) -> Result<T>,
    ) -> Result<T> {
        let TreeEncoding { message, costs, beam, key, machine, progress } = self.job;
        let letters = message.letters(sections(message.len()).symbols(section));
        let hash = root_hash(key, section);
        let mut search = BeamSearch::new(self.tree, costs, &letters, self.slope, beam, hash);
        let (mut done, mut reported) = (0, 0);
        search.run(steering, machine, &mut |more| {
            done += more;
            let [start, end] =
                [self.part.start, self.part.end].map(|at| (at * done as f64) as usize);
            let due = end - start;
            if due >= reported + 4096 || done == letters.len() {
                progress(due.saturating_sub(reported));
                reported = due;
            }
        })?;
        finish(&mut search)
    }
}
