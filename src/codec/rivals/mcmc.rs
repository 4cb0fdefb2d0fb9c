//! Lossy coding by Markov chain Monte Carlo (Jalali and Weissman).
//!
//! The encoder anneals the reproduction itself, towards one that is near the message and that a
//! context coder compresses well. The decoder is that coder's.

use super::universal::{self, CONTEXTS, ORDER};
use crate::Result;
use crate::codec::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Parameter, Range, Request, Support, Value,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::rivals::mcmc::search;

pub(super) struct Mcmc;

const PARAMETERS: &[Parameter] = &[
    Parameter::new("rounds", Range::Whole(1, 1_000_000)).default(Value::Number(100.0)),
    CONTEXTS.default(Value::Number(4096.0)),
    ORDER,
];

impl Codec for Mcmc {
    fn kind(&self) -> &'static str {
        "mcmc"
    }

    fn parameters(&self) -> &'static [Parameter] {
        PARAMETERS
    }

    fn support(&self) -> Support {
        Support::LETTERS
    }

    fn design(&self, request: &Request) -> Result<Design> {
        universal::design(request, |coder| {
            let (letters, spots) =
                (coder.contexts.letters as f64, f64::from(coder.contexts.order + 1));
            (16 * coder.sections.longest(), (letters * (30.0 + 4.0 * spots) + 10.0 * spots) * 1e-9)
        })
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        universal::set_up(code, key, machine, search)
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        universal::decode(blueprint, job)
    }
}
