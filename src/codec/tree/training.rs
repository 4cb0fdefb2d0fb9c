//! Fits a model of the best reproduction, and the slope at which it meets an aim.
//!
//! This is Blahut and Arimoto's iteration on a sample: draw a reproduction from the model's test
//! channel, and fit the model to what was drawn.

use super::model::{MAX_LOG_ODDS, TreeModel};
use super::pruning::{Pruned, log_odds};
use super::sample::TrainingSample;
use crate::Result;
use crate::dictionary::KeyBuilder;
use crate::machine::Machine;
use crate::search::tree::{ContextTemplate, LabelCosts, Limited, Posterior, Visits, chance_of_one};

/// The rounds of training before a real search is first tried, and after each that misses.
pub(super) const FIRST_ROUNDS: usize = 12;
pub(super) const LATER_ROUNDS: usize = 4;
/// A sample should take this many bits to code, unless a round would take more steps than these.
const SAMPLE_BITS: f64 = 16_384.0;
const SAMPLE_NODE_STEPS: usize = 1 << 26;
/// Each step of the odds repeats this share of the last, which makes it about three times as fast.
const MOMENTUM: f64 = 0.65;
/// The most that a round changes log₂ of the odds by, momentum aside, and log₂ of the slope.
const MAX_ODDS_STEP: f64 = 1.5;
const MAX_SLOPE_STEP: f64 = 0.5;
/// The misses, in octaves, that are let pass in most rounds and in the last.
const ROUGHLY: f64 = 0.06;
const CLOSELY: f64 = 0.01;
const MAX_REDRAWS: usize = 2;
/// A sample should have this many letters for each node. The first reproduction makes up the rest.
const LETTERS_A_NODE: usize = 16;
/// The draws are summed in this many lots, whatever the number of threads.
const LOTS: usize = 8;

/// What a model is trained for.
#[derive(Clone, Copy)]
pub(super) struct TrainingAim {
    pub limited: Limited,
    /// For each letter.
    pub amount: f64,
    pub beam: usize,
    /// The length of the message that has to carry the model's description, if one has.
    pub carrier: Option<usize>,
}

pub(super) struct Training<'a> {
    costs: &'a LabelCosts,
    sample: &'a TrainingSample<'a>,
    aim: TrainingAim,
    machine: Machine,
    prior: Vec<Visits>,
    /// Each node's log₂ odds, and their last step.
    odds: Vec<(f64, f64)>,
    pruned: Pruned,
    pub slope: f64,
    /// What the last draw spent for each letter, and how many times that a real search spends.
    spent: f64,
    bias: f64,
    /// The octaves of slope that make up for a miss of one octave.
    gain: f64,
}

impl<'a> Training<'a> {
    /// `first` holds the visits of some reproduction to start from, of any length.
    pub(super) fn new(
        (template, first): (ContextTemplate, Vec<Visits>),
        costs: &'a LabelCosts,
        sample: &'a TrainingSample<'a>,
        aim: TrainingAim,
        slope: f64,
        machine: Machine,
    ) -> Self {
        let decisions: f64 = first.iter().flat_map(|visits| visits.bits).sum();
        let length = decisions / f64::from(template.depth);
        let pruned = Pruned::new(template, &first, aim.scale(length));
        let odds = pruned.tree.by_node((0.0, 0.0), |leaf| (log_odds(leaf), 0.0));
        let lacking = (LETTERS_A_NODE * template.nodes_a_place()).min(length as usize);
        let weight = lacking.saturating_sub(sample.len()) as f64 / length;
        let weighted = |own: Visits| Visits { bits: own.bits.map(|count| count * weight), ..own };
        let prior = first.into_iter().map(weighted).collect();
        let (spent, bias, gain) = (0.0, 1.0, 0.5);
        Self { costs, sample, aim, machine, prior, odds, pruned, slope, spent, bias, gain }
    }

    /// Finds the slope within a factor of 2, on the steep side, and leaves the odds alone.
    pub(super) fn bracket_slope(&mut self) -> Result<()> {
        let (flattest, steepest) = self.costs.slopes();
        let mut flat = flattest;
        let mut steep = steepest;
        while steep > 2.0 * flat {
            self.draw()?;
            *(if self.octaves_too_flat() > 0.0 { &mut flat } else { &mut steep }) = self.slope;
            self.slope = (flat * steep).sqrt().clamp(self.slope / 2.0, self.slope * 2.0);
        }
        self.slope = steep;
        Ok(())
    }

