//! Moves the slope as a search goes, so that a section ends near its budget.

/// How far the slope may go from the one that the code was made for: for an aim, and for a firm budget.
/// A code does less well the further it goes.
const MAX_FACTORS: [f64; 2] = [2.0, 6.0];
/// The slope answers an overspend of 1% of what is left by this many percent.
const GAIN: f64 = 2.5;
/// So many bits' worth is added to what is left, which calms the last letters.
const CUSHION_BITS: f64 = 16.0;
/// Slopes are rounded to this many steps an octave, since each new one needs new weights.
const STEPS: f64 = 64.0;

/// Bits, and distortion above the least possible.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spent {
    pub bits: f64,
    pub distortion: f64,
}

impl std::ops::Add for Spent {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { bits: self.bits + other.bits, distortion: self.distortion + other.distortion }
    }
}

/// Which of the two a target limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limited {
    Bits,
    Distortion,
}

impl Limited {
    pub(crate) fn new(is_bits: bool) -> Self {
        if is_bits { Self::Bits } else { Self::Distortion }
    }

    pub(crate) fn of(self, spent: Spent) -> f64 {
        if self == Self::Bits { spent.bits } else { spent.distortion }
    }

    /// The sign of a steeper slope's effect on it.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Bits { 1.0 } else { -1.0 }
    }

    /// How much of it one bit is worth.
    pub(crate) fn a_bit(self, slope: f64) -> f64 {
        if self == Self::Bits { 1.0 } else { 1.0 / slope }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Steering<'a> {
    pub limited: Limited,
    pub budget: f64,
    /// Whether the budget is a promise, and not only an aim.
    pub is_firm: bool,
    /// The share of the budget that should be gone at evenly spaced places, from 0 to 1.
    pub profile: &'a [f32],
}

impl Steering<'_> {
    /// The slope for what follows the share `done` of a section.
    pub(super) fn slope(self, base: f64, done: f64, spent: Spent) -> f64 {
        let knot = done * (self.profile.len() - 1) as f64;
        let [from, to] = [0, 1].map(|next| f64::from(self.profile[knot as usize + next]));
        let planned = self.budget * (1.0 - from - (to - from) * knot.fract());
        let left = self.budget - self.limited.of(spent);
        let cushion = CUSHION_BITS * self.limited.a_bit(base);
        let ratio = ((left + cushion) / (planned.max(0.0) + cushion)).max(1e-3);
        let octaves = (GAIN * self.limited.sign() * libm::log2(ratio) * STEPS).round() / STEPS;
        let most = MAX_FACTORS[usize::from(self.is_firm)];
        base * libm::exp2(octaves).clamp(1.0 / most, most)
    }
}
