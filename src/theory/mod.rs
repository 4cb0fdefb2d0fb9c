//! Sources, distortion measures, the rate-distortion function, and what it predicts for codes.
//!
//! Rates are in bits. Whatever feeds a design goes through `libm`, whose results are the same on
//! every platform.

mod block_law;
mod costs;
mod dispersion;
mod distortion;
pub(crate) mod excess_distortion;
mod finite;
mod hamming;
pub(crate) mod law;
pub(crate) mod limits;
mod markov;
mod point;
mod prediction;
mod real;
mod solver;
mod source;
mod target;
pub(crate) mod theorem;

#[cfg(test)]
mod tests;

pub(crate) use costs::{Costs, MAX_COST};
pub(crate) use dispersion::{dispersion, tilted_information};
pub use distortion::Distortion;
pub(crate) use markov::{Chain, Markov, Settling};
pub use point::Point;
pub(crate) use prediction::Prediction;
pub use real::Density;
pub(crate) use real::law as real_law;
pub(crate) use real::{Autoregression, Norm, Real};
pub(crate) use source::Kind;
pub use source::Source;
pub use target::Target;

/// The most letters in a source or reproduction alphabet.
pub(crate) const MAX_LETTERS: usize = 256;

/// Moves a value that is a whole number but for floating-point error onto that number.
fn snapped(value: f64) -> f64 {
    let whole = value.round();
    if (value - whole).abs() <= 1e-14 * whole.abs() { whole } else { value }
}

/// ⌊value⌋, where (1 + 0.15) × 20 counts as 23.
pub(crate) fn floor(value: f64) -> f64 {
    snapped(value).floor()
}

/// ⌈value⌉, with the same care as [`floor`].
pub(crate) fn ceil(value: f64) -> f64 {
    snapped(value).ceil()
}

/// A number cut to some significant digits, so that noise in its last bits does not show.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// ⌈log₂ count⌉: the bits that tell `count` things apart.
pub(crate) fn bits_for(count: u64) -> u32 {
    u64::BITS - count.saturating_sub(1).leading_zeros()
}

pub(crate) fn transposed(matrix: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let columns = matrix.first().map_or(0, Vec::len);
    (0..columns).map(|column| matrix.iter().map(|row| row[column]).collect()).collect()
}

/// The point in `low..high` where `is_below` turns false, as closely as floats allow.
pub(crate) fn bisect(mut low: f64, mut high: f64, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        if middle <= low || middle >= high {
            break;
        }
        *(if is_below(middle) { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}
