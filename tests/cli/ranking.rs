//! The ranking, other people's points, and how a report shows any sweep.

use super::*;

const COIN: &str = "trials = 6\nn = 400\n[[source]]\nname = 'coin'\nbernoulli = 0.4\n";
const CODES: &str = "[[algorithm]]\nkind = 'hyb'\nindex_bits = [8, 12]\n\
                     [[algorithm]]\nkind = 'trellis'\nstate_bits = 9\n";

fn curves() -> String {
    format!("{COIN}targets = [0.05, 0.15, 0.25]\n{CODES}")
}

fn row_of<'a>(rows: &'a [Row], algorithm: &str) -> &'a Row {
    rows.iter().find(|row| row["algorithm"] == algorithm).unwrap()
}

#[test]
fn codes_are_ranked_against_the_baseline() {
    let lab = Lab::new();
    lab.write("c.toml", curves());
    let output = lab.expect(0, "run c.toml --out out");
    assert_says(&output, "Ranking against hyb index_bits=8");
    assert_says(&lab.read("out/report.md"), "| BD-rate | interval |");
    let rows = lab.rows("out/ranking.csv");
    let column = |name: &str| Vec::from_iter(rows.iter().map(|row| row[name].as_str()));
    assert_eq!(column("algorithm"), ["trellis", "hyb", "hyb"]);
    assert_eq!(column("baseline"), ["false", "false", "true"]);
    assert_eq!((&*rows[2]["bd_rate"], &*rows[2]["excess_change"]), ("0", "0"));
    let [low, value, high] =
        ["bd_rate_ci_low", "bd_rate", "bd_rate_ci_high"].map(|name| number(&rows[0], name));
    assert!(low < value && value < high && high < -10.0, "{low} {value} {high}");

    // Swapping the two sides inverts the ratio of the rates.
    lab.write("c.toml", format!("baseline = 'trellis'\n{}", curves()));
    lab.expect(0, "run c.toml --out out");
    let inverse = number(&lab.rows("out/ranking.csv")[2], "bd_rate");
    assert!(((1.0 + value / 100.0) * (1.0 + inverse / 100.0) - 1.0).abs() < 1e-7);
}

#[test]
fn without_a_bd_rate_the_excess_ranks_and_the_note_says_why() {
    let lab = Lab::new();
    lab.write("point.toml", format!("{COIN}targets = [0.1]\n{CODES}"));
    assert_says(&lab.expect(0, "run point.toml --out point"), "curve too short");
    let best = &lab.rows("point/ranking.csv")[0];
    assert_eq!(
        [&best["algorithm"], &best["bd_rate"], &best["ranked_by"]],
        ["trellis", "", "excess"]
    );
    assert!(number(best, "excess_change_ci_high") < 0.0);

    lab.write("c.toml", curves());
    lab.expect(0, "run c.toml --out part --only algorithm=trellis");
    let alone = &lab.rows("part/ranking.csv")[0];
    assert_eq!([&alone["rank"], &alone["note"]], ["1", "no results from the baseline"]);
}

#[test]
fn other_peoples_points_are_drawn_and_ranked() {
    let lab = Lab::new();
    lab.write("c.toml", curves());
    lab.expect(0, "run c.toml --out out");
    let points = lab.rows("out/summary.csv").into_iter().take(3);
    let scaled = |name: &str, scale: f64, time: &str| -> String {
        let line = |row: Row| {
            format!("Coin,{name},{},{},{time}\n", scale * number(&row, "rate_mean"), row["d_mean"])
        };
        points.clone().map(line).collect()
    };
    let header = "source,algorithm,rate,d_achieved,time\n";
    let curves = [("best", 0.5, "1 h"), ("slow", 0.55, "2 h"), ("fast", 1.25, "1 ns")];
    lab.write("a.csv", header.to_owned() + &curves.map(|(a, b, c)| scaled(a, b, c)).concat());
    lab.write(
        "b.csv",
        "source;algorithm;n;rate;d_achieved\ncoin;far;64;0,02;0,38\ncoin;far;64;0,01;0,39\n\
         coin;bent;;0,5;0,1\ncoin;bent;;0,6;0,2\ncoin;dot;;0,5;0,3\ndie;x;;1;1\n",
    );
    let output = lab.expect(0, "report out --with a.csv --with b.csv");
    assert_says(&output, "b.csv has the source \"die\"");
    let rows = lab.rows("out/ranking.csv");
    for ((name, scale, _), is_unbeaten) in curves.into_iter().zip(["true", "false", "true"]) {
        let row = row_of(&rows, name);
        assert!((number(row, "bd_rate") - 100.0 * (scale - 1.0)).abs() < 1e-5, "{row:?}");
        assert_eq!([&row["unbeaten"], &row["file"]], [is_unbeaten, "a.csv"]);
    }
    let flawed =
        [("far", "no overlap"), ("bent", "curve not monotone"), ("dot", "curve too short")];
    for (name, note) in flawed {
        assert_eq!([&row_of(&rows, name)["bd_rate"], &row_of(&rows, name)["note"]], ["", note]);
    }
    assert_eq!([&row_of(&rows, "far")["n"], &row_of(&rows, "dot")["rank"]], ["64", "9"]);
    for figure in ["coin-rate-distortion", "coin-excess"] {
        assert_says(&lab.read(&format!("out/plots/{figure}.svg")), "far, n = 64");
    }
    assert_says(&lab.read("out/plots/excess-vs-time.svg"), "slow");

    let faults = [
        ("source,algorithm,rate\n", "no column named d_achieved"),
        (header, "no row with a rate"),
        ("source,algorithm,rate,d_achieved\ndie,x,1,1", "results for \"coin\""),
        ("source,algorithm,rate,d_achieved\ncoin,x,-1,1", "line 2: rate is -1"),
    ];
    for (content, cause) in faults {
        lab.write("bad.csv", content);
        assert_says(&lab.expect(2, "report out --with bad.csv"), cause);
    }
    assert_eq!(lab.rows("out/ranking.csv"), rows);
    lab.write("old.csv", b"source,algorithm,rate,d_achieved\ncoin,caf\xe9,0.5,0.2");
    assert_says(&lab.expect(0, "report out --with old.csv"), "save it as UTF-8");
}

