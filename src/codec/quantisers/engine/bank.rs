//! The models for every scale at one step, built as they are needed.

use std::sync::OnceLock;

use super::level_choice::Choices;
use super::model::Model;
use super::settings::{FINEST_WHOLE_STEP, TRUSTS};
use super::tokens::{Frequencies, Learner};
use super::{EIGHTH, OCTAVE, RUN, Setup, size_of_log};
use crate::theory::Norm;

/// Scales this many eighths of an octave below the step, or lower, share the first model.
const BELOW: i32 = 32;
/// The models of one kind. A double has no detail for those beyond.
const SLOTS: usize = 400;

pub(super) struct Bank<'a> {
    setup: Setup<'a>,
    pub step: i32,
    /// The quantisers, and then the models that keep whole numbers.
    entries: Vec<OnceLock<Box<Entry>>>,
}

pub(super) struct Entry {
    pub model: Model,
    /// The model's spacing in the samples' units, and its inverse.
    pub spacing: f64,
    pub density: f64,
    /// Whether its samples' rate and error move with the step.
    pub is_above_water: bool,
    choices: OnceLock<Choices>,
}

/// The centres and the slots in a [`Bank`] of a run of samples.
pub(super) struct Run {
    pub centres: [f64; RUN],
    pub slots: [i32; RUN],
}

impl Entry {
    #[inline(always)]
    pub(super) fn choices(&self, norm: Norm) -> &Choices {
        self.choices.get_or_init(|| Choices::new(&self.model, norm))
    }

    #[inline(always)]
    pub(super) fn value(&self, centre: f64, rank: u64, union: u8) -> f64 {
        (centre + self.model.level(rank, union) * self.spacing).clamp(f64::MIN, f64::MAX)
    }
}

impl<'a> Bank<'a> {
    pub(super) fn new(setup: Setup<'a>, step: i32) -> Self {
        Self { setup, step, entries: (0..2 * SLOTS).map(|_| OnceLock::new()).collect() }
    }

    /// The logarithm of the error that the quantisers aim at.
    pub(super) fn error(&self) -> i32 {
        if self.setup.settings.is_whole { self.step.max(FINEST_WHOLE_STEP) } else { self.step }
    }

    /// The scale of the settings over the unit of the quantisers, or of the whole numbers.
    fn ratio(&self, is_exact: bool) -> i32 {
        self.setup.settings.scale - if is_exact { 0 } else { self.error() }
    }

    #[inline(always)]
    pub(super) fn entry(&self, slot: i32) -> &Entry {
        self.entries[slot as usize].get_or_init(|| self.build(slot as usize))
    }

    #[cold]
    fn build(&self, slot: usize) -> Box<Entry> {
        let (family, is_exact) = (self.setup.settings.family, slot >= SLOTS);
        let ratio =
            self.ratio(is_exact).rem_euclid(EIGHTH) + ((slot % SLOTS) as i32 - BELOW) * EIGHTH;
        let ratio = f64::from(ratio) / f64::from(OCTAVE);
        let (model, unit) = if is_exact {
            (Model::whole_numbers(family, ratio), 1.0)
        } else {
            (Model::new(family, ratio, self.setup.state_bits > 0), size_of_log(self.error()))
        };
        let (spacing, is_above_water) = (model.spacing * unit, ratio > 0.0 || model.has_cosets());
        let choices = OnceLock::new();
        Box::new(Entry { model, spacing, density: 1.0 / spacing, is_above_water, choices })
    }

    /// How many of a block's first samples are sent exactly.
    pub(super) fn exact_samples(&self, block: usize) -> usize {
        block * (self.error() - self.step) as usize / OCTAVE as usize
    }

    /// The run of `length` samples from `start`, of which the first `exact` are sent exactly.
    pub(super) fn fill(&self, run: &mut Run, start: usize, length: usize, exact: usize) {
        let (centres, slots) = (&mut run.centres[..length], &mut run.slots[..length]);
        centres.fill(self.setup.settings.centre);
        slots.fill(0);
        self.setup.field.add_centres(start, centres);
        self.setup.field.add_scales(start, slots);
        let (exact_slots, other_slots) = slots.split_at_mut(exact.min(length));
        centres[..exact_slots.len()].iter_mut().for_each(|centre| *centre = centre.round());
        for (slots, is_exact) in [(exact_slots, true), (other_slots, false)] {
            let shift = self.ratio(is_exact).div_euclid(EIGHTH) + BELOW;
            let first = i32::from(is_exact) * SLOTS as i32;
            slots
                .iter_mut()
                .for_each(|slot| *slot = first + (*slot + shift).clamp(0, SLOTS as i32 - 1));
        }
    }
}

impl Run {
    pub(super) fn new() -> Self {
        Self { centres: [0.0; RUN], slots: [0; RUN] }
    }
}

/// The frequencies in force within one block, for each slot and union.
pub(super) struct Learners {
    trust: Option<f64>,
    learners: Vec<Option<Box<Learner>>>,
}

impl Learners {
    pub(super) fn new(setup: &Setup) -> Self {
        let trust = TRUSTS[setup.settings.learning];
        Self { trust, learners: (0..trust.map_or(0, |_| 4 * SLOTS)).map(|_| None).collect() }
    }

    #[inline(always)]
    pub(super) fn frequencies<'a>(
        &'a mut self,
        entry: &'a Entry,
        slot: i32,
        union: u8,
    ) -> &'a Frequencies {
        let model = &entry.model.frequencies;
        let Some(trust) = self.trust else { return model };
        let learner = &mut self.learners[2 * slot as usize + usize::from(union)];
        &learner.get_or_insert_with(|| Box::new(Learner::new(model, trust))).frequencies
    }

    #[inline(always)]
    pub(super) fn count(&mut self, slot: i32, union: u8, token: usize) {
        if let Some(Some(learner)) = self.learners.get_mut(2 * slot as usize + usize::from(union)) {
            learner.count(token);
        }
    }
}
