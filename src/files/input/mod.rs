//! A user's file as the letters or the numbers that are to be coded.

mod detect;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use self::detect::{Detector, Found};
use super::array::{Array, Frame};
use super::formats::READERS;
use super::output::is_stream;
use super::reading::{Reading, setting};
use super::symbols::Symbols;
use super::words::plural;
use crate::codec::{MAX_SYMBOLS, Support};
use crate::error::invalid;
use crate::files::Format;
use crate::theory::MAX_LETTERS;
use crate::{Distortion, Result};

/// Whole numbers are coded as letters when they take at most this many values.
const FEW: usize = 16;
/// The largest array or sound file.
const MAX_BYTES: u64 = 4 * MAX_SYMBOLS as u64;

/// What the file is read for.
pub(crate) struct Purpose<'a> {
    /// `None` leaves it to the file.
    pub measure: Option<&'a Distortion>,
    /// Whether letters can be coded, and whether real numbers can.
    pub support: Support,
    /// Whether a table of single digits stays a table. Otherwise it is a text of the same symbols.
    pub keeps_shape: bool,
}

pub(crate) enum Content {
    Letters(Symbols),
    Numbers(Box<Array>),
}

pub(crate) struct Input {
    pub format: Format,
    pub content: Content,
    pub measure: Distortion,
    /// Lines for the user, each of which starts with `note:` or `warning:`.
    pub notes: Vec<String>,
    /// The places that hold no finite number.
    pub gaps: usize,
    /// What was read, as in "1000 values (int64, 10 x 100), read as npy".
    pub description: String,
    /// The container's frame.
    pub frame: Vec<u8>,
    /// The length of a row, when the letters are a whole matrix.
    pub columns: usize,
    /// What messages call the columns of a table.
    pub column_names: Vec<String>,
}

/// Reads a file for [`Input::new`], unless it is too large for any format that it can have.
pub(crate) fn load(path: &Path, reading: &Reading) -> Result<Vec<u8>> {
    let is_array = || {
        let mut start = Vec::new();
        let read = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
        read.is_ok() && READERS.iter().any(|reader| (reader.recognises)(&start))
    };
    let limit = match reading.format {
        Some(Format::Bits) => MAX_SYMBOLS as u64 / 8,
        format
            if format.is_none_or(Format::is_array)
                && !is_stream(path)
                && path.is_file()
                && is_array() =>
        {
            MAX_BYTES
        }
        _ => MAX_SYMBOLS as u64,
    };
    super::read(path, limit)
}

impl Input {
    pub(crate) fn new(bytes: Vec<u8>, reading: &Reading, purpose: &Purpose) -> Result<Self> {
        let mut notes = Vec::new();
        let keeps_shape = purpose.keeps_shape || !purpose.support.letters;
        let input = match (Detector { reading, keeps_shape, notes: &mut notes }).read(bytes)? {
            Found::Symbols(symbols, frame) => Self::of_symbols(symbols, frame, purpose, notes),
            Found::Array(array, format, kind) => {
                Self::of_array(array, format, &kind, purpose, notes)?
            }
        };
        reading.check(input.format).map(|()| input)
    }

    /// An array of real numbers as letters under Hamming distortion, if it has few different values.
    pub(crate) fn to_letters(&self) -> Option<Self> {
        let Content::Numbers(array) = &self.content else { return None };
        let levels = array.levels(MAX_LETTERS).filter(|_| array.slack == 0.0)?;
        Some(Self {
            frame: Frame { levels: levels.clone(), ..Frame::from_bytes(&self.frame).ok()? }
                .to_bytes(),
            content: Content::Letters(Symbols::of_array(self.format, array, levels)),
            measure: Distortion::Hamming,
            notes: Vec::new(),
            description: self.description.clone(),
            column_names: Vec::new(),
            ..*self
        })
    }

