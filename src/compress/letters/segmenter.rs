//! Finds stretches whose statistics differ, and the classes that they fall into.
//!
//! Halving the scans gives first guesses at the classes. Then the best labelling for the classes and
//! the best classes for the labelling are found in turn.

use std::ops::Range;

use libm::{log2, pow};

use super::cluster::{Cluster, Prior};
use super::scan_order::Scan;
use super::segmentation::{MAX_CLASSES, Runs};
use crate::Result;
use crate::machine::Machine;
use crate::sorting::Sort;

/// A stretch is a whole number of cells. Their number bounds the memory.
pub(super) const MAX_CELLS: usize = 1 << 20;
const MAX_LEAVES: usize = 1 << 17;
const LEAST_LEAF: usize = 16;
/// What halving a stretch must save, in bits.
const SPLIT_BITS: f64 = 4.0;
/// The stretches that the first guesses come from.
const SAMPLES: usize = 128;
/// Powers of the overall pmf that are tried as classes too. They find stretches of rare or of common
/// letters that are too short to learn a large alphabet from.
const TILTS: [f64; 2] = [0.3, 2.0];
/// The length of a stretch, in cells, that the first labelling expects.
const FIRST_LENGTH: f64 = 512.0;
const ROUNDS: usize = 4;

/// The class of every symbol of each scan, and what is in each class.
pub(super) struct Labelling {
    pub scans: Vec<Runs>,
    pub classes: Vec<Cluster>,
}

pub(super) struct Segmenter<'a> {
    scans: Vec<Scan<'a>>,
    /// Stretches are described in multiples of this many symbols.
    unit: usize,
    cell: usize,
    total: usize,
    prior: &'a Prior,
    machine: Machine,
}

impl<'a> Segmenter<'a> {
    pub(super) fn new(
        scans: Vec<Scan<'a>>,
        unit: usize,
        prior: &'a Prior,
        machine: Machine,
    ) -> Self {
        let total: usize = scans.iter().map(Scan::len).sum();
        let cell = total.div_ceil(MAX_CELLS).next_multiple_of(unit);
        Self { scans, unit, cell, total, prior, machine }
    }

    /// A labelling under which a lossless code does well.
    pub(super) fn discover(&self) -> Result<Labelling> {
        let mut labelling = self.label(&self.first_guesses()?, FIRST_LENGTH * self.cell as f64)?;
        for _ in 1..ROUNDS {
            if labelling.classes.len() == 1 {
                break;
            }
            let classes = self.prior.merged(labelling.classes.clone(), MAX_CLASSES);
            let prices: Vec<_> = classes.iter().map(|c| self.prior.lengths(&c.counts)).collect();
            let next = self.relabel(&labelling, &prices)?;
            if next.scans == labelling.scans {
                break;
            }
            labelling = next;
        }
        Ok(labelling)
    }

    /// The labelling of least price, given each class's price for each letter in bits. A change of class
    /// is charged for as in `earlier`.
    pub(super) fn relabel(&self, earlier: &Labelling, prices: &[Vec<f64>]) -> Result<Labelling> {
        let runs: f64 = earlier.classes.iter().map(|class| class.runs).sum();
        self.label(prices, self.total as f64 / runs)
    }

    fn label(&self, prices: &[Vec<f64>], usual_length: f64) -> Result<Labelling> {
        let others = (prices.len() - 1).max(1) as f64;
        let change = log2(usual_length / self.unit as f64 * others) + 2.0;
        let by_letter: Vec<Vec<f64>> =
            (0..self.prior.letters).map(|x| prices.iter().map(|row| row[x]).collect()).collect();
        let paths = self.scans.iter().map(|scan| self.cheapest_path(scan, &by_letter, change));
        Ok(self.tally(paths.collect::<Result<_>>()?))
    }

    /// The same labels on the first `share` of each scan, and the class `rest` after that.
    pub(super) fn cut_short(&self, labelling: &Labelling, share: f64, rest: usize) -> Labelling {
        let cut = |(scan, runs): (&Scan, &Runs)| {
            let (end, mut kept) = ((share * scan.len() as f64) as usize, Runs::default());
            for (class, range) in runs.ranges().take_while(|(_, range)| range.start < end) {
                kept.push(class as u8, range.end.min(end) - range.start);
            }
            kept.push(rest as u8, scan.len() - end);
            kept
        };
        self.tally(self.scans.iter().zip(&labelling.scans).map(cut).collect())
    }

    /// Numbers the classes that are used, and counts their letters.
    fn tally(&self, mut scans: Vec<Runs>) -> Labelling {
        let (mut classes, mut numbers) = (Vec::new(), [None; MAX_CLASSES]);
        for (scan, runs) in self.scans.iter().zip(&mut scans) {
            for run in &mut runs.0 {
                run.label = *numbers[usize::from(run.label)].get_or_insert_with(|| {
                    classes.push(Cluster::empty(self.prior.letters));
                    classes.len() as u8 - 1
                });
            }
            runs.ranges().for_each(|(class, range)| classes[class].add_run(scan.letters(range)));
        }
        Labelling { scans, classes }
    }

