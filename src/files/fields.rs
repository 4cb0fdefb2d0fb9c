//! The numbers and byte strings that frames and containers are made of.

use crate::codec::intact;
use crate::codec::integer_codes::{unzigzag, zigzag};
use crate::{Error, Result, allocation};

/// Fields on their way into a container.
pub(crate) trait Put {
    fn number(&mut self, number: u64);

    /// Small values of either sign take few bytes.
    fn signed(&mut self, number: i64) {
        self.number(zigzag(number));
    }

    /// The count, and then each number.
    fn numbers(&mut self, numbers: impl ExactSizeIterator<Item = u64>) {
        self.number(numbers.len() as u64);
        numbers.for_each(|number| self.number(number));
    }

    fn string(&mut self, bytes: &[u8]);

    fn reals(&mut self, reals: &[f64]);
}

impl Put for Vec<u8> {
    fn number(&mut self, number: u64) {
        leb128::write::unsigned(self, number).expect("writing to memory cannot fail");
    }

    fn string(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.extend(bytes);
    }

    fn reals(&mut self, reals: &[f64]) {
        self.number(reals.len() as u64);
        self.extend(reals.iter().flat_map(|real| real.to_le_bytes()));
    }
}

/// The part of a container that is still to be read. A list grows only as its items are read, so a
/// declared size allocates nothing.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub(crate) fn number(&mut self, name: &str, low: u64, high: u64) -> Result<u64> {
        let number = leb128::read::unsigned(&mut self.0);
        let number = number.map_err(|_| Error::Damaged(format!("its {name} cannot be read")))?;
        if !(low..=high).contains(&number) {
            return Err(Error::Damaged(format!(
                "it declares the {name} {number}, past the limits of {low} to {high}"
            )));
        }
        Ok(number)
    }

    pub(crate) fn signed(&mut self, name: &str) -> Result<i64> {
        self.number(name, 0, u64::MAX).map(unzigzag)
    }

    /// A count of at most `most`, and then that many items.
    pub(crate) fn list<T>(
        &mut self,
        name: &str,
        most: usize,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.number(name, 0, most as u64)? {
            allocation::reserve(&mut items, 1)?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub(crate) fn bytes(&mut self, length: u64) -> Result<&'a [u8]> {
        intact(length <= self.0.len() as u64, "it declares more bytes than it holds")?;
        let (bytes, rest) = self.0.split_at(length as usize);
        self.0 = rest;
        Ok(bytes)
    }

    pub(crate) fn string(&mut self) -> Result<&'a [u8]> {
        let length = self.number("length of a field", 0, u64::MAX)?;
        self.bytes(length)
    }

    pub(crate) fn owned_string(&mut self) -> Result<Vec<u8>> {
        allocation::copy(self.string()?)
    }

    pub(crate) fn reals(&mut self, most: usize) -> Result<Vec<f64>> {
        self.list("count of real numbers", most, |fields| {
            let real = f64::from_le_bytes(fields.bytes(8)?.as_chunks().0[0]);
            intact(!real.is_nan(), "it holds NaN for a number").map(|()| real)
        })
    }

    /// The next number of a list that has been checked, or 0 after the last.
    pub(crate) fn next_or_zero(&mut self) -> usize {
        leb128::read::unsigned(&mut self.0).unwrap_or(0) as usize
    }

    pub(crate) fn end(self) -> Result<()> {
        intact(self.0.is_empty(), "bytes follow the end of its header")
    }
}
