//! A random trellis code, after Viterbi and Omura. It is not in Gioran and Kontoyiannis's paper.
//!
//! The state is the last K bits of the bitstream. After each bit the decoder emits its next few
//! symbols from a small table, read by state and position, and the Viterbi algorithm finds the bits
//! that do best. `docs/trellis.md` has the construction and the results. This file codes letters,
//! and [`reals`] codes real values.

pub(super) mod reals;
mod shape;

use std::ops::Range as Span;

use super::{
    Algorithm, Blueprint, Code, Codec, Decoding, Design, DictionaryDesign, Encode, Guarantee,
    MAX_SYMBOLS, Message, Parameter, Profile, Range, Request, Support, Value, intact,
};
use crate::dictionary::{BranchLabels, Key, ROW_LETTERS, Reading, Sampler, Storage};
use crate::machine::Machine;
use crate::search::Viterbi;
use crate::theory::{Kind, bits_for, floor};
use crate::{Result, Source};

pub(crate) struct Trellis;

const MAX_STATE_BITS: u32 = 26;
const ROW_BITS: std::ops::RangeInclusive<u64> = 6..=9;
/// A longer bitstream restarts from state zero at equal intervals, so that threads can share it.
const SECTION_BITS: u64 = 8192;
/// Sections searched at once. Seven keep the encoder under 64 MiB at K = 16.
const MAX_THREADS: usize = 7;

const PARAMETERS: &[Parameter] = &[
    Parameter::new("state_bits", Range::Whole(2, MAX_STATE_BITS)).default(Value::Number(16.0)),
    Parameter::new("same_bits_as", Range::Choice(&["hyb"])),
];

/// Which bits and symbols belong together.
pub(super) struct Schedule {
    n: u64,
    bits: u64,
    pub state_bits: u32,
    pub row_bits: u32,
    /// Bits at the start of a section that emit nothing, while paths multiply at no cost.
    lead: u64,
    /// Steps' worth of extra symbols at the end, paid for by the free choice of the last state.
    tail: u64,
    sections: u64,
}

impl Schedule {
    pub(super) fn of(blueprint: &Blueprint) -> Result<Self> {
        let most_bits = 8 * blueprint.n.min(MAX_SYMBOLS) as u64 + 64;
        let ranges = [
            0..=most_bits,
            2..=MAX_STATE_BITS.into(),
            ROW_BITS,
            0..=64,
            0..=64,
            1..=blueprint.n as u64,
        ];
        let [bits, state_bits, row_bits, lead, tail, sections] = blueprint.integers(ranges)?;
        let (state_bits, row_bits) = (state_bits as u32, row_bits as u32);
        Ok(Self { n: blueprint.n as u64, bits, state_bits, row_bits, lead, tail, sections })
    }

    /// A section's symbols, and its number of bits.
    fn section(&self, section: u64) -> (Span<usize>, u64) {
        let edge = |total: u64, index: u64| {
            (u128::from(total) * u128::from(index) / u128::from(self.sections)) as u64
        };
        let symbols = edge(self.n, section) as usize..edge(self.n, section + 1) as usize;
        (symbols, edge(self.bits, section + 1) - edge(self.bits, section))
    }

    /// How many of a section's symbols are out after each of its bits.
    pub(super) fn emitted(&self, symbols: usize, bits: u64) -> impl Iterator<Item = usize> + use<> {
        let (lead, slots) = (self.lead, (bits.saturating_sub(self.lead) + self.tail).max(1));
        (1..=bits).map(move |step| {
            let due = symbols as u64 * step.saturating_sub(lead) / slots;
            if step == bits { symbols } else { due as usize }
        })
    }

    /// A bound on the symbols that K steps in a row emit.
    pub(super) fn span(&self) -> u64 {
        let (symbols, bits) = (self.n.div_ceil(self.sections), self.bits / self.sections);
        let slots = (bits.saturating_sub(self.lead) + self.tail).max(1);
        (symbols * (u64::from(self.state_bits) + self.tail)).div_ceil(slots).min(symbols)
    }

