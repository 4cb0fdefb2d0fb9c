//! Configs, selections, reports and `theory`.

use super::*;

#[test]
fn bits_depend_on_nothing_but_the_job() {
    let lab = Lab::new();
    lab.expect(0, "run small.toml --out plain --jobs 1");
    let expected = lab.streams("plain");
    assert_eq!(expected.len(), 24);

    finish(lab.command("run small.toml --out many --jobs 50").env("RDLAB_KERNEL", "portable"), 0);
    assert_eq!(lab.streams("many"), expected);
    lab.expect(0, "run small.toml --out part --only algorithm=llz --only d_target=0.2");
    assert_eq!(lab.streams("part"), expected[9..12]);
    let other_source = "[[source]]\nname = 'other'\nuniform = 3\ntargets = 0.2\n[[source]]";
    lab.write("wider.toml", SMALL.replace("[[source]]", other_source));
    lab.expect(0, "run wider.toml --out wider");
    assert_eq!(lab.streams("wider")[12..], expected);
    lab.expect(0, "run small.toml --out reseeded --seed 2");
    assert!(lab.streams("reseeded").iter().all(|stream| !expected.contains(stream)));
}

#[test]
fn a_config_saved_on_windows_means_the_same() {
    let lab = Lab::new();
    let expected = lab.expect(0, "run small.toml --dry-run");
    assert_says(&expected, "24 jobs in 8 cells");
    let text = SMALL.replace('\n', "\r\n").replace("gvw", "GVW");
    for content in [format!("\u{feff}{text}").into_bytes(), utf16(&text)] {
        lab.write("saved.toml", content);
        assert_eq!(lab.expect(0, "run saved.toml --dry-run"), expected);
    }
    assert!(!lab.path("results").exists());
}

#[test]
fn bad_usage_ends_with_status_2_before_any_work() {
    let lab = Lab::new();
    lab.write(
        "huge.toml",
        SMALL.replace("index_bits = 12", "index_bits = 40").replace("0.1, 0.2", "0.1"),
    );
    lab.write("typo.toml", SMALL.replace("trials", "trails"));
    lab.write("recorded.toml", SMALL);
    let cases = [
        ("run absent.toml", "neither a file nor a preset"),
        ("run typo.toml", "typo.toml, line 2: trails = 3: unknown key (did you mean trials?)"),
        ("run huge.toml", "TiB of memory"),
        ("run small.toml --shard 0/3", "I from 1 to N"),
        ("run small.toml --only kind=hyb", "source, algorithm, d_target"),
        ("run recorded.toml", "kept for recorded results"),
        ("run small.toml --out results/published/x", "kept for recorded results"),
        ("run small.toml --out small.toml/x", "cannot create the folder"),
        ("report .", "holds no manifest.toml"),
        ("config nope", "use one of quick, paper"),
    ];
    for (arguments, cause) in cases {
        assert_says(&lab.expect(2, arguments), cause);
    }
    assert_says(
        &finish(lab.command("run small.toml").env("RDLAB_KERNEL", "neon"), 2),
        "portable, avx2, avx512",
    );
    assert_says(
        &finish(lab.command("run paper").env("RDLAB_MEMORY_MB", "100"), 2),
        "this machine allows 100.00 MiB",
    );
    assert!(!lab.path("results").exists());
}

