//! `rdlab encode` and `rdlab decode`.

use rdlab::{Distortion, Source};

use super::*;

/// The first number on the line that starts with `label`.
pub(super) fn printed(output: &str, label: &str) -> f64 {
    let line = output.lines().find_map(|line| line.strip_prefix(label)).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

fn letters(n: usize) -> Vec<u8> {
    let source = Source::new(&[0.4, 0.3, 0.2, 0.1], &Distortion::Hamming).unwrap();
    source.sample(n, 1, 1).into_iter().map(|letter| b"ACGT"[usize::from(letter)]).collect()
}

#[test]
fn every_code_and_format_reaches_the_distortion_it_prints() {
    let lab = Lab::new();
    let message = letters(4000);
    lab.write("in", &message);
    for (kind, format) in ["gvw", "llz", "hyb", "trellis"]
        .into_iter()
        .flat_map(|k| ["text", "bytes", "bits"].map(|f| (k, f)))
    {
        let size = if kind == "trellis" { "state_bits=12" } else { "index_bits=14" };
        let output = lab.expect(0, &format!("encode in -o x --distortion 0.15 --algorithm {kind} --format {format} --param {size}"));
        lab.expect(0, "decode x -o out");
        let mut decoded = fs::read(lab.path("out")).unwrap();
        decoded.retain(|&byte| format != "text" || byte != b'\n');
        assert_eq!(decoded.len(), message.len());
        let cost = |(x, y): (&u8, &u8)| {
            if format == "bits" { f64::from((x ^ y).count_ones()) / 8.0 } else { f64::from(x != y) }
        };
        let distortion = message.iter().zip(&decoded).map(cost).sum::<f64>() / 4000.0;
        assert!(
            (distortion - printed(&output, "distortion")).abs() < 1e-6 && distortion < 0.22,
            "{output}"
        );
        let header = fs::metadata(lab.path("x")).unwrap().len() as f64
            - printed(&output, "rate") * printed(&output, "input") / 8.0;
        assert!((10.0..48.0).contains(&header), "{output}");
    }
}

#[test]
fn how_a_text_was_saved_changes_nothing() {
    let lab = Lab::new();
    let plain = String::from_utf8(letters(600)).unwrap();
    let fasta = format!(">read 1\r\n{}\r\n>read 2\r\n{}\r\n", &plain[..250], &plain[250..]);
    let spaced: String = plain.chars().map(|letter| format!("{letter}, ")).collect();
    let container = |content: Vec<u8>| {
        lab.write("in", content);
        assert_says(&lab.expect(0, "encode in -o x --rate 1"), "4 letters: A C G T");
        fs::read(lab.path("x")).unwrap()
    };
    let expected = container(plain.into());
    for content in [format!("\u{feff}{fasta}").into(), utf16(&fasta), spaced.into()] {
        assert_eq!(container(content), expected);
    }
}

#[test]
fn a_constant_file_or_a_loose_target_costs_only_the_header() {
    let lab = Lab::new();
    lab.write("same", vec![7; 100_000]);
    lab.write("mixed", b"\x00\x01\x01\x01");
    for (arguments, expected) in [
        ("same --distortion 0.1", vec![7; 100_000]),
        ("same --rate 1", vec![7; 100_000]),
        ("mixed --distortion 0.25", vec![1; 4]),
    ] {
        assert_eq!(printed(&lab.expect(0, &format!("encode {arguments} -o x")), "rate"), 0.0);
        assert!(fs::metadata(lab.path("x")).unwrap().len() <= 16);
        lab.expect(0, "decode x -o out");
        assert_eq!(fs::read(lab.path("out")).unwrap(), expected);
    }
}

#[test]
fn a_target_that_is_far_missed_or_keeps_nothing_gets_a_warning() {
    let lab = Lab::new();
    lab.write("even", letters(2000));
    lab.write("uneven", [letters(2000), vec![b'A'; 6000]].concat());
    let named = |arguments| lab.expect(0, &format!("encode {arguments} -o x --algorithm trellis"));
    assert!(!named("even --distortion 0.1").contains("warning"));
    assert_says(&named("uneven --distortion 0.01"), "times the target");
    assert_says(&lab.expect(0, "encode even -o x --distortion 10"), "nothing of the file is kept");
}

#[cfg(unix)]
#[test]
fn a_pipe_carries_the_container_alone() {
    let lab = Lab::new();
    lab.write("in", letters(500));
    lab.expect(0, "encode in -o x --rate 1");
    let piped = lab.command("encode in -o /dev/stdout --rate 1").output().unwrap();
    assert_eq!(piped.stdout, fs::read(lab.path("x")).unwrap());
}

/// A container of one symbol, whose frame is `before`, a string of 48 MiB of zeros, and `after`.
#[cfg(target_os = "linux")]
fn swollen_container(format: u8, before: &[u8], after: &[u8]) -> Vec<u8> {
    let mut frame = [before, &[0x80, 0x80, 0x80, 0x18]].concat();
    frame.resize(frame.len() + (48 << 20), 0);
    frame.extend(after);
    let frame = miniz_oxide::deflate::compress_to_vec(&frame, 1);
    let mut bytes = [b"\x89RDL\x02", &[format, 1, 1][..]].concat();
    leb128::write::unsigned(&mut bytes, 2 * frame.len() as u64 + 1).unwrap();
    bytes.extend(frame.into_iter().chain([0]));
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_while_decoding_is_an_error() {
    let lab = Lab::new();
    // One byte with the level 7, and then the long string as its tail or as an unused filler of gaps.
    for (before, after) in [
        (&[72, 1, 1, 1, 0][..], &[1, 14][..]),
        (&[112, 1, 1, 1, 0, 0, 1, 0, 3, 1, 1, 1, 1], &[0, 0, 0, 1, 14]),
    ] {
        lab.write("x", swollen_container(5, before, after));
        let ends_well = |megabytes: u32| {
            let script =
                format!("ulimit -v {}; exec \"$0\" decode x -o /dev/null", megabytes << 10);
            let output = shell(&lab, &script).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            let is_refused = output.status.code() == Some(2) && message.contains("out of memory");
            assert!(output.status.success() || is_refused, "{megabytes} MiB: {message}");
            !is_refused
        };
        let outcomes = [70, 100, 130, 160, 400].map(ends_well);
        assert!(!outcomes[0] && outcomes[4], "{outcomes:?}");
    }
}

#[test]
fn bad_input_names_its_cause_and_leaves_the_output_alone() {
    let lab = Lab::new();
    lab.write("in", letters(500));
    lab.expect(0, "encode in -o good --rate 1");
    let good = fs::read(lab.path("good")).unwrap();
    lab.write("short", &good[..good.len() - 1]);
    lab.write("newer", [&good[..4], &[9], &good[5..]].concat());
    lab.write("empty", "");
    lab.write("numbers", "12\n7\n255\n");
    lab.write("out", "precious");
    let cases = [
        ("encode empty --rate 1", "the file is empty"),
        ("encode absent --rate 1", "cannot read absent"),
        ("encode numbers --rate 1 --format text", "multi-digit"),
        ("encode in --rate 5", "the rate of lossless coding"),
        ("encode in --distortion -1", "must be above 0"),
        ("encode in --distortion nan", "must be above 0"),
        ("encode in --distortion 0.59 --algorithm llz", "too near D_max"),
        ("encode in", "--distortion <D>|--rate <R>"),
        ("encode out --rate 1", "both the input and the output"),
        ("decode -", "the file is empty"),
        ("decode short", "changed or truncated"),
        ("decode newer", "upgrade rdlab"),
        ("decode in", "not an rdlab container"),
    ];
    let files = || fs::read_dir(lab.path("")).unwrap().count();
    let before = files();
    for (arguments, cause) in cases {
        assert_says(&lab.expect(2, &format!("{arguments} -o out")), cause);
        assert_eq!((lab.read("out").as_str(), files()), ("precious", before));
    }
}
