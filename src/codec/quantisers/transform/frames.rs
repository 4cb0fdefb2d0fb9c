//! A message cut into overlapping frames, and the variance of each frame's coefficients.
//!
//! What whole frames leave over is cut into ever shorter ones, so no sample is padding. The overlap at
//! a border is that of the later frame, which is never the longer.

use libm::log2;

use crate::codec::Message;
use crate::codec::quantisers::engine::Field;
use crate::theory::Autoregression;
use crate::transform::{LappedCosine, Window};

const LENGTHS: std::ops::RangeInclusive<u32> = 4..=10;
/// Frames grow until longer ones could save no more than this, in bits a sample.
const CLOSE_ENOUGH: f64 = 0.002;
/// Variances below this are lost in rounding.
const LEAST_VARIANCE: f64 = 1e-14;

pub(super) struct Frames {
    n: usize,
    /// Of a whole frame.
    length: usize,
    /// For each shape of frame, its coefficients' deviations in eighths of an octave.
    scales: Vec<(Shape, Vec<i32>)>,
    cosines: Cosines,
}

#[derive(Clone, Copy, PartialEq)]
struct Shape {
    length: usize,
    is_first: bool,
    /// The next frame's length, or 0.
    next: usize,
}

/// The transforms for frames of 2, 4, 8 and so on.
#[derive(Clone)]
struct Cosines(Vec<LappedCosine>);

/// Turns coefficients back into samples, a frame behind.
pub(super) struct Synthesis<'a> {
    frames: &'a Frames,
    cosines: Cosines,
    mean: f64,
    /// Where the frame that is being filled starts.
    start: usize,
    current: Vec<f64>,
    previous: Vec<f64>,
    finished: Vec<f64>,
}

impl Frames {
    pub(super) fn new(n: usize, filter: &Autoregression) -> Self {
        let correlations = filter.correlations(2 << LENGTHS.end());
        let ideal = log2(filter.predictor(usize::MAX).innovation);
        let mut frames = Self { n, length: 1, scales: Vec::new(), cosines: Cosines(Vec::new()) };
        for power in 1..=n.ilog2().min(*LENGTHS.end()) {
            let length = 1 << power;
            frames.length = length;
            frames.cosines.0.push(LappedCosine::new(length, Window::PowerSine));
            if LENGTHS.contains(&power) {
                let shape = Shape { length, is_first: false, next: length };
                let logs = frames.cosines.log_variances(shape, &correlations);
                frames.scales = vec![(shape, eighths(&logs))];
                if (logs.iter().sum::<f64>() / length as f64 - ideal) / 2.0 < CLOSE_ENOUGH {
                    break;
                }
            }
        }
        let mut start = 0;
        while start < n {
            let shape = frames.at(start).1;
            if frames.scales.iter().all(|(known, _)| *known != shape) {
                let scales = eighths(&frames.cosines.log_variances(shape, &correlations));
                frames.scales.push((shape, scales));
            }
            // All frames between the first and the last whole one are alike.
            start = (start + shape.length).max((n / frames.length - 1) * frames.length);
        }
        frames
    }

    /// The start and the shape of the frame that holds a position.
    fn at(&self, position: usize) -> (usize, Shape) {
        let length_from = |start: usize| {
            (self.n - start).min(self.length).checked_ilog2().map_or(0, |power| 1 << power)
        };
        let mut start = position - position % self.length;
        while start + length_from(start) <= position {
            start += length_from(start);
        }
        let length = length_from(start);
        (start, Shape { length, is_first: start == 0, next: length_from(start + length) })
    }

    /// Visits the frames that `out` spans from `position` on: each one's start and shape, the first of its
    /// coefficients that is wanted, and where they go.
    fn each<T>(
        &self,
        mut position: usize,
        mut out: &mut [T],
        mut visit: impl FnMut(usize, Shape, usize, &mut [T]),
    ) {
        while !out.is_empty() {
            let (start, shape) = self.at(position);
            let (own, rest) = out.split_at_mut((start + shape.length - position).min(out.len()));
            visit(start, shape, position - start, own);
            (position, out) = (start + shape.length, rest);
        }
    }

