//! Users' arrays, tables and texts, through `encode`, `decode` and file sources.

use rdlab::{Compressor, Density, Distortion, Source, Target};

use super::files::printed;
use super::*;

const HEAD: usize = 128;

fn npy(descr: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}");
    let header = format!("{header:<117}\n");
    b"\x93NUMPY\x01\0\x76\0".iter().copied().chain(header.bytes()).chain(data).collect()
}

pub(super) fn float_npy(shape: &str, values: &[f64]) -> Vec<u8> {
    npy("<f4", shape, values.iter().flat_map(|&value| (value as f32).to_le_bytes()))
}

pub(super) fn floats(file: &[u8]) -> Vec<f64> {
    file[HEAD..].as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect()
}

pub(super) fn normal(n: usize) -> Vec<f64> {
    Source::real(Density::Gaussian, 0.0, 1.0, &Distortion::Squared).unwrap().sample_reals(n, 1, 1)
}

fn bits(p: f64, n: usize) -> Vec<u8> {
    Source::bernoulli(p).unwrap().sample(n, 1, 1)
}

/// Over the finite values; the others must be unchanged.
fn squared_error(before: &[f64], after: &[f64]) -> f64 {
    assert_eq!(before.len(), after.len());
    let (finite, others): (Vec<_>, Vec<_>) =
        before.iter().zip(after).partition(|(x, _)| x.is_finite());
    assert!(others.iter().all(|(x, y)| x.to_bits() == y.to_bits()));
    finite.iter().map(|&(x, y)| (x - y) * (x - y)).sum::<f64>() / finite.len() as f64
}

impl Lab {
    /// What `encode` printed, the container's bits, and the decoded file.
    pub(super) fn round_trip(
        &self,
        content: impl AsRef<[u8]>,
        options: &str,
    ) -> (String, f64, Vec<u8>) {
        self.write("in", content);
        let output = self.expect(0, &format!("encode in -o x {options}"));
        self.expect(0, "decode x -o out");
        let size = fs::metadata(self.path("x")).unwrap().len();
        (output, 8.0 * size as f64, fs::read(self.path("out")).unwrap())
    }
}

#[test]
fn uneven_bits_keep_the_promise_at_nearly_the_ideal_rate() {
    let message: Vec<u8> = [bits(0.01, 50_000), bits(0.5, 50_000)].concat();
    let (_, size, decoded) = Lab::new().round_trip(&message, "--distortion 0.05");
    let changed = message.iter().zip(&decoded).filter(|(x, y)| x != y).count();
    assert!((4900..=5000).contains(&changed) && size <= 32_000.0, "{changed} {size}");
}

#[test]
fn rows_or_columns_of_different_scales_come_near_reverse_water_filling() {
    const SIDE: usize = 256;
    let (lab, target) = (Lab::new(), 0.25);
    for line in [|place| place / SIDE, |place| place % SIDE] {
        let sd = |place: usize| if line(place) % 3 == 0 { 10.0 } else { 1.0 };
        let values: Vec<f64> =
            (0..).zip(normal(SIDE * SIDE)).map(|(place, x)| sd(place) * x).collect();
        let file = float_npy("256, 256", &values);
        let (_, size, decoded) = lab.round_trip(&file, &format!("--distortion {target}"));
        let error = squared_error(&floats(&file), &floats(&decoded));
        let ideal: f64 = (0..values.len()).map(|place| (sd(place) / error.sqrt()).log2()).sum();
        let gap_db = 6.0206 * (size - ideal) / values.len() as f64;
        assert!(error <= target && error > 0.99 * target && gap_db < 0.4, "{error} {gap_db}");
    }
}

#[test]
pub(super) fn floats_with_gaps_get_the_distortion_that_is_printed() {
    let lab = Lab::new();
    let mut values = normal(3000);
    values[1000..2000].fill(f64::NAN);
    (values[0], values[2999]) = (f64::INFINITY, f64::NEG_INFINITY);
    let file = float_npy("30, 100", &values);
    for options in [
        "--distortion 0.1",
        "--rate 1.5",
        "--rate 1.5 --param state_bits=20",
        "--rate 1.5 --algorithm hyb --param index_bits=12",
    ] {
        let (output, _, decoded) = lab.round_trip(&file, options);
        let error = squared_error(&floats(&file), &floats(&decoded));
        assert_eq!(decoded[..HEAD], file[..HEAD]);
        assert_says(&output, "1002 values (missing, NaN or infinite)");
        assert!((error - printed(&output, "distortion")).abs() < 1e-6 && error < 0.25, "{output}");
        assert!(
            options.contains("hyb") || error <= 0.1 || printed(&output, "rate") <= 1.5,
            "{output}"
        );
    }
}