    /// The source with costs that the search's widest metrics can tell apart.
    fn searched(&self, source: &Source, d_bar: f64) -> Source {
        source.for_search(d_bar, u64::from(u32::MAX) / self.span().max(1))
    }
}

/// Enough rows to hold Q's rarer letters in about their proportions.
fn row_bits(sampler: &Sampler) -> u64 {
    let weights = sampler.weights().iter().map(|&weight| u64::from(weight));
    let (total, commonest) = (weights.clone().sum::<u64>(), weights.clone().max().unwrap_or(0));
    let rarity = total / (total - commonest).max(1);
    let letters = 64 * rarity.max(weights.filter(|&weight| weight > 0).count() as u64);
    u64::from(bits_for(letters.div_ceil(ROW_LETTERS as u64)))
        .clamp(*ROW_BITS.start(), *ROW_BITS.end())
}

/// The code of exactly `bits` bits for `n` letters, whose table follows `sampler`.
pub(crate) fn blueprint(n: usize, bits: u64, state_bits: u64, sampler: &Sampler) -> Blueprint {
    let sections = bits.div_ceil(SECTION_BITS).max(1);
    let integers =
        vec![bits, state_bits, row_bits(sampler), state_bits / 2, state_bits / 3, sections];
    Blueprint { n, integers, weights: sampler.weights().to_vec(), ..Blueprint::default() }
}

/// What follows from a [`blueprint`] whose table is meant for the distortion `d_bar`.
pub(crate) fn design_of(blueprint: Blueprint, source: &Source, d_bar: f64) -> Result<Design> {
    let schedule = Schedule::of(&blueprint)?;
    let Schedule { n, bits, state_bits, row_bits, .. } = schedule;
    let letters = (ROW_LETTERS as u64) << row_bits;
    let metric_bytes =
        Viterbi::metric_bytes(schedule.searched(source, d_bar).costs(), schedule.span());
    let planes_per_step = ((metric_bytes as u64) << state_bits) as f64 / 256.0;
    Ok(Design {
        dictionary: Some(DictionaryDesign {
            d_bar,
            symbols: letters,
            bits_per_symbol: blueprint.sampler()?.depth() as u32,
            storage: Storage::Stored,
            words: None,
        }),
        blueprint,
        guarantee: Guarantee::Bits(bits),
        working_bytes: Viterbi::working_bytes(state_bits, bits, metric_bytes)
            + letters * (source.pmf().len() * metric_bytes) as u64,
        seconds: (planes_per_step * (3.0 * bits as f64 + n as f64) + 50.0 * n as f64 + 1e5) * 1e-9,
    })
}

/// Searches sections side by side, and hands on their paths in order.
fn search_sections<T: Send>(
    sections: u64,
    machine: Machine,
    search: impl Fn(u64) -> Result<Vec<T>> + Sync,
    mut write: impl FnMut(T),
) -> Result<()> {
    // Paths wait unpacked until they are written, so they are found a round at a time.
    let round = if machine.threads > 1 { 32 * machine.threads as u64 } else { 1 };
    for first in (0..sections).step_by(round as usize) {
        let count = round.min(sections - first) as usize;
        for path in machine.map(count, |index| search(first + index as u64)) {
            path?.into_iter().for_each(&mut write);
        }
    }
    Ok(())
}

impl Codec for Trellis {
    fn profile(&self) -> Profile {
        Profile { kind: "trellis", parameters: PARAMETERS, support: Support::BOTH }
    }

