//! A polar code (Korada and Urbanke) with a list encoder (Tal and Vardy). It is later than the paper.
//!
//! The polar transform turns a word into bits that the message either nearly fixes or says nearly
//! nothing about. The first kind are sent. The second are frozen: the decoder draws them from the
//! key. The encoder follows a list of likely ways to set the sent bits, and keeps the nearest word.

use std::collections::BTreeMap;

use rand::Rng;

use super::mapping::{self, Mapping};
use crate::Result;
use crate::codec::sections::Sections;
use crate::codec::{
    Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Parameter, Profile, Range,
    Request, Support, Value, intact,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::rivals::Atom;
use crate::search::rivals::polar::{BINS, Channel, Dither, ListSearch, MAX_LIST, Tree, construct};

pub(super) struct Polar;

const PARAMETERS: &[Parameter] =
    &[Parameter::new("list", Range::Whole(1, MAX_LIST as u32)).default(Value::Number(8.0))];
const MAX_SECTION: usize = 1 << 20;
/// The most that building and using the trees takes, for each level and symbol of a section.
const DECODER_BYTES: usize = 28;
/// A blueprint's masses and biases are whole multiples of one over this.
const SCALE: f64 = u16::MAX as f64;

/// What a blueprint says: the bits, and then each atom of each level's channel.
struct Construction {
    bits: u64,
    channels: Vec<Channel>,
    sections: Sections,
}

/// The trees of each shape of section. There are at most four shapes.
type Forest = BTreeMap<(usize, usize), Vec<Tree>>;

impl Construction {
    fn integers(mapping: &Mapping, pmf: &[f64]) -> Vec<u64> {
        let mut integers = vec![mapping.bits];
        for level in 0..mapping.levels.count() {
            for atom in Channel::new(mapping.levels.atoms(pmf, level)).atoms() {
                let (mass, bias) = ((atom.mass * SCALE).ceil(), (atom.bias * SCALE).round());
                integers.push((level as u64) << 32 | (mass.min(SCALE) as u64) << 16 | bias as u64);
            }
        }
        integers
    }

    fn of(blueprint: &Blueprint) -> Result<Self> {
        let levels = mapping::level_count(blueprint)? as u64;
        let (&bits, atoms) = blueprint.integers.split_first().unwrap_or((&0, &[]));
        intact(bits <= levels * blueprint.n as u64, "it sends more bits than its words have")?;
        let atom = |&packed: &u64| Atom {
            mass: f64::from((packed >> 16) as u16) / SCALE,
            bias: f64::from(packed as u16) / SCALE,
        };
        let groups: Vec<&[u64]> = atoms.chunk_by(|a, b| a >> 32 == b >> 32).collect();
        let is_sound = groups.iter().map(|group| group[0] >> 32).eq(0..levels)
            && groups.iter().all(|group| group.len() <= BINS)
            && atoms.iter().all(|packed| atom(packed).mass > 0.0);
        intact(is_sound, "its levels' channels are not valid")?;
        let channels = groups.iter().map(|group| Channel::new(group.iter().map(atom))).collect();
        Ok(Self { bits, channels, sections: Sections::new(blueprint.n, MAX_SECTION) })
    }

    /// A section's length and bits.
    fn shape(&self, section: usize) -> (usize, usize) {
        (self.sections.symbols(section).len(), self.sections.share(section, self.bits))
    }

    fn forest(&self) -> Forest {
        let mut forest = Forest::new();
        for (length, bits) in (0..self.sections.count).map(|section| self.shape(section)) {
            forest.entry((length, bits)).or_insert_with(|| construct(&self.channels, length, bits));
        }
        forest
    }
}

fn dither(key: &Key, section: usize) -> Dither {
    Dither(key.stream(section as u64).next_u32())
}

impl Codec for Polar {
    fn profile(&self) -> Profile {
        Profile { kind: "polar", parameters: PARAMETERS, support: Support::LETTERS }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let (mapping, n) = (Mapping::design(request), request.n);
        let (list, levels) = (request.algorithm.required("list"), mapping.levels.count());
        let length = Sections::new(n, MAX_SECTION).longest();
        let depth = f64::from(length.ilog2() + 1);
        Ok(Design {
            guarantee: Guarantee::Bits(mapping.bits),
            dictionary: None,
            // Each level's bits are ranked, and then held as steps.
            working_bytes: ListSearch::working_bytes(length, list as usize)
                + (32 * levels * length) as u64
                + mapping.levels.bytes(),
            seconds: levels as f64
                * 1e-9
                * (n as f64 * depth * (list + 4.0) + 500.0 * length as f64),
            blueprint: Blueprint {
                n,
                integers: Construction::integers(&mapping, request.source.pmf()),
                weights: mapping.weights,
                ..Blueprint::default()
            },
        })
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        let blueprint = &code.design.blueprint;
        let (construction, list) =
            (Construction::of(blueprint)?, code.algorithm.required("list") as usize);
        let (forest, levels) = code.prepared(|| {
            let rate = construction.bits as f64 / blueprint.n as f64;
            (construction.forest(), mapping::test_channel(&code.source, &blueprint.weights, rate))
        });
        Ok(Box::new(move |job| {
            let search = |section: usize, letters: &[u8]| {
                let (trees, dither) =
                    (&forest[&construction.shape(section)], dither(&key, section));
                ListSearch { trees, levels, list, dither }.run(letters, machine)
            };
            construction.sections.encode(job, machine, search, mapping::write_bits)
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let construction = Construction::of(blueprint)?;
        intact(
            job.input.bits_left() == construction.bits,
            "the number of bits does not fit the design",
        )?;
        let places = construction.channels.len() * construction.sections.longest();
        crate::allocation::ensure_room(DECODER_BYTES * places)?;
        let forest = construction.forest();
        for section in 0..construction.sections.count {
            let (shape, mut dither) = (construction.shape(section), dither(&job.key, section));
            let mut sent = mapping::read_bits(job, shape.1)?;
            let words = forest[&shape].iter().map(|tree| tree.word(&mut sent, &mut dither));
            mapping::emit(job, blueprint, words)?;
        }
        Ok(())
    }
}
