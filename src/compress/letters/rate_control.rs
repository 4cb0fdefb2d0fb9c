//! Keeps the promise in about one pass.
//!
//! Each batch is coded at the slope that would spend what is left on all that is left. It stands if
//! the symbols after it can make up its miss with a small change of slope, and is coded again if not.
//! Batches shrink towards the end, where nothing can make up a miss, so that is cheap.

use std::mem::discriminant;

use super::Problem;
use super::batch::{Cursor, Trial, count};
use super::bit_allocation::{Share, expected};
use super::curve::{Curve, Grid, Method, Totals};
use super::model_selection::Candidate;
use super::part::{Body, MAX_LENGTH, Part};
use super::scan_order::letter_at;
use crate::Result;
use crate::codec::Allowance;
use crate::sorting::Sort;

/// Steps of the grid by which later symbols may move to make up a miss.
const LEEWAY: f64 = 3.0;
/// The shares of the search still to do that a class's first batch takes, and that a later one takes.
const FIRST_SHARE: f64 = 0.25;
const LATER_SHARE: f64 = 0.75;
/// The trellis bits that are enough to learn how the code fares on a class.
const MAX_FIRST_BITS: f64 = 65536.0;
/// The last batch has at most this many trellis bits, or else this share of them all.
const LAST_BITS: f64 = 2000.0;
const LAST_SHARE: f64 = 1.0 / 16.0;
/// The bits that may go unspent: this many times the square root of them all, or a few.
const SPARE_PER_ROOT: f64 = 0.2;
const SPARE_BITS: f64 = 4.0;
/// Distortion may go unspent up to the worth of those bits, or of the search's noise, but never beyond
/// this share of itself.
const SPARE_SHARE: f64 = 0.005;
const NOISE_BITS: f64 = 16.0;
const MAX_TRIALS: usize = 12;

/// The parts of each class, and their summed distortion.
pub(super) fn code(
    problem: &Problem,
    grid: Grid,
    candidate: Candidate,
    allowance: Allowance,
) -> Result<(Vec<Vec<Part>>, f64)> {
    let Candidate { segmentation, curves, counts, .. } = candidate;
    let mut control = RateControl::new(problem, grid, curves, counts, allowance);
    let mut parts = vec![Vec::new(); segmentation.classes];
    for class in control.order() {
        let own = segmentation.spans().filter(|(own, _)| *own == class).flat_map(|(_, span)| span);
        let mut letters = own.map(|place| letter_at(problem.message, place));
        let mut cursor = Cursor::new(segmentation.sizes()[class], problem.shape().letters);
        while cursor.left > 0 {
            let is_first = parts[class].is_empty();
            parts[class].extend(control.advance(class, &mut cursor, &mut letters, is_first)?);
        }
    }
    Ok((parts, control.cost))
}

struct RateControl<'a> {
    problem: &'a Problem<'a>,
    grid: Grid<'a>,
    curves: Vec<Curve<'a>>,
    /// The letters of each class that are not yet in a batch.
    waiting: Vec<Vec<f64>>,
    allowance: Allowance,
    last_bits: f64,
    cost: f64,
}

impl<'a> RateControl<'a> {
    fn new(
        problem: &'a Problem<'a>,
        grid: Grid<'a>,
        curves: Vec<Curve<'a>>,
        waiting: Vec<Vec<f64>>,
        allowance: Allowance,
    ) -> Self {
        let mut new = Self { problem, grid, curves, waiting, allowance, last_bits: 0.0, cost: 0.0 };
        let position = allowance.position(grid, &new.shares(None), allowance.limit);
        let totals = expected(&new.shares(None), position);
        let spare_bits = SPARE_BITS.max(SPARE_PER_ROOT * totals.bits.sqrt());
        new.allowance.slack = match allowance.is_bits {
            true => spare_bits,
            false => (spare_bits.max(NOISE_BITS) / grid.slope(position))
                .min(SPARE_SHARE * allowance.limit)
                .max(0.999 * grid.least_cost),
        };
        new.last_bits = LAST_BITS.max(LAST_SHARE * totals.trellis_bits);
        new
    }

