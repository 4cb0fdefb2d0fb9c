//! `rdlab compare` against runs and CSV files.

use super::*;

#[test]
fn runs_are_compared_bit_for_bit_or_statistically() {
    let lab = Lab::new();
    lab.expect(0, "run small.toml --out a --trials 10");
    lab.expect(0, "run small.toml --out b");
    assert_says(&lab.expect(0, "compare a --against b"), "in 8 cells, bit for bit");
    lab.expect(0, "run small.toml --out c --trials 10 --seed 2");
    assert_says(
        &lab.expect(0, "compare a --against c"),
        "in 8 cells, at a false-alarm rate of at most 1%",
    );

    let hash = &lab.rows("b/runs.csv")[4]["stream_hash"];
    lab.write("b/runs.csv", lab.read("b/runs.csv").replace(hash, &"a".repeat(32)));
    assert_says(&lab.expect(1, "compare a --against b"), "trial 2 has stream_hash");
    assert_says(&lab.expect(2, "compare a"), "no cell in common");
}

#[test]
fn what_cannot_be_judged_says_so() {
    let lab = Lab::new();
    lab.write(
        "one.toml",
        SMALL.replace("trials = 3", "").replace("index_bits = 12", "index_bits = 14"),
    );
    lab.expect(0, "run one.toml --out a");
    lab.expect(0, "run one.toml --out b --seed 2 --only d_target=0.1");
    let output = lab.expect(0, "compare a --against b");
    assert_says(
        &output,
        "in 2 cells, at a false-alarm rate of at most 1%; 6 missing or not judged",
    );
    assert_says(&output, "n = 300: missing from b");
    assert_says(&output, "run more trials");

    // Two trials against one say little, but a gross difference must not pass as agreement.
    lab.expect(0, "run one.toml --out a --trials 2");
    let against = |distortion: f64, status| {
        let trellis = lab.rows("a/runs.csv").pop().unwrap();
        let row = format!("coin,trellis,0.2,{distortion},{}", trellis["rate"]);
        lab.write("theirs.csv", format!("source,algorithm,d_target,d_achieved,rate\n{row}"));
        lab.expect(status, "compare a --against theirs.csv")
    };
    assert_says(&against(0.215, 2), "run more trials");
    assert_says(&against(0.5, 1), "the distortion is off");
    assert_says(&lab.expect(2, "compare a --against b/summary.csv"), "name its folder");
}

#[test]
fn a_csv_from_a_spreadsheet_gives_the_same_verdict() {
    let lab = Lab::new();
    lab.expect(0, "run small.toml --out ours --trials 10");
    lab.expect(0, "run small.toml --out theirs --trials 5 --seed 2");
    let rows = lab.rows("theirs/runs.csv");
    let sheet = |columns: [&str; 5], separator: &str| {
        let lines = rows.iter().map(|row| columns.map(|column| &*row[column]).join(separator));
        [columns.join(separator)].into_iter().chain(lines).collect::<Vec<_>>().join("\n")
    };
    let verdict = |content: &[u8], status| {
        lab.write("theirs.csv", content);
        lab.expect(status, "compare ours --against theirs.csv")
    };
    let clean = sheet(["source", "algorithm", "d_target", "d_achieved", "rate"], ",");
    let expected = verdict(clean.as_bytes(), 0);
    assert_says(&expected, "in 8 cells");

    let european = sheet(["rate", "d_target", "algorithm", "source", "d_achieved"], ";")
        .replace('.', ",")
        .replace("hyb", "HYB");
    let european = format!("My results;;;;\n\n{european}\n;;;;\n").replace('\n', "\r\n");
    for content in [european.as_bytes(), &utf16(&european)] {
        let output = verdict(content, 0);
        let (note, rest) = output.split_once('\n').unwrap();
        assert_says(note, "line 1 (\"My results\") is not a row");
        assert_eq!(rest, expected);
    }

    assert_says(
        &verdict(format!("{clean}\ncoin,hyb,0.1,0.13,0.9").as_bytes(), 1),
        "against 0.90000",
    );
    assert_says(
        &verdict(format!("{clean}\ncoin,llz,0.1,0.13,0.8").as_bytes(), 1),
        "breaks the code's bound",
    );
    assert_says(
        &verdict(format!("{clean}\ncoin,hyb,0.1,low,0.9").as_bytes(), 2),
        "line 42: d_achieved is \"low\"",
    );
}

