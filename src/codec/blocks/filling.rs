//! What a random dictionary is filled with: letters drawn from Q\*, or from a chain fitted to it, or
//! for a real-valued source its levels. GVW, LLZ and HYB are otherwise the same on all of them.

use std::ops::RangeInclusive;

use crate::codec::{Blueprint, Code, Decoding, Message, Request};
use crate::dictionary::{
    ChainSampler, Dictionary, Key, Layout, REAL_LEVELS, RealDictionary, Sampler, Scratch, Storage,
};
use crate::error::require;
use crate::machine::Machine;
use crate::search::Filter;
use crate::theory::{Kind, MAX_COST, Point, Real, bits_for};
use crate::{Density, Distortion, Error, Result, Source};

/// Above this, 4096 levels are too few.
const MAX_REAL_RATE: f64 = 10.0;
const MEASURES: [Distortion; 2] = [Distortion::Squared, Distortion::Absolute];

/// What a dictionary of some layout costs, and the blueprint that describes it.
pub(in crate::codec) struct Filling {
    pub blueprint: Blueprint,
    pub bits_per_symbol: u32,
    pub draw_seconds: f64,
    /// For each candidate row that each symbol of the message meets.
    row_nanoseconds: f64,
    /// For each row of the dictionary, once a message.
    pass_nanoseconds: f64,
    /// For each symbol of the longest string searched for, and whatever the strings are.
    symbol_bytes: u64,
    fixed_bytes: u64,
}

impl Filling {
    /// A dictionary drawn from Q\* at `d_bar`, for a code of this `rate` whose own integers are given.
    pub(in crate::codec) fn new(
        request: &Request,
        d_bar: &Point,
        rate: f64,
        layout: Layout,
        integers: Vec<u64>,
    ) -> Result<Self> {
        let blueprint = Blueprint { n: request.n, integers, ..Blueprint::default() };
        let rows = layout.rows() as f64;
        let letters = |blueprint| {
            Self::letters(
                request.source,
                Sampler::approximating(&d_bar.q_star, rate),
                rows,
                blueprint,
            )
        };
        match request.source.kind() {
            Kind::Letters => Ok(letters(blueprint)),
            Kind::Markov(markov) => {
                let chain = ChainSampler::fitted(&markov.reproduction(d_bar), &d_bar.q_star);
                let filling = letters(Blueprint { chain: Some(chain.into()), ..blueprint });
                let draw_seconds =
                    layout.symbols() as f64 * (4.0 + 0.3 * d_bar.q_star.len() as f64) * 1e-9;
                Ok(Self { draw_seconds, ..filling })
            }
            Kind::Real(real) | Kind::Autoregressive(real, _) => {
                Self::reals(request, real, d_bar, rows, blueprint)
            }
        }
    }

    fn reals(
        request: &Request,
        real: Real,
        d_bar: &Point,
        rows: f64,
        mut blueprint: Blueprint,
    ) -> Result<Self> {
        require!(
            request.target.rate <= MAX_REAL_RATE,
            "a dictionary's {REAL_LEVELS} levels are too few above {MAX_REAL_RATE} bits a sample; use a lower rate, or ectcq"
        );
        blueprint.integers.extend([real.density.number(), real.norm as u64]);
        blueprint.reals = vec![real.mean, real.sd, d_bar.distortion];
        Ok(Self {
            blueprint,
            bits_per_symbol: bits_for(REAL_LEVELS as u64),
            draw_seconds: rows * 400e-9 + 1e-3,
            row_nanoseconds: 2.0,
            pass_nanoseconds: 20.0,
            symbol_bytes: 2048,
            fixed_bytes: 4 << 20,
        })
    }

    fn letters(source: &Source, sampler: Sampler, rows: f64, blueprint: Blueprint) -> Self {
        let (letters, thresholds) = (source.pmf().len(), sampler.weights().len() as f64);
        Self {
            blueprint: Blueprint { weights: sampler.weights().to_vec(), ..blueprint },
            bits_per_symbol: sampler.depth() as u32,
            draw_seconds: rows
                * (sampler.precision() as f64 * (4.0 + 0.3 * thresholds) + 6.0)
                * 1e-9,
            row_nanoseconds: match (source.is_hamming(), letters) {
                (true, 2) => 0.25,
                (true, _) => 0.5,
                _ => 2.5,
            },
            pass_nanoseconds: letters as f64 * 2.0,
            symbol_bytes: 128 * letters as u64 * if source.is_hamming() { 1 } else { 4 },
            fixed_bytes: 2 << 20,
        }
    }

