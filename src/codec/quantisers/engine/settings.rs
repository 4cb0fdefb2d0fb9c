//! What holds for a whole message, and how it and each block's step are written.

use std::ops::RangeInclusive;

use super::{Family, OCTAVE, Setup};
use crate::Result;
use crate::codec::{BitReader, BitWriter, intact};

/// The scales and steps whose sizes, and their inverses, are well within a double's range.
pub(super) const LOGS: RangeInclusive<i32> = -1010 * OCTAVE..=1020 * OCTAVE;
/// Whole numbers are never quantised more finely than this step. Each step below it sends another
/// part of the block exactly, until an octave lower all of it is.
pub(super) const FINEST_WHOLE_STEP: i32 = -5 * OCTAVE / 4;
/// How many samples a model counts for against those of its block, at each level of learning.
pub(super) const TRUSTS: [Option<f64>; 4] = [None, Some(2048.0), Some(256.0), Some(24.0)];
/// A scale is written to this many bits of an octave.
const SCALE_BITS: u32 = 5;
pub(super) const SCALE_GRAIN: i32 = OCTAVE >> SCALE_BITS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub centre: f64,
    pub scale: i32,
    pub family: Family,
    /// A place in [`TRUSTS`].
    pub learning: usize,
    /// Whether every sample is a whole number.
    pub is_whole: bool,
}

impl Settings {
    pub(crate) fn new(centre: f64, scale: i32, family: Family) -> Self {
        Self { centre, scale, family, learning: 0, is_whole: false }
    }

    /// With the nearest scale that can be written.
    pub(crate) fn with_scale(self, scale: i32) -> Self {
        let scale = scale.clamp(*LOGS.start(), *LOGS.end()) + SCALE_GRAIN / 2;
        Self { scale: scale - scale.rem_euclid(SCALE_GRAIN), ..self }
    }

    pub(crate) fn write(&self, out: &mut BitWriter) {
        write_log(self.scale, SCALE_BITS, out);
        let (odd, exponent) = odd_and_exponent(self.centre);
        out.write_signed(odd);
        if odd != 0 {
            out.write_signed((exponent - self.scale / OCTAVE).into());
        }
        out.write(self.family as u64, 2);
        out.write(self.learning as u64, 2);
        out.write(self.is_whole.into(), 1);
    }

    pub(crate) fn read(input: &mut BitReader) -> Result<Self> {
        let scale = read_log(SCALE_BITS, input)?;
        let odd = input.read_signed(1 << 53)?;
        let exponent = if odd == 0 { 0 } else { input.read_signed(4096)? as i32 };
        let centre = libm::scalbn(odd as f64, exponent + scale / OCTAVE);
        intact(centre.is_finite() && LOGS.contains(&scale), "its centre or scale is out of range")?;
        let (family, learning) = (Family::ALL[input.read(2)? as usize], input.read(2)? as usize);
        Ok(Self { centre, scale, family, learning, is_whole: input.read_flag()? })
    }

    pub(super) fn steps(&self) -> RangeInclusive<i32> {
        if self.is_whole { FINEST_WHOLE_STEP - OCTAVE..=*LOGS.end() } else { LOGS }
    }
}

impl Setup<'_> {
    /// A short message has no use for fine steps.
    fn step_bits(&self) -> u32 {
        self.n.ilog2().clamp(2, OCTAVE.ilog2())
    }

    /// Every step is a multiple of this.
    pub(super) fn grain(&self) -> i32 {
        OCTAVE >> self.step_bits()
    }

    /// The nearest step that can be written.
    pub(super) fn allowed(&self, step: i32) -> i32 {
        let steps = self.settings.steps();
        let step = step.clamp(*steps.start(), *steps.end()) + self.grain() / 2;
        step - step.rem_euclid(self.grain())
    }

    fn octave_of_scale(&self) -> i32 {
        self.settings.scale - self.settings.scale.rem_euclid(OCTAVE)
    }

    pub(super) fn write_step(&self, step: i32, out: &mut BitWriter) {
        write_log(step - self.octave_of_scale(), self.step_bits(), out);
    }

    pub(super) fn read_step(&self, input: &mut BitReader) -> Result<i32> {
        let step = self.octave_of_scale() + read_log(self.step_bits(), input)?;
        intact(self.settings.steps().contains(&step), "a step is out of range")?;
        Ok(step)
    }
}

/// A centre with no more digits than its uncertainty warrants, and so short to write.
pub(crate) fn rounded_centre(centre: f64, uncertainty: f64) -> f64 {
    let quantum = libm::scalbn(2.0, libm::ilogb(uncertainty));
    let rounded = (centre / quantum).round() * quantum + 0.0;
    if rounded.is_finite() { rounded } else { centre }
}

fn write_log(log: i32, bits: u32, out: &mut BitWriter) {
    out.write_signed(log.div_euclid(OCTAVE).into());
    out.write((log.rem_euclid(OCTAVE) / (OCTAVE >> bits)) as u64, bits);
}

fn read_log(bits: u32, input: &mut BitReader) -> Result<i32> {
    Ok(input.read_signed(4096)? as i32 * OCTAVE + input.read(bits)? as i32 * (OCTAVE >> bits))
}

/// A value as zero or an odd number, times a power of two.
fn odd_and_exponent(value: f64) -> (i64, i32) {
    let (fraction, exponent) = libm::frexp(value);
    let whole = libm::scalbn(fraction, 53) as i64;
    let zeros = whole.trailing_zeros().min(53);
    (whole >> zeros, exponent - 53 + zeros as i32)
}