    fn design(&self, request: &Request) -> Result<Design> {
        let Request { source, algorithm, target, n, .. } = *request;
        let mut bits = floor(n as f64 * target.rate) as u64;
        if let Some(Value::Choice(kind)) = algorithm.get("same_bits_as") {
            let other = Algorithm::new(kind)?;
            if let Guarantee::Bits(spent) =
                other.codec().design(&Request { algorithm: &other, ..*request })?.guarantee
            {
                bits = spent;
            }
        }
        match source.kind() {
            Kind::Real(real) | Kind::Autoregressive(real, _) => {
                return reals::design(request, real, bits);
            }
            Kind::Letters | Kind::Markov(_) => {}
        }
        let point = source.at_rate(bits as f64 / n as f64)?;
        let sampler = Sampler::approximating(&point.q_star, point.rate);
        let state_bits = algorithm.required("state_bits") as u64;
        design_of(blueprint(n, bits, state_bits, &sampler), source, point.distortion)
    }

    fn set_up<'a>(&self, code: &'a Code, key: Key, machine: Machine) -> Result<Encode<'a>> {
        let machine = Machine { threads: machine.threads.min(MAX_THREADS), ..machine };
        match code.source.kind() {
            Kind::Real(real) | Kind::Autoregressive(real, _) => {
                return reals::set_up(code, real, key, machine);
            }
            Kind::Letters | Kind::Markov(_) => {}
        }
        let schedule = Schedule::of(&code.design.blueprint)?;
        let table = BranchLabels::new(&code.design.blueprint.sampler()?, &key, schedule.row_bits);
        let source = schedule.searched(&code.source, code.d_bar().unwrap_or(code.d_target));
        Ok(Box::new(move |job| {
            let (message, progress) = (job.message, job.progress);
            let viterbi =
                Viterbi::new(&table, schedule.state_bits, source.costs(), schedule.span(), machine);
            let search = |section: u64| {
                let (symbols, bits) = schedule.section(section);
                let emitted: Vec<usize> = schedule.emitted(symbols.len(), bits).collect();
                let path = viterbi.search(&message.letters(symbols.clone()), &emitted, |first| {
                    Reading::sequence(&key, section, first)
                });
                progress(symbols.len());
                path
            };
            search_sections(schedule.sections, machine, search, |bit| job.out.write(bit.into(), 1))
        }))
    }

    fn decode(&self, blueprint: &Blueprint, job: &mut Decoding) -> Result<()> {
        const PIECE: usize = 4096;
        if !blueprint.reals.is_empty() {
            return reals::decode(blueprint, job);
        }
        let schedule = Schedule::of(blueprint)?;
        intact(
            job.input.bits_left() == schedule.bits,
            "the number of bits does not fit the design",
        )?;
        intact(schedule.sections <= schedule.bits.max(1), "there are more sections than bits")?;
        let table = BranchLabels::new(&blueprint.sampler()?, &job.key, schedule.row_bits);
        let mut piece = Vec::with_capacity(PIECE);
        for section in 0..schedule.sections {
            let (symbols, bits) = schedule.section(section);
            let mut readings = Reading::sequence(&job.key, section, 0);
            let (mut state, mut done) = (0, 0);
            // With no bits at all, state zero emits everything.
            for (step, end) in (0..).zip(schedule.emitted(symbols.len(), bits.max(1))) {
                let bit = job.input.read(u32::from(step < bits))?;
                state = (state << 1 | bit as usize) & ((1 << schedule.state_bits) - 1);
                for reading in readings.by_ref().take(end - done) {
                    piece.push(table.letter(reading, state, schedule.state_bits));
                    if piece.len() == PIECE {
                        job.emit(Message::Letters(&piece))?;
                        piece.clear();
                    }
                }
                done = end;
            }
        }
        job.emit(Message::Letters(&piece))
    }

    /// By McDiarmid's inequality: each position has its own symbol and its own reading of the table,
    /// and can move the cost of the best path by at most the largest cost.
    fn sd_bound(&self, code: &Code) -> Option<f64> {
        let largest = code.source.matrix().iter().flatten().copied().reduce(f64::max)?;
        Some(largest / 2.0 / (code.n() as f64).sqrt())
    }
}
