//! Fits a pass's scale model by coordinate descent, on what its samples would cost under it.

use super::costs::{CostTable, Magnitudes};
use super::scale::{FLOORS, GAINS, GUIDES, Guides, OCTAVE, PARTS, ScaleModel, WEIGHTS, size_of};
use super::{spread_indices, sum_of};
use crate::compress::numbers::quantiser::Family;

/// Larger samples are rare at low rates, but take most of the bits, so they are sampled apart.
const LARGE: f64 = 2.5;
const MAX_ROUNDS: usize = 4;

/// Some of a pass's samples, which stand for all.
struct Evidence {
    binned: Magnitudes,
    magnitudes: Vec<f32>,
    /// How many samples each stands for.
    counts: Vec<f32>,
    hints: Vec<(usize, Vec<f32>)>,
    is_exact: bool,
    expected: ScaleModel,
}

/// A model, its guides' weighted sums, and what it and the samples cost.
struct Trial {
    model: ScaleModel,
    sums: Vec<f32>,
    nats: f64,
}

impl ScaleModel {
    /// With the floor that a family's table gives for the samples' mean magnitude.
    pub(in crate::compress::numbers) fn with_moments(
        self,
        family: Family,
        samples: &[f64],
    ) -> Self {
        let mean = samples.iter().map(|sample| sample.abs()).sum::<f64>() / samples.len() as f64;
        let parts = (libm::log2(family.scale_for(libm::log2(mean))) * (OCTAVE * PARTS) as f64)
            .round() as i64;
        let floor = parts.div_euclid(PARTS).clamp(*FLOORS.start(), *FLOORS.end());
        Self { family, floor, raised: parts.rem_euclid(PARTS), ..self }
    }

    /// The best for the samples, and what it saves against leaving them all at zero. `place` says
    /// where in the guides a sample lies. It looks at no more than `most` of them.
    pub(in crate::compress::numbers) fn fit(
        expected: Self,
        guides: &Guides,
        samples: &[f64],
        place: &dyn Fn(usize) -> usize,
        is_exact: bool,
        most: usize,
    ) -> (Self, f64) {
        let (indices, counts) = stratified(samples, most);
        let magnitudes: Vec<f32> =
            indices.iter().map(|&index| samples[index].abs() as f32).collect();
        let places: Vec<usize> = indices.into_iter().map(place).collect();
        let hints = (0..GUIDES).filter_map(|guide| {
            let hints = guides[guide].as_ref()?;
            Some((guide, places.iter().map(|&place| hints.values[place]).collect()))
        });
        let binned = Magnitudes::new(&magnitudes, &counts);
        let evidence =
            Evidence { binned, magnitudes, counts, hints: hints.collect(), is_exact, expected };
        let best = evidence.descend(evidence.start());
        let at_zero = 0.5
            * sum_of(&evidence.magnitudes, &evidence.counts, |x, count| (x * x).min(1e20) * count);
        (best.model, at_zero - best.nats)
    }
}

/// Up to `most` indices, and how many samples each stands for.
fn stratified(samples: &[f64], most: usize) -> (Vec<usize>, Vec<f32>) {
    let (mut large, mut count) = (vec![0; samples.len() + 1], 0);
    for (index, sample) in (0_u32..).zip(samples) {
        large[count] = index;
        count += usize::from(sample.abs() >= LARGE);
    }
    let most_large = (most / 2).max(most.saturating_sub(samples.len() - count));
    let mut indices: Vec<usize> =
        spread_indices(count, most_large).map(|at| large[at] as usize).collect();
    let mut counts = vec![count as f32 / indices.len() as f32; indices.len()];
    let (small, taken) = (samples.len() - count, indices.len());
    let tries = ((most - taken) * samples.len()).div_ceil(small.max(1));
    indices
        .extend(spread_indices(samples.len(), tries).filter(|&index| samples[index].abs() < LARGE));
    counts.resize(indices.len(), small as f32 / (indices.len() - taken) as f32);
    (indices, counts)
}

impl Evidence {
    /// The best of the expected model, and of two that fit the samples' mean magnitude.
    fn start(&self) -> Trial {
        let total = |values: &[f32]| sum_of(values, &self.counts, |value, count| value * count);
        let log = |size: f64, range: std::ops::RangeInclusive<i64>| {
            ((libm::log2(size) * OCTAVE as f64) as i64).clamp(*range.start(), *range.end())
        };
        let mut best =
            Trial { model: self.expected, sums: vec![0.0; self.counts.len()], nats: f64::INFINITY };
        for (guide, hints) in &self.hints {
            let weight = self.expected.weight(*guide);
            best.sums.iter_mut().zip(hints).for_each(|(sum, hint)| *sum += weight * hint);
        }
        let count = sum_of(&self.counts, &self.counts, |count, _| count);
        let kept = sum_of(
            &self.magnitudes,
            &self.counts,
            |x, count| if x > 2.0 { x * count } else { 0.0 },
        );
        let mut models =
            vec![self.expected, ScaleModel { floor: log(kept / count, FLOORS), ..self.expected }];
        if !self.hints.is_empty() {
            let hinted = total(&best.sums)
                * f64::from(self.factor(&ScaleModel { gain: 0, ..self.expected }));
            let (floor, gain) = (log(kept / count / 8.0, FLOORS), log(kept / hinted, GAINS));
            models.extend([
                ScaleModel { floor, gain, ..self.expected },
                ScaleModel { floor, ..self.expected },
            ]);
        }
        models.into_iter().for_each(|model| _ = self.improve(&mut best, model, None));
        best
    }

