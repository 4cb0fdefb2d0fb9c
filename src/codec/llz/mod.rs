//! LLZ, the lossy Lempel-Ziv code (Gioran and Kontoyiannis, Section 2.3).
//!
//! With R = R(D) + γ, the database holds m = ⌊2^(ℓR)⌋ + ℓ − 1 symbols, drawn i.i.d. from Q\* at
//! D̄ = D(R(D) − γ/2). Each phrase is the longest prefix, of up to (1 + α)ℓ symbols, that some window
//! matches within D̄. It is sent as its length, then its position or, if that is no longer, itself. For a
//! Markov source, the database comes from a chain fitted to the best reproduction.

mod literal;

use self::literal::Grid;
use super::blocks::filling::{self, Filling, Reader};
use super::blocks::{self, BLOCK_LENGTH, GAMMA, INDEX_BITS};
use super::{
    Blueprint, Code, Codec, Decoding, Design, DictionaryDesign, Encode, Encoding, Guarantee,
    MAX_CANDIDATES, Message, Parameter, Profile, Range, Request, Support, Value, Words, intact,
};
use crate::dictionary::{Dictionary, Key, Layout, Storage};
use crate::error::require;
use crate::machine::Machine;
use crate::search::{LongestSearch, MAX_LENGTH, real};
use crate::theory::{Kind, Real, bits_for, ceil, floor};
use crate::{Result, Source};

pub(super) struct Llz;

const PARAMETERS: &[Parameter] = &[
    GAMMA.default(Value::Number(0.03)),
    Parameter::new("alpha", Range::Real(0.0, 10.0)).default(Value::Number(0.1)),
    INDEX_BITS.replaced_by(&["block_length"]),
    BLOCK_LENGTH,
];

/// Phrases that are found before any is written.
const ROUND: usize = 64;

/// How phrases are written.
struct Phrases {
    /// m.
    symbols: u64,
    max_length: usize,
    length_bits: u32,
    /// |Â|, or 0 for reals.
    letters: u64,
}

impl Phrases {
    fn of(blueprint: &Blueprint) -> Result<Self> {
        let longest = MAX_LENGTH as u64;
        let [symbols, max_length, length_bits] =
            filling::own_integers(blueprint, [1..=MAX_CANDIDATES + longest, 1..=longest, 0..=16])?;
        Ok(Self {
            symbols,
            max_length: max_length as usize,
            length_bits: length_bits as u32,
            letters: blueprint.weights.len() as u64,
        })
    }

    fn position_bits(&self) -> u32 {
        bits_for(self.symbols)
    }

    /// ⌈L log |Â|⌉, if a phrase of this length is a literal. A single symbol always is: it may have no
    /// match, and in a database shorter than the alphabet the decoder could not otherwise tell.
    fn literal_bits(&self, length: usize) -> Option<u32> {
        let bits = bits_for(self.letters.checked_pow(length as u32)?);
        (length == 1 || bits <= self.position_bits()).then_some(bits)
    }

    fn write_position(&self, position: u64, job: &mut Encoding) {
        job.out.write(position, self.position_bits());
        // The paper's tables charge the real number log m.
        job.uncounted_bits += f64::from(self.position_bits()) - libm::log2(self.symbols as f64);
    }
}

impl Codec for Llz {
    fn profile(&self) -> Profile {
        // A match never holds a forbidden pair, and a literal has none.
        Profile {
            kind: "llz",
            parameters: PARAMETERS,
            support: Support { infinite_costs: true, ..Support::BOTH },
        }
    }

