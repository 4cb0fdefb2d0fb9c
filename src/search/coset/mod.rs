//! The best paths through Ungerboeck's kind of trellis, for trellis-coded quantisation.
//!
//! A quantiser's levels fall in four subsets, numbered 2 × union + branch. The state fixes the
//! union, and the branch that is taken moves the state. Samples are dealt in turn to as many as 32
//! separate paths, which the search follows side by side, one in each 16-bit lane.

#[cfg(test)]
mod tests;

use crate::simd::{Kernel, Plane, Task, Vector};

pub(crate) const STATE_BITS: std::ops::RangeInclusive<u32> = 2..=12;
/// The most that a subset may cost at one sample. It keeps every sum within 16 bits.
pub(crate) const MAX_COST: u16 = 2047;
pub(crate) const MAX_PATHS: usize = 32;
const PATH_LENGTH: usize = 2048;
/// The most samples in one search.
pub(crate) const MAX_SAMPLES: usize = MAX_PATHS * PATH_LENGTH;
/// More than any path can cost before it reaches every state.
const UNREACHED: u32 = 0x8000_8000;
const STEPS_BETWEEN_LOWERINGS: usize = 16;

/// The branch's and the union's parity checks, from 2 state bits up.
///
/// Each pair minimises the squared error on evenly spread samples. The program that found them is lost;
/// `scripts/fit/cosets.rs` searches again.
const PARITY_CHECKS: [(usize, usize); 11] = [
    (0o7, 0o2),
    (0o15, 0o2),
    (0o31, 0o2),
    (0o75, 0o22),
    (0o135, 0o46),
    (0o313, 0o52),
    (0o731, 0o212),
    (0o1137, 0o602),
    (0o2161, 0o1212),
    (0o7145, 0o3226),
    (0o11437, 0o6242),
];

/// The state is a path's last few input bits, and starts at zero.
pub(crate) struct Trellis {
    /// The subset for each 2 × state + input bit.
    subsets: Vec<u8>,
}

/// How many paths this many samples are dealt to.
pub(crate) fn paths(samples: usize) -> usize {
    samples.div_ceil(PATH_LENGTH).max(1)
}

/// The memory that a search of this many samples takes.
pub(crate) fn working_bytes(state_bits: u32, samples: usize) -> u64 {
    (4 * samples.min(PATH_LENGTH) as u64 + 128) << state_bits
}

impl Trellis {
    pub(crate) fn new(state_bits: u32) -> Self {
        let (branch, union) = PARITY_CHECKS[(state_bits - STATE_BITS.start()) as usize];
        let parity = |bits: usize| bits.count_ones() as u8 & 1;
        let subset = |register| 2 * parity(register & union) + parity(register & branch);
        Self { subsets: (0..2 << state_bits).map(subset).collect() }
    }

    fn states(&self) -> usize {
        self.subsets.len() / 2
    }

    #[inline(always)]
    pub(crate) fn union(&self, state: usize) -> u8 {
        self.subsets[2 * state] >> 1
    }

    #[inline(always)]
    pub(crate) fn next(&self, state: usize, branch: u8) -> usize {
        (2 * state + usize::from((self.subsets[2 * state] ^ branch) & 1)) & (self.states() - 1)
    }

    /// Each sample's subset on the cheapest paths, given what each subset costs there.
    pub(crate) fn search(&self, costs: &[[u16; 4]], kernel: Kernel) -> Vec<u8> {
        self.search_along(paths(costs.len()), costs, kernel)
    }

    /// With the samples dealt to this many paths. More are faster, and each loses about a bit.
    pub(crate) fn search_along(&self, paths: usize, costs: &[[u16; 4]], kernel: Kernel) -> Vec<u8> {
        assert!(costs.len() <= MAX_SAMPLES && (1..=MAX_PATHS).contains(&paths));
        kernel.run(Search { trellis: self, paths, costs })
    }
}

struct Search<'a> {
    trellis: &'a Trellis,
    paths: usize,
    costs: &'a [[u16; 4]],
}

