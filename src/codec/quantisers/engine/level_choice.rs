//! The best level of each subset for a sample, by error plus code length, read from a table.

use super::MAGNITUDE;
use super::model::{Layout, MIN_RANKS, Model, branch_of};
use crate::codec::integer_codes::zigzag;
use crate::search::coset::MAX_COST;
use crate::theory::Norm;

/// The table's rows to a spacing. Rounding a sample to its row adds 0.001 dB.
const FINENESS: usize = 32;
const ROWS: usize = 32 * FINENESS;
/// The subsets repeat after four spacings, so the table's last rows serve for all beyond them.
const PERIOD: usize = 4 * FINENESS;
/// The most spacings from the centre to a level.
const FARTHEST: f64 = (1_u64 << 47) as f64;
const COST_OF_A_NAT: f64 = 64.0;

/// What an error, in units of the error aimed at, is worth in nats.
pub(super) fn error_nats(norm: Norm, distortion: f64) -> f64 {
    match norm {
        Norm::Squared => distortion / 2.0,
        Norm::Absolute => distortion / MAGNITUDE,
    }
}

#[derive(Clone, Copy)]
struct Row {
    costs: [u16; 4],
    ranks: [u8; 4],
}

/// The choices for samples above the centre. Those below it are their mirror images.
pub(super) struct Choices {
    layout: Layout,
    rows: Vec<Row>,
}

impl Choices {
    pub(super) fn new(model: &Model, norm: Norm) -> Self {
        let nats: Vec<f64> = (0..MIN_RANKS).map(|rank| model.frequencies.nats(rank)).collect();
        let (unions, ranks_per_spacing, rows) = match model.layout {
            Layout::Cosets { .. } => (2, 1, ROWS),
            Layout::Symmetric { .. } => (1, 2, ROWS),
            Layout::Cells { .. } => (0, 0, 0),
        };
        let row = |row: usize| {
            let place = (row as f64 + 0.5) / FINENESS as f64;
            let near = (row / FINENESS * ranks_per_spacing) as u64;
            let (mut least, mut ranks) = ([f64::INFINITY; 4], [0; 4]);
            for rank in (0..2).chain(near.saturating_sub(5).max(2)..near + 5) {
                for union in 0..unions {
                    let error = (place - model.level(rank, union)) * model.spacing;
                    let cost = error_nats(norm, norm.cost(error)) + nats[rank as usize];
                    let subset = usize::from(2 * union + branch_of(rank) * (unions - 1));
                    if cost < least[subset] {
                        (least[subset], ranks[subset]) = (cost, rank as u8);
                    }
                }
            }
            let best = least.into_iter().fold(f64::INFINITY, f64::min);
            let costs =
                least.map(|cost| (((cost - best) * COST_OF_A_NAT + 0.5) as u16).min(MAX_COST));
            Row { costs, ranks }
        };
        Self { layout: model.layout, rows: (0..rows).map(row).collect() }
    }

    /// The row for a sample this many spacings from the centre, and the spacings that it leaves out.
    #[inline(always)]
    fn row(&self, place: f64) -> (&Row, u64) {
        let fine = (place.abs() * FINENESS as f64) as i64 as u64;
        let row = fine.min((ROWS - PERIOD) as u64 + fine % PERIOD as u64);
        (&self.rows[row as usize], (fine - row) / FINENESS as u64)
    }

    /// What each subset of [`Layout::Cosets`] costs.
    #[inline(always)]
    pub(super) fn costs(&self, place: f64) -> [u16; 4] {
        let costs: u64 = bytemuck::cast(self.row(place).0.costs);
        bytemuck::cast(costs.rotate_left(32 * u32::from(place < 0.0)))
    }

    /// The best rank in a subset, unless the sample is too far out. Only cosets have subsets.
    #[inline(always)]
    pub(super) fn rank(&self, place: f64, subset: u8) -> Option<u64> {
        let is_below = place < 0.0;
        (place.abs() < FARTHEST).then(|| match self.layout {
            Layout::Cosets { .. } => {
                let (row, beyond) = self.row(place);
                u64::from(row.ranks[usize::from(subset ^ (2 * u8::from(is_below))) & 3]) + beyond
            }
            Layout::Symmetric { .. } => {
                let (row, beyond) = self.row(place);
                (u64::from(row.ranks[0]) + 2 * beyond).saturating_sub(is_below.into())
            }
            Layout::Cells { edge, .. } => zigzag((place - edge).floor() as i64),
        })
    }
}
