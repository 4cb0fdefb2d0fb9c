mod textbook;

use proptest::prelude::*;

use super::theorem::{Theorem2, theorem3};
use super::*;
use super::{Target, solver};
use crate::testing::{any_source, cases, expected_rows, paper_source};

fn entropy(p: f64) -> f64 {
    -p * p.log2() - (1.0 - p) * (1.0 - p).log2()
}

fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

#[test]
fn floors_and_ceilings_ignore_rounding_error() {
    assert_eq!(floor((1.0 + 0.15) * 20.0), 23.0);
    assert_eq!(ceil((1.0 + 0.1) * 50.0), 55.0);
    assert_eq!((floor(22.9999), ceil(23.0001)), (22.0, 24.0));
    assert_eq!([1, 2, 3, 4, 5].map(bits_for), [0, 1, 2, 2, 3]);
}

#[test]
fn hamming_matches_the_textbook_formulas() {
    for p in [0.01, 0.2, 0.5, 0.8_f64] {
        let d = 0.4 * p.min(1.0 - p);
        let point = Source::bernoulli(p).unwrap().at_distortion(d).unwrap();
        assert_close(point.rate, entropy(p) - entropy(d), 1e-13);
        assert_close(point.q_star[1], (p - d) / (1.0 - 2.0 * d), 1e-13);
    }
    for letters in 2..=256 {
        let (source, k) = (Source::uniform(letters).unwrap(), letters as f64);
        let rate = k.log2() - entropy(0.3) - 0.3 * (k - 1.0).log2();
        assert_close(source.at_distortion(0.3).unwrap().rate, rate, 1e-11);
        assert_close(source.at_rate(rate).unwrap().distortion, 0.3, 1e-11);
    }
}

#[test]
fn curves_match_the_convex_solver_reference() {
    let text = include_str!("../../../tests/data/rate_distortion.json");
    let numbers =
        |value: &serde_json::Value| -> Vec<f64> { serde_json::from_value(value.clone()).unwrap() };
    for case in serde_json::from_str::<Vec<serde_json::Value>>(text).unwrap() {
        let matrix: Vec<Vec<f64>> = serde_json::from_value(case["distortion"].clone()).unwrap();
        let source = Source::new(&numbers(&case["pmf"]), &Distortion::Matrix(matrix)).unwrap();
        for expected in case["points"].as_array().unwrap() {
            let d = expected["d"].as_f64().unwrap();
            let general =
                solver::solve(source.pmf(), source.matrix(), Target::Distortion(d)).unwrap();
            for point in [source.at_distortion(d).unwrap(), general] {
                assert_close(point.rate, expected["rate"].as_f64().unwrap(), 1e-6);
                for (&actual, expected) in point.q_star.iter().zip(numbers(&expected["q"])) {
                    assert_close(actual, expected, 2e-3);
                }
                assert_close(source.at_rate(point.rate).unwrap().distortion, d, 1e-7);
            }
        }
    }
}

#[test]
fn a_large_alphabet_is_certified() {
    let weights: Vec<f64> =
        (0..256).map(|x| (-(f64::from(x - 128) / 40.0).powi(2) / 2.0).exp()).collect();
    let pmf: Vec<f64> = weights.iter().map(|w| w / weights.iter().sum::<f64>()).collect();
    let point = Source::new(&pmf, &Distortion::Squared).unwrap().at_distortion(100.0).unwrap();
    assert!(point.gap < 1e-9);
    // A Gaussian of this variance has R(100) = 2; the cut tails take a little off.
    assert_close(point.rate, 1.99, 0.01);

    // Every one of its types is negligible, so they must be sampled and never listed.
    let skewed = Source::new(&pmf, &Distortion::Hamming).unwrap();
    let excess = limits::ideal_random_code(&skewed, 200, 100.0).unwrap()
        - skewed.at_rate(0.5).unwrap().distortion;
    assert!((0.0..0.02).contains(&excess), "{excess}");
}

