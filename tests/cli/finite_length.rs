//! The distortion that a share of the messages exceed, and its bounds.

use crate::{Lab, Row, assert_says, number, parse};

const BOUNDS: [&str; 4] = ["dispersion", "rate_converse", "rate_achievable", "rate_normal"];

fn theory(top: &str, source: &str) -> Row {
    let lab = Lab::new();
    lab.write("t.toml", format!("{top}\n[[source]]\nname = 's'\n{source}"));
    let output = lab.expect(0, "theory t.toml");
    parse(&output[output.find("source,").unwrap()..]).remove(0)
}

#[test]
fn theory_gives_each_source_the_bounds_that_hold_for_it() {
    let coin = theory("n = 100", "bernoulli = 0.4\ntargets = 0.11");
    for (column, value) in BOUNDS.into_iter().zip([0.082_12, 0.521_11, 0.568_15, 0.537_70]) {
        assert!((number(&coin, column) - value).abs() < 1e-5, "{coin:?}");
    }
    // The median of χ² with 2 degrees of freedom is 2 ln 2.
    let normal =
        theory("n = 2\nexcess_probability = '1/2'", "density = 'gaussian'\ntargets = 1e-9");
    assert!((number(&normal, "rate_converse") - (2_f64.ln() * 1e9).log2() / 2.0).abs() < 1e-6);
    assert_eq!(normal["rate_normal"], normal["rate"]);

    for (top, source, is_given) in [
        ("", "pmf = [0.5, 0.3, 0.2]", [true, false, false, true]),
        ("", "density = 'laplace'", [true, false, false, true]),
        ("n = 1e9", "bernoulli = 0.4", [true, false, false, true]),
        ("", "markov = [[0.6, 0.4], [0.4, 0.6]]", [false; 4]),
        ("", "density = 'gaussian'\nautoregressive = [0.9]", [false; 4]),
    ] {
        let row = theory(top, &format!("{source}\ntargets = 0.05"));
        assert_eq!(BOUNDS.map(|column| !row[column].is_empty()), is_given, "{source}");
    }
}

#[test]
fn an_excess_probability_out_of_range_is_refused() {
    let lab = Lab::new();
    for value in ["0", "1", "5", "-0.1", "nan", "'1%'", "[0.1, 0.2]"] {
        lab.write("t.toml", format!("excess_probability = {value}\n{}", lab.read("small.toml")));
        assert_says(&lab.expect(2, "run t.toml"), "such as 0.01");
    }
}

#[test]
fn the_quantile_is_that_of_the_records_and_is_drawn_for_memoryless_sources() {
    let lab = Lab::new();
    let sources = "[[source]]\nname = 'coin'\nbernoulli = 0.4\ntargets = 0.2\n\
                   [[source]]\nname = 'ar'\ndensity = 'gaussian'\nautoregressive = [0.5]\nrates = 1";
    let codes = "[[algorithm]]\nkind = 'trellis'\nstate_bits = 6\n\
                 [[algorithm]]\nkind = 'llz'\nindex_bits = 8";
    lab.write("q.toml", format!("excess_probability = 0.1\nn = [60, 200]\n{sources}\n{codes}"));
    assert_says(&lab.expect(0, "run q.toml --out out --trials 9"), "needs 10, and 36 for its");
    assert_eq!(lab.rows("out/summary.csv")[0]["d_quantile"], "");
    assert_says(&lab.read("out/manifest.toml"), "format = 3");

    lab.expect(0, "run q.toml --out out --trials 40");
    let runs = lab.rows("out/runs.csv");
    for cell in lab.rows("out/summary.csv") {
        let is_own = |run: &&Row| ["source", "algorithm", "n"].iter().all(|&k| run[k] == cell[k]);
        let mut rising =
            Vec::from_iter(runs.iter().filter(is_own).map(|r| number(r, "d_achieved")));
        rising.sort_by(f64::total_cmp);
        for (column, place) in [("_ci_low", 31), ("", 35), ("_ci_high", 39)] {
            let found = number(&cell, &format!("d_quantile{column}"));
            assert!((found - rising[place]).abs() < 1e-8, "{cell:?}");
        }
    }
    let figure = lab.read("out/plots/coin-quantile-vs-n.svg");
    for text in ["converse", "achievable", "normal approximation", "10% of", "longest"] {
        assert_says(&figure, text);
    }
    assert!(!lab.read("out/report.md").contains("ar-quantile"));
}
