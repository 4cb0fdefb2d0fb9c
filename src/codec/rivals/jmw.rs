//! The Viterbi-based universal code of Jalali, Montanari and Weissman.
//!
//! The encoder alternates between fitting a context model to the reproduction, and finding the best
//! reproduction under that model. The decoder is an adaptive context coder's.

use super::universal::{self, CONTEXTS, ORDER};
use crate::Result;
use crate::codec::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Parameter, Range, Request, Support, Value,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::rivals::jmw::search;

pub(super) struct Jmw;

const PARAMETERS: &[Parameter] = &[
    Parameter::new("rounds", Range::Whole(1, 1_000_000)).default(Value::Number(100.0)),
    CONTEXTS.default(Value::Number(128.0)),
    ORDER,
];

impl Codec for Jmw {
    fn kind(&self) -> &'static str {
        "jmw"
    }

    fn parameters(&self) -> &'static [Parameter] {
        PARAMETERS
    }

    fn support(&self) -> Support {
        Support::LETTERS
    }

    fn design(&self, request: &Request) -> Result<Design> {
        universal::design(request, |coder| {
            let (count, letters) = (coder.contexts.count(), coder.contexts.letters);
            // A byte for each context at each place, and a cost for each source letter.
            let bytes = count * (coder.sections.longest() + 4 * 256);
            (bytes, (30.0 + 0.2 * (count * letters) as f64) * 1e-9)
        })
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        universal::set_up(code, key, machine, search)
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        universal::decode(blueprint, job)
    }
}
