//! The vector search against a plain one, which looks at one path and one state at a time.

use proptest::collection::vec;
use proptest::prelude::*;

use super::beam::{Advance, BIAS, Beam, RANK_SHIFT, RANKS};
use super::lookahead::{FLOOR, Lookahead, TOP_EXPONENT};
use super::node::{COST_BITS, cost};
use super::trails::newest;
use super::*;
use crate::simd::Kernel;
use crate::testing::{cases, on_every_machine};

#[derive(Clone, Debug)]
struct Case {
    template: ContextTemplate,
    nodes: Vec<Node>,
    matrix: Vec<Vec<f64>>,
    letters: Vec<u8>,
    slope: f64,
}

impl Case {
    fn tree(&self) -> ThinnedTree {
        let nodes = self.nodes.iter().cycle().take(self.template.nodes());
        ThinnedTree::new(self.template, &nodes.copied().collect::<Vec<_>>())
    }

    fn costs(&self) -> LabelCosts {
        LabelCosts::new(&self.matrix, &(0..self.matrix[0].len() as u8).collect::<Vec<_>>())
    }
}

/// Any contexts, odds and thinning, under matrices that have spare labels and infinite costs.
fn any_case(lengths: std::ops::Range<usize>) -> impl Strategy<Value = Case> {
    let shape = (prop_oneof![Just(2_usize), 2..=9_usize], 0..=7_u32, prop::option::of(8..40_usize));
    shape.prop_flat_map(move |(columns, state_bits, row_length)| {
        let depth = columns.next_power_of_two().ilog2();
        let rows =
            row_length.filter(|_| depth < 4).and_then(|own| ContextTemplate::with_rows(depth, own));
        let template = rows.or(ContextTemplate::of_order(depth, state_bits / depth)).unwrap();
        let odds = prop_oneof![4 => -4.0..4.0, 1 => -16.0..16.0];
        let node = (odds, prop_oneof![3 => 0.01..1.0, 1 => Just(1.0)])
            .prop_map(|(log_odds, openness)| Node { log_odds, openness });
        let cost = prop_oneof![3 => 0.0..2.0, 3 => Just(1.0), 1 => Just(f64::INFINITY)];
        let row = (vec(cost, columns), 0..columns).prop_map(|(mut row, zero)| {
            row[zero] = 0.0;
            row
        });
        (vec(node, 37), vec(row, 3), vec(0..3_u8, lengths.clone()), 0.2..12.0).prop_map(
            move |(nodes, matrix, letters, slope)| Case { template, nodes, matrix, letters, slope },
        )
    })
}

/// By place, level and state.
fn plain_values(case: &Case, lookahead: &Lookahead) -> Vec<Vec<Vec<f32>>> {
    let (template, costs) = (case.template, case.costs());
    let (depth, bits) = (template.depth, template.state_bits());
    let (mut all, mut later) = (Vec::new(), vec![1.0_f32; 1 << bits]);
    for place in lookahead.places.iter().rev() {
        let largest = later.iter().copied().fold(0.0, f32::max);
        let shift = TOP_EXPONENT as i32 - libm::ilogbf(largest);
        let weights: Vec<f32> = costs.weights(place.letter, case.slope).collect();
        let end = |state: usize| {
            let rows = lookahead.below.rows.iter().zip(place.below);
            let below = rows.filter_map(|(row, start)| {
                Some(row.costs[start? + (state >> (bits + depth - row.window.bits))])
            });
            let below = below.sum::<u32>() * lookahead.below.emphasis(case.slope);
            let weight = weights[state >> bits] * f32::from_bits(1_f32.to_bits() - below);
            (libm::ldexpf(later[state >> depth], shift) + FLOOR) * weight
        };
        let mut levels = vec![(0..1 << (bits + depth)).map(end).collect::<Vec<_>>()];
        for level in (0..depth).rev() {
            let (zeros, ones) = levels[0].split_at(1 << (bits + level));
            let chances =
                &lookahead.chances[template.first_node(level) + place.above * ones.len()..];
            let children = zeros.iter().zip(ones).zip(chances);
            levels.insert(0, children.map(|((zero, one), p)| (1.0 - p) * zero + p * one).collect());
        }
        later = levels[0].clone();
        all.insert(0, levels);
    }
    all
}

fn plain_logarithm(value: f32) -> u32 {
    let (linear, one) = (value.to_bits() >> (23 - COST_BITS), 1 << COST_BITS);
    let logarithm = linear + 11 * (linear % one) * (one - linear % one) / (32 * one);
    assert!(
        (f64::from(logarithm) / f64::from(one) - 127.0 - libm::log2(value.into())).abs() < 0.01
    );
    logarithm
}

