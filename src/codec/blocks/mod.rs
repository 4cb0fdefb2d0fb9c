//! Divide and conquer, which GVW and HYB share: cut the message into blocks of ℓ symbols, and send
//! the index of each block's nearest candidate. The two differ only in where the candidates lie.

pub(super) mod filling;

use self::filling::{Filling, Reader};
use super::{
    Blueprint, Code, Decoding, Design, DictionaryDesign, Encode, Guarantee, MAX_CANDIDATES,
    Message, Messages, Parameter, Range, Request, Value, Words, intact,
};
use crate::Result;
use crate::dictionary::{Dictionary, Key, Layout, REAL_LEVELS, Storage};
use crate::error::require;
use crate::machine::Machine;
use crate::search::{MAX_LENGTH, nearest, real};
use crate::theory::theorem::theorem3;
use crate::theory::{Prediction, bits_for, ceil, floor, law, real_law};

/// Lays out N candidates of ℓ symbols.
pub(super) type Arrange = fn(u64, usize) -> Layout;

/// The symbols searched in one pass over the dictionary, for each thread. More would spread the cost
/// of a pass no further, and would push the blocks out of the cache.
const SYMBOLS_PER_PASS: usize = 1 << 16;
/// Each real sample brings a table of its own.
const SAMPLES_PER_PASS: usize = 1 << 13;
const MAX_BLOCKS_PER_PASS: usize = 2048;

pub(super) const GAMMA: Parameter = Parameter::new("gamma", Range::Real(0.0, 8.0));
pub(super) const INDEX_BITS: Parameter =
    Parameter::new("index_bits", Range::Whole(1, 40)).default(Value::Number(22.0));
pub(super) const BLOCK_LENGTH: Parameter =
    Parameter::new("block_length", Range::Whole(1, MAX_LENGTH as u32));

pub(super) const PARAMETERS: &[Parameter] = &[
    GAMMA.default(Value::Number(0.002)).replaced_by(&["rule"]),
    INDEX_BITS.replaced_by(&["block_length", "rule"]),
    BLOCK_LENGTH.replaced_by(&["rule"]),
    Parameter::new("rule", Range::Choice(&["theorem3"])),
    Parameter::new("g_power", Range::Real(0.01, 4.0)).default(Value::Number(0.5)).needs("rule"),
    Parameter::new("c", Range::Real(0.0, 8.0)).default(Value::Number(0.1)).needs("rule"),
    Parameter::new("storage", Range::Choice(&["stored", "streamed"]))
        .default(Value::Choice("stored")),
];

/// ℓ as given, or ⌈`index_bits` / `rate`⌉.
pub(super) fn block_length(request: &Request, rate: f64) -> f64 {
    let algorithm = request.algorithm;
    algorithm
        .number("block_length")
        .unwrap_or_else(|| ceil(algorithm.required("index_bits") / rate))
}

/// N = ⌊2^(ℓR)⌋, once it and the longest string searched for are within the limits.
pub(super) fn candidates(length: f64, longest: f64, rate: f64) -> Result<u64> {
    require!(
        longest <= MAX_LENGTH as f64,
        "the design needs blocks of {longest} symbols, and the limit is {MAX_LENGTH}; lower the \
         target or index_bits"
    );
    let count = floor(libm::exp2(length * rate));
    require!(
        count <= MAX_CANDIDATES as f64,
        "the design needs 2^{:.1} words or windows, and the limit is 2^48; lower index_bits, \
         block_length or gamma",
        length * rate
    );
    Ok(count as u64)
}

pub(super) fn design(request: &Request, arrange: Arrange) -> Result<Design> {
    let Request { source, algorithm, target, n, .. } = *request;
    let (length, gamma) = match algorithm.number("gamma") {
        Some(gamma) => (block_length(request, target.rate + gamma), gamma),
        None => theorem3(target.rate, n, algorithm.required("g_power"), algorithm.required("c")),
    };
    let rate = target.rate + gamma;
    let candidates = candidates(length, length, rate)?;
    let d_bar = source.at_rate(target.rate + gamma / 2.0)?;

    let length = length as usize;
    let layout = arrange(candidates, length);
    let filling = Filling::new(request, &d_bar, rate, layout, vec![length as u64, candidates])?;
    let streamed = algorithm.get("storage") == Some(Value::Choice("streamed"));
    let draws = if streamed { n.div_ceil(pass_symbols(&filling.blueprint)) } else { 1 };
    Ok(Design {
        dictionary: Some(DictionaryDesign {
            d_bar: d_bar.distortion,
            symbols: layout.symbols(),
            bits_per_symbol: filling.bits_per_symbol,
            storage: if streamed { Storage::Streamed } else { Storage::Stored },
            words: Some(Words { length, count: candidates }),
        }),
        guarantee: Guarantee::Bits(n.div_ceil(length) as u64 * u64::from(bits_for(candidates))),
        working_bytes: filling.search_bytes(length),
        seconds: draws as f64 * filling.draw_seconds + filling.search_seconds(layout, candidates),
        blueprint: filling.blueprint,
    })
}

