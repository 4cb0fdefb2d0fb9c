//! Files that released versions wrote. Every later version must open them as they are, so they are
//! added to and never regenerated.

use super::*;

fn golden(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/golden/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn containers_of_every_format_decode() {
    let lab = Lab::new();
    for (version, least) in [(1, 7), (2, 25), (3, 20)] {
        let folder = format!("{}/tests/golden/container-{version}", env!("CARGO_MANIFEST_DIR"));
        let mut paths: Vec<_> =
            fs::read_dir(folder).unwrap().map(|own| own.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "rdl"));
        assert!(paths.len() >= least);
        for path in paths {
            let container = fs::read(&path).unwrap();
            assert_eq!(container[4], version, "{path:?}");
            lab.write("x", container);
            lab.expect(0, "decode x -o out");
            let expected = fs::read(path.with_extension("out")).unwrap();
            assert!(fs::read(lab.path("out")).unwrap() == expected, "{path:?}");
        }
    }
}

#[test]
fn a_folder_of_format_1_reports_resumes_and_replays() {
    let lab = Lab::new();
    for name in ["runs.csv", "manifest.toml", "sweep.toml", "reads.txt"] {
        lab.write(&format!("old/{name}"), golden(&format!("folder-1/{name}")));
    }
    lab.expect(0, "report old");
    assert_eq!(lab.rows("old/summary.csv").len(), 24);
    lab.expect(0, "run old/sweep.toml --out new");
    assert_says(&lab.expect(0, "compare new --against old"), "in 24 cells, bit for bit");
    assert_says(&lab.expect(0, "run old/sweep.toml --out old"), "48 of 48 jobs already done");

    lab.write(
        "old/manifest.toml",
        lab.read("old/manifest.toml").replacen("format = 1", "format = 99", 1),
    );
    assert_says(&lab.expect(2, "report old"), "upgrade rdlab");
}

#[test]
fn a_folder_of_format_3_keeps_its_excess_probability() {
    let lab = Lab::new();
    for name in ["runs.csv", "manifest.toml", "sweep.toml"] {
        lab.write(&format!("old/{name}"), golden(&format!("folder-3-quantile/{name}")));
    }
    lab.expect(0, "report old");
    let row = &lab.rows("old/summary.csv")[0];
    assert_eq!([number(row, "excess_probability"), number(row, "d_quantile")], [0.2, 0.15]);
    assert_says(&lab.expect(0, "run old/sweep.toml --out old"), "20 of 20 jobs already done");

    lab.write("old/manifest.toml", lab.read("old/manifest.toml").replace("= 0.2", "= 2.0"));
    assert_says(&lab.expect(2, "report old"), "damaged");
}
