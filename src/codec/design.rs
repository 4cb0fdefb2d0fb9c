//! What designing a code takes and gives.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Algorithm;
use crate::dictionary::{ChainSampler, Sampler, Storage};
use crate::theory::{Point, Source, Target};
use crate::{Error, Result};

/// What a design starts from.
pub(crate) struct Request<'a> {
    pub source: &'a Source,
    pub algorithm: &'a Algorithm,
    pub target: &'a Point,
    /// Whether the rate or the distortion of `target` is what the user asked for.
    pub aim: Target,
    pub n: usize,
}

/// A code's dimensions, and what follows from them.
#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub blueprint: Blueprint,
    pub guarantee: Guarantee,
    pub dictionary: Option<DictionaryDesign>,
    /// The memory that each thread needs beside a stored dictionary.
    pub working_bytes: u64,
    /// A rough time on one AVX-512 core. It is the same on every machine, as shards need.
    pub seconds: f64,
}

/// All that a decoder needs besides the key and the bits. Containers store it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Blueprint {
    pub n: usize,
    /// The code's own integers.
    pub integers: Vec<u64>,
    /// A pmf on the reproduction letters or levels, as a [`Sampler`] holds it.
    pub weights: Vec<u32>,
    /// The code's own real numbers. A code for letters has none, and a code for reals has some.
    pub reals: Vec<f64>,
    /// What draws a database for a Markov source. A container never holds such a code.
    pub chain: Option<Arc<ChainSampler>>,
}

/// What a code promises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Guarantee {
    /// Exactly this many bits.
    Bits(u64),
    /// Distortion at most `bound`, with the rate moving in phrases of this many bits.
    Distortion { bound: f64, phrase_bits: u32 },
    /// Neither: the rate and the distortion both follow the message.
    Free,
}

/// The random codebook, database or table of a code that has one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DictionaryDesign {
    /// The distortion whose Q\* fills it.
    pub d_bar: f64,
    pub symbols: u64,
    pub bits_per_symbol: u32,
    pub storage: Storage,
    pub words: Option<Words>,
}

/// The words or windows that a search chooses among.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Words {
    /// ℓ.
    pub length: usize,
    /// N.
    pub count: u64,
}

impl Blueprint {
    /// The integers, each checked against its range.
    pub(super) fn integers<const N: usize>(
        &self,
        ranges: [RangeInclusive<u64>; N],
    ) -> Result<[u64; N]> {
        let integers = <[u64; N]>::try_from(&self.integers[..]).ok();
        integers
            .filter(|values| values.iter().zip(&ranges).all(|(v, range)| range.contains(v)))
            .ok_or_else(|| Error::Damaged("its design is past this version's limits".into()))
    }

    pub(crate) fn sampler(&self) -> Result<Sampler> {
        let mut sampler = Sampler::new(self.weights.clone())
            .ok_or_else(|| Error::Damaged("its weights are not a pmf".into()))?;
        sampler.chain.clone_from(&self.chain);
        Ok(sampler)
    }
}

impl DictionaryDesign {
    /// The paper's memory formula: dictionary symbols × ⌈log |Â|⌉ bits.
    pub(crate) fn bytes(&self) -> u64 {
        (u128::from(self.symbols) * u128::from(self.bits_per_symbol)).div_ceil(8) as u64
    }
}
