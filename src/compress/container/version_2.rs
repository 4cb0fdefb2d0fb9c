//! The second container: any format, with its frame, under any code.

use miniz_oxide::inflate::stream::{self, InflateState};
use miniz_oxide::{DataFormat, MZFlush, MZStatus, deflate};

use super::content::{Body, Container};
use crate::codec::{Blueprint, CODECS, MAX_SYMBOLS, intact};
use crate::compress::numbers::Streams;
use crate::error::invalid;
use crate::files::Format;
use crate::files::fields::{Fields, Put};
use crate::theory::MAX_LETTERS;
use crate::{Result, allocation};

const CONSTANT: u64 = 0;
const CODED: u64 = 1;
const LETTERS: u64 = 2;
const LAYERED: u64 = 3;
const NUMBERS: u64 = 4;
const TREE: u64 = 5;

/// The most integers, weights or reals in a design.
const MAX_ITEMS: usize = 1 << 20;
const MAX_FRAME_BYTES: usize = u32::MAX as usize;
const DEFLATE_LEVEL: u8 = 6;

/// Everything between the version and the payload.
pub(super) fn write(container: &Container, out: &mut Vec<u8>) {
    out.number(container.format as u64);
    out.number(container.body.symbols() as u64);
    out.number(container.alphabet.len() as u64);
    if !container.format.is_array() {
        container.put_letters(out);
    }
    let deflated = deflate::compress_to_vec(&container.frame, DEFLATE_LEVEL);
    let is_deflated = deflated.len() < container.frame.len();
    let frame = if is_deflated { &deflated } else { &container.frame };
    out.number(2 * frame.len() as u64 + u64::from(is_deflated));
    out.extend(frame);
    match &container.body {
        Body::Constant(_) => out.number(CONSTANT),
        Body::Coded { codec, seed, blueprint, .. } => {
            out.number(CODED);
            out.string(CODECS[*codec].profile().kind.as_bytes());
            out.number(*seed);
            out.numbers(blueprint.integers.iter().copied());
            out.numbers(blueprint.weights.iter().map(|&weight| weight.into()));
            out.reals(&blueprint.reals);
        }
        Body::Letters { columns, seed, .. } => {
            [LETTERS, *columns as u64, *seed].into_iter().for_each(|number| out.number(number));
        }
        Body::Tree { columns, .. } => {
            out.number(TREE);
            out.number(*columns as u64);
        }
        Body::Layered { columns, .. } => {
            out.number(LAYERED);
            out.number(*columns as u64);
        }
        Body::Numbers { streams, .. } => {
            out.number(NUMBERS);
            out.number(streams.columns.bits());
            out.extend(streams.columns.as_bytes());
        }
    }
}

pub(super) fn read(mut fields: Fields) -> Result<Container> {
    let format = fields.format(Format::Pnm)?;
    let least = u64::from(!format.is_array());
    let n = fields.number("length", least, MAX_SYMBOLS as u64)? as usize;
    let size = fields.number("alphabet size", least, MAX_LETTERS as u64)?;
    let alphabet = if format.is_array() {
        (0..size as u32).collect()
    } else {
        fields.letters(format, n, size)?
    };
    let frame = frame(&mut fields)?;
    let kind = fields.number("body", CONSTANT, TREE)?;
    let fits = match kind {
        CONSTANT => size == u64::from(n > 0),
        CODED => n > 0 && size != 1,
        LETTERS | TREE => n > 0 && size > 1,
        _ => n > 0 && size == 0,
    };
    intact(fits, "its body does not fit its alphabet or length")?;
    let body = match kind {
        CONSTANT => fields.end().map(|()| Body::Constant(n))?,
        CODED => coded(fields, n, size == 0)?,
        LETTERS => {
            let columns = fields.number("column count", 1, n as u64)? as usize;
            let seed = fields.number("seed", 0, u64::MAX)?;
            Body::Letters { n, columns, seed, bits: fields.payload()? }
        }
        TREE => {
            let columns = fields.number("column count", 1, n as u64)? as usize;
            Body::Tree { n, columns, bits: fields.payload()? }
        }
        NUMBERS => Body::Numbers {
            n,
            streams: Streams { columns: fields.bits()?, payload: fields.payload()? },
        },
        _ => {
            let columns = fields.number("column count", 1, n as u64)? as usize;
            intact(n.is_multiple_of(columns), "its numbers do not fill whole rows")?;
            Body::Layered { n, columns, bits: fields.payload()? }
        }
    };
    Ok(Container { format, alphabet, frame, body })
}

fn frame(fields: &mut Fields) -> Result<Vec<u8>> {
    let size = fields.number("frame size", 0, u64::MAX)?;
    let bytes = fields.bytes(size / 2)?;
    if size.is_multiple_of(2) {
        return allocation::copy(bytes);
    }
    inflate(bytes)
}

/// A few bytes may stand for gigabytes, so the frame grows only as memory allows.
fn inflate(mut bytes: &[u8]) -> Result<Vec<u8>> {
    let mut state = InflateState::new_boxed(DataFormat::Raw);
    let (mut frame, mut piece) = (Vec::new(), vec![0; 1 << 15]);
    loop {
        let step = stream::inflate(&mut state, bytes, &mut piece, MZFlush::None);
        let is_sound = step.status.is_ok() && step.bytes_written <= MAX_FRAME_BYTES - frame.len();
        intact(is_sound, "its frame cannot be inflated")?;
        allocation::append(&mut frame, &piece[..step.bytes_written])?;
        if step.status == Ok(MZStatus::StreamEnd) {
            frame.shrink_to_fit();
            return Ok(frame);
        }
        bytes = &bytes[step.bytes_consumed..];
    }
}

fn coded(mut fields: Fields, n: usize, is_real: bool) -> Result<Body> {
    let kind = fields.string()?;
    let codec = CODECS
        .iter()
        .position(|codec| codec.profile().kind.as_bytes() == kind)
        .ok_or_else(|| {
            let kind = String::from_utf8_lossy(&kind[..kind.len().min(40)]);
            invalid!("the container uses the code {kind:?}, which this rdlab lacks; upgrade rdlab")
        })?;
    let seed = fields.number("seed", 0, u64::MAX)?;
    let integers =
        fields.list("design size", MAX_ITEMS, |fields| fields.number("design", 0, u64::MAX))?;
    let weights = fields.list("count of weights", MAX_ITEMS, Fields::weight)?;
    let reals = fields.reals(MAX_ITEMS)?;
    let support = CODECS[codec].profile().support;
    let fits = if is_real { support.reals } else { support.letters && reals.is_empty() };
    intact(fits, "its code does not fit its alphabet")?;
    let blueprint = Blueprint { n, integers, weights, reals, chain: None };
    Ok(Body::Coded { codec, seed, blueprint, bits: fields.payload()? })
}
