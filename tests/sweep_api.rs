//! Sweeps from Rust: the same folders as the command's, and rows that match its files.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use rdlab::{CommandLine, Results, Sweep};

const CONFIG: &str = "n = 200\n[[source]]\nname = 'coin'\nbernoulli = 0.4\ntargets = [0.1, 0.2]\n\
                      [[algorithm]]\nkind = 'hyb'\nindex_bits = 6\n\
                      [[algorithm]]\nkind = 'trellis'\nstate_bits = 8\n";

fn column(path: &Path, name: &str) -> Vec<String> {
    let rows = csv::Reader::from_path(path).unwrap().into_deserialize();
    rows.map(|row: Result<HashMap<String, String>, _>| row.unwrap()[name].clone()).collect()
}

#[test]
fn the_command_resumes_a_folder_from_rust_and_the_rows_are_its_files() -> rdlab::Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let [config, out, points] = ["c.toml", "out", "p.csv"].map(|name| folder.path().join(name));
    fs::write(&config, CONFIG).unwrap();
    let part =
        Sweep::from_toml(CONFIG)?.trials(3).seed(5).jobs(1).only("algorithm=hyb").run(&out)?;
    assert_eq!((part.runs().len(), part.summary().len(), part.failures()), (6, 2, 0));

    let words = ["rdlab", "run", config.to_str().unwrap(), "--trials=3", "--seed=5", "--out"];
    assert_eq!(CommandLine::new().run(words.into_iter().chain(out.to_str())), 0);
    let results = Results::load(&out)?;
    assert_eq!(&results.runs()[..6], part.runs());
    let hashes = results.runs().iter().flat_map(|row| row.stream_hash.clone());
    assert_eq!(Vec::from_iter(hashes), column(&out.join("runs.csv"), "stream_hash"));
    let is_near = |value: f64, text: String| (value - text.parse::<f64>().unwrap()).abs() < 1e-6;
    for (row, low) in results.summary().iter().zip(column(&out.join("summary.csv"), "d_ci_low")) {
        assert!(is_near(row.d.ci_low.unwrap(), low));
    }
    let best = &results.ranking()[0];
    assert_eq!((&*best.algorithm, best.rank), ("trellis", Some(1)));
    assert!(is_near(
        best.bd_rate.unwrap().value,
        column(&out.join("ranking.csv"), "bd_rate").remove(0)
    ));

    fs::write(&points, "source,algorithm,rate,d_achieved\ncoin,mine,0.9,0.15").unwrap();
    let results = results.with_published([&points])?;
    assert_eq!(results.ranking()[2].file.as_deref(), Some("p.csv"));
    results.write_report()?;
    assert_eq!(column(&out.join("ranking.csv"), "algorithm"), ["trellis", "hyb", "mine"]);
    Ok(())
}

#[test]
fn bad_input_is_an_error_before_anything_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (out, sweep) = (folder.path().join("out"), || Sweep::preset("quick").unwrap());
    let errors = [
        (Sweep::preset("nope").unwrap_err(), "use one of quick, paper"),
        (Sweep::from_path("quick").unwrap_err(), "cannot read quick"),
        (Sweep::from_toml("n = [").unwrap_err(), "not valid TOML"),
        (Sweep::from_toml("n = 5").unwrap().run(&out).unwrap_err(), "no [[source]]"),
        (sweep().trials(0).run(&out).unwrap_err(), "trials must be"),
        (sweep().shard(3, 2).run(&out).unwrap_err(), "from 1 to its count"),
        (sweep().time_limit(f64::NAN).run(&out).unwrap_err(), "above 0"),
        (sweep().expect_digest("0").run(&out).unwrap_err(), "has changed"),
        (Results::load(&out).unwrap_err(), "no manifest.toml"),
    ];
    for (error, cause) in errors {
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert!(!out.exists());
}