/// A folder `a` whose one cell sends 637 bits for 1200 symbols, and a comparison with one row of it.
fn with_one_cell() -> (Lab, impl Fn(&Lab, &str, &str, i32) -> String) {
    let lab = Lab::new();
    let source = "n = 1200\ntrials = 6\n[[source]]\nname = 's'\nuniform = 2\ntargets = [0.1]";
    lab.write("one.toml", format!("{source}\n[[algorithm]]\nkind = 'trellis'\nstate_bits = 10"));
    lab.expect(0, "run one.toml --out a");
    (lab, |lab: &Lab, columns: &str, row: &str, status| {
        lab.write("theirs.csv", format!("source,algorithm,{columns}\ns,{row}\n"));
        lab.expect(status, "compare a --against theirs.csv")
    })
}

#[test]
fn rates_agree_through_float32_and_means_but_not_when_they_differ() {
    let (lab, compare) = with_one_cell();
    let with_rate = |rate: f64, status| {
        let row = format!("trellis,{},0.111,{rate}", f64::from(0.1_f32));
        compare(&lab, "d_target,d_achieved,rate", &row, status)
    };
    let single = |rate: f64| f64::from(rate as f32);
    for rate in [single(637.0 / 1200.0), single(0.5308), [0.53083; 7].iter().sum::<f64>() / 7.0] {
        assert_says(&with_rate(rate, 0), "PASS");
    }
    assert_says(&with_rate(0.530_834_7, 1), "the rate is 0.5308333 against 0.5308347");
    assert_says(&with_rate(single(638.0 / 1200.0), 1), "the rate is 0.53083 against 0.53167");
}

#[test]
fn a_time_gives_a_ratio_or_a_reason_and_another_code_a_way_forward() {
    let (lab, compare) = with_one_cell();
    let with_time = |time: &str| {
        compare(
            &lab,
            "d_target,d_achieved,rate,time_s",
            &format!("trellis,0.1,0.111,0.53083,{time}"),
            0,
        )
    };
    assert_says(&with_time("0.25"), "Their time over ours");
    assert_eq!(with_time("250 ms"), with_time("0.25"));
    assert_says(&with_time("a while"), "line 2: time_s is \"a while\"");

    let advice = "rdlab report a --with theirs.csv";
    assert_says(&compare(&lab, "d_target,d_achieved,rate", "sparse,0.1,0.12,0.531", 2), advice);
    assert_says(&compare(&lab, "d_achieved,rate", "sparse,0.12,0.531", 2), advice);
}

#[test]
fn real_sources_of_different_densities_do_not_share_their_luck() {
    let lab = Lab::new();
    let source = |density: &str| {
        format!(
            "[[source]]
name = '{density}'
density = '{density}'
rates = [1]
"
        )
    };
    let sources = ["gaussian", "laplace"].map(source).concat();
    lab.write(
        "c.toml",
        format!(
            "trials = 8
n = 100
{sources}[[algorithm]]
kind = 'lloyd-max'"
        ),
    );
    let mut variance = 0.0;
    for seed in [1, 2] {
        lab.expect(0, &format!("run c.toml --out {seed} --seed {seed}"));
        let rows = lab.rows(&format!("{seed}/summary.csv"));
        variance += rows.iter().map(|row| number(row, "d_sd").powi(2) / 8.0).sum::<f64>();
    }
    let output = lab.expect(0, "compare 1 --against 2");
    assert_says(&output, &format!("± {:.5} over 2 cells", variance.sqrt() / 2.0));
}