#[test]
pub(super) fn floats_with_few_values_are_copied_exactly_where_that_is_shorter() {
    let values: Vec<f64> = normal(5000).iter().map(|x| (x.round() * 0.37 + 0.1).sin()).collect();
    let file = float_npy("5000,", &values);
    for options in ["--distortion 1e-9", "--rate 3"] {
        let (_, size, decoded) = Lab::new().round_trip(&file, options);
        assert!(decoded == file && size < 2.5 * 5000.0, "{options}: {size}");
    }
}

#[test]
fn a_parameter_without_an_algorithm_is_never_changed_in_silence() {
    let (lab, file) = (Lab::new(), float_npy("300,", &normal(300)));
    let encode =
        |file: &[u8], param| lab.round_trip(file, &format!("--rate 0.5 --param {param}")).0;
    assert_says(&encode(&file, "state_bits=13"), "state_bits=12, which is used in place of 13");
    assert!(!encode(&file, "state_bits=12").contains("warning"));
    assert!(!encode(&bits(0.5, 300), "state_bits=13").contains("warning"));
    assert_says(&encode(&bits(0.5, 300), "same_bits_as=hyb"), "the target is only an aim");
    assert_says(
        &lab.expect(2, "encode in -o x --rate 1 --param index_bits=8"),
        "without --algorithm",
    );
}

#[test]
fn the_library_makes_the_commands_container_and_reads_it() {
    let (lab, values) = (Lab::new(), normal(600));
    let singles: Vec<f32> = values.iter().map(|&value| value as f32).collect();
    let usual = Compressor::new(Target::Rate(2.0));
    for (options, compressor) in [
        ("", usual.clone()),
        (
            "--measure absolute --param state_bits=4",
            usual.clone().measure("absolute").param("state_bits", 4),
        ),
        (
            "--algorithm hyb --param index_bits=8 --seed 5",
            usual.algorithm("hyb").param("index_bits", 8).seed(5),
        ),
    ] {
        let (_, _, file) =
            lab.round_trip(float_npy("20, 30", &values), &format!("--rate 2 {options}"));
        let container = compressor.compress(&singles, &[20, 30]).unwrap();
        assert_eq!(container, fs::read(lab.path("x")).unwrap(), "{options}");
        assert_eq!(rdlab::decompress::<f64>(&container).unwrap(), (floats(&file), vec![20, 30]));
    }
    let problem = rdlab::compress(&singles, &[20, 31], Target::Rate(2.0)).unwrap_err();
    assert_says(&problem.to_string(), "[20, 31] does not fit 600 values");
}

#[test]
fn the_library_gives_any_containers_values_exactly_and_by_rows() {
    let lab = Lab::new();
    let container = |content: &[u8]| {
        lab.round_trip(content, "--distortion 1e-9");
        fs::read(lab.path("x")).unwrap()
    };
    let mut by_columns = npy("|u1", "2, 3, 2", [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11]);
    let order = by_columns.windows(5).position(|word| word == b"False").unwrap();
    by_columns[order..][..5].copy_from_slice(b"True ");
    assert_eq!(
        rdlab::decompress::<u8>(&container(&by_columns)).unwrap(),
        ((0..12).collect(), vec![2, 3, 2])
    );
    let text = container("aβa\n".as_bytes());
    assert_eq!(rdlab::decompress::<u32>(&text).unwrap(), (vec![97, 946, 97], vec![3]));
    assert_says(&rdlab::decompress::<u8>(&text).unwrap_err().to_string(), "uint32 values that u8");

    let wide = [i64::MIN, i64::MIN + 1, i64::MIN + 1_000_003];
    let container = rdlab::compress(&wide, &[3], Target::Distortion(1e-9)).unwrap();
    assert_eq!(rdlab::decompress::<i64>(&container).unwrap().0, wide);
    assert!(rdlab::decompress::<f64>(&container).is_err());
    let empty = rdlab::compress::<f32>(&[], &[3, 0], Target::Rate(1.0)).unwrap();
    assert_eq!(rdlab::decompress::<f32>(&empty).unwrap(), (vec![], vec![3, 0]));
}

#[test]
fn a_fill_value_is_pointed_out() {
    let (lab, mut values) = (Lab::new(), normal(2000));
    assert!(!lab.round_trip(float_npy("2000,", &values), "--rate 2").0.contains("note:"));
    values.iter_mut().step_by(11).for_each(|value| *value = -9999.0);
    assert_says(&lab.round_trip(float_npy("2000,", &values), "--rate 2").0, "-9999.0 is frequent");
}

#[test]
fn an_array_of_bits_is_a_source_of_bits() {
    let file = npy(
        "<i8",
        "1000,",
        bits(0.5, 1000).into_iter().flat_map(|bit| i64::from(bit).to_le_bytes()),
    );
    let (output, size, decoded) = Lab::new().round_trip(&file, "--distortion 0.1");
    assert!((printed(&output, "R(D)") - 0.531).abs() < 0.005 && size < 900.0, "{output}");
    assert_eq!((&decoded[..HEAD], decoded.len()), (&file[..HEAD], file.len()));
    assert!(file.iter().zip(&decoded).filter(|(x, y)| x != y).count() <= 100);
}