#[test]
fn a_grid_has_panels_and_prints_a_digest() {
    let lab = Lab::new();
    let grid = "[[algorithm]]\nkind = 'hyb'\nindex_bits = [4, 5, 6, 7]\ngamma = [0.002, 0.02]";
    let source = COIN.replace("n = 400", "n = [60, 80, 100]").replace("trials = 6", "trials = 2");
    lab.write("g.toml", format!("{source}targets = [0.05, 0.1, 0.15, 0.2, 0.25]\n{grid}"));
    let output = lab.expect(0, "run g.toml --out out");
    assert_says(&output, "120 cells in brief");
    assert!(output.lines().count() < 60, "{output}");
    let figure = lab.read("out/plots/coin-excess.svg");
    let labels = ["hyb gamma=0.002; n = 60", "hyb gamma=0.02; n = 100", "hyb index_bits=5", "95%"];
    assert_eq!(labels.map(|label| figure.matches(label).count()), [1; 4]);
}

#[test]
fn a_page_that_is_not_ours_is_kept_and_codes_are_named_as_in_the_config() {
    let lab = Lab::new();
    lab.write("out/report.html", "my notes");
    let output = lab.expect(0, "run small.toml --out out --only d_target=0.1 --trials 1");
    assert_says(&output, "which rdlab did not write");
    assert!(!lab.expect(0, "report out").contains("Moved"));
    assert_eq!(lab.read("out/report-1.html"), "my notes");
    for code in ["gvw", "llz", "hyb", "trellis"] {
        assert_says(&lab.read("out/report.html"), &format!(">{code}</text>"));
    }
}

#[test]
fn names_that_the_fonts_lack_are_spelt_out_with_a_warning() {
    let lab = Lab::new();
    lab.write("names.toml", SMALL.replace("coin", "γ 硬币"));
    let output = lab.expect(0, "run names.toml --out out --only d_target=0.1");
    assert_says(&output, "the figures' font lacks a glyph for \"γ 硬币\"");
    assert_says(&output, "LaTeX's own fonts lack a glyph");
    assert_says(&lab.read("out/summary.tex"), "$\\gamma$ {[U+786C]}{[U+5E01]} & gvw");
    assert_says(&lab.read("out/plots/γ_硬币-excess.svg"), "γ 硬币");
}

#[test]
fn a_real_source_has_its_gap_in_decibels() {
    let lab = Lab::new();
    let source = "[[source]]\nname = 'normal'\ndensity = 'gaussian'\nrates = [1, 2]";
    let code = "[[algorithm]]\nkind = 'hyb'\nindex_bits = [8, 10]";
    lab.write("g.toml", format!("trials = 6\nn = 500\n{source}\n{code}"));
    assert_says(&lab.expect(0, "run g.toml --out out"), "gap (dB)");
    for row in lab.rows("out/summary.csv") {
        let gap = 10.0 * (number(&row, "d_mean") * 4_f64.powf(number(&row, "rate_mean"))).log10();
        assert!((number(&row, "gap_db_mean") - gap).abs() < 1e-6, "{row:?}");
        assert!(number(&row, "gap_db_ci_low") < gap && gap < number(&row, "gap_db_ci_high"));
    }
    lab.write("published.csv", include_str!("../../results/published/gaussian.csv"));
    lab.expect(0, "report out --with published.csv");
    let figure = lab.read("out/plots/normal-gap.svg");
    assert_says(&figure, "QTIP state_bits=16, n = 256");
    assert_says(&figure, "2406.11235");
    assert_eq!(row_of(&lab.rows("out/ranking.csv"), "QTIP")["ranked_by"], "gap_db");

    lab.expect(0, "run g.toml --out other --seed 2");
    assert_says(&lab.expect(0, "compare out --against other"), "in 4 cells");
    let rate = &lab.rows("out/summary.csv")[0]["rate_mean"];
    let header = "source,algorithm,params,d_target,d_achieved,rate";
    lab.write("off.csv", format!("{header}\nnormal,hyb,index_bits=8,0.25,0.9,{rate}"));
    assert_says(&lab.expect(1, "compare out --against off.csv"), "the distortion is off");
}

