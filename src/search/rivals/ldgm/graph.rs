//! The sparse graph of an LDGM code: which sent bits each bit of the word is the sum of.

use std::iter::repeat_n;

use rand::Rng;

/// Neighbouring bits of the word that have the same degree, and that a search updates together.
pub(super) const GROUP: usize = 16;
/// Each degree, with its share of the groups in 256ths.
///
/// The shares minimise the search's distortion on fair bits. The program that made them is lost;
/// `scripts/fit/degrees.rs` fits them again.
const DEGREES: [(usize, usize); 7] =
    [(1, 4), (2, 135), (3, 55), (4, 12), (7, 32), (14, 12), (MAX_DEGREE, 6)];
pub(super) const MAX_DEGREE: usize = 40;
/// Draws that are made for a socket before a bit may come twice in one sum.
const TRIES: usize = 8;

pub(crate) struct Graph {
    /// So many bits at the word's start are sent as they are, and the other fields leave them out.
    /// Belief propagation does badly above a rate of 0.9, so this keeps the rest at that.
    pub(super) plain: usize,
    length: usize,
    pub(super) bits: usize,
    /// The degree of each group.
    pub(super) degrees: Vec<usize>,
    /// As many rows for each group as its degree. Lanes past the word's end hold `bits`.
    pub(super) rows: Vec<[u32; GROUP]>,
}

impl Graph {
    /// A graph for at most as many bits as places, in which every bit is in about as many sums.
    pub(crate) fn draw(length: usize, bits: usize, rng: &mut impl Rng) -> Self {
        let mut below = |end: usize| ((u64::from(rng.next_u32()) * end as u64) >> 32) as usize;
        let plain = (10 * bits).saturating_sub(9 * length);
        let (length, bits) = (length - plain, bits - plain);
        let groups = length.div_ceil(GROUP);
        let degree = |group: usize| {
            let mut ranked = DEGREES.iter().flat_map(|&(degree, share)| repeat_n(degree, share));
            let degree = ranked.nth((2 * group + 1) * 128 / groups).unwrap_or(MAX_DEGREE);
            degree.min(bits.div_ceil(2))
        };
        let mut degrees: Vec<usize> = (0..groups).map(degree).collect();
        (1..groups).for_each(|group| degrees.swap(group, below(group + 1)));

        let lanes = |group: usize| GROUP.min(length - group * GROUP);
        let edges: usize = (0..groups).map(|group| degrees[group] * lanes(group)).sum();
        let mut sockets: Vec<u32> = (0..edges).map(|edge| (edge % bits) as u32).collect();
        let mut rows = vec![[bits as u32; GROUP]; degrees.iter().sum()];
        let mut first = 0;
        for (group, &degree) in degrees.iter().enumerate() {
            for lane in 0..lanes(group) {
                for row in first..first + degree {
                    let mut pick = below(sockets.len());
                    for _ in 1..TRIES {
                        if rows[first..row].iter().all(|row| row[lane] != sockets[pick]) {
                            break;
                        }
                        pick = below(sockets.len());
                    }
                    rows[row][lane] = sockets.swap_remove(pick);
                }
            }
            first += degree;
        }
        Self { plain, length, bits, degrees, rows }
    }

    /// The word that the next of the `sent` bits stand for.
    pub(crate) fn word(&self, sent: &mut impl Iterator<Item = u8>) -> Vec<u8> {
        let mut word: Vec<u8> = sent.take(self.plain).collect();
        let (sent, mut rows): (Vec<u8>, _) = (sent.take(self.bits).collect(), self.rows.iter());
        for &degree in &self.degrees {
            let mut sums = [0; GROUP];
            for row in rows.by_ref().take(degree) {
                for (sum, &bit) in sums.iter_mut().zip(row) {
                    *sum ^= sent.get(bit as usize).unwrap_or(&0);
                }
            }
            word.extend(sums);
        }
        word.truncate(self.plain + self.length);
        word
    }
}
