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
    /// For each row of a tile, the features that are read there. If this is not empty, only those are
    /// made, and they lie one after another.
    needed: Vec<Vec<u16>>,
    /// Where each row's needed features start, and last where the next tile's do.
    starts: Vec<usize>,
}

impl Features {
    /// Every feature of every row, for a database, whose rows meet every symbol of a block.
    pub(super) fn all(max_rows: usize) -> Self {
        // An odd pitch keeps the features from competing for the same cache sets.
        let pitch = max_rows.next_multiple_of(STRIP) + 1;
        Self {
            planes: Vec::new(),
            pitch,
            letters: Vec::new(),
            needed: Vec::new(),
            starts: Vec::new(),
        }
    }

    /// For a codebook, where row j of a tile meets only the j-th symbols of these blocks. Making
    /// features is then most of the work, so the middling alphabets make only those that are read.
    pub(super) fn for_blocks(
        max_rows: usize,
        filter: &Filter,
        depth: usize,
        blocks: &[u8],
        length: usize,
    ) -> Self {
        if !(3..=4).contains(&depth) {
            return Self::all(max_rows);
        }
        let needed_at = |row: usize| {
            let mut is_needed = vec![false; filter.features.len()];
            for &letter in blocks.iter().skip(row).step_by(length) {
                (0..filter.levels)
                    .for_each(|level| is_needed[filter.feature(letter, level)] = true);
            }
            (0..)
                .zip(is_needed)
                .filter_map(|(feature, is_needed)| is_needed.then_some(feature))
                .collect()
        };
        let needed: Vec<Vec<u16>> = (0..length).map(needed_at).collect();
        let mut starts = vec![0];
        needed.iter().for_each(|features| starts.push(starts[starts.len() - 1] + features.len()));
        Self { needed, starts, ..Self::all(max_rows) }
    }

    /// The index of a feature's plane for one row of the first tile.
    pub(super) fn position(&self, feature: usize, row: usize) -> usize {
        match self.needed.get(row) {
            Some(needed) => {
                self.starts[row] + needed.partition_point(|&other| usize::from(other) < feature)
            }
            None => feature * self.pitch + row,
        }
    }

    /// The planes from one tile to the next, given the rows.
    pub(super) fn stride(&self, rows: usize) -> usize {
        self.starts.last().copied().unwrap_or(rows)
    }

    pub(super) fn planes(&self) -> &[Plane] {
        &self.planes
    }

    pub(super) fn expand(&mut self, filter: &Filter, rows: &[Plane], depth: usize, kernel: Kernel) {
        let size = match self.needed.len() {
            0 => filter.features.len() * self.pitch,
            length => self.pitch / length * self.starts[length],
        };
        self.planes.resize(size, Plane::EMPTY);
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
            3 => self.truth_tables::<V, 3>(),
            4 => self.truth_tables::<V, 4>(),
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

    /// Tabulates all 16 functions of a symbol's low two bits. A feature is then one of those for each
    /// value of the high bits, and the high bits choose among them.
    #[inline(always)]
    fn truth_tables<V: Vector, const DEPTH: usize>(self) {
        let Features { planes, pitch, needed, .. } = self.out;
        let mut functions = [Plane::EMPTY; 16];
        let (mut needed, mut filled) = (needed.iter().cycle(), 0);
        for (number, row) in self.rows.as_chunks::<DEPTH>().0.iter().enumerate() {
            let needed = needed.next();
            for part in 0..V::PARTS {
                let (low, second) = (V::load(&row[0], part), V::load(&row[1], part));
                let of_low = [V::zero(), low.not(), low, V::splat(!0)];
                for (table, function) in functions.iter_mut().enumerate() {
                    second.choose(of_low[table / 4], of_low[table % 4]).store(function, part);
                }
                let high = [V::load(&row[2], part), V::load(&row[DEPTH - 1], part)];
                let tables = &self.filter.truth_tables;
                if let Some(needed) = needed {
                    for (&feature, out) in needed.iter().zip(&mut planes[filled..]) {
                        evaluate::<V, DEPTH>(tables[usize::from(feature)], &functions, high, part)
                            .store(out, part);
                    }
                } else {
                    for (&table, out) in
                        tables.iter().zip(planes[number..].iter_mut().step_by(*pitch))
                    {
                        evaluate::<V, DEPTH>(table, &functions, high, part).store(out, part);
                    }
                }
            }
            filled += needed.map_or(0, Vec::len);
        }
    }

    #[inline(always)]
    fn sets_of_letters<V: Vector>(self) {
        let Features { planes, pitch, letters, .. } = self.out;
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

/// The lanes whose symbol is in a truth table, from the functions of its low bits and its high bits.
#[inline(always)]
fn evaluate<V: Vector, const DEPTH: usize>(
    table: u16,
    functions: &[Plane; 16],
    high: [V; 2],
    part: usize,
) -> V {
    let mut quarters = [V::zero(); 4];
    for (place, quarter) in quarters.iter_mut().enumerate() {
        *quarter = V::load(&functions[usize::from(table >> (4 * place) & 15)], part);
    }
    let lower = high[0].choose(quarters[1], quarters[0]);
    if DEPTH == 3 { lower } else { high[1].choose(high[0].choose(quarters[3], quarters[2]), lower) }
}
