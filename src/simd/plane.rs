//! One bit for each of 512 candidates.

use bytemuck::{Pod, Zeroable};

/// How many candidates are handled side by side.
pub(crate) const LANES: usize = 512;

/// Lane i is bit i mod 32 of word i div 32, whatever the CPU's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Plane(pub [u32; 16]);

impl Plane {
    pub(crate) const EMPTY: Self = Self([0; 16]);
    pub(crate) const FULL: Self = Self([!0; 16]);

    /// The lanes below `end`.
    pub(crate) fn below(end: usize) -> Self {
        Self(std::array::from_fn(|word| {
            ((1_u64 << end.saturating_sub(32 * word).min(32)) - 1) as u32
        }))
    }

    #[inline(always)]
    pub(crate) fn bit(&self, lane: usize) -> u8 {
        (self.0[lane / 32 % 16] >> (lane % 32)) as u8 & 1
    }

    /// The first set lane at or after `from`.
    pub(crate) fn next_set(&self, from: usize) -> Option<usize> {
        (from / 32..16).find_map(|word| {
            let bits = self.0[word] & (!0 << from.saturating_sub(32 * word));
            (bits != 0).then(|| 32 * word + bits.trailing_zeros() as usize)
        })
    }

    /// Lanes `by..by + 512` of this plane followed by `next` and then zeros.
    #[inline(always)]
    pub(crate) fn shifted(&self, next: &Self, by: usize) -> Self {
        let mut words = [0; 49];
        words[..16].copy_from_slice(&self.0);
        words[16..32].copy_from_slice(&next.0);
        let (skip, bits) = ((by / 32).min(32), by % 32);
        let mut out = Self::EMPTY;
        for word in 0..16 {
            out.0[word] = words[skip + word] >> bits | words[skip + word + 1] << 1 << (31 - bits);
        }
        out
    }
}
