//! `runs.csv`, after people and spreadsheets have been at it.

use super::*;

/// A finished folder `out`, and the lines of its rows.
fn finished() -> (Lab, Vec<String>) {
    let lab = Lab::new();
    lab.expect(0, "run small.toml --out out --trials 1");
    let lines = lab.read("out/runs.csv").lines().map(String::from).collect();
    (lab, lines)
}

#[test]
fn a_stray_quote_stops_every_reader_and_loses_nothing() {
    let (lab, lines) = finished();
    // The line and the field that each quote goes before.
    let cases: [&[(usize, usize)]; 6] =
        [&[(3, 0)], &[(3, 2)], &[(3, 22)], &[(9, 0)], &[(3, 0), (6, 0)], &[(3, 9), (4, 2)]];
    for quotes in cases {
        let mut rows: Vec<Vec<String>> =
            lines.iter().map(|line| line.split(',').map(String::from).collect()).collect();
        quotes.iter().for_each(|&(line, field)| rows[line - 1][field].insert(0, '"'));
        let text: String = rows.iter().map(|row| row.join(",") + "\n").collect();
        lab.write("out/runs.csv", &text);
        for arguments in ["report out", "run small.toml --out out", "merge out --out all"] {
            assert_says(&lab.expect(2, arguments), &format!("line {}: a quote", quotes[0].0));
        }
        assert_eq!(lab.read("out/runs.csv"), text);
    }
}

#[test]
fn an_error_names_the_line_that_an_editor_shows() {
    let (lab, mut lines) = finished();
    lines[3] = lines[3].replace(",ok,", ",ok,x");
    for (before, between, line) in
        [("", "\r\n", 4), ("", "\n\n", 7), ("Title\r\n\r\n", "\r\n\r\n\r\n", 12)]
    {
        lab.write("out/runs.csv", before.to_owned() + &lines.join(between));
        assert_says(&lab.expect(2, "report out"), &format!("line {line}: block_length"));
    }
}

#[test]
fn added_columns_survive_resuming_and_merging() {
    let (lab, lines) = finished();
    let remarks = ["My Remark", "", "\"odd, see\nthe log\""].into_iter().chain(["fine"; 6]);
    let annotated: String =
        remarks.zip(&lines).map(|(remark, line)| format!("{remark},{line},\n")).collect();
    lab.write("out/runs.csv", annotated);
    // A new target renumbers the cells.
    lab.write("small.toml", SMALL.replace("[0.1, 0.2]", "[0.05, 0.1, 0.2]"));
    lab.expect(0, "run small.toml --out out --trials 1");
    lab.expect(0, "run small.toml --out other --trials 2");
    lab.expect(0, "merge other out --out all");
    for folder in ["out", "all"] {
        let rows = lab.rows(&format!("{folder}/runs.csv"));
        let remarked: Vec<&Row> = rows.iter().filter(|row| !row["My Remark"].is_empty()).collect();
        let first =
            ["algorithm", "d_target", "trial", "My Remark"].map(|column| &*remarked[0][column]);
        assert_eq!(
            (remarked.len(), first, rows[0].len()),
            (7, ["gvw", "0.2", "1", "odd, see\nthe log"], 24)
        );
        assert!(!lab.path(&format!("{folder}/superseded")).exists());
    }
}

#[test]
fn what_a_rewrite_cannot_hold_is_named_and_kept() {
    let (lab, mut lines) = finished();
    lines.insert(3, "rerun these on the cluster".into());
    let noted = lines.join("\n");
    lab.write("out/runs.csv", &noted);
    assert_says(
        &lab.expect(0, "report out"),
        "line 4 (\"rerun these on the cluster\") is not a row",
    );
    assert_says(
        &lab.expect(0, "run small.toml --out out --trials 1"),
        "the file as it was is kept",
    );
    assert_eq!(lab.read("out/superseded/1/runs.csv"), noted);

    let excluded = lab.read("out/runs.csv").replacen(",ok,", ",outlier,", 1);
    lab.write("out/runs.csv", &excluded);
    lab.expect(1, "merge out --out out");
    assert_eq!(lab.read("out/superseded/2/runs.csv"), excluded);
}

/// A lab with a copy of a stored folder as `old`. A release wrote it, so it is never regenerated.
fn with_golden(name: &str) -> Lab {
    let lab = Lab::new();
    for file in fs::read_dir(format!("{}/tests/golden/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    {
        let file = file.unwrap();
        lab.write(&format!("old/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    lab
}

#[test]
fn every_code_still_gives_its_stored_bits() {
    let folders = [
        ("folder-2-reals", 126),
        ("folder-2-rivals", 30),
        ("folder-3-memory", 12),
        ("folder-3-transform", 12),
        ("folder-3-tree", 6),
    ];
    for (name, cells) in folders {
        let lab = with_golden(name);
        lab.expect(0, "run old/sweep.toml --out new");
        let verdict = lab.expect(0, "compare new --against old");
        assert_says(&verdict, &format!("in {cells} cells, bit for bit"));
    }
}

#[test]
fn a_folder_of_format_2_reports_resumes_and_replays() {
    let lab = with_golden("folder-2");
    let rows = lab.rows("old/runs.csv");
    lab.expect(0, "report old");
    assert_eq!(lab.rows("old/summary.csv").len(), 9);
    // Its command is a shell script.
    if cfg!(unix) {
        assert_says(&lab.expect(0, "run old/sweep.toml --out old"), "18 of 18 jobs already done");
        assert_eq!(lab.rows("old/runs.csv"), rows);
        lab.expect(0, "run old/sweep.toml --out new");
        assert_says(&lab.expect(0, "compare new --against old"), "in 9 cells, bit for bit");
        assert!(lab.read("new/manifest.toml").starts_with("format = 2"));
    }
}

#[test]
fn a_folder_keeps_format_1_while_it_holds_nothing_newer() {
    let (lab, _) = finished();
    assert!(lab.read("out/manifest.toml").starts_with("format = 1"));
    lab.write(
        "small.toml",
        SMALL.replace("bernoulli = 0.4", "bernoulli = 0.4\ndistortion = [[0, 1], [1, 0.05]]"),
    );
    lab.expect(0, "run small.toml --out out --fresh --trials 1 --only algorithm=hyb");
    assert!(lab.read("out/manifest.toml").starts_with("format = 2"));
}
