//! Tables and lists of numbers, and the texts that are not.

use super::helpers::*;
use crate::files::Format;
use crate::files::reading::{DecimalMark, Reading};
use crate::{Density, Distortion, Source, Target};

/// The values, and the notes as one text.
fn read(content: &str, reading: Reading) -> (Vec<f64>, String) {
    let input = input(content, reading).unwrap_or_else(|error| panic!("{content:?}: {error}"));
    assert_eq!(input.format, Format::Numbers, "{content:?}");
    (values(&input), input.notes.join("\n"))
}

#[test]
fn tables_come_back_as_their_programs_wrote_them() {
    let cases = [
        "1.5,-2.25\n3.5,4.75\n",
        "# a b\n1.5 -2.25\n3.5 4.75\n",
        ",a,b\n0,1.5,-2.25\n1,3.5,4.75\n",
        "\"\",\"a\",\"b\"\n\"1\",1.5,-2.25\n\"2\",3.5,4.75\n",
        "\"a\" \"b\"\n\"1\" 1.5 -2.25\n\"2\" 3.5 4.75\n",
        "\"a\" \"b\"\n\"1\" 1,5 -2,25\n\"2\" 3,5 4,75\n",
        "\u{feff}a;b\r\n1,5;-2,25\r\n3,5;4,75",
        "a,b\r\"1,5\",\"-2,25\"\r\"3,5\",\"4,75\"\r",
        "a\tb\t\n1.5\t-2.25\t\n3.5\t4.75\t\n\n\n",
        "sep=;\nMy results;\n\nshare;price\n1,5 %;-2,25 €\n3,5 %;4,75 €\n",
        "x\n1,50\n-2,25\n3,50\n4,75\n",
        "1.50 -2.25 3.50\n4.75\n",
        "1.50,-2.25,3.50,4.75\n",
    ];
    for content in cases {
        assert_eq!(
            read(content, Reading::default()),
            (vec![1.5, -2.25, 3.5, 4.75], String::new()),
            "{content:?}"
        );
        assert_eq!(String::from_utf8(copy(content, Reading::default())).unwrap(), content);
    }
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let content: Vec<u8> =
            "\u{feff}é\tβ\r\n1.5\t20\r\n2.5\t30\r\n".encode_utf16().flat_map(order).collect();
        assert_eq!(copy(&content, Reading::default()), content);
    }
    // A batch of the output ends within a character of this title.
    let long = format!("\u{feff}x{}\n1.5\n2.5\n", "€".repeat(50_000));
    let long: Vec<u8> = long.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(copy(&long, Reading::default()) == long);
    assert_eq!(copy(b"\xb0C\n1.5\n2.5\n", Reading::default()), b"\xb0C\n1.5\n2.5\n");
}