#[test]
fn a_table_is_measured_on_the_numbers_that_it_comes_back_with() {
    let rows = normal(1200);
    let row = |(place, x): (usize, &[f64])| format!("{place};{:.0};{:.1}\r\n", 3.0 * x[0], x[1]);
    let table = format!(";n;x\r\n{}", rows.chunks(2).enumerate().map(row).collect::<String>())
        .replace('.', ",");
    let numbers = |text: &str| {
        let row = |(place, line): (usize, &str)| {
            let cells: Vec<&str> = line.split(';').collect();
            assert_eq!((cells[0].parse(), cells.len()), (Ok(place), 3));
            [
                f64::from(cells[1].parse::<i32>().unwrap()),
                cells[2].replace(',', ".").parse().unwrap(),
            ]
        };
        text.strip_prefix(";n;x\r\n")
            .unwrap()
            .lines()
            .enumerate()
            .flat_map(row)
            .collect::<Vec<f64>>()
    };
    let (output, _, decoded) = Lab::new().round_trip(&table, "--distortion 0.2");
    let error = squared_error(&numbers(&table), &numbers(str::from_utf8(&decoded).unwrap()));
    assert!((error - printed(&output, "distortion")).abs() < 1e-6 && error <= 0.2, "{output}");
}

#[test]
fn a_table_of_digits_keeps_its_shape_unless_a_code_is_named() {
    let (lab, table) = (Lab::new(), "1,0,1\n0,0,1\n".repeat(20));
    assert_eq!(lab.round_trip(&table, "--distortion 1e-9").2, table.as_bytes());
    let named = |content: &str| {
        lab.round_trip(content, "--distortion 0.1 --algorithm trellis --param state_bits=6");
        fs::read(lab.path("x")).unwrap()
    };
    assert_eq!(named(&table), named(&table.replace([',', '\n'], "")));
    assert_eq!(named(&table)[4], 1);
}

#[test]
fn texts_say_what_they_drop_and_how_to_keep_it() {
    let lab = Lab::new();
    let encode = |content: &str, options: &str| {
        lab.round_trip(content, &format!("--distortion 1e-9 {options}"))
    };
    for content in ["AB,A;B A\nBBAAABAB\n", ">AAB#AAA\nABAA#AAB\n"] {
        assert_says(&encode(content, "--literal").0, "--format characters");
        let (output, _, decoded) = encode(content, "--format characters");
        assert_eq!((printed(&output, "input"), &decoded[..]), (16.0, content.as_bytes()));
    }
    assert_says(&encode("ACGTacgt", "").0, "--fold-case");
    assert_eq!(encode("ACGTacgt", "--fold-case").2, b"ACGTACGT\n");

    let constant =
        |options| lab.round_trip("AAAK\n", &format!("--rate 0 --measure squared {options}")).0;
    assert_says(&constant(""), "rank");
    assert_eq!(printed(&constant("--format characters"), "distortion"), 25.0);
}

#[test]
fn file_sources_read_the_same_formats() {
    let lab = Lab::new();
    let mut values: Vec<f64> = normal(501).iter().map(|x| 100.0 + 3.0 * x).collect();
    values[7] = f64::NAN;
    lab.write("a.npy", float_npy("501,", &values));
    let rows = (1..).zip(bits(0.5, 200)).map(|(row, bit)| format!("\"{row}\",{bit},0.{row}\n"));
    lab.write("t.csv", format!("\"\",\"bit\",\"t\"\n{}", rows.collect::<String>()));
    let run = |status, source: &str| {
        let algorithm = "[[algorithm]]\nkind = \"hyb\"\nindex_bits = 10";
        lab.write(
            "c.toml",
            format!("[[source]]\nname = \"s\"\nrates = [0.5]\n{source}\n{algorithm}"),
        );
        let _ = fs::remove_dir_all(lab.path("o"));
        lab.expect(status, "run c.toml --out o")
    };
    let cell = |column| number(&lab.rows("o/runs.csv")[0], column);
    assert_says(&run(0, "file = \"a.npy\""), "left out of the message: 1 value");
    assert!(cell("n") == 500.0 && (cell("d_target") - 4.5).abs() < 0.7);
    run(0, "file = \"a.npy\"\ndensity = \"gaussian\"\nsd = 2");
    assert!((cell("d_target") - 2.0).abs() < 1e-9);
    run(0, "file = \"t.csv\"\ncolumn = \"bit\"");
    assert!(cell("n") == 200.0 && (cell("d_target") - 0.11).abs() < 0.01);
    assert_says(
        &run(2, "file = \"a.npy\"\ndistortion = \"hamming\""),
        "at most 256 different values",
    );
    assert_says(&run(2, "uniform = 2\nheader = true"), "only to a source with a file");
}
