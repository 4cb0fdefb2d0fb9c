//! Puts values back into their frame, a piece at a time.

use super::frame::{Frame, Notation};
use super::gaps::Run;
use super::template::{COUNTER, Charset, Template, VALUE};
use crate::Result;

/// How much is gathered before it is handed on.
const BATCH: usize = 1 << 16;

/// Given a file, a piece at a time.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

pub(crate) struct Writer<'a> {
    frame: &'a Frame,
    sink: Sink<'a>,
    out: Vec<u8>,
    /// The next place of the array.
    place: usize,
    /// The run of gaps at or after that place, and those that follow.
    gap: Option<Run>,
    gaps: Box<dyn Iterator<Item = Run> + 'a>,
    /// What is left of a template's line, and the lines that follow.
    line: &'a [u8],
    lines: Box<dyn Iterator<Item = &'a [u8]> + 'a>,
    counter: i64,
    /// A bitmap's byte that is being filled.
    byte: u8,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(frame: &'a Frame, sink: Sink<'a>) -> Result<Self> {
        let template = if let Notation::Text(text) = &frame.notation { Some(text) } else { None };
        let mut gaps = Box::new(frame.gaps.runs());
        let mut writer = Self {
            frame,
            sink,
            out: Vec::new(),
            place: 0,
            gap: gaps.next(),
            gaps,
            line: &[],
            lines: Box::new(template.into_iter().flat_map(Template::lines)),
            counter: template.map_or(0, |template| template.counter),
            byte: 0,
        };
        writer.copy(&frame.head).map(|()| writer)
    }

    /// Writes the gaps that come next, and gives the place of the value after them.
    #[inline]
    pub(crate) fn pass_gaps(&mut self) -> Result<usize> {
        while self.fill_gap()? {}
        Ok(self.place)
    }

    /// Writes the next place if it is a gap, and says whether it was.
    #[inline]
    fn fill_gap(&mut self) -> Result<bool> {
        let Some(gap) = self.gap.filter(|gap| gap.start <= self.place) else { return Ok(false) };
        self.reach_place()?;
        self.copy(&self.frame.gaps.fillers[gap.kind])?;
        self.place += 1;
        if self.place == gap.end {
            self.gap = self.gaps.next();
        }
        Ok(true)
    }

    /// Writes a value that the file can hold at the next place, which is not a gap.
    #[inline]
    pub(crate) fn put(&mut self, value: f64) -> Result<()> {
        self.reach_place()?;
        match &self.frame.notation {
            Notation::Binary => self.frame.element.put(value, self.frame.origin, &mut self.out),
            Notation::Text(template) => template.spell(self.place, value, &mut self.out),
            Notation::Bitmap => {
                let width = self.frame.shape[1];
                let column = self.place % width;
                self.byte |= u8::from(value != 0.0) << (7 - column % 8);
                if column % 8 == 7 || column + 1 == width {
                    self.out.push(std::mem::take(&mut self.byte));
                }
            }
        }
        self.place += 1;
        Ok(())
    }

    pub(crate) fn place(&self) -> usize {
        self.place
    }

    /// Writes the next places, with one value for each. Those at gaps are dropped.
    pub(crate) fn put_all(&mut self, mut values: &[f64]) -> Result<()> {
        while !values.is_empty() {
            let before_gap =
                self.gap.map_or(usize::MAX, |gap| gap.start.saturating_sub(self.place));
            let mut count = 1;
            if before_gap == 0 {
                self.fill_gap()?;
            } else if self.frame.notation == Notation::Binary {
                count = values.len().min(before_gap).min(BATCH / 8);
                self.reach_place()?;
                self.frame.element.put_all(&values[..count], self.frame.origin, &mut self.out);
                self.place += count;
            } else {
                self.put(values[0])?;
            }
            values = &values[count..];
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.pass_gaps()?;
        self.reach_place()?;
        self.copy(&self.frame.tail)?;
        self.flush(self.out.len())
    }

    /// Writes what stands before the next place, or after the last.
    #[inline]
    fn reach_place(&mut self) -> Result<()> {
        self.flush_if_full()?;
        if matches!(self.frame.notation, Notation::Text(_)) { self.copy_text() } else { Ok(()) }
    }

    fn copy_text(&mut self) -> Result<()> {
        loop {
            while let Some(&byte) = self.line.split_off_first() {
                match byte {
                    VALUE => return Ok(()),
                    COUNTER => {
                        self.out.extend(self.counter.to_string().bytes());
                        self.counter = self.counter.wrapping_add(1);
                    }
                    _ => self.out.push(byte),
                }
                self.flush_if_full()?;
            }
            let Some(line) = self.lines.next() else { return Ok(()) };
            self.line = line;
        }
    }

    /// A frame's parts may be of any length, so they too go a batch at a time.
    fn copy(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.chunks(BATCH).try_for_each(|piece| {
            self.out.extend(piece);
            self.flush_if_full()
        })
    }

    #[inline]
    fn flush_if_full(&mut self) -> Result<()> {
        let length = self.out.len();
        if length < BATCH {
            return Ok(());
        }
        // The last character of a text may be unfinished, and waits for the next batch.
        let is_text = matches!(self.frame.notation, Notation::Text(_));
        let last_character =
            (length - 3..length).rfind(|&place| is_text && self.out[place] >= 0xc0);
        self.flush(last_character.unwrap_or(length))
    }

    fn flush(&mut self, length: usize) -> Result<()> {
        let batch = &self.out[..length];
        if let Notation::Text(Template { charset, .. }) = self.frame.notation
            && charset != Charset::Bytes
        {
            let order =
                if charset == Charset::Utf16Le { u16::to_le_bytes } else { u16::to_be_bytes };
            let text = String::from_utf8_lossy(batch);
            (self.sink)(&text.encode_utf16().flat_map(order).collect::<Vec<u8>>())?;
        } else {
            (self.sink)(batch)?;
        }
        self.out.drain(..length);
        Ok(())
    }
}
