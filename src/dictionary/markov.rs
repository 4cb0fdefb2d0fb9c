//! A database drawn from a Markov chain of some order, for a source with memory.

use rand::Rng;

use super::{Key, Layout};
use crate::simd::{LANES, Plane};

/// The chain starts afresh after this many symbols, so that any window is quick to draw on its own.
const STRETCH: u64 = 4096;
/// A pmf is held in whole parts of this.
const TOTAL: f64 = 65_536.0;
/// The weight that every context gives to the law of one letter, which decides those never seen.
const SMOOTHING: f64 = 1e-9;

/// A context is the last few letters, with the newest as its lowest digit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ChainSampler {
    letters: usize,
    /// Where each context's share ends, for the start of a stretch.
    starts: Vec<u32>,
    /// For each context, where each letter's share ends.
    rows: Vec<u32>,
}

impl ChainSampler {
    /// The chain that has this law over its context and one more letter. It draws no letter that `q`,
    /// the law of one letter, lacks.
    pub(crate) fn fitted(law: &[f64], q: &[f64]) -> Self {
        let allowed = |row: &[f64]| -> Vec<f64> {
            row.iter().zip(q).map(|(p, &q)| if q > 0.0 { p + SMOOTHING * q } else { 0.0 }).collect()
        };
        let rows: Vec<Vec<f64>> = law.chunks(q.len()).map(allowed).collect();
        let contexts: Vec<f64> = rows.iter().map(|row| row.iter().sum()).collect();
        Self {
            letters: q.len(),
            starts: ends(&contexts),
            rows: rows.iter().flat_map(|row| ends(row)).collect(),
        }
    }

    /// Appends `count` of the database's symbols, from a position on.
    pub(super) fn read(&self, key: &Key, position: u64, count: usize, out: &mut Vec<u8>) {
        let end = position + count as u64;
        let mut random = [0; 2 * (STRETCH as usize + 1)];
        for stretch in position / STRETCH..end.div_ceil(STRETCH) {
            let (first, kept) = (stretch * STRETCH, out.len());
            let random = &mut random[..2 * ((end - first).min(STRETCH) as usize + 1)];
            key.stream(stretch).fill_bytes(random);
            let mut points =
                random.as_chunks().0.iter().map(|&pair| u32::from(u16::from_le_bytes(pair)));
            let pick = |ends: &[u32], point| ends.iter().filter(|&&end| end <= point).count();
            let mut context = pick(&self.starts, points.next().unwrap_or(0));
            // Dropping the oldest letter by table spares a division for each symbol.
            let shifted: Vec<usize> =
                (0..self.starts.len()).map(|own| own * self.letters % self.starts.len()).collect();
            out.extend(points.map(|point| {
                let letter = pick(&self.rows[context * self.letters..][..self.letters - 1], point);
                context = shifted[context] + letter;
                letter as u8
            }));
            out.drain(kept..kept + position.saturating_sub(first) as usize);
        }
    }

    /// Fills `out` with whole rows of `depth` planes, from `first_row` on. Each lane needs the symbols
    /// above it, so this draws every panel that it touches whole.
    pub(super) fn draw(
        &self,
        key: &Key,
        layout: Layout,
        depth: usize,
        first_row: u64,
        out: &mut [Plane],
    ) {
        let Layout::Database { panel_rows, .. } = layout else {
            unreachable!("only a database is drawn from a chain")
        };
        let (mut symbols, mut drawn) = (Vec::new(), None);
        for (row, planes) in (first_row..).zip(out.chunks_exact_mut(depth)) {
            let (panel, size) = (row / panel_rows as u64, panel_rows * LANES);
            if drawn.replace(panel) != Some(panel) {
                symbols.clear();
                self.read(key, panel * size as u64, size, &mut symbols);
            }
            let across = &symbols[(row % panel_rows as u64) as usize..];
            for (bit, plane) in planes.iter_mut().enumerate() {
                for (word, lanes) in plane.0.iter_mut().zip(across.chunks(32 * panel_rows)) {
                    let bits =
                        lanes.iter().step_by(panel_rows).map(|symbol| u32::from(symbol >> bit & 1));
                    *word = bits.enumerate().fold(0, |word, (lane, bit)| word | bit << lane);
                }
            }
        }
    }
}

/// Where each weight's share of 0 to 2¹⁶ ends.
fn ends(weights: &[f64]) -> Vec<u32> {
    let (total, mut sum) = (weights.iter().sum::<f64>(), 0.0);
    let end = |weight: &f64| {
        sum += weight;
        (sum / total * TOTAL).round() as u32
    };
    weights.iter().map(end).collect()
}
