//! Turns rows of symbols into the planes that the filter counts.

use super::Filter;
use crate::simd::{Kernel, Plane, Task, Vector};

/// Rows handled together, which spreads the cost of walking each feature's list of letters.
const STRIP: usize = 4;

/// For each feature and row, the lanes whose symbol is in the feature.
pub(super) struct Features {
    planes: Vec<Plane>,
    /// Planes from one feature to the next.
    pitch: usize,
    letters: Vec<[Plane; STRIP]>,
}

impl Features {
    pub(super) fn new(max_rows: usize) -> Self {
        // An odd pitch keeps the features from competing for the same cache sets.
        let pitch = max_rows.next_multiple_of(STRIP) + 1;
        Self { planes: Vec::new(), pitch, letters: Vec::new() }
    }

    /// The index of a feature's plane for one row.
    pub(super) fn position(&self, feature: usize, row: usize) -> usize {
        feature * self.pitch + row
    }

    pub(super) fn planes(&self) -> &[Plane] {
        &self.planes
    }

    pub(super) fn expand(&mut self, filter: &Filter, rows: &[Plane], depth: usize, kernel: Kernel) {
        self.planes.resize(filter.features.len() * self.pitch, Plane::EMPTY);
        self.letters.resize(1 << depth, [Plane::EMPTY; STRIP]);
        kernel.run(Expand { out: self, filter, rows, depth });
    }
}

struct Expand<'a> {
    out: &'a mut Features,
    filter: &'a Filter,
    rows: &'a [Plane],
    depth: usize,
}

impl Task for Expand<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let are_single_letters = self.filter.features.iter().all(|feature| feature.len() == 1);
        match self.depth {
            1 if are_single_letters => self.single_letters::<V, 1>(),
            2 if are_single_letters => self.single_letters::<V, 2>(),
            _ => self.sets_of_letters::<V>(),
        }
    }
}

impl Expand<'_> {
    #[inline(always)]
    fn single_letters<V: Vector, const DEPTH: usize>(self) {
        let outputs = self.out.planes.chunks_exact_mut(self.out.pitch);
        for (feature, output) in self.filter.features.iter().zip(outputs) {
            for (row, out) in self.rows.as_chunks::<DEPTH>().0.iter().zip(output) {
                for part in 0..V::PARTS {
                    let mut equal = V::splat(!0);
                    for (bit, plane) in row.iter().enumerate() {
                        let invert = V::splat(u32::from(feature[0] >> bit & 1).wrapping_sub(1));
                        equal = equal.and(V::load(plane, part).xor(invert));
                    }
                    equal.store(out, part);
                }
            }
        }
    }

    #[inline(always)]
    fn sets_of_letters<V: Vector>(self) {
        let Features { planes, pitch, letters } = self.out;
        let highest = usize::from(self.filter.support[self.filter.support.len() - 1]);
        for (strip, rows) in self.rows.chunks(STRIP * self.depth).enumerate() {
            for part in 0..V::PARTS {
                // Splits the lanes by one more bit of the symbol each round.
                for (slot, row) in rows.chunks_exact(self.depth).enumerate() {
                    V::splat(!0).store(&mut letters[0][slot], part);
                    for (bit, plane) in row.iter().enumerate() {
                        let set = V::load(plane, part);
                        let (low, high) = letters.split_at_mut(1 << bit);
                        for (low, high) in low.iter_mut().zip(high).take(highest + 1) {
                            let both = V::load(&low[slot], part);
                            both.and(set).store(&mut high[slot], part);
                            both.and(set.not()).store(&mut low[slot], part);
                        }
                    }
                }
                for (feature, output) in
                    self.filter.features.iter().zip(planes.chunks_exact_mut(*pitch))
                {
                    let mut members = [V::zero(); STRIP];
                    for &letter in feature {
                        for (members, plane) in
                            members.iter_mut().zip(&letters[usize::from(letter)])
                        {
                            *members = members.or(V::load(plane, part));
                        }
                    }
                    for (members, out) in members.iter().zip(&mut output[strip * STRIP..][..STRIP])
                    {
                        members.store(out, part);
                    }
                }
            }
        }
    }
}
