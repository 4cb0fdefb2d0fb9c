//! A low-density generator matrix code (Wainwright and Maneva; Filler and Fridrich).
//!
//! Each bit of the word is the sum of a few of the sent bits, chosen by the key. The encoder looks
//! for good sent bits by belief propagation.

use super::mapping::{self, Mapping};
use crate::Result;
use crate::codec::sections::Sections;
use crate::codec::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Parameter, Profile, Range,
    Request, Support, Value, intact,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::rivals::MAX_LEVELS;
use crate::search::rivals::ldgm::{Graph, search};

pub(super) struct Ldgm;

const PARAMETERS: &[Parameter] =
    &[Parameter::new("rounds", Range::Whole(10, 1_000_000)).default(Value::Number(300.0))];
const MAX_SECTION: usize = 1 << 16;

/// What a blueprint says: the bits of each level.
struct Allocation<'a> {
    bits: &'a [u64],
    sections: Sections,
}

impl<'a> Allocation<'a> {
    /// Shares the bits out in proportion to the levels' rates, with at most n for each.
    fn integers(mapping: &Mapping, pmf: &[f64], n: u64) -> Vec<u64> {
        let (levels, mut left) = (&mapping.levels, mapping.bits);
        let rates: Vec<f64> = (0..levels.count()).map(|level| levels.rate(pmf, level)).collect();
        let take = |level: usize| {
            let due = (left as f64 * rates[level] / rates[level..].iter().sum::<f64>()).round();
            let room_after = (rates.len() - level - 1) as u64 * n;
            let bits = (due as u64).max(left.saturating_sub(room_after)).min(n.min(left));
            left -= bits;
            bits
        };
        (0..rates.len()).map(take).collect()
    }

    fn of(blueprint: &'a Blueprint) -> Result<Self> {
        let bits = &blueprint.integers[..];
        let is_sound = bits.len() == mapping::level_count(blueprint)?
            && bits.iter().all(|&bits| bits <= blueprint.n as u64);
        intact(is_sound, "its levels' numbers of bits are not valid")?;
        Ok(Self { bits, sections: Sections::new(blueprint.n, MAX_SECTION) })
    }

    /// The bits of each level of a section.
    fn shares(&self, section: usize) -> impl Iterator<Item = usize> {
        self.bits.iter().map(move |&bits| self.sections.share(section, bits))
    }

    fn graphs(&self, key: Key, section: usize) -> impl Iterator<Item = Graph> {
        let length = self.sections.symbols(section).len();
        let streams = (section * MAX_LEVELS) as u64..;
        let draw = move |(bits, stream)| Graph::draw(length, bits, &mut key.stream(stream));
        self.shares(section).zip(streams).map(draw)
    }
}

impl Codec for Ldgm {
    fn profile(&self) -> Profile {
        Profile { kind: "ldgm", parameters: PARAMETERS, support: Support::LETTERS }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let (mapping, n) = (Mapping::design(request), request.n);
        let (rounds, levels) = (request.algorithm.required("rounds"), mapping.levels.count());
        let length = Sections::new(n, MAX_SECTION).longest();
        Ok(Design {
            guarantee: Guarantee::Bits(mapping.bits),
            dictionary: None,
            // A place has about 4.5 edges, with a bit's number in each graph and one message.
            working_bytes: ((48 + 22 * levels) * (length + 64)) as u64 + mapping.levels.bytes(),
            seconds: levels as f64 * n as f64 * (10.0 * rounds + 100.0) * 1e-9,
            blueprint: Blueprint {
                n,
                integers: Allocation::integers(&mapping, request.source.pmf(), n as u64),
                weights: mapping.weights,
                ..Blueprint::default()
            },
        })
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        let blueprint = &code.design.blueprint;
        let (allocation, rounds) =
            (Allocation::of(blueprint)?, code.algorithm.required("rounds") as usize);
        let rate = allocation.bits.iter().sum::<u64>() as f64 / blueprint.n as f64;
        let levels =
            code.prepared(|| mapping::test_channel(&code.source, &blueprint.weights, rate));
        Ok(Box::new(move |job| {
            let search = |section: usize, letters: &[u8]| {
                let graphs: Vec<Graph> = allocation.graphs(key, section).collect();
                search(&graphs, levels, rounds, letters, machine)
            };
            allocation.sections.encode(job, machine, search, mapping::write_bits)
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let allocation = Allocation::of(blueprint)?;
        for section in 0..allocation.sections.count {
            let mut sent = mapping::read_bits(job, allocation.shares(section).sum())?;
            let words = allocation.graphs(job.key, section).map(|graph| graph.word(&mut sent));
            mapping::emit(job, blueprint, words)?;
        }
        Ok(())
    }
}