    /// The classes, with those last that can best make up a miss.
    fn order(&self) -> Vec<usize> {
        let (shares, position) = (self.shares(None), self.position(None, self.aim()));
        let key = |class: usize| {
            let (least, most) = self.reach(&shares[class..=class], position);
            (expected(&shares[class..=class], position).trellis_bits, most - least)
        };
        let mut order: Vec<usize> = (0..shares.len()).collect();
        order.order_by(|&a, &b| key(a).0.total_cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
        order
    }

    /// The symbols that wait, and those of a class's batch.
    fn shares<'b>(&'b self, batch: Option<(usize, &'b [f64])>) -> Vec<Share<'b>> {
        let waiting = self.curves.iter().zip(self.waiting.iter().map(Vec::as_slice));
        waiting.chain(batch.map(|(class, counts)| (&self.curves[class], counts))).collect()
    }

    fn position(&self, batch: Option<(usize, &[f64])>, aim: f64) -> f64 {
        self.allowance.position(self.grid, &self.shares(batch), aim)
    }

    /// What to spend on all that is left: the middle of what will do, unless the end of the grid fits.
    fn aim(&self) -> f64 {
        let end = if self.allowance.is_bits { self.grid.top as f64 } else { 0.0 };
        let most = self.allowance.spent_by(expected(&self.shares(None), end));
        if most <= self.allowance.limit { most } else { self.allowance.middle() }
    }

    /// The least and the most that some shares can spend near a position.
    fn reach(&self, shares: &[Share], position: f64) -> (f64, f64) {
        let [a, b] = [-LEEWAY, LEEWAY].map(|shift| {
            self.allowance
                .spent_by(expected(shares, (position + shift).clamp(0.0, self.grid.top as f64)))
        });
        (a.min(b), a.max(b))
    }

    /// Codes the next batch of a class.
    fn advance(
        &mut self,
        class: usize,
        cursor: &mut Cursor,
        letters: &mut impl Iterator<Item = u8>,
        is_first: bool,
    ) -> Result<Vec<Part>> {
        let (aim, alphabet) = (self.aim(), self.problem.shape().letters);
        let position = self.position(None, aim);
        let constant = self.curves[class].constant.clone();
        let Method::Constant(letter) = constant.method else { unreachable!("it is the constant") };
        let ending = Totals { bits: constant.side_bits, ..constant.totals(&self.waiting[class]) };
        let is_constant =
            |step: f64| self.curves[class].best(step as usize).method == constant.method;
        let is_under_water = is_constant(position.floor()) && is_constant(position.ceil());

        let mut trial = None;
        if !is_under_water || self.allowance.spent_by(ending) > self.allowance.limit {
            let length = self.batch_length(class, cursor.left, position, is_first);
            let batch: Vec<u8> = letters.take(length).collect();
            let counts = count(&batch, alphabet);
            self.waiting[class].iter_mut().zip(&counts).for_each(|(waiting, own)| *waiting -= own);
            trial = self.settle(class, cursor, &batch, aim, is_first)?;
            if trial.is_none() {
                (self.problem.progress)(cursor.left - length);
            }
        } else {
            (self.problem.progress)(cursor.left);
        }
        let (parts, totals) = if let Some(trial) = trial {
            *cursor = trial.after;
            (trial.parts, trial.totals)
        } else {
            self.waiting[class].fill(0.0);
            let length = std::mem::take(&mut cursor.left);
            (vec![Part { length, body: Body::Constant(letter) }], ending)
        };
        self.allowance.limit -= self.allowance.spent_by(totals);
        self.cost += totals.cost;
        Ok(parts)
    }

    fn batch_length(&self, class: usize, left: usize, position: f64, is_first: bool) -> usize {
        let shares = self.shares(None);
        let [own, all] =
            [&shares[class..=class], &shares[..]].map(|s| expected(s, position).trellis_bits);
        let bits = if is_first { MAX_FIRST_BITS.min(FIRST_SHARE * all) } else { LATER_SHARE * all };
        let bits = bits.max(0.5 * LAST_BITS);
        let length = if all <= self.last_bits || own <= bits + 0.5 * LAST_BITS {
            left
        } else {
            (left as f64 * bits / own).ceil() as usize
        };
        length.min(left.div_ceil(left.div_ceil(MAX_LENGTH)))
    }

    /// The first trial of a batch that will do, or else the nearest that keeps the promise. `None` if
    /// there are bits for no more than a constant.
    fn settle(
        &mut self,
        class: usize,
        cursor: &Cursor,
        batch: &[u8],
        mut aim: f64,
        is_first: bool,
    ) -> Result<Option<Trial>> {
        let counts = count(batch, self.problem.shape().letters);
        let quiet = Problem { progress: &|_| {}, ..*self.problem };
        // Whatever else happens, each unfinished class must be able to end in a constant.
        let unfinished =
            self.waiting.iter().filter(|counts| counts.iter().any(|&count| count > 0.0));
        let endings = unfinished.count() as u64 * Part::ending_bits(counts.len());
        let most = self.allowance.after(endings).limit;
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        let (mut best, mut last_position): (Option<(f64, Trial)>, _) = (None, f64::NAN);
        for number in 0..MAX_TRIALS {
            let position = self.position(Some((class, &counts)), aim);
            if std::mem::replace(&mut last_position, position) == position && number > 1 {
                break;
            }
            let problem = if number == 0 { self.problem } else { &quiet };
            let trial = Trial::new(problem, &self.curves[class], cursor, batch, position)?;
            // The first trial shows how the trellis code fares on the class, which can change its method.
            let is_probe = is_first && number == 0 && trial.modelled_loss > 0.0;
            let is_outdated = is_probe && self.learn(class, &trial, position);

            let (spent, rest) = (self.allowance.spent_by(trial.totals), self.shares(None));
            let (left, (least_use, most_use)) =
                (self.allowance.limit - spent, self.reach(&rest, position));
            let miss = self.allowance.spent_by(expected(&rest, position))
                + 0.5 * self.allowance.slack
                - left;
            let will_do =
                (least_use..=most_use + self.allowance.slack).contains(&left) && !is_outdated;
            if spent <= most && will_do {
                if !is_probe {
                    self.learn(class, &trial, position);
                }
                return Ok(Some(trial));
            }
            if spent <= most && best.as_ref().is_none_or(|(least, _)| miss.abs() < *least) {
                best = Some((miss.abs(), trial));
            }
            // What a probe taught already corrects the expected distortion.
            if !is_outdated && (!is_probe || self.allowance.is_bits) {
                *(if miss > 0.0 { &mut high } else { &mut low }) = aim;
                // While every trial has missed on one side, the steps grow.
                let is_bracketed = low.is_finite() && high.is_finite();
                let next =
                    aim - miss * if is_bracketed { 1.0 } else { f64::from(1 << (number / 3)) };
                aim = if low < next && next < high { next } else { low.midpoint(high) };
            }
        }
        match best {
            Some((_, trial)) => Ok(Some(trial)),
            None if self.allowance.is_bits => Ok(None),
            None => Trial::new(&quiet, &self.curves[class], cursor, batch, self.grid.top as f64)
                .map(Some),
        }
    }

    /// Corrects a class's curve by a trial, and says whether another method is now the better one.
    fn learn(&mut self, class: usize, trial: &Trial, position: f64) -> bool {
        let curve = &mut self.curves[class];
        let methods = |curve: &Curve| {
            [position.floor(), position.ceil()]
                .map(|step| discriminant(&curve.best(step as usize).method))
        };
        let before = methods(curve);
        if trial.modelled_loss > 0.0 {
            curve.learn(trial.modelled_loss, trial.extra_loss);
        }
        methods(curve) != before
    }
}