fn share_of_range() -> impl Strategy<Value = f64> {
    prop_oneof![0.001..0.999, Just(1e-9), Just(1e-5), Just(1.0 - 1e-5), Just(1.0 - 1e-8)]
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn the_general_solver_agrees_with_the_closed_form(source in any_source(), share in share_of_range()) {
        let source = Source::new(source.pmf(), &Distortion::Hamming).unwrap();
        let closed = source.at_distortion(share * source.d_max()).unwrap();
        let solve = |target| solver::solve(source.pmf(), source.matrix(), target).unwrap();
        assert_close(solve(Target::Distortion(closed.distortion)).rate, closed.rate, 1e-8);
        assert_close(solve(Target::LOSSLESS).rate, source.max_rate().unwrap(), 1e-8);
    }

    #[test]
    fn rate_and_distortion_are_inverse(source in any_source(), share in share_of_range()) {
        let point = source.at_distortion(share * source.d_max()).unwrap();
        prop_assert!(point.gap < 1e-7);
        let back = source.at_rate(point.rate).unwrap();
        assert_close(back.distortion, point.distortion, 1e-5 * source.d_max());
    }
}

#[test]
fn decimal_costs_are_exact_and_others_round_up() {
    let costs = Costs::new(&[vec![0.0, 1.0, 0.3], vec![1.5, 0.0, 0.3]]);
    assert_eq!(costs.rows(), [[0, 10, 3], [15, 0, 3]]);
    assert_eq!(costs.budget(10, 0.3), 30);
    let third = 1.0 / 3.0;
    let costs = Costs::new(&[vec![0.0, 2f64.sqrt(), third]]);
    let held = costs.row(0)[2] as f64 * costs.unit();
    assert!(held >= third && held - third < 2e-12);
}

#[test]
fn the_law_matches_the_reference_values() {
    for row in expected_rows("expected_gvw_hyb.csv") {
        let source = paper_source(&row.source);
        let q = source.at_distortion(row["d_bar"]).unwrap().q_star;
        let length = row["block_length"] as usize;
        let law = law::predict(&source, &q, 1050, length, row["candidates"].ln()).unwrap();
        assert!(law.exact);
        assert_close(law.mean, row["d_mean"], 2e-8);
        assert_close(law.sd, row["d_sd"], 2e-8);
    }
}

#[test]
fn the_limits_are_ordered_on_the_papers_cells() {
    for row in expected_rows("expected_gvw_hyb.csv") {
        let source = paper_source(&row.source);
        let shannon = source.at_rate(row["bits"] / 1050.0).unwrap().distortion;
        let bound = limits::lower_bound(&source, 1050, row["bits"]).unwrap();
        let ideal = limits::ideal_random_code(&source, 1050, row["bits"]).unwrap();
        assert!(shannon <= bound && bound < ideal);
        assert_eq!(bound > shannon, row.source == "uniform4");
        assert!((0.00105..0.00355).contains(&(ideal - shannon)), "{}", ideal - shannon);
    }
}

#[test]
fn perfect_codes_meet_the_sphere_covering_bound() {
    let fair = Source::uniform(2).unwrap();
    assert_close(limits::lower_bound(&fair, 7, 4.0).unwrap(), 1.0 / 8.0, 1e-12);
    let golay = (23.0 + 2.0 * 253.0 + 3.0 * 1771.0) / 2048.0 / 23.0;
    assert_close(limits::lower_bound(&fair, 23, 12.0).unwrap(), golay, 1e-12);
}

#[test]
fn the_theorems_follow_the_appendix() {
    let source = Source::bernoulli(0.4).unwrap();
    let theorem = Theorem2::new(&source, &source.at_distortion(0.2).unwrap()).unwrap();
    let c = 1.0 / (32.0 * (9f64.log2() * 0.4).powi(2));
    assert_close(theorem.k, 0.1 / (entropy(0.2) - entropy(0.1)), 1e-12);
    assert_close(theorem.c, c, 1e-12);
    assert_close(theorem.gamma_hat, 2.0 * (entropy(0.2) - entropy(0.1)), 1e-12);
    assert_close(theorem.epsilon_hat, 0.6 / 1f64.exp(), 1e-12);
    assert_eq!(theorem.block_length(0.002, 0.01), Some((60f64.log2() / (c * 4e-6)).ceil()));
    assert_eq!(theorem.block_length(0.9, 0.01), None);
    assert_eq!(theorem3(0.9, 1 << 16, 1.0, 0.1), (16.0, 0.5));
}
