use super::*;

const BASE: &str =
    "[[source]]\nname = \"s\"\nbernoulli = 0.4\ntargets = [0.1]\n[[algorithm]]\nkind = \"llz\"\n";

fn plan(text: &str) -> Result<Plan> {
    parse("t.toml", text, Path::new("t.toml"), Overrides::default())
}

#[test]
fn every_file_in_configs_is_a_valid_preset() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/configs");
    let files: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(files.len(), crate::experiment::presets::PRESETS.len());
    for file in files {
        let name = file.file_stem().unwrap();
        let config = Config::find(Path::new(name)).unwrap();
        assert_eq!(*config.plan(Overrides::default()).unwrap().sweep.name, *name);
    }
}

#[test]
fn lists_and_ranges_make_a_grid() {
    let text = BASE.replace("[0.1]", "{ from = 0.05, to = 0.29, step = 0.03 }\nrates = 0.5");
    let plan = plan(&format!(
        "n = [10, 1e3]\n{text}alpha = [0.1, 0.2]\nindex_bits = {{ from = 12, to = 8, step = -2 }}"
    ))
    .unwrap();
    assert_eq!(
        plan.sweep.sources[0].targets,
        [0.05, 0.08, 0.11, 0.14, 0.17, 0.2, 0.23, 0.26, 0.29]
    );
    assert_eq!(plan.sweep.algorithms[0].params[1], "gamma=0.03 alpha=0.1 index_bits=10");
    assert_eq!(plan.cells.len(), 2 * 10 * 2 * 3);
    assert_eq!((plan.sweep.name.as_str(), plan.sweep.seed, plan.sweep.trials), ("t", 1, 1));
}

#[test]
fn errors_name_the_line_the_key_the_value_and_what_is_allowed() {
    let cases = [
        ("bernoulli", "bernouli", "line 3: bernouli = 0.4: unknown key (did you mean bernoulli?)"),
        (
            "0.4",
            "1.4",
            "line 3: bernoulli = 1.4: a Bernoulli probability must lie strictly between 0 and 1",
        ),
        ("0.4", "nan", "line 3: bernoulli = nan: this must be a finite number"),
        ("0.4", "0,4", "line 3: bernoulli = 0,4: this is not valid TOML"),
        (
            "bernoulli = 0.4",
            "uniform = 257",
            "line 3: uniform = 257: this must be a whole number from 2 to 256",
        ),
        ("bernoulli = 0.4", "pmf = [0.5, 0.4]", "line 3: pmf = [0.5, 0.4]: the pmf sums to 0.9"),
        ("bernoulli = 0.4", "pmf = [1, 0]", "D_max is 0"),
        ("0.4", "0.4\nuniform = 2", "line 4: uniform = 2: the source already has bernoulli"),
        (
            "0.4",
            "0.4\ndistortion = [[0, 1], [0]]",
            "line 4: distortion = [[0, 1], [0]]: the matrix is ragged",
        ),
        ("0.4", "0.4\ndistortion = [[0, -1], [1, 0]]", "never negative"),
        (
            "[0.1]",
            "[0.1,\n0.4]",
            "line 5: targets = 0.4: the target 0.4 must lie strictly between 0 and D_max = 0.4",
        ),
        ("[0.1]", "[0.39]", "line 4: targets = 0.39: the target is too near D_max for LLZ"),
        ("[0.1]", "[0.1, 0.1]", "0.1 is repeated"),
        (
            "[0.1]",
            "{ from = 0.1, to = 0.2, step = 0 }",
            "line 4: step = 0: in targets, the step must not be zero",
        ),
        ("[0.1]", "{ from = 0.1, to = 0.2, step = 1e-12 }", "at most 1000000 values"),
        (
            "targets = [0.1]",
            "rates = [1]",
            "line 4: rates = 1: the rate 1 must lie strictly between 0 and R(0)",
        ),
        ("\"s\"", "\"=cmd()\"", "line 2: name = \"=cmd()\": a name goes into paths"),
        ("\"s\"", "\"../up\"", "a name goes into paths"),
        (
            "\"llz\"",
            "\"lz\"",
            "line 6: kind = \"lz\": \"lz\" is not a kind of code; use gvw, llz, hyb, trellis",
        ),
        (
            "\"llz\"",
            "\"llz\"\nindex_bits = [8, 41]",
            "line 7: index_bits = 41: index_bits must be a whole number from 1 to 40",
        ),
        (
            "\"llz\"",
            "\"llz\"\nstorage = \"streamed\"",
            "line 7: storage = \"streamed\": unknown key",
        ),
        (
            "\"llz\"",
            "\"llz\"\n[[algorithm]]\nkind = \"LLZ\"",
            "line 8: kind = \"LLZ\": llz gamma=0.03 alpha=0.1 index_bits=22 is repeated",
        ),
        (
            "[[source]]",
            "n = 0\n[[source]]",
            "line 1: n = 0: this must be a whole number from 1 to 1073741824",
        ),
        (
            "[[source]]",
            "trials = 1e7\nn = [5, 6]\n[[source]]",
            "line 1: trials = 1e7: 2 cells of 10000000 trials",
        ),
        (
            "[[algorithm]]",
            "[[source]]\nname = \"S\"\nuniform = 2\nrates = 0.5\n[[algorithm]]",
            "line 6: name = \"S\": the name \"S\" is repeated",
        ),
    ];
    for (old, new, expected) in cases {
        let message = plan(&BASE.replace(old, new)).err().expect(new).to_string();
        assert!(message.starts_with("t.toml") && message.contains(expected), "{message}");
    }
}
