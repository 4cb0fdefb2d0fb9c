//! What `mcmc` and `jmw` share: a reproduction that is sent whole, by an adaptive context coder.

use rand_chacha::ChaCha8Rng;

use crate::codec::range::{Counts, RangeDecoder, RangeEncoder};
use crate::codec::sections::Sections;
use crate::codec::{
    BitWriter, Blueprint, Code, Codec, Decoding, Design, Encode, Guarantee, Message, Parameter,
    Profile, Range, Request, Support, Value, intact,
};
use crate::dictionary::{Key, Sampler};
use crate::error::require;
use crate::machine::Machine;
use crate::search::rivals::{Contexts, Objective};
use crate::theory::Kind;
use crate::{Result, Source, Target};

const MAX_ORDER: u32 = 17;
/// The most pairs of a context and a letter.
const MAX_CELLS: u64 = 2 << MAX_ORDER;
const MAX_SECTION: usize = 1 << 16;
/// With fewer symbols than this for each context, learning them costs more than it saves.
const SYMBOLS_A_CONTEXT: usize = 12;
/// Within this share of the lossless rate there is less to save, and so less to spend on learning.
const NEAR_LOSSLESS: f64 = 0.2;
/// A letter that costs this many bits is shunned as surely as a dearer one, and sums stay accurate.
const MAX_COST: f64 = 1e6;

pub(super) const ROUNDS: Parameter =
    Parameter::new("rounds", Range::Whole(1, 1_000_000)).default(Value::Number(100.0));
/// The most contexts that the order may give, when it is chosen from n.
pub(super) const CONTEXTS: Parameter =
    Parameter::new("contexts", Range::Whole(1, 1 << MAX_ORDER)).replaced_by(&["order"]);
pub(super) const ORDER: Parameter = Parameter::new("order", Range::Whole(0, MAX_ORDER));

/// Finds a section's word, in so many rounds.
type Search = fn(&Objective, usize, &[u8], &mut ChaCha8Rng, Machine) -> Result<Vec<u8>>;

pub(super) struct Universal {
    pub kind: &'static str,
    pub parameters: &'static [Parameter],
    pub search: Search,
    /// The search's bytes, and its seconds for one symbol in one round.
    pub demands: fn(&ContextCoder) -> (usize, f64),
}

/// What a blueprint says: the order, and the rate if that is the aim.
pub(super) struct ContextCoder {
    pub contexts: Contexts,
    pub sections: Sections,
    /// The letters in use, which are those of Q\*.
    letters: Vec<u8>,
    /// In units of 2⁻³² bits a symbol, or 0 when the aim is a distortion. Decoders ignore it.
    rate: u64,
}

fn fits(letters: usize, order: u32) -> bool {
    (letters as u64).checked_pow(order + 1).is_some_and(|cells| cells <= MAX_CELLS)
}

impl Codec for Universal {
    fn profile(&self) -> Profile {
        Profile { kind: self.kind, parameters: self.parameters, support: Support::LETTERS }
    }

