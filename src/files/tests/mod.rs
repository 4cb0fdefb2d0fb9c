mod arrays;
mod helpers;
mod tables;

use std::path::Path;

use super::input::Content;
use super::reading::Reading;
use super::symbols::Symbols;
use super::*;

fn symbols(content: impl AsRef<[u8]>, reading: Reading) -> Result<Symbols> {
    match helpers::input(content, reading)?.content {
        Content::Letters(symbols) => Ok(symbols),
        Content::Numbers(_) => panic!("the file was read as real numbers"),
    }
}

fn text(content: &str) -> Result<String> {
    let symbols = symbols(content, helpers::format(Format::Text))?;
    let letters = symbols.message().letters(0..usize::MAX);
    Ok(letters
        .iter()
        .map(|&letter| char::from_u32(symbols.alphabet[usize::from(letter)] as u32).unwrap())
        .collect())
}

#[test]
fn layout_and_fasta_headers_are_not_symbols() {
    assert_eq!(text("0, 1;1\r\n0\t1\n\n").unwrap(), "01101");
    assert_eq!(text("\u{feff}>one 1\nACG\n>two 2\r\nTA\n").unwrap(), "ACGTA");
    assert_eq!(text(&"0,1\n1,0\n".repeat(5)).unwrap(), "0110".repeat(5));
    assert_eq!(text("no one came\n").unwrap(), "noonecame");
    assert_eq!(text("0110 1001 01").unwrap(), "0110100101");
    assert_eq!(text("1415926535 0974944592 30").unwrap(), "1415926535097494459230");
    assert_eq!(text("αβ\rβα").unwrap(), "αββα");
}

#[test]
fn text_that_is_something_else_names_the_cause() {
    let dna = "ACGTTGCAAC\n".repeat(6);
    let cases = [
        ("12\n7\n255\n3\n".to_string(), "multi-digit"),
        ("10\n11\n12\n10\n".into(), "multi-digit"),
        ("0.5\n1.5\n".into(), "decimal"),
        ("1\n-1\n1\n".into(), "signed"),
        ("0,7\n0,2\n1,0\n".repeat(3), "line 1 holds \"0,7\""),
        ("3,1;4,5\n".into(), "decimal"),
        ("0\nNA\nNA\n1\n".into(), "line 2 holds \"NA\""),
        ("passed\nTRUE\nFALSE\n".into(), "a word is one value"),
        ("  1 acgtacgtac gtac\n 61 ttgacgtacg\n".into(), "position or line number"),
        ("value\n0\n1\n".into(), "line 1 (\"value\") looks like a header"),
        (format!("x\n{}", "0101\n".repeat(9)), "line 1"),
        (format!("{}end\n", "0101\n".repeat(9)), "line 10"),
        (format!("my reads\n{dna}"), "line 1"),
        ("\"0\",\"1\"\n".into(), "quotes"),
        ("@read\nACGT\n+\nIIII\n".into(), "FASTQ"),
        (" ,\n".into(), "only layout"),
        ("01\u{1}0".into(), "control character"),
    ];
    for (content, cause) in cases {
        let message = text(&content).unwrap_err().to_string();
        assert!(message.contains(cause), "{content:?}: {message}");
    }
    let literal = Reading { literal: true, ..Reading::default() };
    assert_eq!(symbols("12\n7\n", literal).unwrap().counts, [1, 1, 1]);
}

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for mark in ["", "\u{feff}"] {
        let content = format!("{mark}a = 1 # é\r\n");
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = content.encode_utf16().flat_map(order).collect();
            assert_eq!(decode_text(&bytes), "a = 1 # é\r\n");
        }
    }
}

#[test]
fn every_format_is_spelt_back_as_it_was_read() {
    for (content, format) in [
        (&b"\x00\xff\x07\xff"[..], Format::Bytes),
        (b"\x81\x7e", Format::Bits),
        ("aβa\n".as_bytes(), Format::Text),
        (b"\n> a,\n\n\nb;\n\n", Format::Characters),
    ] {
        assert_eq!(helpers::copy(content, helpers::format(format)), content);
    }
    assert_eq!(symbols([0, 200, 3], Reading::default()).unwrap().format, Format::Bytes);
}

#[test]
fn a_spreadsheets_csv_reads_like_a_clean_one() {
    let rows = |content: &str| {
        let mut rows = Vec::new();
        csv::parse_rows(Path::new("t.csv"), content, &["name", "d_target", "n"], |row| {
            rows.push((row.word("name").to_owned(), row.real("d_target")?, row.whole("n")?));
            Ok(())
        })
        .map(|()| rows)
    };
    let clean = rows("name,d_target,n\na,0.25,1050\nb,,7\n").unwrap();
    assert_eq!(clean, [("a".into(), Some(0.25), Some(1050)), ("b".into(), None, Some(7))]);
    assert_eq!(
        rows("My results;;\r\n\r\nN;D target;Name\r\n1.050;0,25;a\r\n;;\r\n7,0;N/A;b").unwrap(),
        clean
    );
    assert_eq!(
        rows("name\td_target\tn\n a \t25%\t1 050\nname\td_target\tn\nb\t\t7\n").unwrap(),
        clean
    );
    let error = |content| rows(content).unwrap_err().to_string();
    assert!(error("title\nname,d_target,n\na,x,1\n").contains("line 3: d_target is \"x\""));
    assert!(error("name,d_target,n\na,0,25,1\n").contains("more fields than the header"));
    assert!(error("name,n\n").contains("no column named d_target"));
}

#[test]
fn slugs_stay_inside_their_folder() {
    assert_eq!(
        ["../x", "..", "a b/c", "-rf", "Bern(0.4)"].map(slug),
        ["_x", "_", "a_b_c", "rf", "Bern_0.4_"]
    );
}
