//! An estimate of a chain's R(D), and proven bounds on it, from blocks solved at some dozens of slopes.
//!
//! Let L_k be the least of rate + slope × distortion for blocks of k letters. L_k / k tends to the
//! chain's own value only as 1/k, but L_k − L_(k−1) settles fast, and gives a tangent of the estimate.
//! Distortions here count from D_min.

use super::blocks::{Blocks, longest_block};
use super::chain::{Chain, entropy};
use crate::theory::bisect;

/// Slopes are added until no tangents meet this many bits below their chord. The arcs between them
/// are then out by half of that at a kink, and by far less elsewhere.
const MAX_SAG: f64 = 5e-4;
const MAX_TANGENTS: usize = 80;
/// At the steepest slope, the cheapest error costs this many bits, and is never made.
const LOSSLESS_BITS: f64 = 40.0;

#[derive(Debug)]
pub(super) struct Curve {
    pub block_length: usize,
    /// The tangents that touch the estimate, steepest first.
    tangents: Vec<Tangent>,
    /// Lines that R(D) never falls below, as slopes and values.
    lower: Vec<(f64, f64)>,
    /// Distortions and rates that codes achieve.
    achievable: Vec<(f64, f64)>,
}

/// The line rate = `value` − `slope` × distortion.
#[derive(Clone, Debug)]
struct Tangent {
    slope: f64,
    value: f64,
    /// The distortion at which it touches.
    touch: f64,
    /// How far its value has moved since the blocks were half as long.
    change: f64,
    q_star: Vec<f64>,
}

/// A point of the estimate.
pub(super) struct Estimate {
    pub distortion: f64,
    pub rate: f64,
    pub slope: f64,
    pub change: f64,
    pub q_star: Vec<f64>,
}

impl Curve {
    /// The least cost in each row is 0, and `constant` is the pmf of the reproduction at `d_max`.
    pub(super) fn new(chain: &Chain, costs: &[Vec<f64>], d_max: f64, constant: Vec<f64>) -> Self {
        let positive = || costs.iter().flatten().copied().filter(|&c| c > 0.0 && c.is_finite());
        let (least, most) = positive().fold((f64::INFINITY, 0.0_f64), |(least, most), cost| {
            (least.min(cost), most.max(cost))
        });
        // Where every positive cost is infinite, the slope makes no difference.
        let (least, end) = if most > 0.0 { (least, d_max.min(most)) } else { (1.0, 1.0) };
        let block_length = longest_block(costs.len().max(constant.len()));
        let blocks = |length| Blocks { length, law: chain.word_law(length), costs };
        let half = block_length.div_ceil(2);
        let blocks = [block_length, block_length - 1, half, half - 1].map(blocks);
        let mut curve = Self {
            block_length,
            tangents: Vec::new(),
            lower: vec![(0.0, 0.0)],
            achievable: vec![(0.0, chain.entropy_rate())],
        };
        curve.achievable.extend(d_max.is_finite().then_some((d_max, 0.0)));

        let flat = Tangent { slope: 0.0, value: 0.0, touch: end, change: 0.0, q_star: constant };
        let mut all = vec![curve.solve(chain, &blocks, LOSSLESS_BITS / least, d_max), flat];
        while all.len() < MAX_TANGENTS {
            let sags = all.windows(2).map(|pair| sag(&pair[0], &pair[1])).enumerate();
            let (widest, sag) = sags.fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
            if sag <= MAX_SAG {
                break;
            }
            let (steep, gentle) = (all[widest].slope, all[widest + 1].slope);
            let slope =
                if gentle > 0.0 { (steep * gentle).sqrt() } else { steep.min(1.0 / end) / 4.0 };
            all.insert(widest + 1, curve.solve(chain, &blocks, slope, d_max));
        }
        for tangent in &mut all {
            let values = curve.achievable.iter().map(|(d, rate)| rate + tangent.slope * d);
            tangent.value = values.fold(tangent.value, f64::min);
        }
        Self { tangents: envelope(all, end), ..curve }
    }

    /// The estimate's tangent of some slope. What the longest blocks prove is added to the bounds.
    fn solve(&mut self, chain: &Chain, blocks: &[Blocks; 4], slope: f64, d_max: f64) -> Tangent {
        let (length, letter) = (self.block_length as f64, entropy(&chain.stationary));
        // Single letters give no difference, so their curve is scaled down to the entropy rate.
        let scale = if self.block_length == 1 { chain.entropy_rate() / letter } else { 1.0 };
        let own_slope = slope / scale;
        let [longest, next, half, below_half] = blocks.each_ref().map(|own| own.solve(own_slope));

        // Wyner and Ziv's bound: blocks overstate the rate by at most what their first letter does.
        let lowest = (longest.value - longest.gap - (letter - chain.entropy_rate())) / length;
        self.lower.push((own_slope, lowest));
        let rate = (longest.value - own_slope * longest.distortion) / length;
        self.achievable.push((longest.distortion / length, rate.max(0.0)));

        let value = (longest.value - next.value).max(lowest);
        Tangent {
            slope,
            value: (scale * value).min(slope * d_max),
            touch: longest.distortion - next.distortion,
            change: (value - (half.value - below_half.value)).abs(),
            q_star: longest.window_law(blocks[0].costs[0].len(), self.block_length, 1),
        }
    }

