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
    assert_eq!(verdict(european.as_bytes(), 0), expected);
    assert_eq!(verdict(&utf16(&european), 0), expected);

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
