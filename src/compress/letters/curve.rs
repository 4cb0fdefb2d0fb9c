//! What each method is expected to make of a class, at each slope of a grid.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::{Add, Mul};
use std::rc::Rc;

use libm::{exp2, log2, pow};

use super::channel::{Outcome, outcomes, reproduction_pmf};
use super::palette::{Palette, Weights};
use super::part::{MAX_LENGTH, Part, USUAL_HEAD_BITS};
use super::scalar_quantiser::{ScalarQuantiser, least};
use crate::Source;
use crate::codec::BitWriter;

/// Steps of the grid that double the slope.
const OCTAVE: f64 = 16.0;
/// What the dearest change is worth at the grid's start, and the cheapest at its end, in bits.
const FLATTEST: f64 = 1.0 / 1024.0;
const STEEPEST: f64 = 64.0;
/// About what the range coder loses on each symbol.
pub(super) const ROUNDING_BITS: f64 = 1.2e-4;
/// The trust in the model of the trellis code's loss, as bits of loss that were seen to agree.
const PRIOR_LOSS: f64 = 30.0;

/// Slopes from step 0, where every class is a constant, to `top`, where nothing is lost.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    pub source: &'a Source,
    pub top: usize,
    /// The least cost of a change.
    pub least_cost: f64,
    first_slope: f64,
    state_bits: u64,
}

impl<'a> Grid<'a> {
    pub(super) fn new(source: &'a Source, state_bits: u64) -> Self {
        let costs = || source.matrix().iter().flatten().copied().filter(|&cost| cost > 0.0);
        let least_cost = costs().reduce(f64::min).unwrap_or(1.0);
        let first_slope = FLATTEST / costs().fold(least_cost, f64::max);
        let top = (OCTAVE * log2(STEEPEST / least_cost / first_slope)).ceil() as usize;
        Self { source, top, least_cost, first_slope, state_bits }
    }

    pub(super) fn slope(self, position: f64) -> f64 {
        self.first_slope * exp2(position / OCTAVE)
    }
}

/// Bits and distortion, summed over some symbols.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Totals {
    pub bits: f64,
    pub cost: f64,
    /// The bits that need a search.
    pub trellis_bits: f64,
}

impl Add for Totals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bits: self.bits + other.bits,
            cost: self.cost + other.cost,
            trellis_bits: self.trellis_bits + other.trellis_bits,
        }
    }
}

impl Mul<f64> for Totals {
    type Output = Self;

    fn mul(self, share: f64) -> Self {
        let Self { bits, cost, trellis_bits } = self;
        Self { bits: bits * share, cost: cost * share, trellis_bits: trellis_bits * share }
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Method {
    Constant(u8),
    /// Each letter is replaced by its entry here, and the result is entropy coded.
    Mapped(Vec<u8>),
    Trellis(Weights),
}

/// A method at one slope.
pub(super) struct Choice {
    pub method: Method,
    pub slope: f64,
    /// For each source letter, its bits and its cost.
    bits: Vec<f64>,
    costs: Vec<f64>,
    /// The bits a symbol, among `bits`, that the trellis code needs beyond the ideal code.
    pub loss: f64,
    /// The bits that describe the method, or that its model takes to learn.
    pub side_bits: f64,
}

impl Choice {
    /// The totals of symbols with these counts, without side bits and before any correction.
    pub(super) fn totals(&self, counts: &[f64]) -> Totals {
        let bits = dot(counts, &self.bits);
        let trellis_bits = if let Method::Trellis(_) = self.method { bits } else { 0.0 };
        Totals { bits, cost: dot(counts, &self.costs), trellis_bits }
    }
}

/// The operational rate-distortion curve of a class. Points are worked out when they are first needed.
pub(super) struct Curve<'a> {
    grid: Grid<'a>,
    counts: Vec<f64>,
    size: f64,
    pub constant: Rc<Choice>,
    choices: RefCell<HashMap<usize, Vec<Rc<Choice>>>>,
    /// The trellis code's loss in the parts so far: as modelled, and beyond that.
    modelled_loss: f64,
    extra_loss: f64,
}

impl<'a> Curve<'a> {
    pub(super) fn new(grid: Grid<'a>, counts: &[f64]) -> Self {
        let (matrix, letters) = (grid.source.matrix(), counts.len());
        let column = |y: usize| matrix.iter().map(|row| row[y]).collect::<Vec<_>>();
        let letter = least(0..letters, |y| dot(counts, &column(y))).unwrap_or(0);
        let constant = Rc::new(Choice {
            method: Method::Constant(letter as u8),
            slope: grid.slope(0.0),
            bits: vec![0.0; letters],
            costs: column(letter),
            loss: 0.0,
            side_bits: Part::ending_bits(letters) as f64,
        });
        let (counts, size, choices) = (counts.to_vec(), counts.iter().sum(), RefCell::default());
        Self { grid, counts, size, constant, choices, modelled_loss: 0.0, extra_loss: 0.0 }
    }

    /// The method with the least bits + slope × distortion.
    pub(super) fn best(&self, step: usize) -> Rc<Choice> {
        let mut all = self.choices.borrow_mut();
        let choices = all.entry(step).or_insert_with(|| self.choices_at(step));
        let value = |place: usize| {
            dot(&self.counts, &self.prices(&choices[place], step)) + choices[place].side_bits
        };
        choices[least(0..choices.len(), value).unwrap_or(0)].clone()
    }

