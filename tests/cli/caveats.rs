//! Points that cannot be true, limits that are only a model's, and curves that turn back.

use super::*;

#[test]
fn impossible_points_are_named_and_lucky_ones_are_not() {
    let lab = Lab::new();
    let sources = "[[source]]\nname = 'normal'\ndensity = 'gaussian'\nrates = [1]\n\
                   [[source]]\nname = 'coin'\nbernoulli = 0.2\nrates = [0.3]\n";
    lab.write("c.toml", format!("n = 100\n{sources}[[algorithm]]\nkind = 'hyb'\nindex_bits = 6"));
    assert!(!lab.expect(0, "run c.toml --out out").contains("warning"));
    // D(rate) is 0.0625 at 2 bits on the first, and 0.0857 at 0.3 bits on the second.
    let rows = [
        ("normal,tenth,,2,0.00625", true),
        ("normal,nats,1000,1.386,0.0625", true),
        ("normal,lossless,,8,0", true),
        ("normal,free,,0,0.5", true),
        ("normal,rounded,100000000,2,0.062", false),
        ("normal,short,64,2,0.05", false),
        ("coin,long,100000,0.3,0.075", true),
        ("coin,lucky,300,0.3,0.075", false),
        ("coin,exact,,0.73,0", false),
    ];
    let lines = rows.map(|(line, _)| line).join("\n");
    lab.write("p.csv", format!("source,algorithm,n,rate,d_achieved\n{lines}"));
    let output = lab.expect(0, "report out --with p.csv");
    assert_says(&output, "10.0 dB below; check for a slip of units");
    assert_says(&lab.read("out/report.md"), "**Warning:** tenth in p.csv on normal");
    let ranking = lab.rows("out/ranking.csv");
    for (line, is_impossible) in rows {
        let name = line.split(',').nth(1).unwrap();
        assert_eq!(output.contains(&format!("warning: {name} in p.csv")), is_impossible, "{name}");
        let row = ranking.iter().find(|row| row["algorithm"] == name).unwrap();
        assert_eq!(row["note"].contains("impossibly"), is_impossible, "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_command_that_passes_its_message_round_the_bits_is_caught() {
    let lab = Lab::new();
    let kept = lab.path("kept");
    let kept = kept.display();
    let script = format!(
        "case $1 in encode) cp \"$3\" '{kept}'; echo 1 >\"$4\" ;; decode) cp '{kept}' \"$4\" ;; esac"
    );
    lab.write("leak.sh", script);
    let code = "[[algorithm]]\nkind = 'command'\nname = 'leak'\ncommand = ['sh', 'leak.sh']";
    lab.write(
        "c.toml",
        format!("[[source]]\nname = 'coin'\nbernoulli = 0.4\nrates = [0.5]\n{code}"),
    );
    assert_says(
        &lab.expect(0, "run c.toml --out out"),
        "warning: leak on coin, n = 1050, has 1 point",
    );
    assert_says(&lab.rows("out/summary.csv")[0]["note"], "impossibly far below");
}

#[test]
fn a_sparse_file_has_a_models_curve_and_rows_that_say_why_they_turn_back() {
    let lab = Lab::new();
    let value = |place: u32| match place % 50 {
        0 => format!("{:.6}\n", 6.0 * (-1.3 * (f64::from(place) * 0.013_77 + 0.01).fract().ln())),
        _ => "0.0\n".into(),
    };
    lab.write("sparse.txt", (0..5000).map(value).collect::<String>());
    lab.write("bits.txt", "0000000000111111111111111".repeat(20));
    let source =
        "[[source]]\nname = 'sparse'\nfile = 'sparse.txt'\nrates = [1, 1.5, 2, 2.5, 3, 3.5, 4]";
    let codes = "[[algorithm]]\nkind = 'ecsq'\n[[algorithm]]\nkind = 'lloyd-max'";
    lab.write("c.toml", format!("{source}\n{codes}"));
    let (output, model) = (lab.expect(0, "run c.toml --out out"), "i.i.d. Gaussian values");
    assert_says(&output, &format!("memoryless model of the file, {model}"));
    assert!(!output.contains("no code can reach"));
    for name in ["summary.csv", "summary.tex", "ranking.csv", "ranking.tex", "report.md"] {
        assert_says(&lab.read(&format!("out/{name}")), model);
    }
    for name in ["rate-distortion", "gap", "gap-vs-time"] {
        assert_says(&lab.read(&format!("out/plots/sparse-{name}.svg")), "of a model");
    }
    assert_says(&lab.expect(0, "theory c.toml"), &format!(",{model}"));

    lab.expect(0, "report out");
    let rows = &lab.rows("out/summary.csv")[..7];
    let is_reversed = |own: &Row| {
        let is_less = |other: &Row, column| number(other, column) < number(own, column);
        rows.iter().any(|other| is_less(other, "rate_mean") && is_less(other, "d_mean"))
    };
    assert!(rows.iter().any(is_reversed));
    for row in rows {
        assert_eq!(
            row["note"].contains("98% of the file is repeated"),
            is_reversed(row),
            "{row:?}"
        );
    }

    let source = "[[source]]\nname = 'runs'\nfile = 'bits.txt'\ntargets = [0.1]";
    lab.write("c.toml", format!("{source}\n[[algorithm]]\nkind = 'hyb'\nindex_bits = 6"));
    assert_says(&lab.expect(0, "run c.toml --out runs"), "model of the file, i.i.d. letters");
    assert_says(
        &lab.read("runs/plots/runs-rate-distortion.svg"),
        "R(D) of a model: i.i.d. letters",
    );
}
