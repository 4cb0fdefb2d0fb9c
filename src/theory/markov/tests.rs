use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::Distortion;
use crate::testing::{cases, flipping};
use crate::theory::{Kind, limits};

fn markov(source: &Source) -> &Markov {
    let Kind::Markov(markov) = source.kind() else { panic!("the source is no chain") };
    markov
}

fn refusal(rows: &[&[f64]]) -> String {
    let rows: Vec<Vec<f64>> = rows.iter().map(|row| row.to_vec()).collect();
    Source::markov(&rows, &Distortion::Hamming).unwrap_err().to_string()
}

#[test]
fn binary_chains_agree_with_a_separate_computation() {
    let text = include_str!("../../../tests/data/markov_rate_distortion.json");
    let curves: std::collections::HashMap<String, Vec<(f64, f64)>> =
        serde_json::from_str(text).unwrap();
    assert_eq!(curves.values().flatten().count(), 18);
    for (flip, points) in curves {
        let source = flipping(flip.parse().unwrap());
        for (distortion, rate) in points {
            let point = source.at_distortion(distortion).unwrap();
            let (low, high) = source.rate_bounds(&point);
            assert!((point.rate - rate).abs() < 2e-4, "{flip} at {distortion}: {}", point.rate);
            // The reference has five decimals, in its distortions too.
            assert!(low - 5e-5 < rate && rate < high + 5e-5 && high - low < 0.05);
            let back = source.at_rate(point.rate).unwrap().distortion;
            assert!((back - distortion).abs() < 1e-9);
            let (least, most) = limits::distortion_bounds(&source, &point);
            assert!(least <= distortion && distortion <= most && most - least < 0.03);
        }
    }
}

#[test]
fn grays_formula_is_claimed_up_to_its_critical_distortion_and_no_further() {
    for flip in [0.1_f64, 0.25, 0.4, 0.8] {
        let odds = flip.min(1.0 - flip) / flip.max(1.0 - flip);
        let (source, critical) = (flipping(flip), (1.0 - (1.0 - odds * odds).sqrt()) / 2.0);
        let point = source.at_distortion(0.999 * critical).unwrap();
        let gray =
            entropy(&[flip, 1.0 - flip]) - entropy(&[point.distortion, 1.0 - point.distortion]);
        assert!((point.rate - gray).abs() < 1e-12);
        assert_eq!(source.rate_bounds(&point), (point.rate, point.rate));
        assert!(!markov(&source).is_exact(1.001 * critical));
    }
}

#[test]
fn three_letters_follow_shannons_lower_bound_at_small_distortions() {
    let rows = [vec![0.6, 0.3, 0.1], vec![0.2, 0.5, 0.3], vec![0.25, 0.15, 0.6]];
    let source = Source::markov(&rows, &Distortion::Hamming).unwrap();
    for d in [0.001, 0.01] {
        let expected = markov(&source).chain.entropy_rate() - entropy(&[d, 1.0 - d]) - d;
        assert!((source.at_distortion(d).unwrap().rate - expected).abs() < 1e-4);
    }
}

#[test]
fn equal_rows_are_memoryless_and_nearly_equal_ones_nearly_so() {
    let measure = Distortion::Matrix(vec![vec![0.5, 2.5, 0.9], vec![1.0, 0.0, 0.3]]);
    let memoryless = Source::new(&[0.3, 0.7], &measure).unwrap();
    let chain = |last: [f64; 2]| Source::markov(&[vec![0.3, 0.7], last.into()], &measure).unwrap();
    assert_eq!(chain([0.3, 0.7]).key(), memoryless.key());
    let near = chain([0.300_001, 0.699_999]);
    for distortion in [0.16, 0.25, 0.35, 0.45] {
        let [ours, theirs] =
            [&near, &memoryless].map(|source| source.at_distortion(distortion).unwrap());
        assert!((ours.rate - theirs.rate).abs() < 3e-4 && ours.gap < 2e-3, "{ours:?} {theirs:?}");
        assert!(ours.q_star.iter().zip(&theirs.q_star).all(|(a, b)| (a - b).abs() < 0.02));
    }
}

#[test]
fn a_large_alphabet_gets_a_convex_curve_between_wide_bounds() {
    for letters in [40, 256] {
        let row = |x| {
            (0..letters).map(|y| 0.2 / letters as f64 + if x == y { 0.8 } else { 0.0 }).collect()
        };
        let source =
            Source::markov(&(0..letters).map(row).collect::<Vec<_>>(), &Distortion::Hamming)
                .unwrap();
        let entropy_rate = markov(&source).chain.entropy_rate();
        let rates: Vec<f64> = (1..20)
            .map(|step| source.at_distortion(f64::from(step) / 21.0).unwrap().rate)
            .collect();
        assert!(rates[0] < entropy_rate && rates[18] > 0.0);
        assert!(rates.windows(3).all(|r| r[1] < r[0] && r[0] + r[2] > 2.0 * r[1] - 1e-9));
        let (low, high) = source.rate_bounds(&source.at_distortion(0.1).unwrap());
        assert!(0.0 < low && low + 0.1 < high && high < entropy_rate);
    }
}

