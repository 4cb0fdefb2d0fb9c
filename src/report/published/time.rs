//! Times, in whatever unit a field or its column names.

use crate::files::csv::Row;

/// What a column of encode times may be called, before its unit.
const ENCODE: [&str; 6] = ["time", "encode", "encode_time", "encoding_time", "runtime", "elapsed"];
const SET_UP: [&str; 2] = ["setup", "setup_time"];
const UNITS: [(&str, f64); 7] = [
    ("ns nanosecond", 1e-9),
    ("us µs μs usec microsecond", 1e-6),
    ("ms msec millisecond", 1e-3),
    ("s sec second", 1.0),
    ("m min minute", 60.0),
    ("h hr hour", 3600.0),
    ("d day", 86_400.0),
];

/// A row's times to set up and to encode, if it gives them, or why they cannot be read.
pub(in crate::report) fn encoder_seconds(row: &Row) -> Result<Option<[f64; 2]>, String> {
    let set_up = seconds_in(row, &SET_UP)?.unwrap_or(0.0);
    Ok(seconds_in(row, &ENCODE)?.map(|encode| [set_up, encode]))
}

fn seconds_in(row: &Row, names: &[&str]) -> Result<Option<f64>, String> {
    // The column's own unit, if it names one.
    let fitting = |name: &str, column: &str| match column.strip_prefix(name)? {
        "" => Some(None),
        rest => unit(rest.trim_start_matches("_in").trim_matches(['_', '(', ')', '[', ']', '/']))
            .map(Some),
    };
    let mut columns = names.iter().flat_map(|name| {
        row.columns().filter_map(move |column| Some((column, fitting(name, column)?)))
    });
    let is_given = |column: &str| !matches!(row.real(column), Ok(None));
    let Some((column, unit)) = columns.find(|(column, _)| is_given(column)) else {
        return Ok(None);
    };
    let text = row.word(column);
    let seconds = match row.real(column) {
        Ok(bare) => bare.zip(unit).map(|(amount, unit)| amount * unit),
        Err(_) => duration(&text.to_lowercase().replace(',', ".")),
    };
    seconds.filter(|seconds| *seconds >= 0.0).map(Some).ok_or_else(|| {
        let advice = "write a time with its unit, such as 0.25 s, or seconds in a column time_s";
        row.error(format!("{column} is {text:?}; {advice}")).to_string()
    })
}

fn unit(word: &str) -> Option<f64> {
    let is_it = |name: &str| word == name || name.len() > 1 && word.strip_suffix('s') == Some(name);
    UNITS.into_iter().find(|(names, _)| names.split(' ').any(is_it)).map(|(_, seconds)| seconds)
}

/// The seconds in "2 ms", "1m30s", "0:01:30" or "0 days 00:01:30".
fn duration(text: &str) -> Option<f64> {
    let (mut rest, mut total) = (text.trim(), 0.0);
    while !rest.is_empty() {
        if rest.contains(':') && !rest.contains(char::is_alphabetic) {
            let add = |sum: f64, part: &str| Some(60.0 * sum + part.parse::<f64>().ok()?);
            return Some(total + rest.split(':').try_fold(0.0, add)?);
        }
        let (amount, tail) = rest.split_at(rest.find(|c: char| c.is_alphabetic() && c != 'e')?);
        let (word, tail) =
            tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
        total += amount.trim().parse::<f64>().ok()? * unit(word)?;
        rest = tail.trim_start_matches([' ', '.']);
    }
    Some(total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::csv::parse_rows;

    fn read(column: &str, field: &str) -> Result<Option<[f64; 2]>, String> {
        let (text, mut times) = (format!("a;b;{column}\n1;2;{field}\n"), Vec::new());
        let visit = |row: &Row| {
            times.push(encoder_seconds(row));
            Ok(())
        };
        parse_rows("t.csv".as_ref(), &text, &["a", "b"], visit).unwrap();
        times.remove(0)
    }

    #[test]
    fn units_are_read_from_the_field_or_the_column() {
        let cases = [
            ("time_s", "0.25", 0.25),
            ("time_s", "0,25 s", 0.25),
            ("time_s", "250ms", 0.25),
            ("encode_s", "2.5e5 µs", 0.25),
            ("Time (ms)", "250", 0.25),
            ("encode time [min]", "1.5", 90.0),
            ("time", "1m30.0s", 90.0),
            ("time", "2 Hours", 7200.0),
            ("runtime", "1:30", 90.0),
            ("elapsed", "1 days 00:01:30", 86_490.0),
        ];
        for (column, field, expected) in cases {
            let [_, seconds] = read(column, field).unwrap().unwrap();
            assert!((seconds - expected).abs() < 1e-9, "{column} {field}");
        }
        assert_eq!(read("time_s", "n/a"), Ok(None));
        assert_eq!(read("timestamp", "12"), Ok(None));
        for (column, field) in [("time", "3"), ("time_s", "3 ticks"), ("time_s", "-1")] {
            assert!(read(column, field).unwrap_err().contains("line 2"));
        }
    }
}