/// The score, trail and hash of each survivor.
fn plain_beam(
    case: &Case,
    lookahead: &Lookahead,
    trails: &Trails,
    width: usize,
) -> Vec<(u32, u16, u32)> {
    let (tree, mut paths) = (case.tree(), vec![(0, 0, 7)]);
    for (place, levels) in lookahead.places.iter().zip(plain_values(case, lookahead)) {
        for (level, values) in (0..).zip(levels.windows(2)) {
            let (bits, mut children) = (case.template.state_bits() + level, Vec::new());
            for is_rare in [false, true] {
                for &(score, trail, hash) in &paths {
                    let fork = tree.fork(trails.node(level, place.above, trail), hash);
                    let (bit, parent) = (fork.common != is_rare, values[0][newest(trail, bits)]);
                    let value = values[1][newest(extended(trail, bit), bits + 1)];
                    if value.is_normal() {
                        let score = score + BIAS + cost(fork.bits[usize::from(is_rare)]);
                        let score = score + plain_logarithm(parent) - plain_logarithm(value);
                        children.push((score, extended(trail, bit), fork.hash_after(bit)));
                    }
                }
            }
            let best = children.iter().map(|child| child.0).min().unwrap();
            let ranked = children.iter().map(|child| (child.0 - best) >> RANK_SHIFT).zip(0..);
            let mut kept: Vec<(u32, usize)> = ranked.filter(|&(rank, _)| rank < RANKS).collect();
            kept.sort_unstable();
            kept.truncate(width);
            kept.sort_unstable_by_key(|&(_, index)| index);
            paths = kept.iter().map(|&(_, index)| children[index]).collect();
            paths.iter_mut().for_each(|path| path.0 -= best);
        }
    }
    paths
}

#[test]
fn every_back_end_keeps_the_paths_of_a_plain_search() {
    proptest!(cases(120), |(case in any_case(1..70), width in 1..80_usize)| {
        let (tree, costs, n) = (case.tree(), case.costs(), case.letters.len());
        let trails = Trails::new(case.template, case.letters.iter().map(|&x| costs.nearest(x)));
        let mut lookahead = Lookahead::new(case.template, &tree.chances, &costs, case.slope);
        let mut expected = None;
        for kernel in Kernel::available() {
            lookahead.look(&case.letters, &trails, 0..n, case.slope, kernel);
            let mut beam = Beam::new(width);
            beam.restart(0, 7);
            kernel.run(Advance { beam: &mut beam, tree: &tree, lookahead: &lookahead, places: 0..n });
            let paths = &beam.paths;
            let path = |i: usize| (paths.scores[i], (paths.trails[i] >> 16) as u16, paths.hashes[i]);
            let expected = expected.get_or_insert_with(|| plain_beam(&case, &lookahead, &trails, width));
            prop_assert_eq!(&(0..beam.count).map(path).collect::<Vec<_>>(), expected, "{:?}", kernel);
        }
    });
}

/// What a reproduction spends, by walking the tree.
fn walked(case: &Case, tree: &ThinnedTree, costs: &LabelCosts, trails: &Trails) -> Spent {
    let (mut hash, mut bits) = (7, 0.0);
    trails.for_each_decision(0, |node, bit| {
        let fork = tree.fork(node, hash);
        bits += f64::from(fork.bits[usize::from(bit != fork.common)]);
        hash = fork.hash_after(bit);
    });
    let cost = |(place, &letter)| costs.row(letter)[usize::from(trails.label(place))];
    Spent { bits, distortion: case.letters.iter().enumerate().map(cost).sum() }
}

#[test]
fn a_beam_that_holds_the_whole_tree_finds_its_best_path() {
    let is_small = |case: &Case| case.template.depth as usize * case.letters.len() <= 9;
    let small = any_case(1..10)
        .prop_filter("a small tree", move |case| case.template.columns.is_none() && is_small(case));
    proptest!(cases(100), |(case in small)| {
        let (tree, costs, depth) = (case.tree(), case.costs(), case.template.depth as usize);
        let total = |trails: &Trails| {
            let spent = walked(&case, &tree, &costs, trails);
            spent.bits + case.slope * spent.distortion
        };
        let n = case.letters.len();
        let word = |word: usize| (0..n).map(move |place| ((word >> (place * depth)) % (1 << depth)) as u8);
        let words = (0..1 << (n * depth)).map(|own| total(&Trails::new(case.template, word(own))));
        let least = words.fold(f64::INFINITY, f64::min);
        let mut search = BeamSearch::new(&tree, &costs, &case.letters, case.slope, 512, 7);
        search.run(None, crate::testing::machines()[0], &mut |_| {}).unwrap();
        // The search's logarithms are rough, and it drops what falls 32 bits behind.
        prop_assert!(total(search.reproduction()) <= least + 0.1 || least > 32.0);
    });
}

#[test]
fn a_search_spends_what_it_says_and_shuns_infinite_costs() {
    proptest!(cases(25), |(case in any_case(1..500), width in 1..40_usize, rewound in 0.0..99.0)| {
        let (tree, costs) = (case.tree(), case.costs());
        let steering = Steering { limited: Limited::Bits, budget: 200.0, is_firm: true, profile: &[0.0, 1.0] };
        let (said, found, _) = on_every_machine(|machine| {
            let mut search = BeamSearch::new(&tree, &costs, &case.letters, case.slope, width, 7);
            search.run(None, machine, &mut |_| {}).unwrap();
            search.rewind(Limited::Bits, rewound);
            search.run(Some(steering), machine, &mut |_| {}).unwrap();
            let trails = search.reproduction();
            let labels: Vec<u8> = (0..trails.len()).map(|place| trails.label(place)).collect();
            (search.spent(), walked(&case, &tree, &costs, trails), labels)
        });
        prop_assert!((said.distortion - found.distortion).abs() < 1e-9);
        // The search also allows for the range coder.
        prop_assert!((1.5..1.8).contains(&(said.bits - found.bits)));
    });
}
