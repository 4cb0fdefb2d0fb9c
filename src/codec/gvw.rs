//! GVW, the code of Gupta, Verdú and Weissman (Gioran and Kontoyiannis, Section 2.2).
//!
//! With R = R(D) + γ, the codebook holds N = ⌊2^(ℓR)⌋ words of ℓ symbols, drawn i.i.d. from Q\* at
//! D̄ = D(R(D) + γ/2). Each block of the message is sent as the index of its nearest word.

use super::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Messages, Profile, Request, Support, blocks,
};
use crate::Result;
use crate::dictionary::{Key, Layout};
use crate::machine::Machine;
use crate::theory::Prediction;

pub(super) struct Gvw;

fn codebook(words: u64, length: usize) -> Layout {
    Layout::Codebook { words, length }
}

impl Codec for Gvw {
    fn profile(&self) -> Profile {
        Profile { kind: "gvw", parameters: blocks::PARAMETERS, support: Support::BOTH }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        blocks::design(request, codebook)
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        blocks::set_up(code, key, machine, codebook)
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        blocks::decode(blueprint, job, codebook)
    }

    fn predict(&self, code: &Code, given: Option<Messages>) -> Option<Prediction> {
        blocks::predict(code, given)
    }
}
