//! The fast Fourier transform. Those of other crates pick their kernels, and so their last bits, by
//! CPU.

use std::f64::consts::PI;

/// A real and an imaginary part.
pub(super) type Complex = [f64; 2];

/// The number of size 1 at this angle, clockwise.
pub(super) fn clockwise(angle: f64) -> Complex {
    [libm::cos(angle), -libm::sin(angle)]
}

#[inline]
pub(super) fn product(a: Complex, b: Complex) -> Complex {
    [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
}

/// Cooley and Tukey's algorithm, for a length that is a power of two.
#[derive(Clone)]
pub(super) struct Fourier {
    /// The stage that joins halves of length h has its factors at h..2h.
    twiddles: Vec<Complex>,
}

impl Fourier {
    pub(super) fn new(length: usize) -> Self {
        let twiddle = |place: usize| {
            let half = 1 << place.max(1).ilog2();
            clockwise(PI * (place % half) as f64 / half as f64)
        };
        Self { twiddles: (0..length).map(twiddle).collect() }
    }

    /// Where [`run`](Self::run) expects the input with this index: at its bits in reverse.
    #[inline]
    pub(super) fn place(&self, index: usize) -> usize {
        index.reverse_bits().unbounded_shr(usize::BITS - self.twiddles.len().ilog2())
    }

    pub(super) fn run(&self, values: &mut [Complex]) {
        for half in (0..values.len().ilog2()).map(|stage| 1 << stage) {
            for block in values.chunks_exact_mut(2 * half) {
                let (evens, odds) = block.split_at_mut(half);
                for ((even, odd), &twiddle) in
                    evens.iter_mut().zip(odds).zip(&self.twiddles[half..])
                {
                    let turned = product(*odd, twiddle);
                    *odd = [even[0] - turned[0], even[1] - turned[1]];
                    *even = [even[0] + turned[0], even[1] + turned[1]];
                }
            }
        }
    }
}
