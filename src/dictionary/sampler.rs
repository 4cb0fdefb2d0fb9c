//! A pmf as integer weights, and rows of symbols drawn from it.

use std::sync::Arc;

use libm::log2;

use super::{ChainSampler, Key, Layout, chacha};
use crate::simd::{Kernel, Plane, Task, Vector};
use crate::theory::{MAX_LETTERS, bits_for};

const MAX_PRECISION: u32 = 30;
/// Planes of random bits kept at hand: enough for one row and one more batch.
const RING: usize = 64;

/// Weights that sum to 2^precision. A symbol is the letter whose interval holds a uniform integer
/// of that many bits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sampler {
    weights: Vec<u32>,
    precision: usize,
    first_letter: u8,
    boundaries: Vec<Boundary>,
    /// Where symbols depend on those before them, what draws them. The weights then describe one symbol.
    pub chain: Option<Arc<ChainSampler>>,
}

/// Where one letter's interval gives way to the next.
#[derive(Clone, Debug, PartialEq)]
struct Boundary {
    /// For each bit of the threshold, all ones where it is 0.
    inverted_bits: Vec<u32>,
    /// The bits in which the two letters differ.
    flips: u8,
}

impl Sampler {
    /// The coarsest weights that cost at most 10⁻⁶ bits a symbol, and at most 10⁻⁵ of `rate`.
    ///
    /// Drawing from Q in place of Q\* costs at most their divergence, while each bit of precision
    /// costs a random bit for every symbol drawn.
    pub(crate) fn approximating(q: &[f64], rate: f64) -> Self {
        let tolerance = 1e-5 * rate.min(0.1);
        let support = q.iter().filter(|&&q| q > 0.0).count();
        let mut precision = bits_for(support as u64).max(1);
        loop {
            let weights = apportion(q, 1 << precision);
            let term = |(&q, &weight): (&f64, &u32)| {
                if q > 0.0 { q * (log2(q / f64::from(weight)) + f64::from(precision)) } else { 0.0 }
            };
            if precision == MAX_PRECISION
                || q.iter().zip(&weights).map(term).sum::<f64>() <= tolerance
            {
                return Self::new(weights).expect("the weights sum to a power of two");
            }
            precision += 1;
        }
    }

    /// `None` unless there are 2 to 256 weights that sum to 2¹ … 2³⁰.
    pub(crate) fn new(weights: Vec<u32>) -> Option<Self> {
        let total: u64 = weights.iter().copied().map(u64::from).sum();
        let precision = total.trailing_zeros();
        let is_valid = (2..=MAX_LETTERS).contains(&weights.len())
            && total.is_power_of_two()
            && (1..=MAX_PRECISION).contains(&precision);
        is_valid.then_some(())?;
        let support: Vec<usize> = (0..weights.len()).filter(|&y| weights[y] > 0).collect();
        let mut threshold = 0;
        let boundary = |pair: &[usize]| {
            threshold += weights[pair[0]];
            Boundary {
                inverted_bits: (0..precision)
                    .map(|bit| (threshold >> bit & 1).wrapping_sub(1))
                    .collect(),
                flips: (pair[0] ^ pair[1]) as u8,
            }
        };
        let boundaries = support.windows(2).map(boundary).collect();
        Some(Self {
            weights,
            precision: precision as usize,
            first_letter: support[0] as u8,
            boundaries,
            chain: None,
        })
    }

    pub(crate) fn weights(&self) -> &[u32] {
        &self.weights
    }

    pub(crate) fn precision(&self) -> usize {
        self.precision
    }

    pub(crate) fn pmf(&self) -> Vec<f64> {
        self.weights
            .iter()
            .map(|&weight| f64::from(weight) / f64::from(1 << self.precision))
            .collect()
    }

    /// Bits in a symbol: ⌈log |Â|⌉.
    pub(crate) fn depth(&self) -> usize {
        bits_for(self.weights.len() as u64) as usize
    }

