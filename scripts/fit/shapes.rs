//! The levels of the trellis code on real values: their shapes, their widening and their rows.
//!
//! Each minimises the distortion of the best path. `docs/formats/real-trellis.md` defines the trellis.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use crate::cosets::lesser;
use crate::evolution::minimise;
use crate::messages::{generator, quantiles, shuffled};
use crate::{HELD_OUT, Refit, frozen};

/// The state bits at which the shapes are fitted, and those at which their widening is.
const STATE_BITS: u32 = 13;
const FEW_STATE_BITS: [u32; 3] = [7, 8, 10];
/// Each density's name, β and mean magnitude at variance 1, in the order of the frozen table.
#[expect(clippy::approx_constant, reason = "four digits are enough")]
const DENSITIES: [(&str, f64, f32); 3] =
    [("gaussian", 2.0, 0.797_885), ("laplace", 1.0, 0.707_1), ("uniform", f64::INFINITY, 0.866)];

/// b, a and c.
type Shape = [f64; 3];

/// A density and a measure, with their frozen values.
struct Case {
    name: String,
    is_squared: bool,
    /// The density's 2^k quantiles, for each k.
    quantiles: Vec<Vec<f32>>,
    widening: f64,
    shapes: Vec<(f64, Shape)>,
    row_bits: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Trellis {
    rate: f64,
    state_bits: u32,
    row_bits: u32,
    shape: Shape,
    widening: f64,
}

fn cases(is_quick: bool) -> impl Iterator<Item = Case> {
    let table = frozen::numbers("fn fitted(density", "match", "\n}");
    let rates = frozen::constant("RATES: [f64; 6]");
    (0..if is_quick { 1 } else { 6 }).map(move |case| {
        let ((name, beta, magnitude), is_squared) = (DENSITIES[case % 3], case < 3);
        let own = table.chunks(1 + 3 * rates.len()).nth(case).expect("there are six cases");
        let scaled = |k: u32| quantiles(beta, 1 << k).iter().map(|z| z * magnitude).collect();
        Case {
            name: format!("{name} {}", if is_squared { "squared" } else { "absolute" }),
            is_squared,
            quantiles: (0..=16).map(scaled).collect(),
            widening: own[0],
            shapes: rates.iter().copied().zip(own[1..].as_chunks().0.iter().copied()).collect(),
            row_bits: frozen::constant("ROW_BITS: [").iter().map(|&bits| bits as u32).collect(),
        }
    })
}

impl Case {
    /// The frozen trellis. Above the last fitted rate, its levels follow the source.
    fn trellis(&self, rate: f64, state_bits: u32) -> Trellis {
        let shape =
            self.shapes.iter().find(|own| own.0 == rate).map_or([0.0, 1.0, 0.0], |own| own.1);
        let row_bits = self.row_bits[rate.ceil() as usize - 1];
        Trellis { rate, state_bits, row_bits, shape, widening: self.widening }
    }