#[test]
fn report_rebuilds_everything_from_the_records() {
    let lab = Lab::new();
    lab.write(
        "grid.toml",
        SMALL
            .replace("n = 300", "n = [100, 300]")
            .replace("state_bits = 9", "state_bits = [6, 9]")
            .replace("coin", "a<b>|c, é"),
    );
    lab.expect(0, "run grid.toml");
    let made = [
        "results/grid/summary.csv",
        "results/grid/report.md",
        "plots/grid/a_b__c__é-excess-vs-state_bits.svg",
        "plots/grid/a_b__c__é-time-vs-n.svg",
    ];
    let before = made.map(|name| lab.read(name));
    assert_says(&before[2], "a&lt;b&gt;|c, é");
    let cell = &parse(&before[0])[0];
    assert_eq!(
        (&*cell["source"], &*cell["trials"], &*cell["prediction"]),
        ("a<b>|c, é", "3", "exact")
    );
    let margin = number(cell, "d_ci_high") - number(cell, "d_mean");
    assert!((margin - 4.302_653 * number(cell, "d_sd") / 3_f64.sqrt()).abs() < 1e-6);

    made.into_iter().chain(["grid.toml"]).for_each(|name| fs::remove_file(lab.path(name)).unwrap());
    lab.expect(0, "report results/grid");
    assert_eq!(made.map(|name| lab.read(name)), before);
}

#[test]
fn outdated_figures_go_and_the_users_files_stay() {
    let lab = Lab::new();
    lab.write("out/report.md", "my notes");
    lab.write("out/plots/mine.png", "my figure");
    lab.expect(0, "run small.toml --out out");
    assert_eq!(lab.read("out/superseded/1/report.md"), "my notes");
    assert!(lab.path("out/plots/coin-time.svg").exists());

    lab.write("small.toml", SMALL.replace("coin", "die"));
    lab.expect(0, "run small.toml --out out --fresh");
    let exists = |name| lab.path(&format!("out/plots/{name}")).exists();
    let names = ["coin-time.png", "coin-time.svg", "die-time.png", "mine.png"];
    assert_eq!(names.map(exists), [false, false, true, true]);
}

#[test]
fn a_parameter_that_differs_only_between_codes_is_no_axis() {
    let lab = Lab::new();
    let source = "n = 100\n[[source]]\nname = 'coin'\nbernoulli = 0.4\ntargets = [0.1]";
    let code = |kind, keys| format!("\n[[algorithm]]\nkind = '{kind}'\n{keys}");
    let codes = code("llz", "index_bits = [6, 8]") + &code("hyb", "index_bits = 8");
    let by_rule = code("hyb", "rule = 'theorem3'\ng_power = 0.75\nc = 0.1");
    lab.write("mixed.toml", format!("{source}{codes}{by_rule}"));
    lab.expect(0, "run mixed.toml");
    let exists = |key| lab.path(&format!("plots/mixed/coin-time-vs-{key}.png")).exists();
    assert_eq!(["index_bits", "gamma"].map(exists), [true, false]);
}

#[test]
fn a_line_averages_only_the_targets_that_all_its_points_have() {
    let lab = Lab::new();
    let sizes = |sizes| SMALL.replace("state_bits = 9", &format!("state_bits = {sizes}"));
    lab.write("one.toml", sizes("9"));
    lab.write("two.toml", sizes("[9, 10]"));
    lab.expect(0, "run two.toml --out out --only algorithm=trellis --only d_target=0.1");
    let figure = lab.read("out/plots/excess-vs-time.svg");

    // Only one size gets the second target, so the figure must not use it.
    lab.expect(0, "run one.toml --out more --only algorithm=trellis --only d_target=0.2");
    lab.expect(1, "merge more --out out");
    lab.expect(0, "report out");
    assert_eq!(lab.rows("out/summary.csv").len(), 3);
    assert_eq!(lab.read("out/plots/excess-vs-time.svg"), figure);
}

#[test]
fn names_cannot_leave_the_output_folders() {
    let lab = Lab::new();
    lab.write(
        "deep/sly.toml",
        format!("name = 'a/../../../b'\n{}", SMALL.replace("coin", "c/../../../d")),
    );
    finish(lab.command("run sly.toml").current_dir(lab.path("deep")), 0);
    assert!(lab.path("deep/plots/a_.._.._.._b/c_.._.._.._d-excess.png").is_file());
    assert_eq!(fs::read_dir(lab.path("")).unwrap().count(), 2);
}

