//! Letters with memory, by the tree code under a model that is learned from them.

use super::{Problem, Shape};
use crate::codec::tree::{MemorySurvey, TreeEncoding, every_letter, learned};
use crate::codec::{Allowance, BitWriter, Bitstream, Emit, Message, intact, seed_key};
use crate::compress::Coded;
use crate::machine::Machine;
use crate::search::tree::{LabelCosts, Limited, Spent};
use crate::{Result, Target};

/// The beam is as wide as this many steps of a path allow, within these limits.
const PATH_STEPS: f64 = 4e8;
const BEAMS: (f64, f64) = (16.0, 1024.0);
/// The `state_bits` that those are for. Each one more doubles the beam, as it does the trellis.
const USUAL_STATE_BITS: f64 = 16.0;
const MAX_BEAM: f64 = 16_384.0;
/// Between these multiples of what the stretches are expected to spend, both coders have to run.
const CLEARLY_BETTER: f64 = 0.9;
const CLEARLY_WORSE: f64 = 1.15;
/// On a shorter message they always do, since the forecast is rough and time is no object.
const FEWEST_TO_FORECAST: usize = 1 << 15;
/// The tree code's part of the progress, where the stretches may follow it.
const TREE_PART: f64 = 0.8;

/// Which coder's bits they are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::compress) enum Coder {
    Stretches,
    Tree { beam: usize, uses_rows: bool },
}

/// Keeps the promise by the tree code or by stretches, whichever does better.
pub(in crate::compress) fn encode_best(
    problem: &Problem,
    promise: Target,
) -> Result<(Coder, Coded)> {
    let Problem { message, source, columns, machine, .. } = *problem;
    let Shape { n, letters, .. } = problem.shape();
    let costs = LabelCosts::new(source.matrix(), &every_letter(letters));
    let Some(survey) = MemorySurvey::new(message, columns, &costs, machine) else {
        return Ok((Coder::Stretches, super::encode(problem, promise)?));
    };
    let allowance = Allowance::of_letters(promise, n);
    let (limited, free) = (Limited::new(allowance.is_bits), Limited::new(!allowance.is_bits));
    let forecast =
        (n >= FEWEST_TO_FORECAST).then(|| super::forecast(problem, promise)).transpose()?;
    let is_hopeless = |pilot: Spent| {
        let is_no_thriftier = limited.of(pilot) >= 0.9 * allowance.limit;
        is_no_thriftier && forecast.is_some_and(|own| free.of(pilot) > CLEARLY_WORSE * own)
    };

    let (beam, mut out) = (beam(problem, costs.depth()), BitWriter::new());
    let coder = Coder::Tree { beam, uses_rows: survey.uses_rows() };
    let reported = Progress::new(problem);
    let progress = &|done| reported.add(TREE_PART * done as f64);
    let encoding =
        TreeEncoding { message, costs: &costs, beam, key: seed_key(0), machine, progress };
    let spent =
        learned::encode(encoding, survey, (limited, allowance.limit), &is_hopeless, &mut out)?;
    let spent = spent.filter(|&spent| limited.of(spent) <= allowance.limit);
    let by_tree =
        spent.map(|spent| Coded { bits: out.finish(), distortion: spent.distortion / n as f64 });
    let wins = |(spent, forecast)| free.of(spent) < CLEARLY_BETTER * forecast;
    let mut found: Vec<_> = by_tree.into_iter().map(|coded| (coder, coded)).collect();
    if !spent.zip(forecast).is_some_and(wins) {
        let part = reported.left() / n as f64;
        let progress = &|done| reported.add(part * done as f64);
        found.insert(
            0,
            (Coder::Stretches, super::encode(&Problem { progress, ..*problem }, promise)?),
        );
    }
    reported.add(n as f64);
    let merit = |(_, Coded { bits, distortion }): &(Coder, Coded)| {
        (if allowance.is_bits { *distortion } else { 0.0 }, bits.bits())
    };
    let best = found
        .into_iter()
        .reduce(|best, next| if merit(&next) < merit(&best) { next } else { best });
    Ok(best.expect("one of the two has run"))
}

fn beam(problem: &Problem, depth: u32) -> usize {
    let usual =
        (PATH_STEPS / (problem.message.len() as f64 * f64::from(depth))).clamp(BEAMS.0, BEAMS.1);
    let doublings =
        problem.algorithm.number("state_bits").map_or(0.0, |bits| bits - USUAL_STATE_BITS);
    1 << ((usual * libm::exp2(doublings)).clamp(BEAMS.0, MAX_BEAM) as usize).ilog2()
}

/// Passes on fractions of symbols as whole ones, and never more than the message has.
struct Progress<'a> {
    problem: &'a Problem<'a>,
    done: std::sync::Mutex<f64>,
}

impl<'a> Progress<'a> {
    fn new(problem: &'a Problem) -> Self {
        Self { problem, done: 0.0.into() }
    }

    fn add(&self, symbols: f64) {
        let mut done = self.done.lock().expect("reporting does not panic");
        let before = *done as usize;
        *done = (*done + symbols).min(self.problem.message.len() as f64);
        (self.problem.progress)(*done as usize - before);
    }

    fn left(&self) -> f64 {
        self.problem.message.len() as f64 - *self.done.lock().expect("reporting does not panic")
    }
}

pub(in crate::compress) fn decode(
    shape: Shape,
    machine: Machine,
    bits: &Bitstream,
    emit: Emit,
) -> Result<()> {
    let (Shape { n, letters, columns }, mut input) = (shape, bits.reader());
    let emit = &mut |piece: Message| machine.check().and_then(|()| emit(piece));
    learned::decode(letters, (n, columns), seed_key(0), &mut input, emit)?;
    intact(input.bits_left() == 0, "bits are left over after the last symbol")
}
