//! The searches against plain versions that look at every candidate.

use std::cmp::Reverse;

use proptest::prelude::*;

use super::*;
use crate::dictionary::{Layout, REAL_LEVELS, RealDictionary, Scratch, Storage};
use crate::testing::{any_real_source, cases, key, machines};
use crate::{Source, search::longest::Match};

/// The same dictionary, stored and streamed.
fn dictionaries(source: &Source, rate: f64, layout: Layout, seed: u64) -> [RealDictionary; 2] {
    let distortion = source.at_rate(rate).unwrap().distortion;
    let levels = source.density().q_star_levels(distortion, REAL_LEVELS);
    [Storage::Stored, Storage::Streamed].map(|storage| {
        RealDictionary::new(layout, levels.clone(), key(seed), storage, machines()[0]).unwrap()
    })
}

/// A message that now and then strays far from its source.
fn message(source: &Source, n: usize, seed: u64) -> Vec<f64> {
    let mut message = source.sample_reals(n, seed, 1);
    if seed.is_multiple_of(4) {
        message[seed as usize / 4 % n] +=
            [30.0, -1e7, 1e200][seed as usize % 3] * source.density().sd;
    }
    message
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn the_nearest_is_that_of_a_plain_search(
        source in any_real_source(), rate in 0.1..2.5, is_codebook: bool, seed: u64, candidates in 1..3000_u64,
        length in prop_oneof![3 => 1..30_usize, 1 => 95..200_usize], n in 1..260_usize,
    ) {
        let layout = if is_codebook { Layout::Codebook { words: candidates, length } } else { Layout::database(candidates + length as u64 - 1) };
        let (both, norm) = (dictionaries(&source, rate, layout, seed), source.density().norm);
        let words: Vec<_> = (0..candidates).map(|index| both[1].read(index, length, &mut Scratch::default())).collect();
        let message = message(&source, n, seed);
        let plain = |block| (0..candidates).min_by(|&a, &b| norm.total(block, &words[a as usize]).total_cmp(&norm.total(block, &words[b as usize])));
        let expected: Vec<u64> = message.chunks(length).filter_map(plain).collect();
        for (machine, dictionary) in machines().into_iter().zip([0, 1, 1, 0].iter().cycle()) {
            prop_assert_eq!(&nearest(&both[*dictionary], norm, candidates, &message, length, machine), &expected);
        }
    }

    #[test]
    fn the_longest_is_that_of_a_plain_search(
        source in any_real_source(), rate in 0.1..2.5, seed: u64, n in 1..150_usize,
        symbols in prop_oneof![5 => 1..3000_u64, 1 => 270_000..280_000_u64],
    ) {
        let both = dictionaries(&source, rate, Layout::database(symbols), seed);
        let (norm, distortion) = (source.density().norm, source.at_rate(rate).unwrap().distortion);
        let (all, phrase) = (both[0].read(0, symbols as usize, &mut Scratch::default()), message(&source, n, seed));
        let at = |position: u64| {
            let costs = phrase.iter().zip(&all[position as usize..]).map(|(x, y)| norm.cost(x - y));
            Match { length: longest::matched(costs, distortion), position }
        };
        let expected = (0..symbols).map(at).filter(|m| m.length >= 2).max_by_key(|m| (m.length, Reverse(m.position)));
        for (machine, dictionary) in machines().into_iter().zip([0, 1, 1, 0].iter().cycle()) {
            prop_assert_eq!(longest(&both[*dictionary], norm, &phrase, distortion, machine), expected);
        }
    }
}
