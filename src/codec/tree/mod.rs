//! The tree code: a thinned, entropy-coded tree with a beam search, for letters with or without memory.
//!
//! `search::tree` has the idea and the search. Here are its model, the training of that, and the
//! bitstream, which `docs/formats/tree.md` specifies.

mod encoder;
mod given;
pub(crate) mod learned;
mod model;
mod pruning;
mod sample;
mod stream;
mod survey;
mod training;

#[cfg(test)]
mod tests;

pub(crate) use self::encoder::TreeEncoding;
use self::given::KnownSource;
use self::model::TreeModel;
pub(crate) use self::survey::MemorySurvey;
use self::training::TrainingAim;
use super::{
    BitWriter, Bitstream, Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Parameter,
    Profile, Range, Request, Support, Value, intact,
};
use crate::dictionary::Key;
use crate::machine::Machine;
use crate::search::tree::{
    BeamSearch, LabelCosts, Limited, MAX_BEAM, ThinnedTree, letters_by_label,
};
use crate::simd::Kernel;
use crate::theory::{MAX_LETTERS, Point};
use crate::{Error, Result, Source, Target};

pub(super) struct TreeCode;

const PARAMETERS: &[Parameter] =
    &[Parameter::new("beam", Range::Whole(1, MAX_BEAM as u32)).default(Value::Number(512.0))];
/// The training message has this seed, which no sweep can have.
const TRAINING_SEED: u64 = u64::MAX;
/// A memoryless source does without the letters that are rarer than this in Q\*, unless some source
/// letter then costs this many bits more.
const LEAST_SHARE: f64 = 1e-5;
const DEAR_BITS: f64 = 40.0;

/// What training gives, once for all of a code's trials.
struct Trained {
    blueprint: Blueprint,
    costs: LabelCosts,
    tree: ThinnedTree,
    slope: f64,
}

impl Codec for TreeCode {
    fn profile(&self) -> Profile {
        Profile {
            kind: "tree",
            parameters: PARAMETERS,
            support: Support { infinite_costs: true, ..Support::LETTERS },
        }
    }

    fn uses_memory_of(&self, _: &Source) -> bool {
        true
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let Request { source, algorithm, target, aim, n } = *request;
        let rate =
            if let Target::Rate(rate) = aim { libm::ldexp(rate, 32).ceil() as u64 } else { 0 };
        let weights = letters_in_use(source, target);
        let blueprint = Blueprint { n, integers: vec![rate], weights, ..Blueprint::default() };
        let (depth, beam) = (depth(&letters(&blueprint)), algorithm.required("beam") as usize);
        let nodes = given::template(depth, source.has_memory()).nodes();
        let search = BeamSearch::bytes(beam, depth, stream::sections(n).longest());
        let nanoseconds = f64::from(depth) * (60.0 + 2.0 * beam as f64) + nodes as f64;
        Ok(Design {
            blueprint,
            guarantee: Guarantee::Free,
            dictionary: None,
            working_bytes: (search + training::bytes(nodes)) as u64,
            seconds: nanoseconds * 1e-9 * n as f64,
        })
    }