    pub(super) fn train(&mut self, rounds: usize) -> Result<()> {
        for round in 1..=rounds {
            self.meet_aim(if round < rounds { ROUGHLY } else { CLOSELY })?;
            let fitted = self.pruned.tree.by_node(0.0, log_odds);
            for ((odds, step), fitted) in self.odds.iter_mut().zip(fitted) {
                *step = (fitted - *odds).clamp(-MAX_ODDS_STEP, MAX_ODDS_STEP) + MOMENTUM * *step;
                *odds = (*odds + *step).clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS);
            }
        }
        Ok(())
    }

    /// Draws until the slope meets the aim under the present odds, by the secant method. Moving the
    /// slope and the odds at once would set them swinging.
    fn meet_aim(&mut self, tolerance: f64) -> Result<()> {
        self.draw()?;
        for _ in 0..MAX_REDRAWS {
            let (miss, from) = (self.octaves_too_flat(), self.slope);
            self.move_slope(self.gain * miss);
            if miss.abs() <= tolerance || self.slope == from {
                break;
            }
            self.draw()?;
            let effect = (miss - self.octaves_too_flat()) / libm::log2(self.slope / from);
            self.gain = (1.0 / effect.max(0.25)).clamp(self.gain / 3.0, self.gain * 2.0);
        }
        Ok(())
    }

    /// Takes note of what a real search with [`model`](Self::model) spent for each letter.
    pub(super) fn correct(&mut self, spent: f64) {
        self.bias = ((spent + self.trifle()) / (self.spent + self.trifle())).clamp(0.1, 10.0);
        self.move_slope(self.gain * self.octaves_too_flat());
    }

    /// Whether the slope can go no further in the direction that spends more, or less.
    pub(super) fn is_at_an_end(&self, wants_more: bool) -> bool {
        let (flattest, steepest) = self.costs.slopes();
        self.slope
            == if wants_more == (self.aim.limited == Limited::Bits) { steepest } else { flattest }
    }

    pub(super) fn model(&self) -> TreeModel {
        self.pruned.model(self.aim.slack())
    }

    fn move_slope(&mut self, octaves: f64) {
        let (flattest, steepest) = self.costs.slopes();
        let factor = libm::exp2(octaves.clamp(-MAX_SLOPE_STEP, MAX_SLOPE_STEP));
        self.slope = (self.slope * factor).clamp(flattest, steepest);
    }

    /// An amount for each letter that is too small to matter.
    fn trifle(&self) -> f64 {
        0.1 * self.aim.limited.a_bit(self.slope) / self.sample.len() as f64
    }

    fn octaves_too_flat(&self) -> f64 {
        let ratio = (self.aim.amount + self.trifle()) / (self.spent * self.bias + self.trifle());
        self.aim.limited.sign() * libm::log2(ratio)
    }

    fn draw(&mut self) -> Result<()> {
        let Self { costs, sample, aim, machine, slope, .. } = *self;
        let (template, key) = (self.pruned.tree.template, KeyBuilder::new("rdlab tree").finish());
        let chances = self.odds.iter().map(|&(odds, _)| chance_of_one(odds));
        let chances: Vec<f32> = chances.chain([0.5; 16]).collect();
        let lots = machine.map(LOTS.min(sample.pieces.len()), |lot| {
            let mut posterior = Posterior::new(template, &chances, costs, slope);
            let mut random = key.stream(lot as u64);
            for piece in sample.pieces.iter().skip(lot).step_by(LOTS) {
                posterior.draw(&piece.letters, piece.places.clone(), &mut random, machine.kernel);
            }
            (posterior.visits, posterior.distortion)
        });
        machine.check()?;
        let (mut visits, mut distortion) = (self.prior.clone(), 0.0);
        for (own, own_distortion) in lots {
            visits.iter_mut().zip(own).for_each(|(all, own)| *all += own);
            distortion += own_distortion;
        }
        let length = sample.len() as f64;
        self.pruned = Pruned::new(template, &visits, aim.scale(length));
        let description = if aim.carrier.is_some() { self.pruned.description_bits } else { 0.0 };
        self.spent = match aim.limited {
            Limited::Bits => (self.pruned.thinned_bits(aim.slack()) + description) / length,
            Limited::Distortion => distortion / length,
        };
        Ok(())
    }
}

impl TrainingAim {
    /// A narrow beam needs more decisions left open.
    fn slack(self) -> f64 {
        let width = libm::log2(self.beam as f64) + 2.0;
        (14.0 / (width * width)).min(1.0)
    }

    /// What a bit of a sample of this length is worth, beside a bit of the description.
    fn scale(self, length: f64) -> f64 {
        self.carrier.map_or(64.0, |n| n as f64 / length)
    }
}

/// How many letters to train on, at a rate in bits a letter. A low rate has few events to learn from,
/// and many nodes make each letter slow.
pub(super) fn sample_size(template: ContextTemplate, rate: f64) -> usize {
    let affordable = (SAMPLE_NODE_STEPS / template.nodes_a_place()).clamp(1 << 12, 1 << 20);
    ((SAMPLE_BITS / rate) as usize).max(1 << 15).min(affordable)
}

/// The memory of training a model of so many nodes, or of learning one, a little overstated.
pub(super) fn bytes(nodes: usize) -> usize {
    (LOTS + 8) * size_of::<Visits>() * nodes.max(4096) + 128 * nodes + (4 << 20)
}