    /// The best path's distortion on 2^`length_bits` samples.
    fn distortion(&self, trellis: Trellis, length_bits: usize, seed: u64) -> f64 {
        let Trellis { rate, state_bits, shape: [b, a, c], .. } = trellis;
        let branch_bits = rate.ceil() as u32;
        let survivor_bits = state_bits - branch_bits;
        let column_bits = branch_bits.max(4).min(survivor_bits);
        let hashed_bits = survivor_bits - column_bits;
        let row_bits = trellis.row_bits.min(hashed_bits);
        let scale = 1.0 + trellis.widening * rate / (rate + 3.0) / f64::from(survivor_bits + 2);
        let mut random = generator(!seed);
        let entry_bits = branch_bits + row_bits + column_bits;
        let level = |rank: usize| {
            let z = f64::from(self.quantiles[entry_bits as usize][rank]);
            (scale * (b + a * z.abs() + c * z * z).max(0.0).copysign(z)) as f32
        };
        let levels = Vec::from_iter(ranks(entry_bits, branch_bits, &mut random).map(level));

        let mut metrics = vec![0.0_f32; 1 << state_bits];
        let mut survivors = vec![0.0_f32; 1 << survivor_bits];
        let (mut costs, mut total) = (levels.clone(), 0.0);
        let message = shuffled(&self.quantiles[length_bits], seed);
        for (place, x) in message.iter().enumerate() {
            if (place as f64 * rate).fract() == 0.0 {
                total += f64::from(advance(&mut metrics, &mut survivors));
            }
            for (cost, level) in costs.iter_mut().zip(&levels) {
                *cost = if self.is_squared { (x - level).powi(2) } else { (x - level).abs() };
            }
            let [p, q]: [u32; 2] = random.random();
            for (group, metrics) in (0_u32..).zip(metrics.chunks_exact_mut(1 << column_bits)) {
                let hash = (p | 1).wrapping_mul(group).wrapping_add(q) & ((1 << hashed_bits) - 1);
                let row = (group >> hashed_bits) << row_bits | hash >> (hashed_bits - row_bits);
                add(metrics, &costs[(row as usize) << column_bits..]);
            }
        }
        (total + f64::from(metrics.into_iter().fold(f32::MAX, lesser))) / message.len() as f64
    }
}

fn add(metrics: &mut [f32], costs: &[f32]) {
    let (wide, rest) = metrics.as_chunks_mut::<16>();
    for (metrics, costs) in wide.iter_mut().zip(costs.as_chunks::<16>().0) {
        *metrics = std::array::from_fn(|lane| metrics[lane] + costs[lane]);
    }
    rest.iter_mut().zip(costs).for_each(|(metric, cost)| *metric += cost);
}

/// Shifts a sample's bits into every state. Gives what it took off each metric to keep them small.
fn advance(metrics: &mut [f32], survivors: &mut [f32]) -> f32 {
    let lowering = metrics[0];
    survivors.fill(f32::MAX);
    for rivals in metrics.chunks_exact(survivors.len()) {
        survivors
            .iter_mut()
            .zip(rivals)
            .for_each(|(own, rival)| *own = lesser(*own, rival - lowering));
    }
    fn spread<const BRANCHES: usize>(metrics: &mut [f32], survivors: &[f32]) {
        let branches = metrics.as_chunks_mut::<BRANCHES>().0.iter_mut();
        branches.zip(survivors).for_each(|(branches, &metric)| *branches = [metric; BRANCHES]);
    }
    match metrics.len() / survivors.len() {
        2 => spread::<2>(metrics, survivors),
        4 => spread::<4>(metrics, survivors),
        8 => spread::<8>(metrics, survivors),
        more => metrics.chunks_mut(more).zip(survivors).for_each(|(own, metric)| own.fill(*metric)),
    }
    lowering
}

/// Each entry's rank among the levels. The branches out of a survivor cover every stratum, and so do
/// those into one.
fn ranks(entry_bits: u32, branch_bits: u32, random: &mut impl Rng) -> impl Iterator<Item = usize> {
    let (middle_bits, branches) = (entry_bits - 2 * branch_bits, 1 << branch_bits);
    let mut order = |bits: u32| {
        let mut order = Vec::from_iter(0..1_usize << bits);
        order.shuffle(random);
        order
    };
    let coarse = order(middle_bits);
    let squares = Vec::from_iter(coarse.iter().map(|_| [order(branch_bits), order(branch_bits)]));
    (0..1_usize << entry_bits).map(move |entry| {
        let (old, new) = (entry >> (entry_bits - branch_bits), entry % branches);
        let middle = (entry >> branch_bits) % coarse.len();
        let [strata, fine] = &squares[middle];
        (strata[new ^ old] << middle_bits | coarse[middle]) << branch_bits | fine[old]
    })
}

pub fn refit_shapes(is_quick: bool) -> Vec<Refit> {
    // The fit moves the levels at |z| = 0, 1 and 2, which are less entangled than b, a and c.
    let through = |[zero, one, two]: [f64; 3]| {
        let c = (zero + two) / 2.0 - one;
        [zero, one - zero - c, c]
    };
    let mut refits = Vec::new();
    for case in cases(is_quick) {
        // The highest rate starts from the source itself, and each other from the fit above it.
        let mut levels = [0.0, 1.0, 2.0];
        for &(rate, _) in case.shapes.iter().rev().take(if is_quick { 1 } else { usize::MAX }) {
            let frozen = case.trellis(rate, STATE_BITS);
            let with = |levels| Trellis { shape: through(levels), ..frozen };
            let objective = |levels, seed| case.distortion(with(levels), 11, seed);
            levels = minimise(levels, [0.25, 0.15, 0.25], 20, objective);
            let scores = [frozen, with(levels)].map(|own| case.distortion(own, 16, HELD_OUT));
            let values = format!("{:.3?}", through(levels));
            refits.push(Refit::new(format!("{} {rate}", case.name), scores, values));
        }
    }
    refits
}

/// The objective is the geometric mean over few state bits and 1 to 3 bits a sample.
pub fn refit_widening(is_quick: bool) -> Vec<Refit> {
    let refit = |case: Case| {
        let objective = |widening: f64, length_bits: usize, seed: u64| {
            let trellises =
                FEW_STATE_BITS.map(|k| [1.0, 2.0, 3.0].map(|rate| case.trellis(rate, k)));
            let trellises = trellises.as_flattened();
            let widened = trellises.iter().map(|&frozen| Trellis { widening, ..frozen });
            let product: f64 = widened.map(|own| case.distortion(own, length_bits, seed)).product();
            product.powf(1.0 / trellises.len() as f64)
        };
        let [fresh] = minimise([0.0], [2.0], 10, |[widening], seed| objective(widening, 12, seed));
        let scores = [case.widening, fresh].map(|widening| objective(widening, 16, HELD_OUT));
        Refit::new(case.name.clone(), scores, format!("{fresh:.1}"))
    };
    cases(is_quick).map(refit).collect()
}

/// The fewest row bits that come within 0.5% of a level for every state, on the Gaussian at the default
/// 16 state bits. From 5 bits a sample, the frozen table has a level for every such state.
pub fn refit_row_bits(is_quick: bool) -> Vec<Refit> {
    let case = cases(true).next().expect("the Gaussian comes first");
    let refit = |bits: u32| {
        let frozen = case.trellis(bits.into(), 16);
        let with = |row_bits: u32| Trellis { row_bits, ..frozen };
        let enough = 1.005 * case.distortion(with(16), 15, 1);
        let fresh = (0..16).find(|&own| case.distortion(with(own), 15, 1) <= enough).unwrap_or(16);
        let scores = [frozen, with(fresh)].map(|own| case.distortion(own, 15, HELD_OUT));
        Refit::new(format!("{bits} bits a sample"), scores, fresh.to_string())
    };
    (1..=if is_quick { 1 } else { 4 }).map(refit).collect()
}