    fn uses_memory_of(&self, source: &Source) -> bool {
        matches!(source.kind(), Kind::Markov(_))
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let Request { source, algorithm, target, aim, n } = *request;
        let point = source.at_distortion(target.distortion)?;
        let weights = Sampler::approximating(&point.q_star, point.rate).weights().to_vec();
        let letters = weights.iter().filter(|&&weight| weight > 0).count();
        let headroom = 1.0 - target.rate / source.max_rate()?;
        let highest = (0..=MAX_ORDER).rfind(|&order| fits(letters, order)).unwrap_or(0);
        let order = algorithm.number("order").map(|order| order as u32).unwrap_or_else(|| {
            let by_length = Sections::new(n, MAX_SECTION).longest() / SYMBOLS_A_CONTEXT;
            let by_length = (by_length as f64 * (headroom / NEAR_LOSSLESS).min(1.0)) as usize;
            let most = by_length.min(algorithm.required("contexts") as usize);
            (0..=highest).rfind(|&order| letters.pow(order) <= most).unwrap_or(0)
        });
        require!(
            order <= highest,
            "order {order} has too many contexts on {letters} letters; use an order of at most {highest}"
        );
        let rate =
            if let Target::Rate(rate) = aim { libm::ldexp(rate, 32).ceil() as u64 } else { 0 };
        let integers = vec![order.into(), rate];
        let blueprint = Blueprint { n, integers, weights, ..Blueprint::default() };
        let coder = ContextCoder::of(&blueprint)?;
        let (bytes, seconds) = (self.demands)(&coder);
        let tables =
            coder.contexts.count() * (64 + 24 * letters) + 16 * source.pmf().len() * letters;
        Ok(Design {
            blueprint,
            guarantee: Guarantee::Free,
            dictionary: None,
            working_bytes: (bytes + tables + 6 * coder.sections.longest()) as u64,
            seconds: seconds * algorithm.required("rounds") * n as f64,
        })
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        let search = self.search;
        let coder = ContextCoder::of(&code.design.blueprint)?;
        let (objective, rounds) =
            (coder.objective(code)?, code.algorithm.required("rounds") as usize);
        Ok(Box::new(move |job| {
            let search = |section: usize, letters: &[u8]| {
                search(&objective, rounds, letters, &mut key.stream(section as u64), machine)
            };
            coder.sections.encode(job, machine, search, |word, out| coder.write(word, out))
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        let coder = ContextCoder::of(blueprint)?;
        for section in 0..coder.sections.count {
            let (mut decoder, mut models) = (RangeDecoder::new(&job.input), coder.models());
            let (mut piece, mut context) = (vec![0; coder.sections.symbols(section).len()], 0);
            for letter in &mut piece {
                let index = models[context].decode(&mut decoder)?;
                (*letter, context) =
                    (coder.letters[index], coder.contexts.after(context, index as u8));
            }
            decoder.finish(&mut job.input)?;
            job.emit(Message::Letters(&piece))?;
        }
        Ok(())
    }
}

impl ContextCoder {
    fn of(blueprint: &Blueprint) -> Result<Self> {
        let [order, rate] = blueprint.integers([0..=MAX_ORDER.into(), 0..=8 << 32])?;
        let sampler = blueprint.sampler()?;
        let used = (0..=u8::MAX).zip(sampler.weights()).filter(|&(_, &weight)| weight > 0);
        let letters: Vec<u8> = used.map(|(letter, _)| letter).collect();
        let contexts = Contexts { letters: letters.len(), order: order as u32 };
        intact(fits(contexts.letters, contexts.order), "it has too many contexts")?;
        Ok(Self { contexts, sections: Sections::new(blueprint.n, MAX_SECTION), letters, rate })
    }

    fn objective(&self, code: &Code) -> Result<Objective> {
        let source = &code.source;
        let point = source.at_distortion(code.d_target)?;
        let (slope, mut least_distortion) = (point.slope.abs(), 0.0);
        let mut costs = Vec::new();
        for (row, p) in source.matrix().iter().zip(source.pmf()) {
            let row = self.letters.iter().map(|&letter| row[usize::from(letter)]);
            let least = row.clone().fold(f64::INFINITY, f64::min);
            costs.push(row.map(|cost| (slope * (cost - least)).min(MAX_COST)).collect());
            least_distortion += p * least;
        }
        let (aim, leeway) = if self.rate > 0 {
            let (rate, most) = (libm::ldexp(self.rate as f64, -32), source.max_rate()?);
            (Target::Rate(rate), rate.min((most - rate).max(NEAR_LOSSLESS / 2.0 * most)))
        } else {
            let room = (source.d_max() - point.distortion).min(point.distortion - source.d_min());
            (Target::Distortion(slope * (point.distortion - least_distortion)), slope * room)
        };
        // An aim cannot be met more closely than one symbol allows.
        let leeway = leeway.max(1.0 / self.sections.longest() as f64);
        Ok(Objective { contexts: self.contexts, costs, aim, leeway })
    }

    fn models(&self) -> Vec<Counts> {
        vec![Counts::new(self.letters.len()); self.contexts.count()]
    }

    fn write(&self, word: &[u8], out: &mut BitWriter) {
        let (mut encoder, mut models, mut context) = (RangeEncoder::new(), self.models(), 0);
        for &index in word {
            models[context].encode(&mut encoder, index.into());
            context = self.contexts.after(context, index);
        }
        encoder.finish(out);
    }
}