#[cfg(unix)]
#[test]
fn a_command_is_in_every_table_and_figure_and_can_be_compared() {
    let lab = Lab::new();
    // Sends the first half of the message, and zeros for the rest.
    let script = r#"case $1 in
        encode) head -n 200 "$3" >"$4" ;;
        decode) { tr -cd 01 <"$3" | fold -w 1; echo; yes 0 | head -n 200; } >"$4" ;;
    esac"#;
    lab.write("half.sh", script);
    let command = "[[algorithm]]\nkind = 'command'\nname = 'Half'\ncommand = ['sh', 'half.sh']";
    lab.write("c.toml", format!("{}{command}\nparams = {{ mode = 'x' }}", curves()));
    assert_says(&lab.expect(0, "run c.toml --out a"), "time and memory include start-up");
    for table in ["summary.csv", "summary.tex", "ranking.csv", "ranking.tex", "report.md"] {
        assert_says(&lab.read(&format!("a/{table}")), "Half");
    }
    let paths = fs::read_dir(lab.path("a/plots")).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().unwrap() == "svg") {
        let (figure, name) = (fs::read_to_string(&path).unwrap(), path.file_name().unwrap());
        assert_says(&figure, "Half");
        let has_costs = ["time", "memory"].iter().any(|cost| name.to_string_lossy().contains(cost));
        assert_eq!(figure.contains("start-up"), has_costs, "{name:?}");
    }

    lab.expect(0, "run c.toml --out b");
    assert_says(&lab.expect(0, "compare a --against b"), "in 12 cells, bit for bit");
    assert_says(&lab.expect(0, "compare a --against b/runs.csv"), "in 12 cells");
    lab.write("half.sh", format!("{script}\n# edited"));
    lab.expect(0, "run c.toml --out b --fresh");
    let output = lab.expect(0, "compare a --against b");
    assert_says(&output, "in 9 cells, bit for bit");
    assert_says(&output, "command or files differ");
}

const QUANTISERS: &str = "n = 4096\ntrials = 3\n\
    [[source]]\nname = 'normal'\ndensity = 'gaussian'\nrates = [0.5, 1, 2, 3, 4]\n\
    [[algorithm]]\nkind = 'ecsq'\n[[algorithm]]\nkind = 'ectcq'\nstate_bits = 6\n";

#[test]
fn a_curve_that_stops_early_gains_nothing_by_it() {
    let lab = Lab::new();
    lab.write("q.toml", QUANTISERS);
    lab.expect(0, "run q.toml --out out");
    // Some points of ectcq, with more bits.
    let points = &lab.rows("out/summary.csv")[5..];
    let line = |name: &str, scale: f64, row: &Row| {
        format!("normal,{name},{},{}\n", scale * number(row, "rate_mean"), row["d_mean"])
    };
    let file = |name, count, scale| {
        let lines: String = points.iter().take(count).map(|row| line(name, scale, row)).collect();
        lab.write("theirs.csv", format!("source,algorithm,rate,d_achieved\n{lines}"));
        (lab.expect(0, "report out --with theirs.csv"), lab.rows("out/ranking.csv"))
    };
    let (_, rows) = file("early", 3, 1.02);
    assert_eq!([0, 1, 2].map(|place| &*rows[place]["algorithm"]), ["ectcq", "early", "ecsq"]);
    assert!(number(&rows[1], "bd_rate") < number(&rows[0], "bd_rate"));
    assert!(number(&rows[1], "bd_rate_vs_above") > 0.0);

    let (output, rows) = file("twin", 5, 1.003);
    assert!((number(&rows[1], "bd_rate_vs_above") - 0.3).abs() < 1e-5, "{rows:?}");
    assert_says(&output, "cannot be told apart from rank 1");
    assert_eq!([0, 1, 2].map(|place| &*rows[place]["told_apart"]), ["", "false", "true"]);
}