    pub(in crate::codec) fn search_bytes(&self, length: usize) -> u64 {
        self.fixed_bytes + (length as u64 + 8) * self.symbol_bytes
    }

    pub(in crate::codec) fn search_seconds(&self, layout: Layout, candidates: u64) -> f64 {
        let each = candidates as f64 / 512.0 * self.row_nanoseconds + 50.0;
        (self.blueprint.n as f64 * each + layout.rows() as f64 * self.pass_nanoseconds) * 1e-9
    }
}

/// The code's own integers, without the two that name a density and its measure.
pub(in crate::codec) fn own_integers<const N: usize>(
    blueprint: &Blueprint,
    ranges: [RangeInclusive<u64>; N],
) -> Result<[u64; N]> {
    let own =
        blueprint.integers.len().saturating_sub(if blueprint.reals.is_empty() { 0 } else { 2 });
    Blueprint { integers: blueprint.integers[..own].to_vec(), ..Blueprint::default() }
        .integers(ranges)
}

/// The real-valued source that a blueprint is for, if any, and its D̄.
pub(in crate::codec) fn real_model(blueprint: &Blueprint) -> Result<Option<(Real, f64)>> {
    if blueprint.reals.is_empty() {
        return Ok(None);
    }
    let read = || {
        let (&[mean, sd, d_bar], &[.., density, measure]) =
            (&blueprint.reals[..], &blueprint.integers[..])
        else {
            return None;
        };
        let (density, measure) =
            (Density::ALL.get(density as usize)?, MEASURES.get(measure as usize)?);
        let real = Real::new(*density, mean, sd, measure).ok()?;
        (1e-12..=1.0).contains(&(d_bar / real.d_max())).then_some((real, d_bar))
    };
    read()
        .map(Some)
        .ok_or_else(|| Error::Damaged("its source is past this version's limits".into()))
}

pub(in crate::codec) fn real_dictionary(
    (real, d_bar): (Real, f64),
    layout: Layout,
    key: Key,
    storage: Storage,
    machine: Machine,
) -> Result<RealDictionary> {
    RealDictionary::new(layout, real.q_star_levels(d_bar, REAL_LEVELS), key, storage, machine)
}

/// The search filter for letters, built once for all of a code's trials.
pub(in crate::codec) fn filter<'a>(
    code: &'a Code,
    sampler: &Sampler,
    length: usize,
    candidates: u64,
) -> &'a Filter {
    let d_bar = code.d_bar().expect("the code has a dictionary");
    code.prepared(|| {
        Filter::new(&code.source.for_search(d_bar, MAX_COST), sampler, length, candidates)
    })
}

/// A decoder's own dictionary.
pub(in crate::codec) struct Reader {
    dictionary: Filled,
    scratch: Scratch,
    letters: Vec<u8>,
}

enum Filled {
    Letters(Dictionary),
    Reals(RealDictionary),
}

impl Reader {
    pub(in crate::codec) fn new(
        blueprint: &Blueprint,
        layout: Layout,
        job: &Decoding,
    ) -> Result<Self> {
        let dictionary = match real_model(blueprint)? {
            Some(model) => Filled::Reals(real_dictionary(
                model,
                layout,
                job.key,
                Storage::Streamed,
                job.machine,
            )?),
            None => Filled::Letters(job.dictionary(blueprint, layout)?),
        };
        Ok(Self { dictionary, scratch: Scratch::default(), letters: Vec::new() })
    }

    /// Emits the first `length` symbols of a word or window.
    pub(in crate::codec) fn emit(
        &mut self,
        index: u64,
        length: usize,
        job: &mut Decoding,
    ) -> Result<()> {
        match &self.dictionary {
            Filled::Letters(dictionary) => {
                self.letters.clear();
                dictionary.read(index, length, &mut self.scratch, &mut self.letters);
                job.emit(Message::Letters(&self.letters))
            }
            Filled::Reals(dictionary) => {
                job.emit(Message::Reals(&dictionary.read(index, length, &mut self.scratch)))
            }
        }
    }
}
