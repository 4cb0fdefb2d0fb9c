//! The adjusted intervals, and `--precision`.

use super::*;

const BIASED: &str = "[[source]]\nname = 'biased'\nbernoulli = 0.2\ntargets = [0.08]\n";
const TRELLIS: &str = "[[algorithm]]\nkind = 'trellis'\nstate_bits = 8\n";

/// Half the width of a column's interval.
fn margin(row: &Row, name: &str) -> f64 {
    (number(row, &format!("{name}_ci_high")) - number(row, &format!("{name}_ci_low"))) / 2.0
}

fn percent(row: &Row) -> f64 {
    100.0 * margin(row, "d_adjusted") / number(row, "d_adjusted_mean")
}

#[test]
fn a_stored_folder_is_adjusted_as_the_run_was() {
    let lab = Lab::new();
    let fair = "[[source]]\nname = 'fair'\nuniform = 2\ntargets = [0.1]\n";
    lab.write("c.toml", format!("{BIASED}{fair}[[algorithm]]\nkind = 'trellis'"));
    assert_says(&lab.expect(0, "run c.toml --out out --trials 10"), "Adjusted: ");
    let rows = lab.rows("out/summary.csv");
    assert!(margin(&rows[0], "d") > 3.0 * margin(&rows[0], "d_adjusted"), "{rows:?}");
    for part in ["mean", "ci_low", "ci_high"] {
        assert_eq!(rows[1][&format!("d_adjusted_{part}")], rows[1][&format!("d_{part}")]);
    }
    let says_so = |source| lab.read(&format!("out/plots/{source}-excess.svg")).contains("variate");
    assert_eq!(["biased", "fair"].map(says_so), [true, false]);

    let stored = rdlab::Results::load(lab.path("out")).unwrap();
    let adjusted = stored.summary()[0].d_adjusted.value;
    assert!((adjusted - number(&rows[0], "d_adjusted_mean")).abs() < 1e-9);
}

#[cfg(unix)]
#[test]
fn a_command_is_adjusted_too() {
    let lab = Lab::new();
    // Its distortion is the message's weight, so no error is left at all.
    lab.write("zeros.sh", r#"case $1 in encode) echo 1 ;; *) yes 0 | head -n 1050 ;; esac >"$4""#);
    let command = "[[algorithm]]\nkind = 'command'\nname = 'zeros'\ncommand = ['sh', 'zeros.sh']";
    lab.write("c.toml", format!("trials = 5\n{BIASED}{command}"));
    lab.expect(0, "run c.toml --out out");
    let row = &lab.rows("out/summary.csv")[0];
    assert_eq!([&row["d_adjusted_ci_low"], &row["d_adjusted_ci_high"]], ["0.2", "0.2"]);
}

#[test]
fn the_rounds_end_where_they_would_whatever_the_threads_and_interruptions() {
    let lab = Lab::new();
    let hyb = "[[algorithm]]\nkind = 'hyb'\nindex_bits = 8";
    lab.write("c.toml", format!("precision = 1.5\n{BIASED}{TRELLIS}{hyb}"));
    let output = lab.expect(0, "run c.toml --out whole --jobs 3");
    let rows = lab.rows("whole/summary.csv");
    let trials = number(&rows[0], "trials");
    assert!(trials > 15.0 && rows[1]["trials"] == rows[0]["trials"], "{output}");
    assert!(rows.iter().all(|row| percent(row) <= 1.5 && row["note"].is_empty()));
    assert_says(&output, &format!("After {trials} trials: 2 of 2 cells within ±1.5%"));
    assert_eq!(output.matches("2 of 2 cells").count(), 1);
    assert_says(&lab.read("whole/manifest.toml"), "format = 3");

    let output = lab.expect(0, "run c.toml --out cut --jobs 1 --trials 13");
    assert_says(&output, "fell short of the precision after 13 trials");
    assert_says(&output, "warning: biased at 0.08, hyb");
    for row in lab.rows("cut/summary.csv") {
        assert_eq!(row["note"].contains("short of the precision"), percent(&row) > 1.5);
    }
    // As a kill would leave it: without the last rows of a round.
    let runs = lab.read("cut/runs.csv");
    lab.write("cut/runs.csv", Vec::from_iter(runs.lines().take(25)).join("\n") + "\n");
    lab.expect(0, "run c.toml --out cut --jobs 1");
    assert_eq!(lab.streams("cut"), lab.streams("whole"));
    assert!(!lab.expect(0, "run c.toml --out cut").contains("Running"));
}

#[test]
fn shards_run_every_trial_and_say_so() {
    let lab = Lab::new();
    lab.write("c.toml", format!("trials = 12\n{BIASED}{TRELLIS}"));
    for shard in [1, 2] {
        let output =
            lab.expect(0, &format!("run c.toml --precision 0.1% --shard {shard}/2 --out {shard}"));
        assert_says(&output, "its share of all 12 trials");
        assert!(!output.contains("warning"));
    }
    assert_says(&lab.expect(0, "merge 1 2 --out all"), "Merged 12 rows");
    assert_says(&lab.expect(0, "report all"), "1 of 1 cell fell short");
}

#[test]
fn a_precision_is_a_positive_percentage() {
    let lab = Lab::new();
    for value in ["0", "-1", "nan", "101"] {
        assert_says(
            &lab.expect(2, &format!("run small.toml --precision {value}")),
            "percent above 0",
        );
    }
    lab.write("c.toml", format!("precision = '1%'\n{BIASED}{TRELLIS}"));
    assert_says(&lab.expect(2, "run c.toml"), "line 1");
    assert!(!lab.path("results").exists());
}
