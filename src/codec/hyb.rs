//! HYB, the hybrid code (Gioran and Kontoyiannis, Section 3).
//!
//! R and D̄ are as for GVW, but the dictionary is LLZ's: one database of m = ⌊2^(ℓR)⌋ + ℓ − 1 symbols,
//! drawn i.i.d. from Q\* at D̄. Each block of the message is sent as the position of its nearest
//! window, so the memory is about ℓ times smaller than GVW's. For a Markov source, the database comes
//! from a chain fitted to the best reproduction.

use super::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Messages, Profile, Request, Support, blocks,
};
use crate::dictionary::{Key, Layout};
use crate::machine::Machine;
use crate::theory::{Kind, Prediction};
use crate::{Result, Source};

pub(super) struct Hyb;

/// m = N + ℓ − 1 symbols hold N windows.
fn database(windows: u64, length: usize) -> Layout {
    Layout::database(windows + length as u64 - 1)
}

impl Codec for Hyb {
    fn profile(&self) -> Profile {
        Profile { kind: "hyb", parameters: blocks::PARAMETERS, support: Support::BOTH }
    }

    fn uses_memory_of(&self, source: &Source) -> bool {
        matches!(source.kind(), Kind::Markov(_))
    }

    fn design(&self, request: &Request) -> Result<Design> {
        blocks::design(request, database)
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        blocks::set_up(code, key, machine, database)
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        blocks::decode(blueprint, job, database)
    }

    fn predict(&self, code: &Code, given: Option<Messages>) -> Option<Prediction> {
        // The windows overlap, so they are not quite independent words.
        Some(Prediction { exact: false, ..blocks::predict(code, given)? })
    }
}
