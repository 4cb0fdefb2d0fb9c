//! Codes the next symbols of a class at one position of the grid.

use super::Problem;
use super::curve::{Choice, Curve, Method, Totals};
use super::entropy::Model;
use super::palette::{Palette, Weights};
use super::part::{Body, Part, USUAL_HEAD_BITS};
use super::trellis::TrellisCoder;
use crate::Result;
use crate::theory::MAX_LETTERS;

/// What a decoder knows of a class between two parts.
#[derive(Clone)]
pub(super) struct Cursor {
    /// The symbols that are still to come.
    pub left: usize,
    model: Option<Model>,
    weights: Weights,
}

impl Cursor {
    pub(super) fn new(size: usize, letters: usize) -> Self {
        Self { left: size, model: None, weights: Weights::uniform(letters) }
    }
}

/// One way to code a batch.
pub(super) struct Trial {
    pub parts: Vec<Part>,
    pub totals: Totals,
    pub after: Cursor,
    /// The trellis code's loss in bits: as modelled, and beyond that.
    pub modelled_loss: f64,
    pub extra_loss: f64,
}

impl Trial {
    /// Between two steps whose methods differ, each method takes its share of the symbols.
    pub(super) fn new(
        problem: &Problem,
        curve: &Curve,
        cursor: &Cursor,
        letters: &[u8],
        position: f64,
    ) -> Result<Self> {
        let (parts, totals, after) = (Vec::new(), Totals::default(), cursor.clone());
        let mut trial = Self { parts, totals, after, modelled_loss: 0.0, extra_loss: 0.0 };
        let [coarse, fine] =
            [position.floor(), position.ceil()].map(|step| curve.best(step as usize));
        let share = position.fract();
        if let (Method::Trellis(_), Method::Trellis(_)) = (&coarse.method, &fine.method) {
            let counts = count(letters, problem.shape().letters);
            let aim = coarse.totals(&counts) * (1.0 - share) + fine.totals(&counts) * share;
            trial.add(
                problem,
                curve,
                if share < 0.5 { &coarse } else { &fine },
                letters,
                Some(aim),
            )?;
        } else {
            let cut = if coarse.method == fine.method { 0.0 } else { share * letters.len() as f64 };
            let (first, second) = letters.split_at(cut.round() as usize);
            for (choice, letters) in [(&fine, first), (&coarse, second)] {
                if !letters.is_empty() {
                    trial.add(problem, curve, choice, letters, None)?;
                }
            }
        }
        Ok(trial)
    }

    /// Adds one part. `aim` replaces the totals that the choice expects of it.
    fn add(
        &mut self,
        problem: &Problem,
        curve: &Curve,
        choice: &Choice,
        letters: &[u8],
        aim: Option<Totals>,
    ) -> Result<()> {
        let (length, alphabet) = (letters.len(), problem.shape().letters);
        let counts = count(letters, alphabet);
        let aim = aim.unwrap_or_else(|| choice.totals(&counts));
        let (body, cost) = match &choice.method {
            Method::Constant(letter) => (Body::Constant(*letter), aim.cost),
            Method::Mapped(mapping) => (self.mapped(mapping, letters), aim.cost),
            Method::Trellis(weights) => {
                let price = |choice: &Choice| {
                    let totals = choice.totals(&counts);
                    totals.bits + choice.slope * totals.cost
                };
                let as_before = curve.trellis(self.after.weights.clone(), choice.slope);
                let is_new = price(choice) + choice.side_bits - USUAL_HEAD_BITS < price(&as_before);
                let weights = is_new.then(|| weights.clone());
                self.after.weights = weights.clone().unwrap_or_else(|| self.after.weights.clone());

                let (coder, bits) =
                    (TrellisCoder::of(problem), (aim.bits.round() as u64).min(8 * length as u64));
                let distortion = aim.cost / length as f64;
                let payload =
                    coder.encode(problem, letters, &self.after.weights, bits, distortion)?;
                let decoded = coder.decode(&payload, length, &self.after.weights)?;
                let cost = problem.source.total_distortion(letters, &decoded);
                self.modelled_loss += choice.loss * length as f64;
                self.extra_loss += choice.slope * (cost - aim.cost);
                (Body::Trellis { weights, payload }, cost)
            }
        };
        if !matches!(body, Body::Trellis { .. }) {
            problem.machine.check()?;
            (problem.progress)(length);
        }
        let part = Part { length, body };
        let bits = part.bits(self.after.left, alphabet) as f64;
        self.totals = self.totals + Totals { bits, cost, trellis_bits: aim.trellis_bits };
        self.after.left -= length;
        self.parts.push(part);
        Ok(())
    }

    /// Entropy codes the mapped letters, with the class's last model if that is shorter than a new one.
    fn mapped(&mut self, mapping: &[u8], letters: &[u8]) -> Body {
        let mapped: Vec<u8> = letters.iter().map(|&letter| mapping[usize::from(letter)]).collect();
        // The palette has room for the rest of the class, if any is left.
        let counts =
            count(if letters.len() < self.after.left { mapping } else { &mapped }, mapping.len());
        let palette = Palette::of(mapping.len(), |letter| counts[letter] > 0.0);
        let old = self.after.model.take().map(|model| (None, model));
        let new = (Some(palette.clone()), Model::new(palette));
        let coded = old.into_iter().chain([new]).filter_map(|(palette, mut model)| {
            let body = Body::Entropy { palette, payload: model.encode(&mapped)? };
            Some((Part { length: 1, body }, model))
        });
        let (part, model) = coded
            .min_by_key(|(part, _)| part.bits(1, mapping.len()))
            .expect("the new palette has every letter");
        self.after.model = Some(model);
        part.body
    }
}

pub(super) fn count(letters: &[u8], alphabet: usize) -> Vec<f64> {
    let mut counts = [0_u32; MAX_LETTERS];
    letters.iter().for_each(|&letter| counts[usize::from(letter)] += 1);
    counts[..alphabet].iter().map(|&count| f64::from(count)).collect()
}
