//! Sweeps of sources with memory.

use super::*;

const CHAIN: &str = "[[source]]\nname = 'bursts'\nmarkov = [[0.9, 0.1], [0.1, 0.9]]\n";
const FILTER: &str = "[[source]]\nname = 'ar1'\ndensity = 'gaussian'\nautoregressive = [0.9]\n";

fn codes(tables: &[&str]) -> String {
    tables.iter().map(|table| format!("[[algorithm]]\nkind = {table}\n")).collect()
}

#[test]
fn theory_gives_bounds_and_no_memoryless_law() {
    let lab = Lab::new();
    let fair = "[[source]]\nname = 'fair'\nuniform = 2\ntargets = 0.11\n";
    lab.write("s.toml", format!("{CHAIN}targets = [0.002, 0.03917]\n{FILTER}rates = 1\n{fair}"));
    let output = lab.command("theory s.toml").output().unwrap();
    let rows = parse(&String::from_utf8(output.stdout).unwrap());
    for exact in [&rows[0], &rows[2], &rows[3]] {
        assert!(exact["rate_low"] == exact["rate"] && exact["rate_high"] == exact["rate"]);
        assert_eq!(exact["estimate_change"], "");
    }
    let [low, rate, high] = ["rate_low", "rate", "rate_high"].map(|key| number(&rows[1], key));
    assert!(low < rate && rate < high && (rate - 0.26754).abs() < 1e-4);
    assert!(rows[1]["estimate_block_length"] == "12" && number(&rows[1], "estimate_change") < 0.01);
    let slow = "[[source]]\nname = 's'\nmarkov = [[0.995, 0.005], [0.005, 0.995]]\ntargets = 0.02";
    lab.write("slow.toml", slow);
    assert_says(&lab.expect(0, "theory slow.toml"), "trust only the bounds");
    assert!(!String::from_utf8(output.stderr).unwrap().contains("trust only"));
    assert!(number(&rows[1], "d_lower_bound") < 0.03917);
    assert!((number(&rows[2], "d_target") - 0.0475).abs() < 1e-9);
    for column in ["d_ideal_random_code", "theorem2_k"] {
        assert!(rows[..3].iter().all(|row| row[column].is_empty()) && !rows[3][column].is_empty());
    }
}

#[test]
fn a_chain_is_swept_sharded_and_reported_with_its_caveats() {
    let lab = Lab::new();
    let tables = codes(&["'hyb'\nindex_bits = 10", "'gvw'\nindex_bits = 10"]);
    lab.write("s.toml", format!("trials = 3\n{CHAIN}rates = [0.3, 0.4]\n{tables}"));
    let output = lab.expect(0, "run s.toml --out out --plots out");
    for text in [output, lab.read("out/report.md")] {
        assert_says(&text, "as if it had no memory: gvw.");
        assert_says(&text, "an estimate from blocks of 12 letters");
    }
    assert_says(&lab.read("out/bursts-rate-distortion.svg"), "proven bounds on R(D)");
    assert!(lab.rows("out/summary.csv").iter().all(|row| row["d_predicted"].is_empty()));
    assert_says(&lab.read("out/manifest.toml"), "format = 3");
    assert_eq!(lab.rows("out/ranking.csv")[0]["algorithm"], "hyb");
}

#[test]
fn sources_that_differ_only_in_their_memory_are_never_mixed() {
    let lab = Lab::new();
    let with_rows = |rows: &str| {
        format!("[[source]]\nname = 's'\n{rows}\ntargets = 0.001\n{}", codes(&["'timeshare'"]))
    };
    let with_filter = |filter: &str| {
        format!(
            "[[source]]\nname = 's'\ndensity = 'gaussian'\n{filter}\ntargets = 0.1\n{}",
            codes(&["'ecsq'"])
        )
    };
    let chains =
        ["markov = [[0.7, 0.3], [0.3, 0.7]]", "markov = [[0.6, 0.4], [0.4, 0.6]]", "uniform = 2"];
    let filters = ["autoregressive = [0.5]", "autoregressive = [-0.5]", ""];
    for configs in [chains.map(with_rows), filters.map(with_filter)] {
        lab.write("s.toml", &configs[0]);
        lab.expect(0, "run s.toml --out out --fresh");
        assert_says(&lab.expect(0, "run s.toml --out out"), "1 of 1 job already done");
        for other in &configs[1..] {
            lab.write("s.toml", other);
            assert_says(&lab.expect(2, "run s.toml --out out"), "--fresh");
        }
    }
}

#[cfg(unix)]
#[test]
fn an_outside_code_is_told_of_the_memory_and_may_keep_a_name_that_rdlab_took_later() {
    let lab = Lab::new();
    let jobs = lab.path("jobs");
    lab.write("spy.sh", format!("cat \"$2\" >>'{}'; echo 0 >\"$4\"", jobs.display()));
    let spy = "'command'\nname = 'transform'\ncommand = ['sh', 'spy.sh']";
    lab.write(
        "s.toml",
        format!("n = 1\n{CHAIN}targets = 0.002\n{FILTER}rates = 1\n{}", codes(&[spy])),
    );
    lab.expect(0, "run s.toml --out out --jobs 1 --shard 1/1");
    assert_says(&lab.read("jobs"), r#""markov":[[0.9,0.1],[0.1,0.9]],"pmf":[0.5,0.5]"#);
    assert_says(&lab.read("jobs"), r#""autoregressive":[0.9],"density":"gaussian""#);
    for tables in [[spy, "'transform'"], ["'transform'", spy]] {
        lab.write("s.toml", format!("{FILTER}rates = 1\n{}", codes(&tables)));
        assert_says(&lab.expect(2, "run s.toml --out both"), "another code is called transform");
    }
}

#[test]
fn a_bad_source_is_refused_with_its_line_and_cause() {
    let lab = Lab::new();
    let cases = [
        ("markov = [[0.9, 0.2], [0.1, 0.9]]", "row 1 of the chain: the pmf sums to 1.1"),
        ("markov = [[1, 0], [0, 1]]", "no single stationary law"),
        ("markov = [0.9, 0.1]", "a chain is a list of rows"),
        ("markov = [[0.9, 0.1]]", "it needs one for each of the 1 rows"),
        ("markov = [[0, 1], [1, 0]]", "a fixed cycle"),
        ("markov = [[0.5, 0.5], [0, 1]]", "D_max is 0"),
        ("markov = [[0.9, 0.1], [0.2, 0.8]]\nuniform = 2", "give only one"),
        ("markov = [[0.9, 0.1], [0.2, 0.8]]\ndistortion = [[0, 1], [1, 0], [1, 1]]", "has 3 rows"),
        ("autoregressive = [1.2, -0.1]", "the filter is unstable"),
        ("autoregressive = [0.5]\ndensity = 'laplace'", "only for a Gaussian under squared error"),
        (
            "autoregressive = [0.5]\ndistortion = 'absolute'",
            "only for a Gaussian under squared error",
        ),
        ("autoregressive = [0.5]\nbernoulli = 0.5", "already has an autoregression"),
    ];
    for (keys, cause) in cases {
        lab.write(
            "bad.toml",
            format!("[[source]]\nname = 's'\n{keys}\ntargets = 0.1\n{}", codes(&["'hyb'"])),
        );
        let output = lab.expect(2, "run bad.toml --out out");
        assert_says(&output, cause);
        assert_says(&output, "bad.toml, line ");
    }
    assert!(!lab.path("out").exists());
}
