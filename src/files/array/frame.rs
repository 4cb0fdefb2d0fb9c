//! All of a file of numbers but the numbers themselves, as a container stores it.

use super::element::{EXACT, Element, Kind};
use super::gaps::Gaps;
use super::template::Template;
use crate::codec::{MAX_SYMBOLS, intact};
use crate::files::fields::{Fields, Put};
use crate::theory::MAX_LETTERS;
use crate::{Error, Result, allocation};

/// NumPy's own limit.
pub(crate) const MAX_DIMENSIONS: usize = 64;

// Which parts follow. The common ones come first, so that their flags fit in one byte.
const FORTRAN: u64 = 1;
const SAMPLE_RATE: u64 = 1 << 1;
const MAXVAL: u64 = 1 << 2;
const WRAPPING: u64 = 1 << 3;
const TEMPLATE: u64 = 1 << 4;
const GAPS: u64 = 1 << 5;
const WHOLE_LEVELS: u64 = 1 << 6;
const REAL_LEVELS: u64 = 1 << 7;
const BITMAP: u64 = 1 << 8;
const ORIGIN: u64 = 1 << 9;
const BOUNDS: u64 = 1 << 10;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Notation {
    Binary,
    /// Eight values a byte, the first highest, with each row filled up to whole bytes.
    Bitmap,
    Text(Template),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frame {
    pub element: Element,
    pub shape: Vec<usize>,
    /// Whether the first index runs fastest.
    pub fortran: bool,
    pub notation: Notation,
    pub sample_rate: Option<u32>,
    /// The greatest value of an image.
    pub maxval: Option<u16>,
    /// What 64-bit integers are counted from, so that doubles can hold them.
    pub origin: i128,
    /// The bytes before the values; empty if they are the format's usual ones.
    pub head: Vec<u8>,
    pub tail: Vec<u8>,
    pub gaps: Gaps,
    /// The value of each letter, if the values are coded as letters.
    pub levels: Vec<f64>,
    /// The least and the greatest value of each column in turn, if letters are held within them.
    pub bounds: Vec<f64>,
}

/// The places in an array of this shape, unless there are too many.
pub(crate) fn places(shape: &[usize]) -> Option<usize> {
    let product = shape.iter().fold(1_usize, |product, &length| product.saturating_mul(length));
    (product <= MAX_SYMBOLS).then_some(product)
}

impl Frame {
    pub(crate) fn new(element: Element, shape: Vec<usize>) -> Self {
        Self {
            element,
            shape,
            fortran: false,
            notation: Notation::Binary,
            sample_rate: None,
            maxval: None,
            origin: 0,
            head: Vec::new(),
            tail: Vec::new(),
            gaps: Gaps::default(),
            levels: Vec::new(),
            bounds: Vec::new(),
        }
    }

    /// Values and gaps together.
    pub(crate) fn places(&self) -> usize {
        places(&self.shape).expect("readers check the shape")
    }

    pub(crate) fn values(&self) -> usize {
        self.places() - self.gaps.count()
    }

    /// The lengths of the axes, from the one that runs slowest.
    pub(crate) fn stored_lengths(&self) -> Vec<usize> {
        if self.fortran { self.shape.iter().rev().copied().collect() } else { self.shape.clone() }
    }

    /// The length of a row, when the array is seen as a matrix in its stored order. A short last
    /// axis, such as a kernel's taps or a pixel's colours, is joined with those before it.
    pub(crate) fn columns(&self) -> usize {
        const SHORT: usize = 16;
        let mut axes: Vec<usize> = self.shape.iter().copied().filter(|&axis| axis > 1).collect();
        if !self.fortran {
            axes.reverse();
        }
        axes.pop();
        axes.iter().fold(1, |columns, axis| if columns < SHORT { columns * axis } else { columns })
    }

    /// Whether the type, or every column of a table, holds only whole numbers.
    pub(crate) fn is_whole(&self) -> bool {
        match &self.notation {
            Notation::Text(template) => template.decimals.iter().all(|decimals| decimals.0 == 0),
            _ => self.element.kind != Kind::Float,
        }
    }

    /// The nearest value that the file can hold at this place.
    #[inline]
    pub(crate) fn round(&self, place: usize, value: f64) -> f64 {
        let value = if value.is_nan() { 0.0 } else { value };
        if self.element.kind == Kind::Float {
            let value = self.element.round_float(value);
            let Notation::Text(template) = &self.notation else { return value };
            return template.decimals(place).round(value);
        }
        let [least, greatest] = self.whole_limits();
        value.round_ties_even().clamp(least, greatest) + 0.0
    }

    /// [`round`](Self::round) for the values from a place on.
    pub(crate) fn round_all(&self, start: usize, values: &mut [f64]) {
        /// Adding this and taking it away rounds a smaller number as `round_ties_even` does, but sooner.
        const SHIFT: f64 = (3_u64 << 51) as f64;
        let number = |value: f64| if value.is_nan() { 0.0 } else { value };
        if (self.element.kind, self.element.size, &self.notation)
            == (Kind::Float, 4, &Notation::Binary)
        {
            values.iter_mut().for_each(|value| {
                *value = (number(*value) as f32).clamp(f32::MIN, f32::MAX).into()
            });
        } else if self.element.kind != Kind::Float && self.element.size < 8 {
            let [least, greatest] = self.whole_limits();
            values
                .iter_mut()
                .for_each(|value| *value = number(*value).clamp(least, greatest) + SHIFT - SHIFT);
        } else {
            (start..).zip(values).for_each(|(place, value)| *value = self.round(place, *value));
        }
    }

    /// The value of a letter at this place.
    #[inline]
    pub(crate) fn level(&self, place: usize, letter: u8) -> f64 {
        let (level, bounds) = (self.levels[usize::from(letter)], self.bounds.as_chunks::<2>().0);
        place
            .checked_rem(bounds.len())
            .map_or(level, |column| level.max(bounds[column][0]).min(bounds[column][1]))
    }

    /// The least and the greatest value of a type that is not a float.
    #[inline]
    fn whole_limits(&self) -> [f64; 2] {
        let (least, greatest) = self.element.limits();
        let greatest = self.maxval.map_or(greatest, |maxval| greatest.min(maxval.into()));
        // Converting 128 bits is slow, and only the widest types need it.
        let limit = |limit: i128| match self.element.size {
            8 => (limit - self.origin) as f64,
            _ => limit as i64 as f64,
        };
        [limit(least), limit(greatest)]
    }

    /// The place of each finite value.
    pub(crate) fn value_places(&self) -> impl Iterator<Item = usize> + '_ {
        let (mut from, last) = (0, (self.places(), 0));
        let gaps = self.gaps.runs().map(|run| (run.start, run.end)).chain([last]);
        gaps.flat_map(move |(start, end)| std::mem::replace(&mut from, end)..start)
    }

    /// The bare array, in a type that NumPy has. `gap_value` reads a gap of a text.
    pub(crate) fn to_binary(&self, gap_value: fn(&[u8]) -> f64) -> Result<Self> {
        let mut element = self.element;
        let is_table = matches!(self.notation, Notation::Text(_)) && element.kind == Kind::Float;
        let gaps = self.gaps.with_fillers(|own| match is_table {
            true => allocation::copy(&gap_value(own).to_le_bytes()),
            false => allocation::copy(own),
        })?;
        if is_table {
            let is_whole = self.is_whole() && gaps.count() == 0;
            element =
                Element { kind: if is_whole { Kind::Signed } else { Kind::Float }, ..element };
        } else if self.maxval.is_some() || element.size == 3 {
            element =
                Element { size: element.size.next_power_of_two(), big_endian: false, ..element };
        }
        let fit = gaps.fillers.iter().all(|filler| filler.len() == element.size);
        intact(fit, "its gaps do not fit its type")?;
        let (fortran, origin) = (self.fortran, self.origin);
        element.padding = 0;
        Ok(Self { fortran, origin, gaps, ..Self::new(element, self.shape.clone()) })
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let (mut parts, mut out) = (if self.fortran { FORTRAN } else { 0 }, Vec::new());
        out.number(self.element.code());
        out.numbers(self.shape.iter().map(|&length| length as u64));
        if let Some(rate) = self.sample_rate {
            parts |= SAMPLE_RATE;
            out.number(rate.into());
        }
        if let Some(maxval) = self.maxval {
            parts |= MAXVAL;
            out.number(maxval.into());
        }
        if !self.head.is_empty() || !self.tail.is_empty() {
            parts |= WRAPPING;
            out.string(&self.head);
            out.string(&self.tail);
        }
        match &self.notation {
            Notation::Binary => {}
            Notation::Bitmap => parts |= BITMAP,
            Notation::Text(template) => {
                parts |= TEMPLATE;
                template.put(&mut out);
            }
        }
        if self.gaps.count() > 0 {
            parts |= GAPS;
            self.gaps.put(&mut out);
        }
        if self.levels.iter().any(|level| level.fract() != 0.0 || level.abs() > EXACT as f64) {
            parts |= REAL_LEVELS;
            out.reals(&self.levels);
        } else if !self.levels.is_empty() {
            parts |= WHOLE_LEVELS;
            out.number(self.levels.len() as u64);
            self.levels.iter().fold(0, |last, &level| {
                out.signed(level as i64 - last);
                level as i64
            });
        }
        if self.origin != 0 {
            parts |= ORIGIN;
            out.number((self.origin - self.element.limits().0) as u64);
        }
        if !self.bounds.is_empty() {
            parts |= BOUNDS;
            out.reals(&self.bounds);
        }
        let mut bytes = Vec::new();
        bytes.number(parts);
        [bytes, out].concat()
    }

    /// Whether the frame that these bytes store has bounds, or a type with padding.
    pub(crate) fn needs_version_3(bytes: &[u8]) -> bool {
        let mut fields = Fields(bytes);
        fields.next_or_zero() as u64 & BOUNDS != 0
            || Element::from_code(&mut fields).is_ok_and(|element| element.padding > 0)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut fields = Fields(bytes);
        let parts = fields.number("parts", 0, 2 * BOUNDS - 1)?;
        let has = |part: u64| parts & part != 0;
        let element = Element::from_code(&mut fields)?;
        let shape = fields.list("count of axes", MAX_DIMENSIONS, |fields| {
            Ok(fields.number("length of an axis", 0, usize::MAX as u64)? as usize)
        })?;
        let too_many = || Error::Damaged(format!("its shape has more than {MAX_SYMBOLS} places"));
        let places = places(&shape).ok_or_else(too_many)?;
        let mut frame = Self { fortran: has(FORTRAN), ..Self::new(element, shape) };
        if has(SAMPLE_RATE) {
            frame.sample_rate = Some(fields.number("sample rate", 0, u32::MAX.into())? as u32);
        }
        if has(MAXVAL) {
            frame.maxval = Some(fields.number("maxval", 1, u16::MAX.into())? as u16);
        }
        if has(WRAPPING) {
            (frame.head, frame.tail) = (fields.owned_string()?, fields.owned_string()?);
        }
        if has(TEMPLATE) {
            frame.notation = Notation::Text(Template::read(&mut fields, places)?);
        } else if has(BITMAP) {
            intact(frame.shape.len() == 2 && !has(GAPS), "its bitmap is not a whole picture")?;
            frame.notation = Notation::Bitmap;
        }
        if has(GAPS) {
            frame.gaps = Gaps::read(&mut fields, places)?;
            let fit = frame.gaps.fillers.iter().all(|filler| filler.len() == element.size);
            intact(fit || has(TEMPLATE), "its gaps do not fit its type")?;
        }
        if has(REAL_LEVELS) {
            frame.levels = fields.reals(MAX_LETTERS)?;
        } else if has(WHOLE_LEVELS) {
            let mut last = 0_i64;
            frame.levels = fields.list("count of levels", MAX_LETTERS, |fields| {
                last = last.saturating_add(fields.signed("level")?);
                Ok(last as f64)
            })?;
        }
        if has(ORIGIN) {
            intact(element.size == 8 && element.kind != Kind::Float, "its type has no origin")?;
            frame.origin = element.limits().0 + i128::from(fields.number("origin", 0, u64::MAX)?);
        }
        if has(BOUNDS) {
            frame.bounds = fields.reals(2 * places)?;
            let fit = frame.shape.len() == 2 && frame.bounds.len() / 2 == frame.shape[1];
            intact(fit && has(TEMPLATE), "its bounds do not fit its table")?;
        }
        fields.end().map(|()| frame)
    }
}