    /// The first point of the estimate at which `is_before`, given a distortion and a rate, turns false.
    pub(super) fn find(&self, is_before: impl Fn(f64, f64) -> bool) -> Estimate {
        let last = self.tangents.len() - 1;
        let inner = &self.tangents[1..last];
        let arc =
            inner.partition_point(|tangent| is_before(tangent.touch, tangent.at(tangent.touch)));
        let (steep, gentle) = (&self.tangents[arc], &self.tangents[arc + 1]);
        // The parabola that touches both tangents, which is convex as R(D) is.
        let corner = crossing(steep, gentle).max(steep.touch).min(gentle.touch);
        let point = |t: f64| {
            let blend =
                |a: f64, b: f64, c: f64| (1.0 - t) * ((1.0 - t) * a + 2.0 * t * b) + t * t * c;
            let rates = (steep.at(steep.touch), steep.at(corner), gentle.at(gentle.touch));
            (blend(steep.touch, corner, gentle.touch), blend(rates.0, rates.1, rates.2))
        };
        let t = bisect(0.0, 1.0, |t| is_before(point(t).0, point(t).1));
        let (before, after) = ((1.0 - t) * (corner - steep.touch), t * (gentle.touch - corner));
        let share = if before + after > 0.0 { after / (before + after) } else { t };
        // Along a straight part of the curve, the best reproduction is a mixture of its two ends.
        let width = gentle.touch - steep.touch;
        let along =
            if width > 0.0 { ((point(t).0 - steep.touch) / width).clamp(0.0, 1.0) } else { t };
        let mix = |a: f64, b: f64| a + share * (b - a);
        Estimate {
            distortion: point(t).0,
            rate: point(t).1.max(0.0),
            slope: mix(steep.slope, gentle.slope),
            change: steep.change.max(gentle.change),
            q_star: steep
                .q_star
                .iter()
                .zip(&gentle.q_star)
                .map(|(&a, &b)| a + along * (b - a))
                .collect(),
        }
    }

    pub(super) fn lowest_rate(&self, distortion: f64) -> f64 {
        self.lower.iter().map(|(slope, value)| value - slope * distortion).fold(0.0, f64::max)
    }

    /// The least distortion that the lower bound allows at a rate.
    pub(super) fn least_distortion(&self, rate: f64) -> f64 {
        self.lower[1..].iter().map(|(slope, value)| (value - rate) / slope).fold(0.0, f64::max)
    }

    /// The rate of the best time sharing between two of the achievable points.
    pub(super) fn highest_rate(&self, distortion: f64) -> f64 {
        let mut best = f64::INFINITY;
        for &(d, rate) in self.achievable.iter().filter(|point| point.0 <= distortion) {
            let beyond = self.achievable.iter().filter(|point| point.0 > distortion);
            let shared = |far: &(f64, f64)| rate + (far.1 - rate) * (distortion - d) / (far.0 - d);
            best = beyond.map(shared).fold(best.min(rate), f64::min);
        }
        best
    }
}

impl Tangent {
    fn at(&self, distortion: f64) -> f64 {
        self.value - self.slope * distortion
    }
}

fn crossing(steep: &Tangent, gentle: &Tangent) -> f64 {
    (steep.value - gentle.value) / (steep.slope - gentle.slope)
}

/// How far below the chord between their touching points two tangents cross.
fn sag(steep: &Tangent, gentle: &Tangent) -> f64 {
    let corner = crossing(steep, gentle);
    let (before, after) = (corner - steep.touch, gentle.touch - corner);
    let is_convex = before > 0.0 && after > 0.0;
    if is_convex { (steep.slope - gentle.slope) * before * after / (before + after) } else { 0.0 }
}

/// The tangents that are highest somewhere from 0 to `end`, each touching where it is. Differences
/// that have not settled need not be convex, and this makes them so.
fn envelope(all: Vec<Tangent>, end: f64) -> Vec<Tangent> {
    let mut kept: Vec<(f64, Tangent)> = Vec::new();
    for tangent in all {
        while kept.last().is_some_and(|(start, last)| crossing(last, &tangent) <= *start) {
            kept.pop();
        }
        let start = kept.last().map_or(0.0, |(_, last)| crossing(last, &tangent));
        if start < end * (1.0 - 1e-9) {
            kept.push((start, tangent));
        }
    }
    let stops: Vec<f64> = kept.iter().skip(1).map(|(start, _)| *start).chain([end]).collect();
    let touching = |((start, tangent), stop): ((f64, Tangent), f64)| Tangent {
        touch: tangent.touch.max(start).min(stop),
        ..tangent
    };
    let mut tangents: Vec<Tangent> = kept.into_iter().zip(stops).map(touching).collect();
    // The first and the last run on straight to the curve's ends.
    tangents.insert(0, Tangent { touch: 0.0, ..tangents[0].clone() });
    tangents.push(Tangent { touch: end, ..tangents[tangents.len() - 1].clone() });
    tangents
}