impl Task for Search<'_> {
    type Output = Vec<u8>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<u8> {
        let Self { trellis, paths, costs } = self;
        let states = trellis.states();
        let mut chosen = vec![0; costs.len()];
        let mut decisions = vec![0; costs.len().div_ceil(paths) * states];
        for first in (0..paths).step_by(2 * V::WORDS) {
            let mut metrics = vec![V::splat(UNREACHED); states];
            let mut next = metrics.clone();
            metrics[0] = V::zero();
            let steps = costs.chunks(paths).zip(decisions.chunks_exact_mut(states));
            for (step, (costs, decisions)) in steps.enumerate() {
                let costs = side_by_side(costs.get(first..).unwrap_or_default());
                advance(&trellis.subsets, &costs, &metrics, &mut next, decisions);
                std::mem::swap(&mut metrics, &mut next);
                if (step + 1) % STEPS_BETWEEN_LOWERINGS == 0 {
                    lower(&mut metrics);
                }
            }
            let mut ends = cheapest(&metrics);
            let steps = chosen.chunks_mut(paths).zip(decisions.chunks_exact(states));
            for (chosen, decisions) in steps.rev() {
                for (lane, state) in
                    ends[..(paths - first).min(2 * V::WORDS)].iter_mut().enumerate()
                {
                    let oldest = (!decisions[*state] >> lane & 1) as usize;
                    let register = *state + oldest * states;
                    if let Some(subset) = chosen.get_mut(first + lane) {
                        *subset = trellis.subsets[register];
                    }
                    *state = register / 2;
                }
            }
        }
        chosen
    }
}

/// A register for each subset. Lanes without a sample cost nothing.
#[inline(always)]
fn side_by_side<V: Vector>(costs: &[[u16; 4]]) -> [V; 4] {
    let mut planes = [Plane::EMPTY; 4];
    let lanes: &mut [[u16; MAX_PATHS]; 4] = bytemuck::cast_mut(&mut planes);
    for (lane, costs) in costs.iter().take(2 * V::WORDS).enumerate() {
        for subset in 0..4 {
            lanes[subset][lane] = costs[subset];
        }
    }
    let [a, b, c, d] = &planes;
    [V::load(a, 0), V::load(b, 0), V::load(c, 0), V::load(d, 0)]
}

/// One step of the Viterbi algorithm. A decision's bit is set where the oldest state bit was 0.
#[inline(always)]
fn advance<V: Vector>(
    subsets: &[u8],
    costs: &[V; 4],
    metrics: &[V],
    next: &mut [V],
    decisions: &mut [u32],
) {
    let (low, high) = metrics.split_at(metrics.len() / 2);
    let sources = low.iter().zip(high).zip(subsets.as_chunks::<2>().0);
    let targets = next.as_chunks_mut::<2>().0.iter_mut().zip(decisions.as_chunks_mut::<2>().0);
    for (((low, high), subsets), (next, decisions)) in sources.zip(targets) {
        // The newest and the oldest bit each flip the branch and leave the union.
        let subset = usize::from(subsets[0] & 3);
        let pair = [costs[subset], costs[subset ^ 1]];
        for bit in 0..2 {
            let from_low = low.add(pair[bit]);
            next[bit] = from_low.min::<u16>(high.add(pair[1 - bit]));
            decisions[bit] = next[bit].equal::<u16>(from_low) as u32;
        }
    }
}

#[inline(always)]
fn least<V: Vector>(metrics: &[V]) -> V {
    let mut least = metrics[0];
    for metric in metrics {
        least = least.min::<u16>(*metric);
    }
    least
}

#[inline(always)]
fn lower<V: Vector>(metrics: &mut [V]) {
    let negated = least(metrics).not().add(V::splat(1));
    for metric in metrics {
        *metric = metric.add(negated);
    }
}

/// Each lane's lowest state of least cost.
#[inline(always)]
fn cheapest<V: Vector>(metrics: &[V]) -> [usize; MAX_PATHS] {
    let (least, mut ends, mut found) = (least(metrics), [0; MAX_PATHS], 0);
    for (state, metric) in metrics.iter().enumerate() {
        let mut lanes = metric.equal::<u16>(least) & !found;
        found |= lanes;
        while lanes != 0 {
            ends[lanes.trailing_zeros() as usize] = state;
            lanes &= lanes - 1;
        }
    }
    ends
}