#[test]
fn numbers_are_read_however_they_are_spelt() {
    let cases: [(&str, &[f64]); 9] = [
        ("a,b\n-$5.00,($3.00)\n$1.50,$2.25\n", &[-5.0, -3.0, 1.5, 2.25]),
        ("   1.5000000e+00  -2.0000000E-01\n   .5   +3.\n", &[1.5, -0.2, 0.5, 3.0]),
        ("1.5D+02\n\u{2212}4\n", &[150.0, -4.0]),
        ("a,b\n(1.5),2-\n3,4\n", &[-1.5, -2.0, 3.0, 4.0]),
        ("3\n12\n7\n15\n", &[3.0, 12.0, 7.0, 15.0]),
        ("a,b\n\"1,234.5\",2\n7, 3 \n", &[1234.5, 2.0, 7.0, 3.0]),
        ("a;b\n1.234,5;1 000\n7;3\n", &[1234.5, 1000.0, 7.0, 3.0]),
        ("12,05\n3,5\n", &[12.05, 3.5]),
        ("0,1,2\n3,4,5\n", &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
    ];
    for (content, expected) in cases {
        assert_eq!(read(content, Reading::default()).0, expected, "{content:?}");
    }
}

#[test]
fn whatever_is_not_coded_is_named_and_kept() {
    let cases: [(&str, &[f64], &str); 10] = [
        (
            "t,x\n0.5,ND\n1.5,3.5\n0.7,9.5\n0.1,2.5\n",
            &[0.5, 1.5, 3.5, 0.7, 9.5, 0.1, 2.5],
            "line 2 holds \"ND\"",
        ),
        (",400.5,402.5\n0,1.5,2.5\n1,3.5,4.5\n", &[1.5, 2.5, 3.5, 4.5], "--header no"),
        (",x,y\n,1,5\n0,1.5,2.5\n1,3.5,4.5\n", &[1.5, 2.5, 3.5, 4.5], "--header no"),
        (",,x\n0,0,1.5\n0,1,2.5\n1,0,3.5\n", &[1.5, 2.5, 3.5], "column 2"),
        ("a b\n5 1.5 2.5\n9 3.5 4.5\n", &[1.5, 2.5, 3.5, 4.5], "--index no"),
        ("name,x\n\"Doe, \"\"J\"\"\nII\",1.5\nRoom 101 east,2.5\n", &[1.5, 2.5], "column \"name\""),
        ("zip,x\n01234,10\n54321,20\n", &[10.0, 20.0], "column \"zip\""),
        ("id,x\n9007199254740993,10\n9007199254740999,20\n", &[10.0, 20.0], "column \"id\""),
        ("a,b\n10,20\na,b\n30,40\n# end\n", &[10.0, 20.0, 30.0, 40.0], "2 lines without numbers"),
        (
            "a,b\n1,20\n5,oops\n2,40\n9,50\n",
            &[1.0, 20.0, 5.0, 2.0, 40.0, 9.0, 50.0],
            "line 3 holds \"oops\"",
        ),
    ];
    for (content, expected, note) in cases {
        let (values, notes) = read(content, Reading::default());
        assert!(values == expected && notes.contains(note), "{content:?}: {values:?} {notes}");
        assert_eq!(String::from_utf8(copy(content, Reading::default())).unwrap(), content);
    }
}

#[test]
fn empty_cells_are_counted_and_stay_empty() {
    let cases = [
        ("0,,1\n1,0,1\n", 1),
        ("1,0,,1\n", 1),
        ("x\nNA\n1.5\n\n\"\"\n-Inf\n2.5\n", 4),
        ("a,b,c\n1,2,3\n4,5\n,,\n#N/A,7,8\n", 5),
        ("nan nan\n1.5 inf\n2.5 3.5\n", 3),
    ];
    for (content, gaps) in cases {
        assert_eq!(input(content, Reading::default()).unwrap().gaps, gaps, "{content:?}");
        assert_eq!(String::from_utf8(copy(content, Reading::default())).unwrap(), content);
    }
    let options = options(Target::Distortion(1e-9)).measure("hamming");
    let [_, array] = decode(&encode("a,b\n1,-inf\n,2.5\n", &options).unwrap().0);
    let expected = [1.0, f64::NEG_INFINITY, f64::NAN, 2.5];
    assert_eq!(array, npy("<f8", &[2, 2], expected.into_iter().flat_map(f64::to_le_bytes)));
}

#[test]
fn a_guess_names_the_option_that_settles_it() {
    let with = |edit: fn(&mut Reading)| {
        let mut reading = Reading::default();
        edit(&mut reading);
        reading
    };
    let cases = [
        ("0,1,2,3\n0,1,1,0\n1,0,0,1\n", 8, "--header no", with(|r| r.header = Some(false)), 12),
        ("4.0,4.1,4.2\n0.5,7.5,1.5\n", 6, "--header yes", with(|r| r.header = Some(true)), 3),
        ("0\n0.5\n1.5\n", 2, "--header no", with(|r| r.header = Some(false)), 3),
        ("0,1\n1,0\n1,1\n", 6, "--header yes", with(|r| r.header = Some(true)), 4),
        ("1 0.5\n2 0.7\n3 0.1\n4 0.2\n", 4, "--index no", with(|r| r.index = Some(false)), 8),
        (
            &(0..9).map(|t| format!("0.{t} 7\n")).collect::<String>(),
            18,
            "--index yes",
            with(|r| r.index = Some(true)),
            9,
        ),
        ("12,5\n3,25\n", 4, "--decimal comma", with(|r| r.decimal = Some(DecimalMark::Comma)), 2),
    ];
    for (content, guessed, option, reading, settled) in cases {
        let (values, notes) = read(content, Reading::default());
        assert!(
            values.len() == guessed && notes.contains(option),
            "{content:?}: {values:?} {notes}"
        );
        let (values, notes) = read(content, reading);
        assert!(values.len() == settled && notes.is_empty(), "{content:?}: {values:?} {notes}");
    }
}

/// Twelve rows of noise from 0 to `scale`, in the places of each `#` of a row.
fn noisy_rows(row: &str, scale: f64, decimals: usize, seed: u64) -> String {
    let source = Source::real(Density::Uniform, 0.5, 0.288, &Distortion::Squared).unwrap();
    let mut noise = source.sample_reals(12 * row.len(), seed, 1).into_iter();
    let spell = |character| match character {
        '#' => format!("{:.decimals$}", scale * noise.next().unwrap()),
        _ => character.to_string(),
    };
    format!("{row}\n").repeat(12).chars().map(spell).collect()
}

#[test]
fn years_wavelengths_and_doses_are_a_header() {
    let cases = [
        ("place,code,2015,2016,2017", "A,B,#,#,#", 7.0, 2),
        ("place,1990,2000,2005", "A,#,#,#", 9000.0, 0),
        ("place,2020,2019", "A,#,#", 9000.0, 0),
        ("place,2020", "A,#", 7.0, 2),
        ("Births,,,\nplace,1990,2000,2005", "A,#,#,#", 7.0, 2),
        ("Where,,Births,,\nplace,code,1990,2000,2005", "A,B,#,#,#", 7.0, 2),
        ("sample,400,402,404", "s,#,#,#", 1.0, 3),
        ("400.0,401.7,403.3,405.0,class", "#,#,#,#,a", 1.0, 3),
        ("4000.5\t3998.5\t3996.5\t3994.5", "#\t#\t#\t#", 1.0, 3),
        ("sample,0.1,0.2,0.3,0.4,0.5", "s,#,#,#,#,#", 1.0, 3),
        ("dose,1,10,100,1000", "s,#,#,#,#", 1.0, 3),
        ("probe,1043,877,2210", "s,#,#,#", 1.0, 3),
        ("month,1,2,3,4,5,6", "s,#,#,#,#,#,#", 100.0, 0),
        ("0,400.5,402.5,404.5,406.5", "#,#,#,#,#", 1.0, 3),
    ];
    for (header, row, scale, decimals) in cases {
        let content = format!("{header}\n{}", noisy_rows(row, scale, decimals, 1));
        let (values, notes) = read(&content, Reading::default());
        let columns = row.matches('#').count();
        assert!(values.len() == 12 * columns && notes.contains("--header no"), "{header}: {notes}");
        let [decoded, _] = decode(&encode(&content, &options(Target::Rate(1.0))).unwrap().0);
        assert!(decoded.starts_with(format!("{header}\n").as_bytes()), "{header}");
        let as_data = Reading { header: Some(false), ..Reading::default() };
        assert_eq!(read(&content, as_data).0.len(), 13 * columns, "{header}");
    }
}

#[test]
fn a_first_row_like_the_others_is_data() {
    for seed in 0..50 {
        for (row, scale, decimals) in
            [("#,#,#", 9.0, 1), ("s,#,#,#,#", 9000.0, 0), ("19#,20#", 9.0, 1)]
        {
            let content = noisy_rows(row, scale, decimals, seed);
            let values = read(&content, Reading::default()).0;
            assert_eq!(values.len(), 12 * row.matches('#').count(), "{content}");
        }
    }
    let spans = "war,1914,1918\nwar,1939,1945\nwar,1950,1953\nwar,1955,1975\n";
    assert_eq!(read(spans, Reading::default()).0.len(), 8);
}

#[test]
fn a_column_is_picked_by_name_or_number() {
    let pick = |names: &[&str]| Reading {
        columns: names.iter().map(|&name| name.into()).collect(),
        ..Reading::default()
    };
    let content = "\"a\" \"b\" \"c\"\n\"1\" 1.5 7 x\n\"2\" 2.5 9 y\n";
    assert_eq!(read(content, pick(&["B"])).0, [7.0, 9.0]);
    assert_eq!(read(content, pick(&["2", "b"])).0, [1.5, 7.0, 2.5, 9.0]);
    assert_eq!(read("# t v\n0.5 7\n0.6 9\n", pick(&["v"])).0, [7.0, 9.0]);
    assert_eq!(copy(content, pick(&["a"])), content.as_bytes());
    let problem = |content: &[u8], name| input(content, pick(&[name])).err().unwrap().to_string();
    assert!(problem(content.as_bytes(), "z").contains("\"a\", \"b\", \"c\""));
    assert!(problem(content.as_bytes(), "c").contains("holds no numbers"));
    assert!(problem(&npy("|u1", &[1], [0]), "1").contains("is for tables"));
}

#[test]
fn an_index_that_counts_takes_no_room() {
    let rows = (1..=5000).map(|row| format!("\"{row}\",{}\n", row % 2));
    let content: String = ["\"\",\"x\"\n".into()].into_iter().chain(rows).collect();
    assert!(input(&content, Reading::default()).unwrap().frame.len() < 40);
    assert_eq!(copy(&content, Reading::default()), content.as_bytes());
}

#[test]
fn rows_of_symbols_and_prose_are_no_tables() {
    let cases = [
        "0110100101101001\n1110100101101001\n",
        "0110 1001 1111\n",
        "11101001011010011010\n1\n",
        "ACGTACGT\nACGTTTGA\nCCGTTTGA\n7\nACGTTTGA\n",
        "31415926535897932384626\n",
        ">s 1\n1 2\n3 4\n",
        "a,3,f\n1,b,2\nc,d,0\n",
        "0\n1\ne\ne\n1\n",
        "In 1948, a paper of 55 pages\nfounded the field. It has\n23 theorems, and 7 appendices, and\nis still read.\n",
    ];
    for content in cases {
        assert_eq!(input(content, Reading::default()).unwrap().format, Format::Text, "{content:?}");
    }
    let ragged = format!("a,b\n{}1,2,3\n", "10,20\n".repeat(9));
    assert!(
        input(ragged, Reading::default()).err().unwrap().to_string().contains("line 11 has more")
    );
}