    /// Fills `out` with the coefficients from `position` on.
    pub(super) fn analyse(&self, message: Message, mean: f64, position: usize, out: &mut [f64]) {
        let (mut cosines, mut samples) = (self.cosines.clone(), Vec::new());
        self.each(position, out, |start, shape, first, out| {
            let reach = start - shape.lead()..start - shape.lead() + shape.span();
            samples.clear();
            samples.extend(message.reals(reach).iter().map(|value| value - mean));
            out.copy_from_slice(&cosines.analyse(shape, &mut samples)[first..][..out.len()]);
        });
    }

    pub(super) fn synthesis(&self, mean: f64) -> Synthesis<'_> {
        let [current, previous, finished] = [const { Vec::new() }; 3];
        Synthesis {
            frames: self,
            cosines: self.cosines.clone(),
            mean,
            start: 0,
            current,
            previous,
            finished,
        }
    }
}

impl Field for Frames {
    fn add_scales(&self, position: usize, scales: &mut [i32]) {
        self.each(position, scales, |_, shape, first, out| {
            let known = self.scales.iter().find(|(known, _)| *known == shape);
            let own = &known.expect("every shape has its scales").1[first..];
            out.iter_mut().zip(own).for_each(|(scale, own)| *scale += own);
        });
    }
}

impl Shape {
    /// The samples before the frame that its coefficients depend on.
    fn lead(self) -> usize {
        if self.is_first { 0 } else { self.length / 2 }
    }

    fn span(self) -> usize {
        self.lead() + self.length + self.next / 2
    }
}

impl Cosines {
    /// A frame of one sample is left as it is.
    fn of(&mut self, length: usize) -> Option<&mut LappedCosine> {
        self.0.get_mut(length.checked_ilog2()?.checked_sub(1)? as usize)
    }

    /// The coefficients of a frame, from the samples of its span.
    fn analyse<'a>(&mut self, shape: Shape, samples: &'a mut [f64]) -> &'a [f64] {
        let (before, rest) = samples.split_at_mut(shape.lead());
        let (frame, after) = rest.split_at_mut(shape.length);
        if let Some(next) = self.of(shape.next) {
            next.fold(frame, after);
        }
        if let Some(own) = self.of(shape.length) {
            own.fold(before, frame);
            own.dct(frame);
        }
        frame
    }

    /// The diagonal of T R Tᵀ, for the transform T and the correlations R, as logarithms.
    fn log_variances(&mut self, shape: Shape, correlations: &[f64]) -> Vec<f64> {
        let (mut variances, span) = (vec![0.0; shape.length], shape.span());
        for sample in 0..span {
            let mut column: Vec<f64> =
                (0..span).map(|other| correlations[other.abs_diff(sample)]).collect();
            let mut unit = vec![0.0; span];
            unit[sample] = 1.0;
            let products =
                self.analyse(shape, &mut column).iter().zip(self.analyse(shape, &mut unit));
            variances.iter_mut().zip(products).for_each(|(sum, (a, b))| *sum += a * b);
        }
        variances
            .into_iter()
            .map(|variance| log2(variance.max(LEAST_VARIANCE).min(span as f64)))
            .collect()
    }
}

impl Synthesis<'_> {
    /// The samples that are complete once these further coefficients are known.
    pub(super) fn push(&mut self, mut coefficients: &[f64]) -> &[f64] {
        self.finished.clear();
        while !coefficients.is_empty() {
            let length = self.frames.at(self.start).1.length;
            let (own, rest) =
                coefficients.split_at((length - self.current.len()).min(coefficients.len()));
            self.current.extend(own);
            coefficients = rest;
            if self.current.len() == length {
                if let Some(cosine) = self.cosines.of(length) {
                    cosine.dct(&mut self.current);
                    cosine.unfold(&mut self.previous, &mut self.current);
                }
                self.finished.append(&mut self.previous);
                std::mem::swap(&mut self.previous, &mut self.current);
                self.start += length;
            }
        }
        if self.start == self.frames.n {
            self.finished.append(&mut self.previous);
        }
        // Sums of the very largest doubles overflow.
        let shifted =
            |value: f64| Some(self.mean + value).filter(|sum| sum.is_finite()).unwrap_or(self.mean);
        self.finished.iter_mut().for_each(|value| *value = shifted(*value));
        &self.finished
    }
}

fn eighths(log_variances: &[f64]) -> Vec<i32> {
    log_variances.iter().map(|log| (4.0 * log).round() as i32).collect()
}
