//! A phrase that is sent as itself.
//!
//! Letters are one number in base |Â|, at no cost. A real sample is rounded to a grid just fine enough to
//! stay within D̄, and sent in Elias's gamma code, so that no value is out of reach.

use crate::Result;
use crate::codec::integer_codes::{unzigzag, zigzag};
use crate::codec::{BitReader, BitWriter, intact};
use crate::error::require;
use crate::theory::{Costs, Norm, Real};

/// The most grid steps from the mean.
const MAX_STEPS: f64 = (1_u64 << 52) as f64;

pub(super) fn write_letters(phrase: &[u8], costs: &Costs, bits: u32, out: &mut BitWriter) {
    let base = costs.row(0).len() as u64;
    out.write(
        phrase.iter().fold(0, |number, &x| number * base + u64::from(costs.free_letter(x))),
        bits,
    );
}

pub(super) fn read_letters(
    length: usize,
    base: u64,
    bits: u32,
    input: &mut BitReader,
) -> Result<Vec<u8>> {
    let (mut number, mut phrase) = (input.read(bits)?, vec![0; length]);
    for letter in phrase.iter_mut().rev() {
        *letter = (number % base) as u8;
        number /= base;
    }
    intact(number == 0, "a literal lies outside the alphabet")?;
    Ok(phrase)
}

#[derive(Clone, Copy)]
pub(super) struct Grid {
    source: Real,
    d_bar: f64,
    step: f64,
}

impl Grid {
    pub(super) fn new((source, d_bar): (Real, f64)) -> Self {
        let reach = if source.norm == Norm::Squared { d_bar.sqrt() } else { d_bar };
        // The margin covers the rounding of a large mean.
        Self { source, d_bar, step: 1.99 * reach }
    }

    pub(super) fn write(self, x: f64, out: &mut BitWriter) -> Result<()> {
        let steps = ((x - self.source.mean) / self.step).round();
        require!(
            steps.abs() <= MAX_STEPS && self.source.norm.cost(x - self.value(steps)) <= self.d_bar,
            "the value {x:e} lies too far from the source's mean for LLZ to keep its bound"
        );
        out.write_gamma(1 + zigzag(steps as i64));
        Ok(())
    }

    pub(super) fn read(self, input: &mut BitReader) -> Result<f64> {
        Ok(self.value(unzigzag(input.read_gamma((1 << 54) - 1)? - 1) as f64))
    }

    fn value(self, steps: f64) -> f64 {
        self.source.mean + steps * self.step
    }
}