    /// Fills `out` with whole rows, from `first_row` on.
    pub(super) fn draw(
        &self,
        kernel: Kernel,
        key: &Key,
        layout: Layout,
        first_row: u64,
        out: &mut [Plane],
    ) {
        if let Some(chain) = &self.chain {
            return chain.draw(key, layout, self.depth(), first_row, out);
        }
        kernel.run(Draw { sampler: self, state: chacha::initial_state(key), first_row, out });
    }
}

/// Whole numbers near `q` × `total` that sum to `total`, and are positive wherever `q` is.
fn apportion(q: &[f64], total: u32) -> Vec<u32> {
    let ideal = |y: usize| q[y] * f64::from(total);
    let mut weights: Vec<u32> =
        (0..q.len()).map(|y| (ideal(y).round() as u32).max(u32::from(q[y] > 0.0))).collect();
    loop {
        let step = (i64::from(total) - i64::from(weights.iter().sum::<u32>())).signum() as i32;
        if step == 0 {
            return weights;
        }
        // The letter whose move adds least to the divergence, to second order.
        let harm = |&y: &usize| {
            (1.0 + 2.0 * f64::from(step) * (f64::from(weights[y]) - ideal(y))) / ideal(y)
        };
        let movable = (0..q.len()).filter(|&y| q[y] > 0.0 && (step > 0 || weights[y] > 1));
        let letter = movable.min_by(|a, b| harm(a).total_cmp(&harm(b)));
        let letter = letter.expect("the total is at least the number of letters");
        weights[letter] = weights[letter].wrapping_add_signed(step);
    }
}

struct Draw<'a> {
    sampler: &'a Sampler,
    state: [u32; 16],
    first_row: u64,
    out: &'a mut [Plane],
}

impl Task for Draw<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Sampler { precision, first_letter, ref boundaries, .. } = *self.sampler;
        let depth = self.sampler.depth();
        let is_identity = boundaries.len() + 1 == 1 << precision && depth == precision;
        let mut ring = [Plane::EMPTY; RING];
        let mut plane = self.first_row * precision as u64;
        let mut batch = plane / 16;
        for row in self.out.chunks_exact_mut(depth) {
            while batch * 16 < plane + precision as u64 {
                let slot = &mut ring.as_chunks_mut().0[batch as usize % (RING / 16)];
                chacha::draw_batch::<V>(&self.state, batch, slot);
                batch += 1;
            }
            let first = plane as usize % RING;
            plane += precision as u64;
            for part in 0..V::PARTS {
                if is_identity {
                    for (bit, out) in row.iter_mut().enumerate() {
                        V::load(&ring[(first + bit) % RING], part).store(out, part);
                    }
                } else if let ([out], [boundary]) = (&mut *row, &boundaries[..]) {
                    boundary.reached::<V>(&ring, first, part).store(out, part);
                } else {
                    for (bit, out) in row.iter_mut().enumerate() {
                        V::splat(u32::from(first_letter >> bit & 1).wrapping_neg())
                            .store(out, part);
                    }
                    for boundary in boundaries {
                        let reached = boundary.reached::<V>(&ring, first, part);
                        let mut flips = boundary.flips;
                        while flips != 0 {
                            let out = &mut row[flips.trailing_zeros() as usize];
                            V::load(out, part).xor(reached).store(out, part);
                            flips &= flips - 1;
                        }
                    }
                }
            }
        }
    }
}

impl Boundary {
    /// The lanes whose integer, with its lowest bit in `ring[first]`, is at least the threshold.
    #[inline(always)]
    fn reached<V: Vector>(&self, ring: &[Plane; RING], first: usize, part: usize) -> V {
        let mut reached = V::splat(!0);
        for (bit, &inverted) in self.inverted_bits.iter().enumerate() {
            reached =
                reached.majority(V::load(&ring[(first + bit) % RING], part), V::splat(inverted));
        }
        reached
    }
}