/// Finds the index of each block in a range of a message.
type Search<'a> = Box<dyn Fn(Message, std::ops::Range<usize>) -> Vec<u64> + Send + Sync + 'a>;

pub(super) fn set_up(
    code: &Code,
    key: Key,
    machine: Machine,
    arrange: Arrange,
) -> Result<Encode<'_>> {
    let blueprint = &code.design.blueprint;
    let Words { length, count } = words(blueprint)?;
    let layout = arrange(count, length);
    let search: Search = if let Some(model) = filling::real_model(blueprint)? {
        let dictionary = filling::real_dictionary(model, layout, key, code.storage(), machine)?;
        Box::new(move |message, range| {
            real::nearest(&dictionary, model.0.norm, count, &message.reals(range), length, machine)
        })
    } else {
        let sampler = blueprint.sampler()?;
        let dictionary = Dictionary::new(layout, &sampler, key, code.storage(), machine)?;
        let filter = filling::filter(code, &sampler, length, count);
        Box::new(move |message, range| {
            nearest(&dictionary, filter, count, &message.letters(range), length, machine)
        })
    };
    let pass =
        (pass_symbols(blueprint) / length).clamp(1, MAX_BLOCKS_PER_PASS) * length * machine.threads;
    Ok(Box::new(move |job| {
        for start in (0..blueprint.n).step_by(pass) {
            for index in search(job.message, start..start + pass) {
                job.out.write(index, bits_for(count));
            }
            machine.check()?;
            (job.progress)(pass.min(blueprint.n - start));
        }
        Ok(())
    }))
}

pub(super) fn decode(blueprint: &Blueprint, job: &mut Decoding, arrange: Arrange) -> Result<()> {
    let Words { length, count } = words(blueprint)?;
    let expected = blueprint.n.div_ceil(length) as u64 * u64::from(bits_for(count));
    intact(job.input.bits_left() == expected, "the number of bits does not fit the design")?;
    let mut dictionary = Reader::new(blueprint, arrange(count, length), job)?;
    for start in (0..blueprint.n).step_by(length) {
        let index = job.input.read(bits_for(count))?;
        intact(index < count, "an index lies outside the dictionary")?;
        dictionary.emit(index, length.min(blueprint.n - start), job)?;
    }
    Ok(())
}

/// The law of the nearest of N independent words.
pub(super) fn predict(code: &Code, given: Option<Messages>) -> Option<Prediction> {
    let blueprint = &code.design.blueprint;
    let Words { length, count } = words(blueprint).ok()?;
    let ln_words = libm::log(count as f64);
    if let Some((real, d_bar)) = filling::real_model(blueprint).ok()? {
        let levels = given.is_none().then(|| real.q_star_levels(d_bar, REAL_LEVELS))?;
        return real_law::predict(real, &levels, code.n(), length, ln_words);
    }
    let q = blueprint.sampler().ok()?.pmf();
    match given {
        Some(messages) => law::predict_given(&code.source, &q, messages, length, ln_words),
        None => law::predict(&code.source, &q, code.n(), length, ln_words),
    }
}

fn words(blueprint: &Blueprint) -> Result<Words> {
    let [length, count] =
        filling::own_integers(blueprint, [1..=MAX_LENGTH as u64, 1..=MAX_CANDIDATES])?;
    Ok(Words { length: length as usize, count })
}

fn pass_symbols(blueprint: &Blueprint) -> usize {
    if blueprint.reals.is_empty() { SYMBOLS_PER_PASS } else { SAMPLES_PER_PASS }
}