    fn uses_memory_of(&self, source: &Source) -> bool {
        matches!(source.kind(), Kind::Markov(_))
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let Request { source, algorithm, target, .. } = *request;
        let gamma = algorithm.required("gamma");
        require!(
            target.rate > gamma / 2.0,
            "the target is too near D_max for LLZ, which needs R(D) = {:.6} above gamma/2 = {}; \
             use a target below {:.6} or a smaller gamma",
            target.rate,
            gamma / 2.0,
            source.at_rate(gamma / 2.0)?.distortion
        );
        let length = blocks::block_length(request, target.rate);
        let reach = (1.0 + algorithm.required("alpha")) * length;
        let candidates = blocks::candidates(length, floor(reach), target.rate + gamma)?;
        let symbols = candidates + length as u64 - 1;
        let d_bar = source.at_rate(target.rate - gamma / 2.0)?;

        let (layout, length_bits) = (Layout::database(symbols), bits_for(ceil(reach) as u64));
        let integers = vec![symbols, floor(reach) as u64, length_bits.into()];
        let filling = Filling::new(request, &d_bar, d_bar.rate, layout, integers)?;
        Ok(Design {
            dictionary: Some(DictionaryDesign {
                d_bar: d_bar.distortion,
                symbols,
                bits_per_symbol: filling.bits_per_symbol,
                storage: Storage::Stored,
                words: Some(Words { length: length as usize, count: candidates }),
            }),
            guarantee: Guarantee::Distortion {
                // What a message cannot avoid may lie above its mean, D_min.
                bound: d_bar.distortion - source.d_min()
                    + source.floors().iter().copied().fold(0.0, f64::max),
                phrase_bits: length_bits + bits_for(symbols),
            },
            working_bytes: filling.search_bytes(reach as usize),
            seconds: filling.draw_seconds + 1.5 * filling.search_seconds(layout, symbols),
            blueprint: filling.blueprint,
        })
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        let phrases = Phrases::of(&code.design.blueprint)?;
        match filling::real_model(&code.design.blueprint)? {
            Some(model) => set_up_for_reals(model, phrases, key, machine),
            None => set_up_for_letters(code, phrases, key, machine),
        }
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let (phrases, grid) =
            (Phrases::of(blueprint)?, filling::real_model(blueprint)?.map(Grid::new));
        let mut database = Reader::new(blueprint, Layout::database(phrases.symbols), job)?;
        let mut done = 0;
        while done < blueprint.n {
            let length = job.input.read(phrases.length_bits)? as usize + 1;
            intact(length <= phrases.max_length.min(blueprint.n - done), "a phrase is too long")?;
            if let Some(grid) = grid.filter(|_| length == 1) {
                let value = grid.read(&mut job.input)?;
                job.emit(Message::Reals(&[value]))?;
            } else if let Some(bits) = phrases.literal_bits(length).filter(|_| grid.is_none()) {
                let phrase = literal::read_letters(length, phrases.letters, bits, &mut job.input)?;
                job.emit(Message::Letters(&phrase))?;
            } else {
                let position = job.input.read(phrases.position_bits())?;
                intact(
                    position + length as u64 <= phrases.symbols,
                    "a phrase runs past the database",
                )?;
                database.emit(position, length, job)?;
            }
            done += length;
        }
        Ok(())
    }
}

fn set_up_for_letters(
    code: &Code,
    phrases: Phrases,
    key: Key,
    machine: Machine,
) -> Result<Encode<'_>> {
    let (sampler, layout) = (code.design.blueprint.sampler()?, Layout::database(phrases.symbols));
    let database = Dictionary::new(layout, &sampler, key, Storage::Stored, machine)?;
    let filter = filling::filter(code, &sampler, phrases.max_length, phrases.symbols);
    let costs = filter.costs();
    let allowance = code.d_bar().expect("LLZ has a database") - code.source.d_min();
    let budgets: Vec<u64> = (0..=phrases.max_length).map(|k| costs.budget(k, allowance)).collect();
    Ok(Box::new(move |job| {
        let mut search = LongestSearch::new(&database, filter, &budgets, machine);
        let mut done = 0;
        while done < code.n() {
            machine.check()?;
            let ahead = job.message.letters(done..done + ROUND * phrases.max_length);
            let mut rest = &ahead[..];
            for found in search.parse(&ahead, ROUND, job.progress) {
                let (length, position) = found.map_or((1, 0), |m| (m.length, m.position));
                job.out.write(length as u64 - 1, phrases.length_bits);
                match phrases.literal_bits(length) {
                    Some(bits) => {
                        literal::write_letters(&rest[..length], costs, bits, &mut job.out)
                    }
                    None => phrases.write_position(position, job),
                }
                (rest, done) = (&rest[length..], done + length);
            }
        }
        Ok(())
    }))
}

/// No literal of reals is free, so only a phrase of one sample is sent as one.
fn set_up_for_reals<'a>(
    model: (Real, f64),
    phrases: Phrases,
    key: Key,
    machine: Machine,
) -> Result<Encode<'a>> {
    let layout = Layout::database(phrases.symbols);
    let database = filling::real_dictionary(model, layout, key, Storage::Stored, machine)?;
    let ((source, d_bar), grid) = (model, Grid::new(model));
    Ok(Box::new(move |job| {
        let mut done = 0;
        while done < job.message.len() {
            machine.check()?;
            let ahead = job.message.reals(done..done + phrases.max_length);
            let found = real::longest(&database, source.norm, &ahead, d_bar, machine);
            let length = found.map_or(1, |found| found.length);
            job.out.write(length as u64 - 1, phrases.length_bits);
            match found {
                Some(found) => phrases.write_position(found.position, job),
                None => grid.write(ahead[0], &mut job.out)?,
            }
            (job.progress)(length);
            done += length;
        }
        Ok(())
    }))
}
