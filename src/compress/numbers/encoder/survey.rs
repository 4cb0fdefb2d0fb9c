//! What one pass tells about an array, and the limit that a promise puts on it.

use super::decoder::FRACTION_BITS;
use super::samples::{PART, Samples, each_run, in_parts};
use crate::Result;
use crate::Target;
use crate::codec::Allowance;
use crate::codec::quantisers::engine::{Block, Bulk, Signal};
use crate::machine::Machine;
use crate::theory::Norm;

/// The values of a double's exponent field.
const EXPONENTS: usize = 2048;
/// Whole numbers beyond this are treated as any others.
const MAX_WHOLE: f64 = (1_u64 << 44) as f64;
/// Room for another program's order of summing the distortion.
const MARGIN: f64 = 1e-9;
/// How far below its limit a distortion may end, as a share.
const DISTORTION_SLACK: f64 = 0.002;
/// The same for a rate: a share, and at most so many bits a sample.
const RATE_SLACK: (f64, f64) = (0.003, 0.001);

/// A promise, for the array as a whole.
#[derive(Clone, Copy)]
pub(super) enum Limit {
    Bits(u64),
    Distortion(f64),
}

/// One array on its way to bits. Until the very end, distortions are sums over its finite samples.
pub(super) struct Job<'a> {
    pub samples: &'a dyn Samples,
    pub norm: Norm,
    pub limit: Limit,
    pub survey: Survey,
    pub bulk: Bulk,
    pub machine: Machine,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        samples: &'a dyn Samples,
        norm: Norm,
        promise: Target,
        machine: Machine,
    ) -> Result<Self> {
        let survey = Survey::of(samples, machine)?;
        let finite = survey.finite as f64;
        let limit = match promise {
            Target::Rate(rate) => Limit::Bits((finite * rate) as u64),
            Target::Distortion(most) => {
                Limit::Distortion((finite * most * (1.0 - MARGIN)).min(f64::MAX))
            }
        };
        let signal =
            Signal { read: &|start, values| samples.read(start, values), round: &|_, _| {} };
        let mut pilot = Block::pilot(samples.shape().len()).values(signal);
        // A pilot that met one value at most says nothing of the spread.
        if pilot.iter().all(|&value| value == pilot[0]) && survey.finite > 0 {
            pilot.extend([survey.least, survey.most]);
        }
        Ok(Self { samples, norm, limit, survey, bulk: Bulk::of(pilot), machine })
    }

    /// What the blocks may spend after a header.
    pub(super) fn allowance(&self, header_bits: u64) -> Allowance {
        match self.limit {
            Limit::Bits(bits) => {
                let slack =
                    (RATE_SLACK.0 * bits as f64).min(RATE_SLACK.1 * self.survey.finite as f64);
                Allowance {
                    is_bits: true,
                    limit: bits as f64 - header_bits as f64,
                    slack: slack.max(2.0),
                }
            }
            Limit::Distortion(limit) => {
                Allowance { is_bits: false, limit, slack: DISTORTION_SLACK * limit }
            }
        }
    }
}

/// Facts about the finite samples.
pub(super) struct Survey {
    pub finite: usize,
    least: f64,
    most: f64,
    /// The sum of each over the array's length, which cannot overflow.
    shares: f64,
    length: usize,
    has_fractions: bool,
    /// Their bits, joined by OR.
    bits_used: u64,
    /// How many of those other than zero have each exponent field.
    pub exponents: Vec<u64>,
}

impl Survey {
    fn new(length: usize) -> Self {
        let (least, most, exponents) = (f64::INFINITY, f64::NEG_INFINITY, vec![0; EXPONENTS]);
        Self {
            finite: 0,
            least,
            most,
            shares: 0.0,
            length,
            has_fractions: false,
            bits_used: 0,
            exponents,
        }
    }

    fn of(samples: &dyn Samples, machine: Machine) -> Result<Self> {
        let n = samples.shape().len();
        let mut whole = Self::new(n);
        let survey = |range| {
            let mut part = Self::new(n);
            each_run(samples, range, |_, values| part.add(values));
            part
        };
        in_parts(n, PART, machine, survey, |part| whole.join(part))?;
        Ok(whole)
    }

    fn add(&mut self, values: &[f64]) {
        let share = 1.0 / self.length as f64;
        for &value in values.iter().filter(|value| value.is_finite()) {
            self.finite += 1;
            self.least = if value < self.least { value } else { self.least };
            self.most = if value > self.most { value } else { self.most };
            self.shares += value * share;
            self.has_fractions |= value as i64 as f64 != value;
            self.bits_used |= value.to_bits();
            self.exponents[exponent_of(value)] += u64::from(value != 0.0);
        }
    }

    fn join(&mut self, other: Self) {
        self.finite += other.finite;
        self.least = if other.least < self.least { other.least } else { self.least };
        self.most = if other.most > self.most { other.most } else { self.most };
        self.shares += other.shares;
        self.has_fractions |= other.has_fractions;
        self.bits_used |= other.bits_used;
        self.exponents.iter_mut().zip(other.exponents).for_each(|(count, more)| *count += more);
    }

    pub(super) fn mean(&self) -> f64 {
        let mean = self.shares * (self.length as f64 / self.finite as f64);
        if self.finite == 0 { 0.0 } else { mean.clamp(self.least, self.most) }
    }

    pub(super) fn is_constant(&self) -> bool {
        self.least >= self.most
    }

    pub(super) fn is_whole(&self) -> bool {
        !self.has_fractions && self.most.max(-self.least) <= MAX_WHOLE
    }

    /// How many of a fraction's highest bits any sample uses.
    pub(super) fn fraction_bits(&self) -> u32 {
        FRACTION_BITS.saturating_sub(self.bits_used.trailing_zeros())
    }

    /// A little less than the length of an exact copy.
    pub(super) fn exact_bits(&self) -> u64 {
        let nonzero: u64 = self.exponents.iter().sum();
        let counts = self.exponents.iter().copied().chain([self.length as u64 - nonzero]);
        let bits = |count: u64| count as f64 * libm::log2(self.length as f64 / count as f64);
        let entropy: f64 = counts.filter(|&count| count > 0).map(bits).sum();
        entropy as u64 + nonzero * u64::from(1 + self.fraction_bits())
    }
}

pub(super) fn exponent_of(value: f64) -> usize {
    (value.to_bits() >> FRACTION_BITS) as usize % EXPONENTS
}
