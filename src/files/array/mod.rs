//! A file of numbers, whatever its format: the values, and the frame that they stand in.

mod element;
mod frame;
mod gaps;
pub(super) mod template;
mod writer;

use std::ops::ControlFlow;

pub(crate) use element::{EXACT, Element, Kind};
pub(crate) use frame::{Frame, MAX_DIMENSIONS, Notation, places};
pub(super) use gaps::GapFinder;
pub(crate) use writer::{Sink, Writer};

/// Values that are converted at a time.
const PIECE: usize = 4096;
/// How far the nearest double can be from a 64-bit integer.
const WIDEST_SLACK: f64 = 1024.0;

pub(crate) struct Array {
    pub frame: Frame,
    /// The most by which a value as read can differ from the file's: 0, unless 64-bit integers span
    /// more than doubles can tell apart.
    pub slack: f64,
    /// What messages call the columns, if it is a table.
    pub column_names: Vec<String>,
    /// The elements from `start` on, as the frame's type stores them.
    bytes: Vec<u8>,
    start: usize,
}

/// The mean and the standard deviation of an array's finite values.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub mean: f64,
    pub sd: f64,
}

impl Array {
    /// `bytes` must hold every element. The gaps of a text are its reader's to find.
    pub(super) fn new(frame: Frame, bytes: Vec<u8>, start: usize) -> Self {
        let mut array = Self { frame, slack: 0.0, column_names: Vec::new(), bytes, start };
        let element = array.frame.element;
        if element.kind == Kind::Float && array.frame.notation == Notation::Binary {
            let (mut finder, mut place) = (GapFinder::default(), 0);
            let _ = array.pieces(|values| {
                for value in values {
                    if !value.is_finite() {
                        finder.add(place, &array.elements(place)[..element.size]);
                    }
                    place += 1;
                }
                ControlFlow::Continue(())
            });
            array.frame.gaps = finder.finish();
        } else if element.kind != Kind::Float && element.size == 8 {
            let wholes = array.elements(0).chunks_exact(8).map(|bytes| element.whole(bytes));
            let (least, greatest) = wholes
                .fold(None, |ends, x| ends.or(Some((x, x))).map(|(a, b)| (x.min(a), x.max(b))))
                .unwrap_or_default();
            // Near 2⁵³ too, a coder's sums would lose the last bits.
            if least.abs().max(greatest.abs()) > EXACT >> 10 {
                array.frame.origin = least + (greatest - least) / 2;
            }
            if greatest - least > 2 * EXACT - 1 {
                array.slack = WIDEST_SLACK;
            }
        }
        array
    }

    fn elements(&self, from: usize) -> &[u8] {
        let size = self.frame.element.size;
        &self.bytes[self.start..][from * size..self.frame.places() * size]
    }

    /// Fills `values` with the places from `start` on. Those at gaps are not finite.
    pub(crate) fn read(&self, start: usize, values: &mut [f64]) {
        self.frame.element.values(self.elements(start), self.frame.origin, values);
    }

    fn pieces(&self, mut visit: impl FnMut(&[f64]) -> ControlFlow<()>) -> ControlFlow<()> {
        let (places, mut piece) = (self.frame.places(), [0.0; PIECE]);
        (0..places).step_by(PIECE).try_for_each(|from| {
            let piece = &mut piece[..PIECE.min(places - from)];
            self.read(from, piece);
            visit(piece)
        })
    }

    pub(super) fn for_each_finite(&self, mut visit: impl FnMut(f64)) {
        let _ = self.pieces(|values| {
            values.iter().filter(|value| value.is_finite()).for_each(|&value| visit(value));
            ControlFlow::Continue(())
        });
    }

    /// The different finite values in rising order, unless there are more than `most`.
    pub(super) fn levels(&self, most: usize) -> Option<Vec<f64>> {
        let mut levels: Vec<f64> = Vec::new();
        let outcome = self.pieces(|values| {
            for &value in values.iter().filter(|value| value.is_finite()) {
                let place = levels.partition_point(|&level| level < value);
                if levels.get(place) != Some(&value) {
                    if levels.len() == most {
                        return ControlFlow::Break(());
                    }
                    levels.insert(place, value + 0.0);
                }
            }
            ControlFlow::Continue(())
        });
        outcome.is_continue().then_some(levels)
    }

    /// A frequent value far from all others, such as the −9999 that some programs write for no data.
    pub(super) fn fill_value(&self) -> Option<f64> {
        let places = (0..self.frame.places()).step_by((self.frame.places() / PIECE) | 1);
        let value = |place| {
            let mut value = [0.0];
            self.read(place, &mut value);
            Some(value[0]).filter(|value| value.is_finite())
        };
        let mut sample: Vec<f64> = places.filter_map(value).collect();
        sample.sort_by(f64::total_cmp);
        [*sample.first()?, *sample.last()?].into_iter().find(|&end| {
            let others: Vec<f64> = sample.iter().copied().filter(|&value| value != end).collect();
            let [least, .., most] = others[..] else { return false };
            let distance = (end - least).abs().min((end - most).abs());
            sample.len() - others.len() >= 8 && least < most && distance > 20.0 * (most - least)
        })
    }

    pub(crate) fn finite_values(&self) -> crate::Result<Vec<f64>> {
        let mut values = Vec::new();
        crate::allocation::reserve(&mut values, self.frame.values())?;
        self.for_each_finite(|value| values.push(value));
        Ok(values)
    }

    pub(crate) fn moments(&self) -> Moments {
        let (count, mut mean, mut squares) = (self.frame.values() as f64, 0.0, 0.0);
        self.for_each_finite(|value| mean += value / count);
        self.for_each_finite(|value| squares += (value - mean) * (value - mean));
        Moments { mean, sd: (squares / count).sqrt() }
    }
}
