//! Fits an autoregression to a message by Burg's method, and sends it as reflection coefficients.

use std::borrow::Cow;
use std::f64::consts::LOG2_E;

use libm::{atanh, log2, tanh};

use crate::codec::quantisers::engine::rounded_centre;
use crate::codec::{BitReader, BitWriter, Message};
use crate::theory::{Autoregression, Kind};
use crate::{Result, Source};

const MAX_ORDER: usize = 32;
/// A reflection is the tanh of a whole number over this, so that those near ±1 are held finely.
const FINENESS: f64 = 32.0;
const MAX_REFLECTION: i64 = 224;
/// The fit stops before it leaves less than this share of the variance.
const LEAST_INNOVATION: f64 = 1e-12;
/// The pilot is so many runs from all over the message.
const RUNS: usize = 16;
const RUN: usize = 4096;
/// About what a reflection takes to send, and what the other fields do.
const BITS_AN_ORDER: f64 = 10.0;
const FIXED_BITS: f64 = 40.0;

pub(super) struct Pilot<'a>(Vec<Cow<'a, [f64]>>);

pub(super) struct Fit {
    pub mean: f64,
    pub sd: f64,
    reflections: Vec<i64>,
}

impl<'a> Pilot<'a> {
    pub(super) fn of(message: Message<'a>) -> Self {
        let n = message.len();
        let (runs, length) = if n <= RUNS * RUN { (1, n) } else { (RUNS, RUN) };
        Self((0..runs).map(|run| message.reals(n / runs * run..n / runs * run + length)).collect())
    }

    /// A fit that describes the pilot in fewer bits than the source does, its own included.
    pub(super) fn better_fit(&self, source: &Source) -> Option<Fit> {
        let values = || self.0.iter().flat_map(|run| run.iter());
        let count = values().count() as f64;
        let mean = values().sum::<f64>() / count;
        let sd = (values().map(|x| (x - mean) * (x - mean)).sum::<f64>() / count).sqrt();
        (1e-100..1e100).contains(&sd).then_some(())?;
        let mean = rounded_centre(mean, sd / count.sqrt());
        let (reflections, gain) = burg(self.standardised(mean, sd), count);

        // Both are twice the bits a sample under a Gaussian model, less a constant.
        let own = 2.0 * log2(sd) + LOG2_E - 2.0 * (gain - FIXED_BITS) / count;
        let usual = match source.kind() {
            Kind::Autoregressive(real, filter) => {
                let mut total = 0.0;
                for run in self.standardised(real.mean, real.sd) {
                    for (known, value) in run.iter().enumerate() {
                        let predictor = filter.predictor(known);
                        let error = value - predictor.predict(&run[..known]);
                        total += LOG2_E * error * error / predictor.innovation;
                    }
                }
                2.0 * log2(real.sd) + log2(filter.predictor(usize::MAX).innovation) + total / count
            }
            // Without memory, the quantiser finds the message's own centre and scale.
            Kind::Real(_) | Kind::Letters | Kind::Markov(_) => 2.0 * log2(sd) + LOG2_E,
        };
        (own < usual).then_some(Fit { mean, sd, reflections })
    }

    fn standardised(&self, mean: f64, sd: f64) -> Vec<Vec<f64>> {
        self.0.iter().map(|run| run.iter().map(|x| (x - mean) / sd).collect()).collect()
    }
}

/// The reflections that save the most bits on `count` samples, and those bits.
fn burg(mut forward: Vec<Vec<f64>>, count: f64) -> (Vec<i64>, f64) {
    let (mut backward, mut reflections) = (forward.clone(), Vec::new());
    let (mut innovation, mut best) = (1.0, (0, 0.0));
    for order in 1..=MAX_ORDER.min(forward[0].len() / 8) {
        let (mut product, mut power) = (0.0, 0.0);
        for (f, b) in forward.iter().zip(&backward).flat_map(|(f, b)| f[order..].iter().zip(b)) {
            (product, power) = (product + 2.0 * f * b, power + f * f + b * b);
        }
        let ideal = if power > 0.0 { (product / power).clamp(-1.0, 1.0) } else { 0.0 };
        let held =
            ((atanh(ideal) * FINENESS).round() as i64).clamp(-MAX_REFLECTION, MAX_REFLECTION);
        let reflection = reflection(held);
        // Rounding a reflection can only add to what is left.
        innovation *= 1.0 - 2.0 * reflection * ideal + reflection * reflection;
        if innovation < LEAST_INNOVATION {
            break;
        }
        for (f, b) in
            forward.iter_mut().zip(&mut backward).flat_map(|(f, b)| f[order..].iter_mut().zip(b))
        {
            (*f, *b) = (*f - reflection * *b, *b - reflection * *f);
        }
        reflections.push(held);
        let gain = -count / 2.0 * log2(innovation) - BITS_AN_ORDER * order as f64;
        best = if gain > best.1 { (order, gain) } else { best };
    }
    reflections.truncate(best.0);
    (reflections, best.1)
}

impl Fit {
    pub(super) fn filter(&self) -> Autoregression {
        Autoregression::of_reflections(self.reflections.iter().copied().map(reflection))
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        out.write_choice(self.reflections.len(), MAX_ORDER + 1);
        self.reflections.iter().for_each(|&held| out.write_signed(held));
    }
}

pub(super) fn read_filter(input: &mut BitReader) -> Result<Autoregression> {
    let order = input.read_choice(MAX_ORDER + 1)?;
    let held = (0..order).map(|_| input.read_signed(MAX_REFLECTION)).collect::<Result<Vec<_>>>()?;
    Ok(Autoregression::of_reflections(held.into_iter().map(reflection)))
}

fn reflection(held: i64) -> f64 {
    tanh(held as f64 / FINENESS)
}
