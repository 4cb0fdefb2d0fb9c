//! What `encode` does for a table's columns, and what it says of its transforms.

use super::data::{float_npy, floats, normal};
use super::files::printed;
use super::*;

/// The columns of a table with a header.
fn columns(file: &[u8]) -> Vec<Vec<f64>> {
    let cells = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = str::from_utf8(file).unwrap().lines().skip(1).map(cells).collect();
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn assert_within_ranges(before: &[u8], after: &[u8]) {
    for (before, after) in columns(before).into_iter().zip(columns(after)) {
        let is_within = |y: &f64| before.iter().any(|x| x <= y) && before.iter().any(|x| x >= y);
        assert!(after.iter().all(is_within), "{after:?}");
    }
}

fn market() -> String {
    let noise = normal(180);
    let row =
        |x: &[f64]| format!("{:.2},{:.0},{:.1}\n", 30.0 + x[0] / 4.0, 7e7 + 1e7 * x[1], x[2] - 5.0);
    format!("price,volume,change\n{}", noise.chunks(3).map(row).collect::<String>())
}

#[test]
fn a_flattened_column_is_named_and_stays_in_its_range() {
    for options in ["--rate 2", "--distortion 1e9", "--rate 2 --measure absolute"] {
        let (output, _, decoded) = Lab::new().round_trip(market(), options);
        assert_says(&output, "flattened, with next to nothing kept: columns \"price\", \"change\"");
        assert_says(&output, "--measure relative");
        assert_within_ranges(market().as_bytes(), &decoded);
    }
    let (output, _, decoded) = Lab::new().round_trip(market(), "--rate 0");
    assert_says(&output, "nothing of the file is kept");
    assert_within_ranges(market().as_bytes(), &decoded);
}

#[test]
fn the_relative_measure_weighs_each_column_by_its_variance() {
    let lab = Lab::new();
    let (output, _, decoded) = lab.round_trip(market(), "--distortion 0.01 --measure relative");
    let ratio = |(before, after): (Vec<f64>, Vec<f64>)| {
        let mean = before.iter().sum::<f64>() / 60.0;
        let error: f64 = before.iter().zip(after).map(|(x, y)| (x - y) * (x - y)).sum();
        error / before.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>()
    };
    let ratios: Vec<f64> =
        columns(market().as_bytes()).into_iter().zip(columns(&decoded)).map(ratio).collect();
    let mean = ratios.iter().sum::<f64>() / 3.0;
    assert!(mean <= 0.01 && ratios.iter().all(|ratio| (0.005..0.02).contains(ratio)), "{ratios:?}");
    assert!(
        (printed(&output, "distortion") - mean).abs() < 1e-6 && !output.contains("warning"),
        "{output}"
    );
    assert_says(&output, "(relative)");

    assert_says(
        &lab.expect(2, "encode in -o x --rate 1 --measure relative --algorithm ecsq"),
        "leave out the algorithm",
    );
    lab.write("in", "ACGTTGCA");
    assert_says(&lab.expect(2, "encode in -o x --rate 1 --measure relative"), "columns of numbers");
}

#[test]
fn a_table_of_letters_keeps_each_column_in_its_range() {
    let noise = normal(600);
    let grade = |x: f64, least: f64| (least + 1.0 + x).round().clamp(least, least + 2.0);
    let row =
        |x: &[f64]| format!("{},{},{}\n", grade(x[0], 1.0), grade(x[1], 3.0), grade(x[2], 7.0));
    let table = format!("low,middle,high\n{}", noise.chunks(3).map(row).collect::<String>());
    for options in
        ["--rate 0", "--rate 0.3", "--distortion 0.5", "--distortion 3 --measure squared"]
    {
        let (output, _, decoded) = Lab::new().round_trip(&table, options);
        assert_within_ranges(table.as_bytes(), &decoded);
        let pairs = columns(table.as_bytes()).concat().into_iter().zip(columns(&decoded).concat());
        let cost = |(x, y): (f64, f64)| {
            if options.contains("squared") { (x - y) * (x - y) } else { f64::from(x != y) }
        };
        assert!(
            (printed(&output, "distortion") - pairs.map(cost).sum::<f64>() / 600.0).abs() < 1e-6,
            "{output}"
        );
    }
}

#[test]
fn encode_names_the_axes_that_it_transforms_in_either_order() {
    let (lab, noise) = (Lab::new(), normal(40));
    let wave =
        |place: usize| noise[place / 100] * (place as f64 / (5.0 + noise[place / 100])).sin();
    let values: Vec<f64> = (0..4000).map(wave).collect();
    let by_rows = float_npy("40, 1, 100", &values);
    let mut by_columns = float_npy("100, 1, 40", &values);
    let order = by_columns.windows(5).position(|word| word == b"False").unwrap();
    by_columns[order..order + 5].copy_from_slice(b"True ");
    let [first, second] =
        [(by_rows, "along axis 2"), (by_columns, "along axis 0")].map(|(file, expected)| {
            let (output, _, decoded) = lab.round_trip(file, "--rate 1");
            assert_says(&output, expected);
            floats(&decoded)
        });
    assert_eq!(first, second);
}

#[test]
fn a_sweep_runs_the_coder_on_a_file_with_its_shape() {
    let (lab, noise) = (Lab::new(), normal(3000));
    let value = |place: usize| {
        ((place / 60) as f64 / 5.0).sin() * ((place % 60) as f64 / 4.0).cos() + noise[place] / 50.0
    };
    let values: Vec<f64> =
        (0..3000).map(|place| if place % 700 < 9 { f64::NAN } else { value(place) }).collect();
    let (output, ..) = lab.round_trip(float_npy("50, 60", &values), "--rate 1");
    let source = "[[source]]\nname = \"field\"\nfile = \"in\"\nrates = [1.0]\n";
    let codes = "[[algorithm]]\nkind = \"encode\"\n[[algorithm]]\nkind = \"ecsq\"\n";
    lab.write("sweep.toml", format!("trials = 1\n{source}{codes}"));
    lab.expect(0, "run sweep.toml --out results");
    let rows = lab.rows("results/runs.csv");
    let [ours, scalar] =
        ["encode", "ecsq"].map(|kind| rows.iter().find(|row| row["algorithm"] == kind).unwrap());
    assert!((number(ours, "d_achieved") - printed(&output, "distortion")).abs() < 1e-6, "{ours:?}");
    assert!(
        number(ours, "rate") < 1.02
            && 50.0 * number(ours, "d_achieved") < number(scalar, "d_achieved")
    );

    lab.write("sweep.toml", format!("{source}[[algorithm]]\nkind = \"encode\"\nstate_bits = 13\n"));
    assert_says(&lab.expect(2, "run sweep.toml --out other"), "from 2 to 12");
}
