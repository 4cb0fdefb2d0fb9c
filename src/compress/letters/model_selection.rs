//! Chooses the segmentation under which the promise is expected to be kept most cheaply.

use super::bit_allocation::{Share, expected};
use super::cluster::Prior;
use super::curve::{Curve, Grid, dot};
use super::part::Part;
use super::scalar_quantiser::least;
use super::scan_order::Scan;
use super::segmentation::{MAX_CLASSES, Runs, Segmentation};
use super::segmenter::{Labelling, MAX_CELLS, Segmenter};
use super::{Problem, Shape};
use crate::Result;
use crate::codec::{Allowance, BitWriter};

/// How closely its slope is searched for, in steps of the grid, and the share at which it stops.
const NEAR_STEPS: usize = 4;
const SHARE_BITS: u32 = 12;

/// A segmentation, with the curve and the counts of each class.
pub(super) struct Candidate<'a> {
    pub segmentation: Segmentation,
    pub curves: Vec<Curve<'a>>,
    pub counts: Vec<Vec<f64>>,
    /// Where on the grid the allowance is spent.
    position: f64,
    /// What the promise leaves free, and then the bits; the lower the better.
    pub score: (f64, f64),
}

pub(super) struct Selector<'a> {
    pub problem: &'a Problem<'a>,
    pub grid: Grid<'a>,
    pub allowance: Allowance,
}

impl<'a> Selector<'a> {
    pub(super) fn best(&self) -> Result<Candidate<'a>> {
        let Problem { message, machine, .. } = *self.problem;
        let Shape { n, letters, columns } = self.problem.shape();
        let mut counts = vec![0.0; letters];
        Scan::whole(message).letters(0..n).for_each(|letter| counts[letter] += 1.0);
        let mut best = self.assess(Segmentation::even(self.problem.shape()), vec![counts]);

        let prior = Prior::new(letters);
        let by_rows = Segmenter::new(vec![Scan::whole(message)], 1, &prior, machine);
        self.improve(&mut best, &by_rows, &Runs::single(columns))?;
        if (2..=MAX_CELLS).contains(&columns) && columns < n {
            let (rows, transposed) = (n / columns, Scan::transposed(message, columns));
            let mut found = Segmenter::new(vec![transposed], rows, &prior, machine).discover()?;
            let mut groups = found.scans.remove(0);
            groups.0.iter_mut().for_each(|run| run.length /= rows as u32);
            if found.classes.len() > 1 {
                let scan =
                    |group| Scan::of_columns(message, columns, groups.places(group).collect());
                let scans = (0..found.classes.len()).map(scan).collect();
                self.improve(&mut best, &Segmenter::new(scans, 1, &prior, machine), &groups)?;
            }
        }
        Ok(best)
    }

    /// Tries the stretches that a lossless code would use, and then those of them that pay at the
    /// promise's slope.
    fn improve(
        &self,
        best: &mut Candidate<'a>,
        segmenter: &Segmenter,
        groups: &Runs,
    ) -> Result<()> {
        let found = segmenter.discover()?;
        if found.classes.len() == 1 {
            return Ok(());
        }
        let assess = |labelling: &Labelling| {
            let (classes, scans) = (labelling.classes.len(), labelling.scans.clone());
            let counts = labelling.classes.iter().map(|class| class.counts.clone()).collect();
            self.assess(Segmentation { classes, groups: groups.clone(), scans }, counts)
        };
        let mut offer = |candidate: Candidate<'a>| {
            let position = candidate.position;
            if candidate.score < best.score && candidate.segmentation.classes > 1 {
                *best = candidate;
            }
            position
        };
        let lossless = assess(&found);
        let at_step = |step| segmenter.relabel(&found, &prices(&lossless, &found, step));
        if lossless.position > 0.0 {
            offer(assess(&at_step(lossless.position.ceil() as usize)?));
        } else {
            // With every class a constant, the stretches are still finer than the promise needs or
            // allows. So they have to do the losing: by a flatter slope, and then by stopping short.
            let (mut low, mut high, mut too_fine) = (0, self.grid.top, None);
            while high - low > NEAR_STEPS {
                let step = low.midpoint(high);
                let labelling = at_step(step)?;
                let position = offer(assess(&labelling));
                *(if position > step as f64 { &mut low } else { &mut high }) = step;
                if position == 0.0 {
                    too_fine = Some(labelling);
                }
            }
            let too_fine = too_fine.as_ref().unwrap_or(&found);
            // The rest joins the largest class, or gets its own, which lengthens every label.
            let classes = &too_fine.classes;
            let largest =
                least(0..classes.len(), |class| -classes[class].counts.iter().sum::<f64>());
            for rest in largest.into_iter().chain([classes.len().min(MAX_CLASSES - 1)]) {
                let mut share = 0.5;
                for halving in 2..SHARE_BITS {
                    self.problem.machine.check()?;
                    let position = offer(assess(&segmenter.cut_short(too_fine, share, rest)));
                    share += if position > 0.0 { 1.0 } else { -1.0 } / f64::from(1 << halving);
                }
            }
        }
        offer(lossless);
        Ok(())
    }

    fn assess(&self, segmentation: Segmentation, counts: Vec<Vec<f64>>) -> Candidate<'a> {
        let curves: Vec<_> = counts.iter().map(|counts| Curve::new(self.grid, counts)).collect();
        let shares: Vec<Share> = curves.iter().zip(counts.iter().map(Vec::as_slice)).collect();
        let segmentation_bits = BitWriter::count(|out| segmentation.write(out));
        let allowance = self.allowance.after(segmentation_bits);
        let position = allowance.position(self.grid, &shares, allowance.limit);
        let totals = expected(&shares, position);
        let bits = segmentation_bits as f64 + totals.bits;
        let least_bits =
            segmentation.classes as u64 * Part::ending_bits(self.problem.shape().letters);
        let free = match allowance.is_bits {
            true if allowance.after(least_bits).limit < 0.0 => f64::INFINITY,
            true => totals.cost,
            false => bits,
        };
        Candidate { segmentation, curves, counts, position, score: (free, bits) }
    }
}

/// The letters' prices in each class that is worth keeping at a step of the grid.
fn prices(candidate: &Candidate, labelling: &Labelling, step: usize) -> Vec<Vec<f64>> {
    let mut kept: Vec<(usize, Vec<f64>)> = (candidate.curves.iter().enumerate())
        .map(|(class, curve)| (class, curve.prices(&curve.best(step), step)))
        .collect();
    for (class, (curve, cluster)) in candidate.curves.iter().zip(&labelling.classes).enumerate() {
        let choice = curve.best(step);
        // A class of its own costs its model, and about a bit in each of its labels.
        let own =
            dot(&cluster.counts, &curve.prices(&choice, step)) + choice.side_bits + cluster.runs;
        if kept.iter().any(|(other, prices)| *other != class && dot(&cluster.counts, prices) < own)
        {
            kept.retain(|(other, _)| *other != class);
        }
    }
    kept.into_iter().map(|(_, prices)| prices).collect()
}
