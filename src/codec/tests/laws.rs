//! Means over many trials, held to theory within 4.5 standard errors.

use proptest::prelude::*;

use super::*;
use crate::testing::{any_source, cases, expected_rows, paper_source};

const Z: f64 = 4.5;

/// `allowance` is a share of the predicted distortion.
fn assert_follows_its_law(code: &Code, trials: u32, allowance: f64) {
    let law = code.prediction().unwrap();
    let draws: Vec<f64> = (0..trials).map(|index| trial(code, index.into()).0).collect();
    let measured = mean(draws.iter().copied());
    // Blocks share a small codebook, so they vary more than the law's independent ones.
    let sd = mean(draws.iter().map(|draw| (draw - measured).powi(2))).sqrt().max(law.sd);
    let tolerance = Z * sd / f64::from(trials).sqrt() + allowance * law.mean;
    assert!((measured - law.mean).abs() <= tolerance, "{code:?}: {measured} against {law:?}");
}

#[test]
fn gvw_and_hyb_follow_the_law_beyond_the_papers_sources() {
    let sources =
        [Source::bernoulli(0.4), Source::bernoulli(0.8), Source::uniform(3), Source::uniform(8)];
    for (source, n) in
        sources.map(Result::unwrap).iter().flat_map(|source| [5, 101, 240].map(|n| (source, n)))
    {
        let target = Target::Distortion(0.4 * source.d_max());
        assert_follows_its_law(&code(source, "gvw index_bits=8", target, n), 2000, 0.0);
        // Overlapping windows make the law only close for HYB.
        assert_follows_its_law(&code(source, "hyb index_bits=12", target, n), 1000, 0.01);
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn gvw_follows_the_law_on_any_source(source in any_source(), share in 0.2..0.8, length in 1..7, n in 20..60_usize) {
        let code = code(&source, &format!("gvw block_length={length} gamma=0.3"), Target::Distortion(share * source.d_max()), n);
        prop_assume!(code.candidates() < Some(1 << 14) && code.prediction().is_some_and(|law| law.exact));
        assert_follows_its_law(&code, 600, 0.0);
    }
}

#[test]
fn the_law_stays_close_where_it_samples_types_or_rounds_costs() {
    let pmf = [0.03, 0.09, 0.17, 0.26, 0.21, 0.13, 0.07, 0.04];
    let real = vec![vec![0.0, 2_f64.sqrt()], vec![std::f64::consts::PI, 0.0]];
    let sources = [
        Source::new(&pmf, &crate::Distortion::Squared),
        Source::new(&[0.6, 0.4], &crate::Distortion::Matrix(real)),
    ];
    for source in sources.map(Result::unwrap) {
        let code = code(&source, "gvw index_bits=10", Target::Rate(0.4), 100);
        assert!(!code.prediction().unwrap().exact);
        assert_follows_its_law(&code, 2000, 0.005);
    }
}

fn assert_llz_agrees(trials: u32, max_database: f64) {
    for row in
        expected_rows("expected_llz.csv").iter().filter(|row| row["database"] <= max_database)
    {
        let code =
            code(&paper_source(&row.source), "llz", Target::Distortion(row["d_target"]), 1050);
        let draws: Vec<_> = (0..trials).map(|index| trial(&code, index.into())).collect();
        let error = (1.0 / f64::from(trials) + 1.0 / row["trials"]).sqrt();
        let columns = [
            ("d", mean(draws.iter().map(|draw| draw.0)), 0.0),
            // The rate moves a phrase at a time, so one odd draw is always allowed.
            ("rate", mean(draws.iter().map(|draw| draw.1)), 37.0 / 1050.0 / f64::from(trials)),
            (
                "rate_paper",
                mean(draws.iter().map(|draw| draw.2)),
                37.0 / 1050.0 / f64::from(trials),
            ),
        ];
        for (name, measured, step) in columns {
            let (expected, sd) = (row[&format!("{name}_mean")], row[&format!("{name}_sd")]);
            assert!(
                (measured - expected).abs() <= Z * sd * error + step,
                "{name} of {code:?}: {measured} against {expected}"
            );
        }
    }
}

#[test]
fn llz_agrees_with_a_separate_implementation() {
    assert_llz_agrees(12, 3e7);
}

#[test]
#[ignore = "takes a few minutes"]
fn llz_agrees_with_a_separate_implementation_on_every_cell() {
    assert_llz_agrees(200, f64::INFINITY);
}