#[test]
fn forbidden_pairs_leave_a_least_rate() {
    let forbidding = Distortion::Matrix(vec![
        vec![0.0, f64::INFINITY, f64::INFINITY],
        vec![1.0, 0.0, 1.0],
        vec![f64::INFINITY, f64::INFINITY, 0.0],
    ]);
    let rows = [vec![0.7, 0.3, 0.0], vec![0.2, 0.6, 0.2], vec![0.0, 0.3, 0.7]];
    let source = Source::markov(&rows, &forbidding).unwrap();
    let least = source.at_distortion(10.0).unwrap().rate;
    assert!(least > 0.1 && least < source.at_distortion(0.05).unwrap().rate);
    assert!(source.at_rate(least / 2.0).unwrap_err().to_string().contains("infinite costs"));
}

#[test]
fn a_periodic_chain_needs_no_bits_for_its_phase() {
    let rows = [vec![0.0, 0.3, 0.7], vec![1.0, 0.0, 0.0], vec![1.0, 0.0, 0.0]];
    let source = Source::markov(&rows, &Distortion::Hamming).unwrap();
    assert!((source.d_max() - 0.15).abs() < 1e-12);
    // Every other letter is an independent bit.
    let expected = Source::bernoulli(0.3).unwrap().at_distortion(0.1).unwrap().rate / 2.0;
    let point = source.at_distortion(0.05).unwrap();
    assert!((point.rate - expected).abs() < 1e-3, "{point:?} {expected}");
}

#[test]
fn a_bad_chain_is_refused_with_the_cause() {
    assert!(
        refusal(&[&[0.9, 0.1], &[0.3, 0.6]]).contains("row 2 of the chain: the pmf sums to 0.9")
    );
    assert!(refusal(&[&[0.9, 0.3], &[0.1, 0.7]]).contains("transpose"));
    assert!(refusal(&[&[0.9, 0.1], &[1.0]]).contains("row 2 of the chain has 1 entries"));
    assert!(refusal(&[&[1.1, -0.1], &[0.5, 0.5]]).contains("not a probability"));
    let split: [&[f64]; 3] = [&[1.0, 0.0, 0.0], &[0.3, 0.4, 0.3], &[0.0, 0.0, 1.0]];
    assert!(refusal(&split).contains("the letters 0 and 2 never lead to each other"));
}

fn any_chain() -> impl Strategy<Value = Chain> {
    let weight = || prop_oneof![3 => 0.01..1.0, 1 => Just(0.0)];
    let rows = (2..5_usize).prop_flat_map(move |letters| vec(vec(weight(), letters), letters));
    rows.prop_filter_map("needs one stationary law", |rows| {
        let pmf = |row: &Vec<f64>| row.iter().map(|w| w / row.iter().sum::<f64>()).collect();
        Chain::new(&rows.iter().map(pmf).collect::<Vec<_>>()).ok()
    })
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn messages_start_in_the_stationary_law_and_follow_the_rows(chain in any_chain()) {
        let source = Source::markov(&chain.transitions, &Distortion::Hamming).unwrap();
        let (letters, law, trials) = (chain.stationary.len(), chain.word_law(2), 4000);
        let mut counts = vec![[0.0; 2]; law.len()];
        for trial in 0..trials {
            let message = source.sample(3, 1, trial);
            for (place, pair) in message.windows(2).enumerate() {
                counts[usize::from(pair[0]) * letters + usize::from(pair[1])][place] += 1.0;
            }
        }
        for (counts, p) in counts.iter().zip(law) {
            let mean = p * trials as f64;
            prop_assert!(counts.iter().all(|count| (count - mean).abs() <= 5.0 * mean.sqrt()));
        }
    }

    #[test]
    fn blocks_solve_as_the_matrix_of_all_words_does(
        chain in any_chain(), costs in vec(0.1..3.0_f64, 12), length in 1..4_usize, slope in 0.3..4.0,
    ) {
        let letters = chain.stationary.len();
        let row = |x: usize| (0..3).map(|y| if y == x % 3 { 0.0 } else { costs[3 * x + y] }).collect();
        let costs: Vec<Vec<f64>> = (0..letters).map(row).collect();
        let blocks = Blocks { length, law: chain.word_law(length), costs: &costs };
        let solution = blocks.solve(slope);
        let cost = |x: usize, y: usize| -> f64 {
            (0..length as u32).map(|at| costs[x / letters.pow(at) % letters][y / 3_usize.pow(at) % 3]).sum()
        };
        let row = |x| (0..solution.words.len()).map(|y| cost(x, y)).collect();
        let plain = Source::new(&blocks.law, &Distortion::Matrix((0..blocks.law.len()).map(row).collect())).unwrap();
        let least = plain.at_any_distortion(solution.distortion.max(1e-9)).unwrap().rate + slope * solution.distortion;
        prop_assert!(solution.value - solution.gap <= least + 1e-6 && least <= solution.value + 1e-6);
        prop_assert!(solution.gap < 0.01);
    }
}
