//! What the encoder tells the decoder about samples before it sends them: their centres and scales.
//!
//! Each model is a few numbers, which the encoder fits and keeps only where they pay.

mod costs;
mod prediction;
mod profile;
mod profile_fit;
mod scale;
mod scale_fit;

pub(super) use prediction::{Prediction, PredictionCoder};
pub(super) use profile::Profiles;
pub(super) use scale::{Guide, Guides, ScaleCoder, ScaleModel};

/// The natural logarithm of a positive number, to within 2 × 10⁻⁴. It is several times faster than
/// `libm`'s, and as much the same on every machine.
#[inline]
pub(super) fn ln(x: f32) -> f32 {
    let octaves = (x.to_bits() >> 23) as i32 - 127;
    let mantissa = f32::from_bits(x.to_bits() & 0x007f_ffff | 0x3f80_0000);
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    octaves as f32 * std::f32::consts::LN_2 + z * (2.0 + z * z * (0.666 + z * z * 0.44))
}

/// The sum of `term` over pairs, in eight lanes so that it can be vectorised.
#[inline]
pub(super) fn sum_of(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + term(a[lane], b[lane]));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b));
    lanes.into_iter().chain(rest).map(f64::from).sum()
}

/// A rough measure of what samples cost, in nats, to compare two ways of writing the same ones.
pub(super) fn rough_cost(samples: &[f32]) -> f64 {
    0.5 * sum_of(samples, samples, |x, _| ln(1.0 + x * x))
}

/// Up to `most` of the indices below `count`, rising and evenly spread, but in step with no row.
pub(super) fn spread_indices(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(most) as u64;
    (0..taken).map(move |stretch| {
        let [start, end] = [stretch, stretch + 1].map(|stretch| stretch * count as u64 / taken);
        let mixed = (stretch + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32;
        (start + ((mixed * (end - start)) >> 32)) as usize
    })
}
