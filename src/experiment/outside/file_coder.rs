//! The coder for numbers of `rdlab encode`, as a code that a sweep can run.
//!
//! It goes the way of an outside code, because its encoder may get better in any release: so its rows
//! carry a version, and are never mixed with those of another.

use std::sync::Arc;

use super::{Job, OutsideSpec, Reproduction, Runner, Usage};
use crate::codec::{BitWriter, Message, Support};
use crate::compress::numbers::{self, ColumnRole, Samples, Streams, Subject};
use crate::dictionary::KeyBuilder;
use crate::files::array::{Element, Frame, Notation};
use crate::{Bitstream, Result};

pub(crate) const KIND: &str = "encode";
pub(crate) const STATE_BITS: &str = "state_bits";

pub(crate) fn spec() -> OutsideSpec {
    let digest = KeyBuilder::new("rdlab file coder")
        .bytes(env!("CARGO_PKG_VERSION").as_bytes())
        .finish()
        .hex();
    OutsideSpec { command: Vec::new(), digest, runner: Some(Arc::new(FileCoder)) }
}

struct FileCoder;

/// A message back in its file's places, with NaN at the gaps.
struct Placed<'a> {
    frame: &'a Frame,
    values: Vec<f64>,
}

impl Samples for Placed<'_> {
    fn read(&self, start: usize, values: &mut [f64]) {
        values.copy_from_slice(&self.values[start..][..values.len()]);
    }

    fn round(&self, start: usize, values: &mut [f64]) {
        self.frame.round_all(start, values);
    }
}

/// A message that comes from no file is a series of doubles.
fn frame(job: &Job) -> Arc<Frame> {
    job.frame.clone().unwrap_or_else(|| Arc::new(Frame::new(Element::DOUBLE, vec![job.n])))
}

impl Runner for FileCoder {
    fn support(&self) -> Support {
        Support::REALS
    }

    /// The bits are the columns' centres, after their count, and then the payload.
    fn encode(&self, job: &Job, message: Message) -> Result<(Bitstream, Option<Usage>)> {
        let frame = &*frame(job);
        let mut placed = Placed { frame, values: vec![f64::NAN; frame.places()] };
        frame
            .value_places()
            .zip(message.reals(0..job.n).iter())
            .for_each(|(place, &value)| placed.values[place] = value);
        let is_table = matches!(frame.notation, Notation::Text(_))
            && frame.shape.len() == 2
            && frame.maxval.is_none();
        let (role, norm) =
            (if is_table { ColumnRole::Apart } else { ColumnRole::None }, job.source.norm());
        let subject = Subject::new(
            &placed,
            &frame.stored_lengths(),
            norm.expect("the source is real"),
            role,
            1,
        );
        let state_bits = job.algorithm.number(STATE_BITS).map(|bits| bits as u32);
        let Streams { columns, payload } =
            numbers::encode(&subject, job.aim, state_bits, job.machine.single(), &|_| {})?.streams;
        let mut out = BitWriter::new();
        out.write_number(columns.bits());
        out.append(&columns);
        out.append(&payload);
        Ok((out.finish(), None))
    }

    fn decode(&self, job: &Job, bits: &Bitstream) -> Result<(Reproduction, Option<Usage>)> {
        let (frame, length) = (frame(job), bits.reader().read_number()?);
        let start = BitWriter::count(|out| out.write_number(length)) as usize;
        let part =
            |skipped: usize, count: usize| Bitstream::pack(bits.unpack().skip(skipped).take(count));
        let streams = Streams {
            columns: part(start, length as usize),
            payload: part(start + length as usize, usize::MAX),
        };
        let mut values = Vec::new();
        numbers::decode(
            &streams,
            &frame.stored_lengths(),
            &frame.gaps.ranges()?,
            job.machine.single(),
            &mut |piece| {
                values.extend_from_slice(piece);
                Ok(())
            },
        )?;
        frame.round_all(0, &mut values);
        Ok((Reproduction::Reals(frame.value_places().map(|place| values[place]).collect()), None))
    }
}