    fn blueprint<'a>(&self, code: &'a Code) -> &'a Blueprint {
        &trained(code).blueprint
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        let (source, Trained { costs, tree, slope, .. }) = (&code.source, trained(code));
        let TrainingAim { limited, amount, beam, .. } = aim(code);
        // A file is taken for a memoryless source, but may turn out not to be one.
        let all_letters = (!source.has_memory()).then(|| {
            LabelCosts::new(source.matrix(), &every_letter(source.reproduction_letters()))
        });
        Ok(Box::new(move |job| {
            let (message, progress) = (job.message, job.progress);
            let encoding = TreeEncoding { message, costs, beam, key, machine, progress };
            let surveyed = (all_letters.as_ref())
                .and_then(|costs| Some((costs, MemorySurvey::new(message, 1, costs, machine)?)));
            job.out.write(surveyed.is_some().into(), 1);
            let Some((costs, survey)) = surveyed else {
                return given::encode(encoding, (tree, *slope), (limited, amount), &mut job.out);
            };
            let budget = (limited, amount * message.len() as f64);
            let encoding = TreeEncoding { costs, ..encoding };
            learned::encode(encoding, survey, budget, &|_| false, &mut job.out).map(drop)
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let (n, count, letters) = (blueprint.n, blueprint.weights.len(), letters(blueprint));
        intact(count <= MAX_LETTERS && !letters.is_empty(), "its design has no letters to use")?;
        let model = stored_model(blueprint, depth(&letters))?;
        let Decoding { key, machine, input, emit, .. } = job;
        let emit = &mut |piece: super::Message| machine.check().and_then(|()| emit(piece));
        if input.read_flag()? {
            learned::decode(count, (n, 1), *key, input, emit)
        } else {
            stream::read(&model.tree(), &letters, (n, *key), input, emit)
        }
    }
}

pub(crate) fn every_letter(count: usize) -> Vec<u8> {
    (0..=u8::MAX).take(count).collect()
}

/// 1 for each reproduction letter that the model may use. Fewer letters mean fewer decisions.
fn letters_in_use(source: &Source, point: &Point) -> Vec<u32> {
    let is_used = |&share: &f64| u32::from(source.has_memory() || share >= LEAST_SHARE);
    let mut used: Vec<u32> = point.q_star.iter().map(is_used).collect();
    for (row, &floor) in source.matrix().iter().zip(source.floors()) {
        let is_bearable =
            |&cost: &f64| cost == floor || point.slope.abs() * (cost - floor) < DEAR_BITS;
        if !row.iter().zip(&used).any(|(cost, &used)| used == 1 && is_bearable(cost)) {
            used[row.iter().position(|&cost| cost == floor).unwrap_or(0)] = 1;
        }
    }
    used
}

fn letters(blueprint: &Blueprint) -> Vec<u8> {
    let weighted = (0..=u8::MAX).zip(&blueprint.weights);
    weighted.filter(|&(_, &weight)| weight > 0).map(|(letter, _)| letter).collect()
}

fn depth(letters: &[u8]) -> u32 {
    letters_by_label(letters).len().ilog2()
}

fn aim(code: &Code) -> TrainingAim {
    let (rate, beam) =
        (code.design.blueprint.integers[0], code.algorithm.required("beam") as usize);
    let amount = match rate {
        0 => code.d_target - code.source.d_min(),
        // The first bit says which model follows.
        _ => (libm::ldexp(rate as f64, -32) - 1.0 / code.n() as f64).max(0.0),
    };
    TrainingAim { limited: Limited::new(rate > 0), amount, beam, carrier: None }
}

fn trained(code: &Code) -> &Trained {
    code.prepared(|| {
        let (source, mut blueprint) = (&code.source, code.design.blueprint.clone());
        let (point, letters) = (source.at_any_distortion(code.d_target), letters(&blueprint));
        let point = point.expect("the design has found this point before");
        let share = |letter: Option<u8>| letter.map_or(0.0, |y| point.q_star[usize::from(y)]);
        let known = KnownSource {
            draw: &|length| source.sample(length, TRAINING_SEED, 0),
            has_memory: source.has_memory(),
            rate: point.rate,
            slope: point.slope.abs(),
            shares: letters_by_label(&letters).into_iter().map(share).collect(),
        };
        // Other trials wait for this, so it takes no thread of theirs, and is never cut short.
        let machine = Machine::new(Kernel::chosen().unwrap_or(Kernel::available()[0]), 1);
        let costs = LabelCosts::new(source.matrix(), &letters);
        let (model, slope) = given::train(&known, &costs, aim(code), code.n(), machine)
            .expect("training fails only when it is stopped");
        let mut description = BitWriter::new();
        model.write(&mut description);
        blueprint.integers.extend(description.finish().as_bytes().chunks(7).map(|bytes| {
            (0..7).fold(0, |word, place| word << 8 | u64::from(*bytes.get(place).unwrap_or(&0)))
        }));
        Trained { blueprint, costs, tree: model.tree(), slope }
    })
}

/// After the rate, each of a blueprint's integers holds seven bytes of the model's description.
fn stored_model(blueprint: &Blueprint, depth: u32) -> Result<TreeModel> {
    let words =
        blueprint.integers.get(1..).filter(|words| words.iter().all(|word| word >> 56 == 0));
    let words = words.ok_or_else(|| Error::Damaged("its design holds no model".into()))?;
    let bytes = words.iter().flat_map(|word| word.to_be_bytes().into_iter().skip(1)).collect();
    let description = Bitstream::from_bytes(bytes, 56 * words.len() as u64)?;
    TreeModel::read(&mut description.reader(), depth, 1)
}