    /// Each letter's bits + slope × cost.
    pub(super) fn prices(&self, choice: &Choice, step: usize) -> Vec<f64> {
        let (slope, extra) = (self.grid.slope(step as f64), self.surprise() * choice.loss);
        choice.bits.iter().zip(&choice.costs).map(|(b, cost)| b + slope * cost + extra).collect()
    }

    /// What is expected of some of the class's symbols.
    pub(super) fn expected(&self, step: usize, counts: &[f64]) -> Totals {
        let (choice, size) = (self.best(step), counts.iter().sum::<f64>());
        let mut totals = choice.totals(counts);
        if size > 0.0 {
            let is_coded = !matches!(choice.method, Method::Constant(_));
            totals.bits +=
                if is_coded && size < self.size { USUAL_HEAD_BITS } else { choice.side_bits };
            totals.cost =
                (totals.cost + size * self.surprise() * choice.loss / choice.slope).max(0.0);
        }
        totals
    }

    /// Notes that a trellis part lost `extra` bits more than the `modelled` ones. Older parts count less.
    pub(super) fn learn(&mut self, modelled: f64, extra: f64) {
        self.modelled_loss = 0.5 * self.modelled_loss + modelled;
        self.extra_loss = 0.5 * self.extra_loss + extra;
    }

    /// The extra loss to expect, as a share of the modelled one.
    fn surprise(&self) -> f64 {
        (self.extra_loss / (self.modelled_loss + PRIOR_LOSS)).max(-0.9)
    }

    fn choices_at(&self, step: usize) -> Vec<Rc<Choice>> {
        let d_max = self.constant.totals(&self.counts).cost / self.size;
        if step == 0 || d_max == 0.0 {
            return vec![self.constant.clone()];
        }
        let (source, slope) = (self.grid.source, self.grid.slope(step as f64));
        let pmf: Vec<f64> = self.counts.iter().map(|count| count / self.size).collect();
        let mapped =
            Rc::new(self.mapped(ScalarQuantiser::at_slope(source.matrix(), &pmf, slope), slope));
        if step == self.grid.top {
            return vec![mapped];
        }
        let q = reproduction_pmf(source, &pmf, slope, d_max);
        let fitted = Weights::near(&q, self.size.min(MAX_LENGTH as f64));
        let mut choices = vec![self.constant.clone(), mapped, Rc::new(self.trellis(fitted, slope))];
        // A class starts with uniform weights, so those cost no bits.
        if !self.counts.contains(&0.0) {
            choices.push(Rc::new(self.trellis(Weights::uniform(q.len()), slope)));
        }
        choices
    }

    fn mapped(&self, mapping: ScalarQuantiser, slope: f64) -> Choice {
        let (lengths, letters) = (mapping.lengths(), self.counts.len());
        let palette = Palette::of(letters, |y| mapping.pmf[y] > 0.0);
        let used = palette.0.len() as f64;
        let learning = 0.5 * (used - 1.0) * log2(std::f64::consts::E * self.size / used);
        let targets = || mapping.letters.iter().map(|&y| usize::from(y));
        Choice {
            slope,
            bits: targets().map(|y| lengths[y] + ROUNDING_BITS).collect(),
            costs: targets().zip(self.grid.source.matrix()).map(|(y, row)| row[y]).collect(),
            loss: 0.0,
            side_bits: USUAL_HEAD_BITS
                + learning
                + BitWriter::count(|out| palette.write(out, letters)) as f64,
            method: Method::Mapped(mapping.letters),
        }
    }

    pub(super) fn trellis(&self, weights: Weights, slope: f64) -> Choice {
        let outcomes = outcomes(self.grid.source, &weights.pmf(), slope);
        let loss = self.trellis_loss(&outcomes, slope);
        let is_implied = weights == Weights::uniform(self.counts.len());
        Choice {
            slope,
            bits: outcomes.iter().map(|outcome| outcome.bits + loss).collect(),
            costs: outcomes.iter().map(|outcome| outcome.cost).collect(),
            loss,
            side_bits: USUAL_HEAD_BITS
                + if is_implied { 0.0 } else { BitWriter::count(|out| weights.write(out)) as f64 },
            method: Method::Trellis(weights),
        }
    }

    /// A fit to the trellis code's rate above R(D), good to about a fifth on memoryless sources. A
    /// fixed rate suffers most when letters differ in the bits that they need and the distortion is
    /// too small to take up the difference.
    fn trellis_loss(&self, outcomes: &[Outcome], slope: f64) -> f64 {
        let mean = |value: &dyn Fn(&Outcome) -> f64| {
            dot(&self.counts, &outcomes.iter().map(value).collect::<Vec<_>>()) / self.size
        };
        let (rate, slack) = (mean(&|o| o.bits), slope * mean(&|o| o.cost));
        let deviation = |o: &Outcome| o.bits + slope * o.cost - rate - slack;
        let dispersion = mean(&|o| deviation(o) * deviation(o));
        let spread = slope * slope * mean(&|o| o.cost_variance);
        let uneven = dispersion * rate / (rate + 5.7 * slack).max(f64::MIN_POSITIVE);
        (0.0164 * spread + 0.0022 * rate * rate + 0.069 * uneven)
            * pow(16.0 / self.grid.state_bits as f64, 1.5)
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