    fn of_symbols(
        symbols: Symbols,
        frame: Vec<u8>,
        purpose: &Purpose,
        mut notes: Vec<String>,
    ) -> Self {
        let (format, measure) = (symbols.format, purpose.measure.unwrap_or(&Distortion::Hamming));
        if matches!(measure, Distortion::Absolute | Distortion::Squared)
            && symbols.own_values().is_none()
        {
            notes.push(format!(
                "note: costs go by each letter's rank in the alphabet; to count by code point, use {}",
                setting("format", "characters")
            ));
        }
        let description =
            format!("{}, read as {}", plural(symbols.message().len(), "symbol"), format.name());
        let (content, measure) = (Content::Letters(symbols), measure.clone());
        Self {
            format,
            content,
            measure,
            notes,
            gaps: 0,
            description,
            frame,
            columns: 1,
            column_names: Vec::new(),
        }
    }

    fn of_array(
        mut array: Box<Array>,
        format: Format,
        kind: &str,
        purpose: &Purpose,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        let Support { letters, reals, .. } = purpose.support;
        let levels = array.levels(MAX_LETTERS).filter(|_| array.slack == 0.0);
        let are_labels =
            letters && levels.as_ref().is_some_and(|own| are_labels(&array.frame, own));
        let usual = if are_labels { Distortion::Hamming } else { Distortion::Squared };
        let measure = purpose.measure.map_or(usual, Distortion::clone);
        let has_norm = matches!(measure, Distortion::Absolute | Distortion::Squared);
        let are_few = |levels: &[f64]| {
            levels.len() <= FEW
                && levels.iter().all(|level| level.fract() == 0.0 && level.abs() < 1e12)
        };
        let needs_letters = !(has_norm && reals);
        let levels =
            levels.filter(|own| needs_letters || own.len() <= 1 || letters && are_few(own));
        if levels.is_none() && needs_letters {
            let need =
                if has_norm { "a code or pmf for letters" } else { "the distortion measure" };
            return Err(invalid!(
                "{need} allows at most {MAX_LETTERS} different values, within 2^53 of each other, and \
                 the file's are more or further apart; use squared or absolute error, and a code for \
                 real values"
            ));
        }

        if let (None, Some(fill)) = (&levels, array.fill_value()) {
            notes.push(format!(
                "note: {fill:?} is frequent and far from the other values; if it stands for missing data, replace it by NaN"
            ));
        }
        let (gaps, description) = (array.frame.gaps.count(), describe(&array.frame, format, kind));
        let columns = if gaps == 0 { array.frame.columns() } else { 1 };
        array.frame.levels = levels.clone().unwrap_or_default();
        let (frame, column_names) =
            (array.frame.to_bytes(), std::mem::take(&mut array.column_names));
        let content = match levels {
            Some(levels) => Content::Letters(Symbols::of_array(format, &array, levels)),
            None => Content::Numbers(array),
        };
        Ok(Self {
            format,
            content,
            measure,
            notes,
            gaps,
            description,
            frame,
            columns,
            column_names,
        })
    }
}

/// Whether the values are more likely names of things than amounts: bits, or small whole numbers that
/// are neither sound nor shades.
fn are_labels(frame: &Frame, levels: &[f64]) -> bool {
    let span = levels.last().zip(levels.first()).map_or(0.0, |(last, first)| last - first);
    frame.is_whole() && frame.sample_rate.is_none() && frame.maxval.is_none() && span < FEW as f64
}

fn describe(frame: &Frame, format: Format, kind: &str) -> String {
    let mut details = Vec::new();
    if format != Format::Numbers {
        details.push(frame.element.name());
    }
    if frame.shape.len() > 1 {
        details.push(frame.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x "));
    }
    if frame.origin != 0 {
        details.push(format!("counted from {}", frame.origin));
    }
    let details =
        if details.is_empty() { String::new() } else { format!(" ({})", details.join(", ")) };
    format!("{}{details}, read as {kind}", plural(frame.values(), "value"))
}
