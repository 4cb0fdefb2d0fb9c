//! The types in which files store numbers.

use half::f16;

use crate::files::fields::Fields;
use crate::{Error, Result};

/// Every whole number up to this size is a double.
pub(crate) const EXACT: i128 = 1 << 53;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Bool,
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Element {
    pub kind: Kind,
    /// In bytes.
    pub size: usize,
    pub big_endian: bool,
    /// The lowest bits of an integer that are always zero, and no part of its value.
    pub padding: usize,
}

impl Element {
    pub(crate) const DOUBLE: Self =
        Self { kind: Kind::Float, size: 8, big_endian: false, padding: 0 };

    /// `None` for a size that the kind does not come in.
    pub(crate) fn new(kind: Kind, size: usize, big_endian: bool) -> Option<Self> {
        let sizes: &[usize] = match kind {
            Kind::Bool => &[1],
            Kind::Unsigned => &[1, 2, 4, 8],
            Kind::Signed => &[1, 2, 3, 4, 8],
            Kind::Float => &[2, 4, 8],
        };
        sizes.contains(&size).then_some(Self {
            kind,
            size,
            big_endian: big_endian && size > 1,
            padding: 0,
        })
    }

    /// `None` unless it is an integer type with more bits than that.
    pub(crate) fn padded(self, padding: usize) -> Option<Self> {
        let has_room =
            matches!(self.kind, Kind::Unsigned | Kind::Signed) && padding < 8 * self.size;
        (has_room || padding == 0).then_some(Self { padding, ..self })
    }

    /// As NumPy would name it.
    pub(crate) fn name(self) -> String {
        let kind = match self.kind {
            Kind::Bool => return "bool".into(),
            Kind::Unsigned => "uint",
            Kind::Signed => "int",
            Kind::Float => "float",
        };
        format!("{kind}{}", self.valid_bits())
    }

    fn valid_bits(self) -> usize {
        8 * self.size - self.padding
    }

    pub(super) fn code(self) -> u64 {
        self.kind as u64
            | (self.size as u64 - 1) << 2
            | u64::from(self.big_endian) << 5
            | (self.padding as u64) << 6
    }

    pub(super) fn from_code(fields: &mut Fields) -> Result<Self> {
        let code = fields.number("type", 0, 4095)? as usize;
        let kind = [Kind::Bool, Kind::Unsigned, Kind::Signed, Kind::Float][code & 3];
        Self::new(kind, (code >> 2 & 7) + 1, code >> 5 & 1 == 1)
            .and_then(|element| element.padded(code >> 6))
            .ok_or_else(|| Error::Damaged("its type of number does not exist".into()))
    }

    /// The least and the greatest value of a type that is not a float.
    pub(super) fn limits(self) -> (i128, i128) {
        let count = 1 << self.valid_bits();
        match self.kind {
            Kind::Bool => (0, 1),
            Kind::Signed => (-count / 2, count / 2 - 1),
            _ => (0, count - 1),
        }
    }

    #[inline]
    fn bits(self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    }

    /// Whether these elements all have zeros for their padding.
    pub(crate) fn is_padding_clear<'a>(self, mut elements: impl Iterator<Item = &'a [u8]>) -> bool {
        self.padding == 0
            || elements.all(|bytes| self.bits(bytes).trailing_zeros() as usize >= self.padding)
    }

    #[inline]
    pub(crate) fn whole(self, bytes: &[u8]) -> i128 {
        let (bits, unused) = (self.bits(bytes), 64 - 8 * self.size);
        match self.kind {
            Kind::Bool => (bits != 0).into(),
            Kind::Signed => ((bits << unused) as i64 >> (unused + self.padding)).into(),
            _ => (bits >> self.padding).into(),
        }
    }

    /// The value of one element, counted from `origin` if it is not a float.
    #[inline(always)]
    pub(crate) fn value(self, bytes: &[u8], origin: i128) -> f64 {
        match (self.kind, self.size) {
            (Kind::Float, 2) => f16::from_bits(self.bits(bytes) as u16).to_f64(),
            (Kind::Float, 4) => f32::from_bits(self.bits(bytes) as u32).into(),
            (Kind::Float, _) => f64::from_bits(self.bits(bytes)),
            (_, 8) => (self.whole(bytes) - origin) as f64,
            _ => self.whole(bytes) as i64 as f64,
        }
    }

    /// [`value`](Self::value) for a run of elements.
    pub(super) fn values(self, bytes: &[u8], origin: i128, out: &mut [f64]) {
        // With the size known, the compiler reads each element whole.
        fn each<const N: usize>(element: Element, bytes: &[u8], origin: i128, out: &mut [f64]) {
            for (value, bytes) in out.iter_mut().zip(bytes.as_chunks::<N>().0) {
                *value = Element { size: N, ..element }.value(bytes, origin);
            }
        }
        if (self.kind, self.size, self.big_endian) == (Kind::Float, 4, false) {
            let singles = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
            return out.iter_mut().zip(singles).for_each(|(value, single)| *value = single.into());
        }
        let each = match self.size {
            1 => each::<1>,
            2 => each::<2>,
            3 => each::<3>,
            4 => each::<4>,
            _ => each::<8>,
        };
        each(self, bytes, origin, out);
    }

    /// The nearest finite value of a float type.
    #[inline]
    pub(super) fn round_float(self, value: f64) -> f64 {
        let single = (value as f32).clamp(f32::MIN, f32::MAX);
        match self.size {
            // Straight from a double, `half` rounds once on some CPUs and twice on others.
            2 => f16::from_f32(single.clamp(f16::MIN.into(), f16::MAX.into())).to_f64(),
            4 => single.into(),
            _ => value.clamp(f64::MIN, f64::MAX),
        }
    }

    /// [`put`](Self::put) for a run of values.
    pub(super) fn put_all(self, values: &[f64], origin: i128, out: &mut Vec<u8>) {
        match (self.kind, self.size, self.big_endian) {
            (Kind::Float, 4, false) => {
                out.extend(values.iter().flat_map(|&value| (value as f32).to_le_bytes()))
            }
            (Kind::Float, 8, false) => {
                out.extend(values.iter().flat_map(|value| value.to_le_bytes()))
            }
            _ => values.iter().for_each(|&value| self.put(value, origin, out)),
        }
    }

    /// Appends a value that the type can hold.
    #[inline]
    pub(super) fn put(self, value: f64, origin: i128, out: &mut Vec<u8>) {
        let bits = match (self.kind, self.size) {
            (Kind::Float, 2) => f16::from_f32(value as f32).to_bits().into(),
            (Kind::Float, 4) => (value as f32).to_bits().into(),
            (Kind::Float, _) => value.to_bits(),
            (_, 8) => {
                let (least, greatest) = self.limits();
                (value as i128).saturating_add(origin).clamp(least, greatest) as u64
            }
            _ => value as i64 as u64,
        } << self.padding;
        if self.big_endian {
            out.extend_from_slice(&bits.to_be_bytes()[8 - self.size..]);
        } else {
            out.extend_from_slice(&bits.to_le_bytes()[..self.size]);
        }
    }
}
