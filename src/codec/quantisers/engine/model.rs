//! One quantiser's levels and their probabilities.

use libm::{exp, exp2, pow};

use super::MAGNITUDE;
use super::family::{Family, Knot};
use super::tokens::{Frequencies, first_rank, token_of};
use crate::codec::integer_codes::unzigzag;

/// Every model has tokens for the ranks below this.
pub(super) const MIN_RANKS: u64 = 80;
/// The weight of the slowly falling tail that keeps outliers affordable.
const TAIL: f64 = 1e-4;
/// The width of the uniform density's cells, at which one cell is left just as its trellis ends.
const CELL: f64 = 3.67;

/// Where the levels lie, in spacings from the centre.
#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// Rank r of union 0 is (−1)^r (`inner` + r), and union 1 is its mirror image.
    Cosets { inner: f64 },
    /// Zero, and ±(`inner` + k) from k = 1 on.
    Symmetric { inner: f64 },
    /// The middles of the cells from `edge` + k to `edge` + k + 1. Cell `last` has a level of its own.
    Cells { edge: f64, last: i64, last_level: f64 },
}

pub(super) struct Model {
    pub layout: Layout,
    /// In units of the error aimed at.
    pub spacing: f64,
    pub frequencies: Frequencies,
}

impl Model {
    /// For samples whose scale is 2^`ratio` times the error aimed at.
    pub(super) fn new(family: Family, ratio: f64, has_trellis: bool) -> Self {
        if let Some(knot) = family.cosets(ratio).filter(|_| has_trellis) {
            Self::trained(family, knot, Layout::Cosets { inner: knot.inner / knot.spacing })
        } else if let Some(knot) = family.scalar(ratio) {
            Self::trained(family, knot, Layout::Symmetric { inner: knot.inner / knot.spacing })
        } else {
            Self::uniform(2.0 * MAGNITUDE * exp2(ratio) / CELL)
        }
    }

    /// Every whole number, for samples of scale 2^`ratio`.
    pub(super) fn whole_numbers(family: Family, ratio: f64) -> Self {
        let width = (family.width() * exp2(ratio)).max(0.1);
        let weights = weights(2.0 * family.reach() * width, |first, count| {
            let place = first.div_ceil(2) as f64 + (count - 1.0) / 2.0;
            count * (exp(-pow(place / width, family.exponent())) + tail(place, width))
        });
        let layout = Layout::Cells { edge: -0.5, last: 0, last_level: 0.0 };
        Self { layout, spacing: 1.0, frequencies: Frequencies::in_proportion(&weights) }
    }

    fn trained(family: Family, knot: Knot, layout: Layout) -> Self {
        let width = exp2(knot.width);
        let place = |rank: u64, count: f64| match layout {
            Layout::Cosets { .. } => rank as f64 + count - 0.5,
            _ => rank.div_ceil(2) as f64 + (count - 1.0) / 2.0,
        };
        let fall = |place: f64| pow(place / width, family.exponent());
        let first_fall = fall(place(1, 1.0));
        let mut weights = weights(2.0 * family.reach() * width, |first, count| {
            let place = place(first.max(1), count);
            count * (exp(first_fall - fall(place)) + tail(place, width))
        });
        weights[0] = weights[1..].iter().sum::<f64>() / exp2(knot.odds);
        Self { layout, spacing: knot.spacing, frequencies: Frequencies::in_proportion(&weights) }
    }

    /// Equal cells from the density's lower end, and a narrower one at its upper end.
    fn uniform(half_width: f64) -> Self {
        let edge = half_width.floor() - half_width;
        let last = (half_width - edge).floor();
        let weights = weights(4.0 * half_width, |first, count| {
            let nearest = edge + unzigzag(first) as f64;
            let low = if first % 2 == 0 { nearest } else { nearest + 1.0 - count };
            let inside = (low + count).min(half_width) - low.max(-half_width);
            inside.max(0.0) + count * tail(nearest.abs(), half_width) * half_width.min(1.0) / 16.0
        });
        let last_level = (edge + last + half_width) / 2.0;
        let layout = Layout::Cells { edge, last: last as i64, last_level };
        Self { layout, spacing: CELL, frequencies: Frequencies::in_proportion(&weights) }
    }

    #[inline(always)]
    pub(super) fn has_cosets(&self) -> bool {
        matches!(self.layout, Layout::Cosets { .. })
    }

    /// In spacings from the centre.
    #[inline(always)]
    pub(super) fn level(&self, rank: u64, union: u8) -> f64 {
        let signed = |magnitude: f64, sign: u64| f64::from_bits(magnitude.to_bits() ^ sign << 63);
        match self.layout {
            Layout::Cosets { inner } => signed(inner + rank as i64 as f64, rank ^ u64::from(union)),
            Layout::Symmetric { inner } => {
                let magnitude = inner * f64::from(rank > 0) + rank.div_ceil(2) as i64 as f64;
                signed(magnitude, rank)
            }
            Layout::Cells { last, last_level, .. } if unzigzag(rank) == last => last_level,
            Layout::Cells { edge, .. } => edge + 0.5 + unzigzag(rank) as f64,
        }
    }
}

/// The branch of the trellis that a rank of [`Layout::Cosets`] lies on.
#[inline(always)]
pub(super) fn branch_of(rank: u64) -> u8 {
    rank.div_ceil(2) as u8 & 1
}

fn tail(place: f64, width: f64) -> f64 {
    let distance = 1.0 + place / width.max(1.0);
    TAIL / (distance * distance)
}

/// The weight of each token up to that of rank `reach`, from its first rank and its number of ranks,
/// and then the escape's.
fn weights(reach: f64, weight: impl Fn(u64, f64) -> f64) -> Vec<f64> {
    let last = token_of((reach as u64).clamp(MIN_RANKS, 1 << 56)).0 | 1;
    let ranks = (0..=last).map(first_rank);
    let mut weights: Vec<f64> =
        ranks.map(|(first, plain)| weight(first, (1_u64 << plain) as f64)).collect();
    weights.push(16.0 * weights[last]);
    weights
}
