//! The first container: bytes, bits or text, under one of the first four codes.

use super::content::{Body, Container};
use crate::Result;
use crate::codec::{Blueprint, MAX_SYMBOLS};
use crate::error::require;
use crate::files::Format;
use crate::files::fields::{Fields, Put};
use crate::theory::MAX_LETTERS;

const CODES: usize = 4;
const MAX_INTEGERS: usize = 16;

pub(super) fn can_hold(container: &Container) -> bool {
    container.format.is_in_version_1()
        && match container.body {
            Body::Constant(_) => true,
            Body::Coded { codec, .. } => codec < CODES,
            Body::Letters { .. }
            | Body::Tree { .. }
            | Body::Layered { .. }
            | Body::Numbers { .. } => false,
        }
}

/// Everything between the version and the payload.
pub(super) fn write(container: &Container, out: &mut Vec<u8>) {
    out.number(container.format as u64);
    out.number(container.body.symbols() as u64);
    out.number(container.alphabet.len() as u64);
    container.put_letters(out);
    if let Body::Coded { codec, seed, blueprint, .. } = &container.body {
        out.number(*codec as u64);
        out.number(*seed);
        out.numbers(blueprint.integers.iter().copied());
        blueprint.weights.iter().for_each(|&weight| out.number(weight.into()));
    }
}

pub(super) fn read(mut fields: Fields) -> Result<Container> {
    let format = fields.format(Format::Text)?;
    let n = fields.number("length", 1, MAX_SYMBOLS as u64)? as usize;
    let size = fields.number("alphabet size", 1, MAX_LETTERS as u64)?;
    let alphabet = fields.letters(format, n, size)?;
    if size == 1 {
        fields.end()?;
        return Ok(Container { format, alphabet, frame: Vec::new(), body: Body::Constant(n) });
    }

    let codec = fields.number("code", 0, u64::MAX)?;
    require!(
        codec < CODES as u64,
        "the container uses a code that this rdlab lacks; upgrade rdlab"
    );
    let seed = fields.number("seed", 0, u64::MAX)?;
    let integers =
        fields.list("design size", MAX_INTEGERS, |fields| fields.number("design", 0, u64::MAX))?;
    let weights = alphabet.iter().map(|_| fields.weight()).collect::<Result<_>>()?;
    let blueprint = Blueprint { n, integers, weights, ..Blueprint::default() };
    blueprint.sampler()?;
    let body = Body::Coded { codec: codec as usize, seed, blueprint, bits: fields.payload()? };
    Ok(Container { format, alphabet, frame: Vec::new(), body })
}