    fn descend(&self, mut best: Trial) -> Trial {
        for _ in 0..MAX_ROUNDS {
            let before = best.nats;
            for stride in [OCTAVE, 2] {
                self.walk(&mut best, stride, None, |model, by| shift(&mut model.floor, by, FLOORS));
            }
            self.walk(&mut best, 1, None, |model, by| {
                let family = Family::ALL.get((model.family as i64 + by) as usize);
                family.map(|&family| model.family = family).is_some()
            });
            if self.hints.is_empty() {
                self.walk(&mut best, 1, None, |model, by| shift(&mut model.floor, by, FLOORS));
            } else {
                self.walk(&mut best, 1, None, |model, by| shift(&mut model.gain, by, GAINS));
                // The floor and the gain trade against each other along a narrow valley.
                self.walk(&mut best, 1, None, |model, by| {
                    shift(&mut model.gain, by, GAINS) && shift(&mut model.floor, -4 * by, FLOORS)
                });
            }
            for (place, &(guide, _)) in self.hints.iter().enumerate() {
                let range = 0..=WEIGHTS.len() as i64 - 1;
                self.walk(&mut best, 1, Some(place), |model, by| {
                    shift(&mut model.weights[guide], by, range.clone())
                });
            }
            if before - best.nats < 2.0 * f64::from(self.counts[0]) {
                break;
            }
        }
        // Changing any weight means sending them all.
        let plain = self.start_from(ScaleModel { weights: self.expected.weights, ..best.model });
        [best, plain, self.start_from(self.expected)]
            .into_iter()
            .min_by(|a, b| self.total(a).total_cmp(&self.total(b)))
            .expect("there are three")
    }

    fn start_from(&self, model: ScaleModel) -> Trial {
        let mut trial = Trial { model, sums: vec![0.0; self.counts.len()], nats: f64::INFINITY };
        for (guide, hints) in &self.hints {
            let weight = model.weight(*guide);
            trial.sums.iter_mut().zip(hints).for_each(|(sum, hint)| *sum += weight * hint);
        }
        self.improve(&mut trial, model, None);
        trial
    }

    /// With the fields that any change brings along.
    fn total(&self, trial: &Trial) -> f64 {
        let weights = f64::from(trial.model.weights != self.expected.weights)
            * (1.0 + 0.5 * self.hints.len() as f64);
        trial.nats + weights + 3.0 * f64::from(trial.model != self.expected)
    }

    /// Moves one way, or else the other, for as long as that helps.
    fn walk(
        &self,
        best: &mut Trial,
        stride: i64,
        guide: Option<usize>,
        change: impl Fn(&mut ScaleModel, i64) -> bool,
    ) {
        for stride in [-stride, stride] {
            let before = best.model;
            let mut model = before;
            while change(&mut model, stride) && self.improve(best, model, guide) {}
            if best.model != before {
                return;
            }
        }
    }

    fn factor(&self, model: &ScaleModel) -> f32 {
        model.factor(self.hints.iter().map(|hints| hints.0))
    }

    /// Takes a model if it is better. Of the weights, only that of the hints at `place` may differ.
    fn improve(&self, best: &mut Trial, model: ScaleModel, place: Option<usize>) -> bool {
        let (change, hints) = place.map_or((0.0, &self.counts), |place| {
            let (guide, hints) = &self.hints[place];
            (model.weight(*guide) - best.model.weight(*guide), hints)
        });
        let (floor, factor) = (size_of(model.floor), self.factor(&model));
        let scales =
            best.sums.iter().zip(hints).map(|(sum, hint)| floor + factor * (sum + change * hint));
        let nats = CostTable::of(model.family, self.is_exact).total(&self.binned, scales)
            + self.price(&model);
        let is_better = nats < best.nats;
        if is_better {
            best.sums.iter_mut().zip(hints).for_each(|(sum, hint)| *sum += change * hint);
            (best.model, best.nats) = (model, nats);
        }
        is_better
    }

    /// About the nats that its changes take.
    fn price(&self, model: &ScaleModel) -> f64 {
        let nats = |to: i64, from: i64| {
            if to == from { 0.0 } else { 1.2 + 1.2 * f64::from(to.abs_diff(from).ilog2()) }
        };
        let weights =
            model.weights.iter().zip(self.expected.weights).map(|(&to, from)| nats(to, from));
        weights.sum::<f64>()
            + nats(model.family as i64, self.expected.family as i64)
            + nats(model.floor, self.expected.floor)
            + nats(model.gain, self.expected.gain)
    }
}

fn shift(value: &mut i64, by: i64, range: std::ops::RangeInclusive<i64>) -> bool {
    *value += by;
    range.contains(value)
}