    /// Viterbi's algorithm over the classes.
    fn cheapest_path(&self, scan: &Scan, by_letter: &[Vec<f64>], change: f64) -> Result<Runs> {
        let (length, mut letters) = (scan.len(), scan.letters(0..scan.len()));
        let mut totals = vec![0.0; by_letter[0].len()];
        // After each cell, the best class, and a bit for each class that does better to follow it.
        let mut steps: Vec<(u8, u32)> = Vec::with_capacity(length.div_ceil(self.cell));
        for _ in 0..length.div_ceil(self.cell) {
            self.machine.check()?;
            for letter in letters.by_ref().take(self.cell) {
                totals
                    .iter_mut()
                    .zip(&by_letter[letter])
                    .for_each(|(total, price)| *total += price);
            }
            let best = (1..totals.len()).fold(0, |a, b| if totals[b] < totals[a] { b } else { a });
            let (least, mut changes) = (totals[best], 0);
            for (class, total) in totals.iter_mut().enumerate() {
                changes |= u32::from(*total - least > change) << class;
                *total = change.min(*total - least);
            }
            steps.push((best as u8, changes));
        }
        let (mut runs, mut class) = (Runs::default(), steps[steps.len() - 1].0);
        for (cell, &(best, changes)) in steps.iter().enumerate().rev() {
            class = if changes >> class & 1 == 1 { best } else { class };
            runs.push(class, self.cell.min(length - cell * self.cell));
        }
        runs.0.reverse();
        Ok(runs)
    }

    /// The letters' prices in each of some likely classes.
    fn first_guesses(&self) -> Result<Vec<Vec<f64>>> {
        let leaf = LEAST_LEAF.max(self.prior.letters / 4).max(self.total / MAX_LEAVES);
        let (mut stretches, mut all) = (Vec::new(), Cluster::empty(self.prior.letters));
        for scan in &self.scans {
            let mut ranges = Vec::new();
            let halving = Halving { scan, leaf: leaf.next_multiple_of(self.cell), segmenter: self };
            all = all.joined(&halving.cut(0..scan.len(), &mut ranges)?.0);
            stretches.extend(ranges.into_iter().map(|range| (scan, range)));
        }
        // The longest, and a spread of the others.
        stretches.order_by_key(|(_, range)| std::cmp::Reverse(range.len()));
        let (longest, others) = stretches.split_at(stretches.len().min(SAMPLES / 2));
        let others = others.iter().step_by(others.len().div_ceil(SAMPLES / 2).max(1));
        let samples = longest.iter().chain(others).map(|(scan, range)| {
            let mut cluster = Cluster::empty(self.prior.letters);
            cluster.add_run(scan.letters(range.clone()));
            cluster
        });
        let clusters = self.prior.merged(samples.collect(), MAX_CLASSES - TILTS.len());
        let tilted = TILTS.map(|power| {
            let shares: Vec<f64> = all.counts.iter().map(|&count| pow(count, power)).collect();
            let scale = self.total as f64 / shares.iter().sum::<f64>();
            shares.iter().map(|share| share * scale).collect()
        });
        let guesses = clusters.into_iter().map(|cluster| cluster.counts).chain(tilted);
        Ok(guesses.map(|counts| self.prior.lengths(&counts)).collect())
    }
}

/// Cuts a scan in halves, and those in halves, where that shortens its description.
struct Halving<'a> {
    scan: &'a Scan<'a>,
    leaf: usize,
    segmenter: &'a Segmenter<'a>,
}

impl Halving<'_> {
    /// Adds the pieces of a range to `pieces`, and returns its letters and its bits.
    fn cut(&self, range: Range<usize>, pieces: &mut Vec<Range<usize>>) -> Result<(Cluster, f64)> {
        let (prior, before) = (self.segmenter.prior, pieces.len());
        let (whole, apart) = if range.len() <= self.leaf {
            self.segmenter.machine.check()?;
            let mut cluster = Cluster::empty(prior.letters);
            cluster.add_run(self.scan.letters(range.clone()));
            (cluster, f64::INFINITY)
        } else {
            let middle = range.start + range.len().div_ceil(self.leaf) / 2 * self.leaf;
            let (first, first_bits) = self.cut(range.start..middle, pieces)?;
            let (second, second_bits) = self.cut(middle..range.end, pieces)?;
            (first.joined(&second), first_bits + second_bits + SPLIT_BITS)
        };
        let together = prior.bits(&whole.counts);
        if together <= apart {
            pieces.truncate(before);
            pieces.push(range);
        }
        Ok((whole, together.min(apart)))
    }
}
