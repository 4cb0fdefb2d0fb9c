//! The files that rdlab and a command pass each other.

use std::io::{self, Write};

use serde_json::{Map, Value as Json, json};

use super::{Job, Reproduction};
use crate::codec::outside::from_word;
use crate::codec::{Message, Value};
use crate::error::invalid;
use crate::theory::{Kind, Real};
use crate::{Bitstream, Result};

const VERSION: u32 = 1;

/// JSON has no infinity, so an infinite cost is `null`.
pub(super) fn write_job(job: &Job, out: &mut dyn Write) -> io::Result<()> {
    let letters = || json!({"pmf": job.source.pmf(), "distortion": job.matrix(), "q_star": job.target.q_star});
    let reals = |real: Real| {
        json!({
            "density": real.density.name(),
            "mean": real.mean,
            "sd": real.sd,
            "distortion": real.norm.name(),
        })
    };
    let with = |mut marginal: Json, key: &str, memory: Json| {
        marginal[key] = memory;
        marginal
    };
    let source = match job.source.kind() {
        Kind::Letters => letters(),
        Kind::Real(real) => reals(real),
        Kind::Markov(_) => with(letters(), "markov", json!(job.source.transitions())),
        Kind::Autoregressive(real, filter) => {
            with(reals(real), "autoregressive", json!(filter.coefficients()))
        }
    };
    let params: Map<String, Json> =
        job.algorithm.settings().map(|(name, value)| (name.into(), to_json(value))).collect();
    let all = json!({
        "protocol": VERSION,
        "n": job.n,
        "d_target": job.target.distortion,
        "rate": job.target.rate,
        "seed": job.seed,
        "params": params,
        "source": source,
    });
    writeln!(out, "{all}")
}

fn to_json(value: Value) -> Json {
    match value {
        Value::Number(number) if number as i64 as f64 == number => (number as i64).into(),
        Value::Number(number) => number.into(),
        Value::Choice(word) => {
            word.parse::<bool>().map_or_else(|_| from_word(word).into(), Json::Bool)
        }
    }
}

pub(super) fn write_message(message: Message, out: &mut dyn Write) -> io::Result<()> {
    match message {
        // The shortest text that reads back as the same number.
        Message::Reals(values) => values.iter().try_for_each(|value| writeln!(out, "{value:?}")),
        _ => message
            .letters(0..message.len())
            .iter()
            .try_for_each(|letter| writeln!(out, "{letter}")),
    }
}

pub(super) fn write_bits(bits: &Bitstream, out: &mut dyn Write) -> io::Result<()> {
    bits.unpack().try_for_each(|bit| out.write_all(if bit { b"1" } else { b"0" }))
}

pub(super) fn read_bits(text: &str) -> Result<Bitstream> {
    let characters = || text.chars().filter(|c| !c.is_whitespace());
    match characters().find(|c| !matches!(c, '0' | '1')) {
        Some(stray) => Err(invalid!("BITS holds {stray:?}; it may hold only 0, 1 and white space")),
        None => Ok(Bitstream::pack(characters().map(|c| c == '1'))),
    }
}

pub(super) fn read_reproduction(text: &str, is_real: bool) -> Result<Reproduction> {
    fn each<T>(text: &str, wanted: &str, convert: fn(f64) -> Option<T>) -> Result<Vec<T>> {
        let words =
            text.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
        let read = |(word, place): (&str, u64)| {
            word.parse().ok().and_then(convert).ok_or_else(|| {
                let start: String = word.chars().take(30).collect();
                invalid!("entry {place} of REPRODUCTION is {start:?}, which is not {wanted}")
            })
        };
        words.zip(1..).map(read).collect()
    }
    if is_real {
        each(text, "a finite number", |x| x.is_finite().then_some(x)).map(Reproduction::Reals)
    } else {
        each(text, "a letter", |x| (f64::from(x as u8) == x).then_some(x as u8))
            .map(Reproduction::Letters)
    }
}