#[test]
fn a_file_can_be_the_source() {
    let lab = Lab::new();
    lab.write("study/reads.txt", format!(">read 1\n{}\n", "AACGTACCAAGT".repeat(30)));
    lab.write("study/reads.toml", SMALL.replace("bernoulli = 0.4", "file = \"reads.txt\""));
    lab.expect(0, "run study/reads.toml --out out");
    assert!(lab.rows("out/runs.csv").iter().all(|row| row["n"] == "360" && row["status"] == "ok"));
    assert_says(&lab.read("out/report.md"), "memoryless model of the file, i.i.d. letters");

    // The same letters in another order are another message.
    lab.write("study/reads.txt", "TACGTACCAAGA".repeat(30));
    assert_says(
        &lab.expect(2, "run study/reads.toml --out out"),
        "another definition of the source coin",
    );
    lab.write("study/reads.txt", "TACGTACCAAGA".repeat(31));
    assert_says(&lab.expect(2, "run study/reads.toml --out out"), "has reads.txt changed?");
    fs::remove_dir_all(lab.path("study")).unwrap();
    lab.expect(0, "report out");

    lab.write("digits.txt", "02202");
    lab.write(
        "given.toml",
        "[[source]]\nname = 's'\nfile = 'digits.txt'\npmf = [0.5, 0.25, 0.25]\ntargets = 0.1",
    );
    assert_eq!(parse(&lab.expect(0, "theory given.toml"))[0]["d_max"], "0.5");
}

#[test]
fn theory_needs_no_algorithm() {
    let lab = Lab::new();
    lab.write("t.toml", "[[source]]\nname = 'e'\nuniform = 2\ndistortion = [[0, 1, 0.3], [1, 0, 0.3]]\ntargets = 0.2\n[[source]]\nname = 'b'\nbernoulli = 0.4\ntargets = [0.05, 0.39]");
    let rows = parse(&lab.expect(0, "theory t.toml"));
    assert!(rows[0]["rate"].starts_with("0.25983") && rows[0]["rate"].len() == 11);
    assert_eq!(
        rows[0]["q_star"].split(' ').map(|q| &q[..5]).collect::<Vec<_>>(),
        ["0.315", "0.315", "0.368"]
    );
    assert_eq!(
        (&*rows[1]["gvw_candidates"], &*rows[1]["llz_dictionary_symbols"]),
        ("6610234", "12542083")
    );
    assert!(number(&rows[1], "d_lower_bound") < number(&rows[1], "d_ideal_random_code"));
    assert!(number(&rows[1], "theorem2_block_length") > 1e7);
    assert_eq!(rows[2]["llz_block_length"], "");
}

#[test]
fn a_source_may_name_the_codes_that_run_on_it() {
    let lab = Lab::new();
    let config = |names: &str| {
        let reals = format!(
            "[[source]]\nname = 'r'\ndensity = 'uniform'\nrates = 1\nalgorithms = {names}\n"
        );
        let letters = SMALL.replace(
            "bernoulli = 0.4",
            "bernoulli = 0.4\nalgorithms = ['gvw', 'llz', 'hyb', 'trellis']",
        );
        lab.write("s.toml", format!("{letters}{reals}[[algorithm]]\nkind = 'ecsq'"));
    };
    config("['ECSQ', 'hyb']");
    lab.expect(0, "run s.toml --out out");
    lab.expect(0, "run small.toml --out plain");
    let streams = lab.streams("out");
    assert_eq!(streams[..24], lab.streams("plain"));
    assert!(
        streams.len() == 30
            && streams[24].starts_with("r hyb")
            && streams[27].starts_with("r ecsq")
    );
    assert_says(&lab.expect(0, "compare out --against out"), "in 10 cells, bit for bit");

    config("'ectcq'");
    assert_says(
        &lab.expect(2, "run s.toml --out bad"),
        "must be one of this sweep's codes: ecsq, gvw",
    );
    config("'hyb'");
    assert_says(&lab.expect(2, "run s.toml --out bad"), "no source lists ecsq");
}
