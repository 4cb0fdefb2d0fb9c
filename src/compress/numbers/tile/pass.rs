//! One pass over a band: its prediction, its scale model and its samples.

use std::cell::LazyCell;

use super::PARTS;
use super::coder::Coder;
use crate::Result;
use crate::compress::numbers::model::{Guides, Prediction, ScaleModel, spread_indices};
use crate::compress::numbers::quantiser::WHOLE;
use crate::compress::numbers::stream::Stream;
use crate::transform::{Extents, Grid};

pub(super) struct Pass<'a> {
    pub extents: Extents,
    pub role: usize,
    /// The places that hold a sample, unless all do.
    pub places: Option<Vec<u32>>,
    /// These two are worked out only if they are needed.
    pub guides: &'a dyn Fn() -> Guides,
    pub predictors: &'a dyn Fn() -> Vec<Grid<f32>>,
}

/// A place without a sample gets its prediction for a value, and its scale for a residual.
pub(super) struct CodedPass {
    pub values: Grid<f64>,
    pub residuals: Grid<f32>,
    pub scales: Grid<f32>,
}

/// What the encoder has settled on.
#[derive(Default)]
struct Fitted {
    prediction: Option<Prediction>,
    predicted: Option<Grid<f64>>,
    model: Option<ScaleModel>,
    residuals: Vec<f64>,
}

impl Pass<'_> {
    fn count(&self) -> usize {
        self.places.as_ref().map_or(self.extents.iter().product(), Vec::len)
    }

    fn place(&self, index: usize) -> usize {
        self.places.as_ref().map_or(index, |places| places[index] as usize)
    }

    fn gather<T: Copy>(&self, values: &[T]) -> Vec<T> {
        match &self.places {
            Some(places) => places.iter().map(|&place| values[place as usize]).collect(),
            None => values.to_vec(),
        }
    }

    /// The decoder has no original.
    pub(super) fn code(&self, coder: &mut Coder, original: Option<Grid<f64>>) -> Result<CodedPass> {
        coder.machine.check()?;
        let (guides, predictors) = (LazyCell::new(self.guides), LazyCell::new(self.predictors));
        let fitted = original.and_then(|original| match coder.recall() {
            Some((prediction, model)) => model.map(|model| Fitted {
                model: Some(model),
                ..self.subtract(coder, original, prediction, &|| &**predictors)
            }),
            None => {
                let fitted = self.fit(coder, original, &|| &*guides, &|| &**predictors);
                coder.models.passes.push(
                    fitted.as_ref().map_or((None, None), |own| (own.prediction.clone(), own.model)),
                );
                fitted
            }
        });
        let model = &mut coder.is_silent[usize::from(coder.was_silent)];
        coder.was_silent = self.count() == 0 || coder.stream.flag(model, fitted.is_none())?;
        if coder.was_silent {
            let zeros = Grid::filled(self.extents, 0.0);
            return Ok(CodedPass {
                values: Grid::filled(self.extents, 0.0),
                residuals: zeros.clone(),
                scales: zeros,
            });
        }
        let Fitted { prediction, predicted, model, mut residuals } = fitted.unwrap_or_default();
        let prediction =
            coder.predictions.code(&mut coder.stream, prediction, || predictors.len())?;
        let predicted = predicted.or_else(|| Some(self.predict(coder, &prediction?, &predictors)));
        let model = coder.scales.code(&mut coder.stream, self.role, &guides, model)?;
        let scales = model.apply(self.extents, &guides);

        let (own_scales, exact) =
            (self.gather(&scales.values), self.count() * coder.exact_parts / PARTS);
        residuals.resize(self.count(), 0.0);
        for (is_exact, range) in [(true, 0..exact), (false, exact..self.count())] {
            let (kind, scales, samples) =
                ((model.family, is_exact), &own_scales[range.clone()], &mut residuals[range]);
            match (&mut coder.stream, coder.effort) {
                (Stream::Reading(decoder), _) => coder.bank.read(decoder, kind, scales, samples)?,
                (Stream::Writing(encoder), Some(effort)) => {
                    coder.bank.write(
                        encoder,
                        kind,
                        scales,
                        samples,
                        (effort.norm, coder.machine.kernel),
                    );
                }
                _ => unreachable!("a tile is read, or written with some effort"),
            }
        }

        let mut values = predicted.unwrap_or_else(|| Grid::filled(self.extents, 0.0));
        let mut spread = scales.clone();
        if let Some(places) = &self.places {
            for (&place, residual) in places.iter().zip(residuals) {
                values.values[place as usize] += residual;
                spread.values[place as usize] = residual as f32;
            }
        } else {
            for ((value, own), residual) in
                values.values.iter_mut().zip(&mut spread.values).zip(residuals)
            {
                (*value, *own) = (*value + residual, residual as f32);
            }
        }
        Ok(CodedPass { values, residuals: spread, scales })
    }

    fn predict(
        &self,
        coder: &Coder,
        prediction: &Prediction,
        predictors: &[Grid<f32>],
    ) -> Grid<f64> {
        let predicted = prediction.apply(self.extents, predictors);
        if coder.exact_parts == 0 {
            return predicted.map(f64::from);
        }
        predicted.map(|value| (f64::from(value) / WHOLE).round() * WHOLE)
    }

    fn subtract<'g>(
        &self,
        coder: &Coder,
        mut original: Grid<f64>,
        prediction: Option<Prediction>,
        predictors: &dyn Fn() -> &'g [Grid<f32>],
    ) -> Fitted {
        let predicted =
            prediction.as_ref().map(|prediction| self.predict(coder, prediction, predictors()));
        if let Some(predicted) = &predicted {
            original
                .values
                .iter_mut()
                .zip(&predicted.values)
                .for_each(|(value, predicted)| *value -= predicted);
        }
        let residuals =
            if self.places.is_some() { self.gather(&original.values) } else { original.values };
        Fitted { prediction, predicted, model: None, residuals }
    }

    /// Nothing if the samples are best left at zero.
    fn fit<'g>(
        &self,
        coder: &Coder,
        original: Grid<f64>,
        guides: &dyn Fn() -> &'g Guides,
        predictors: &dyn Fn() -> &'g [Grid<f32>],
    ) -> Option<Fitted> {
        let (evidence, is_exact) = (coder.effort?.evidence, coder.exact_parts > 0);
        if self.count() == 0 || original.values.iter().all(|value| value.abs() < 1.0) {
            return None;
        }
        let places: Vec<usize> =
            spread_indices(self.count(), evidence).map(|index| self.place(index)).collect();
        let prediction = Prediction::fit(predictors(), &original.values, &places, self.count());
        let fitted = self.subtract(coder, original, prediction, predictors);
        if let Some(family) =
            coder.effort?.family.filter(|_| !is_exact && guides().iter().all(Option::is_none))
        {
            let model = coder.scales.expected(self.role).with_moments(family, &fitted.residuals);
            return Some(Fitted { model: Some(model), ..fitted });
        }
        let (expected, is_mostly_exact) =
            (coder.scales.expected(self.role), 2 * coder.exact_parts > PARTS);
        let (model, saving) = ScaleModel::fit(
            expected,
            guides(),
            &fitted.residuals,
            &|index| self.place(index),
            is_mostly_exact,
            evidence,
        );
        (saving > 1.0 || fitted.prediction.is_some() || is_exact)
            .then_some(Fitted { model: Some(model), ..fitted })
    }
}
