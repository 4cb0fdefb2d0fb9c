//! A histogram of the local energy of a tile's coefficients, and the curve that follows from it.

use crate::compress::numbers::model::ln;
use crate::compress::numbers::tile::OCTAVE;
use crate::theory::Norm;

/// So many neighbours share one energy.
const GROUP: usize = 4;
/// A bin is a float's exponent and the bit after it.
const BIN_SHIFT: u32 = 22;

pub(super) struct Spectrum {
    /// The step that the energies are in units of.
    step: i32,
    norm: Norm,
    /// Each bin's energy and its count of coefficients.
    bins: Vec<(f32, f32)>,
}

pub(super) struct Histogram([u32; 1 << (31 - BIN_SHIFT)]);

impl Histogram {
    pub(super) fn new() -> Self {
        Self([0; _])
    }

    pub(super) fn add(&mut self, coefficients: &[f64]) {
        for group in coefficients.chunks(GROUP) {
            let energy =
                (group.iter().map(|x| x * x).sum::<f64>() / group.len() as f64).min(1e37) as f32;
            self.0[(energy.to_bits() >> BIN_SHIFT) as usize % self.0.len()] += group.len() as u32;
        }
    }

    pub(super) fn at(&self, step: i32, norm: Norm) -> Spectrum {
        let bin = |(bin, count): (u32, u32)| {
            (f32::from_bits((2 * bin + 1) << (BIN_SHIFT - 1)), count as f32)
        };
        Spectrum { step, norm, bins: (0..).zip(self.0).filter(|own| own.1 > 0).map(bin).collect() }
    }
}

impl Spectrum {
    /// Reverse water-filling with its corner rounded: the nats, and the distortion in units of the scale.
    pub(super) fn forecast(&self, step: f64) -> [f64; 2] {
        let norm = self.norm;
        let shrink = libm::exp2(2.0 * (f64::from(self.step) - step) / f64::from(OCTAVE));
        let (mut nats, mut distortion) = (0.0, 0.0);
        for &(energy, count) in &self.bins {
            let ratio = f64::from(energy) * shrink;
            let level = (1.0 + ratio * ratio).sqrt();
            let error = ratio / level;
            nats += f64::from(count)
                * 0.5
                * if ratio < 0.1 {
                    ratio * ratio / 2.0
                } else {
                    f64::from(ln(level.min(1e38) as f32))
                };
            distortion +=
                f64::from(count) * if norm == Norm::Squared { error } else { 0.8 * error.sqrt() };
        }
        [nats, distortion * norm.cost(libm::exp2(step / f64::from(OCTAVE)))]
    }

    /// Nats plus what the error is worth, at its own step.
    pub(super) fn cost(&self) -> f64 {
        self.bins.iter().map(|&(energy, count)| 0.5 * f64::from(count * ln(1.0 + energy))).sum()
    }
}
