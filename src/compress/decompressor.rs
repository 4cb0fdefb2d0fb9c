//! A container on its way back to a file.

use super::letter_writer::LetterWriter;
use crate::Result;
use crate::codec::{Message, intact};
use crate::compress::container::Container;
use crate::files::Format;
use crate::files::array::{Element, Frame, Kind, Sink, Writer};
use crate::files::formats::{READERS, npy};
use crate::files::table;
use crate::machine::Machine;

/// Told of each share of the work as it is done. The shares add up to 1.
type Progress<'a> = &'a dyn Fn(f64);

/// A container that has been checked and is ready to be decoded.
pub(crate) struct Decompressor {
    container: Container,
    /// For a file of numbers.
    frame: Option<Frame>,
}

impl Decompressor {
    pub(crate) fn new(bytes: &[u8]) -> Result<Self> {
        let mut container = Container::from_bytes(bytes)?;
        if !container.format.is_array() {
            return Ok(Self { container, frame: None });
        }
        let mut frame = Frame::from_bytes(&std::mem::take(&mut container.frame))?;
        let has_gaps = container.body.covers_gaps();
        intact(
            container.body.symbols() == if has_gaps { frame.places() } else { frame.values() }
                && container.alphabet.len() == frame.levels.len(),
            "its frame does not fit its body",
        )?;
        let reader = READERS.iter().find(|reader| reader.format == container.format);
        if let Some(reader) = reader.filter(|_| frame.head.is_empty()) {
            frame.head = (reader.usual_head)(&frame);
        }
        Ok(Self { container, frame: Some(frame) })
    }

    /// Letters or finite values.
    pub(crate) fn symbols(&self) -> usize {
        self.frame.as_ref().map_or(self.container.body.symbols(), Frame::values)
    }

    /// Gives `sink` the file, in the format that went in.
    pub(crate) fn write_file(
        &self,
        machine: Machine,
        progress: Progress,
        sink: Sink,
    ) -> Result<()> {
        if let Some(frame) = &self.frame {
            return self.write_array(frame, frame, machine, progress, sink);
        }
        let mut writer = LetterWriter::new(&self.container)?;
        self.decode(machine, progress, |piece| sink(writer.spell(&piece.letters(0..piece.len()))?))
    }

    /// The type, shape and order of the values as a bare array. Bytes and bits are `uint8`, a text's
    /// letters their code points, and a table's coded columns `float64`, or `int64` if that holds them.
    pub(super) fn bare_frame(&self) -> Result<Frame> {
        if let Some(frame) = &self.frame {
            return frame.to_binary(table::gap_value);
        }
        let element = Element::new(Kind::Unsigned, if self.is_text() { 4 } else { 1 }, false);
        Ok(Frame::new(element.expect("these types exist"), vec![self.symbols()]))
    }

    fn is_text(&self) -> bool {
        matches!(self.container.format, Format::Text | Format::Characters)
    }

    /// Gives `sink` that array as a `.npy` file, in which a text's letters are single characters.
    #[cfg_attr(not(feature = "python"), allow(dead_code))]
    pub(crate) fn write_npy(&self, machine: Machine, progress: Progress, sink: Sink) -> Result<()> {
        let bare = self.bare_frame()?;
        sink(&if self.is_text() {
            npy::head("<U1", false, &bare.shape)
        } else {
            npy::usual_head(&bare)
        })?;
        self.write_bare(&bare, machine, progress, sink)
    }

    /// Gives `sink` the elements of the [`bare_frame`](Self::bare_frame), a whole number at a time.
    pub(super) fn write_bare(
        &self,
        bare: &Frame,
        machine: Machine,
        progress: Progress,
        sink: Sink,
    ) -> Result<()> {
        if let Some(frame) = &self.frame {
            return self.write_array(frame, bare, machine, progress, sink);
        }
        let (alphabet, size) = (&self.container.alphabet, bare.element.size);
        self.decode(machine, progress, |piece| {
            let spell =
                |&letter: &u8| alphabet[usize::from(letter)].to_le_bytes().into_iter().take(size);
            sink(&piece.letters(0..piece.len()).iter().flat_map(spell).collect::<Vec<u8>>())
        })
    }

    /// Rounds the values for the `original` frame, and writes them into another.
    fn write_array(
        &self,
        original: &Frame,
        written: &Frame,
        machine: Machine,
        progress: Progress,
        sink: Sink,
    ) -> Result<()> {
        // A file may be all gaps, and then no code looks out for a stop.
        let mut sink = |bytes: &[u8]| machine.check().and_then(|()| sink(bytes));
        let mut writer = Writer::new(written, &mut sink)?;
        let (has_gaps, mut rounded) = (self.container.body.covers_gaps(), Vec::new());
        self.decode(machine, progress, |piece| match piece {
            Message::Reals(values) if has_gaps => {
                values.clone_into(&mut rounded);
                original.round_all(writer.place(), &mut rounded);
                writer.put_all(&rounded)
            }
            Message::Reals(values) => values.iter().try_for_each(|&value| {
                let place = writer.pass_gaps()?;
                writer.put(original.round(place, value))
            }),
            _ => piece.letters(0..piece.len()).iter().try_for_each(|&letter| {
                let place = writer.pass_gaps()?;
                writer.put(original.level(place, letter))
            }),
        })?;
        writer.finish()
    }

    fn decode(
        &self,
        machine: Machine,
        progress: Progress,
        mut take: impl FnMut(Message) -> Result<()>,
    ) -> Result<()> {
        let symbols = self.container.body.symbols() as f64;
        self.container.decode(self.frame.as_ref(), machine, &mut |piece| {
            progress(piece.len() as f64 / symbols);
            take(piece)
        })
    }
}
