//! Runs and measures one job.

use std::time::Instant;

use super::meter::Meter;
use super::outside::{self, Runner, Usage};
use super::plan::{Cell, JobId, Plan};
use super::record::Measurement;
use super::source_spec::SourceSpec;
use crate::codec::Message;
use crate::dictionary::{Key, KeyBuilder};
use crate::machine::Machine;
use crate::{Bitstream, Result};

/// The message is an input, so its memory and the time to draw it are not counted. `progress` is
/// told of symbols as they are encoded.
pub(super) fn run(
    plan: &Plan,
    job: JobId,
    machine: Machine,
    meter: &Meter,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Measurement> {
    let (cell, key) = (&plan.cells[job.cell], plan.dictionary_key(job));
    let measure = |message: Message| {
        let trial = Trial { cell, key, machine, message, progress };
        let (measured, heap_bytes) = meter.measure(|| match plan.runner(cell) {
            Some(runner) => trial.outside(runner, plan.spec(cell)),
            None => trial.built_in(),
        });
        let measured = measured?;
        let peak_bytes =
            measured.process_peaks.map_or(heap_bytes, |[encoder, decoder]| encoder.max(decoder));
        Ok(Measurement { peak_bytes, ..measured })
    };
    plan.spec(cell).with_message(
        &cell.code.source,
        cell.code.n(),
        plan.sweep.seed,
        job.trial,
        measure,
    )
}

struct Trial<'a> {
    cell: &'a Cell,
    key: Key,
    machine: Machine,
    message: Message<'a>,
    progress: &'a (dyn Fn(usize) + Sync),
}

impl Trial<'_> {
    fn built_in(&self) -> Result<Measurement> {
        let &Self { cell: Cell { code, .. }, key, machine, message, .. } = self;
        let (encoder, setup_s) = timed(|| code.set_up(key, machine))?;
        let ((bits, counted_bits), encode_s) = timed(|| encoder.run(message, self.progress))?;
        drop(encoder);
        let (distortion, decode_s) = timed(|| code.verify(key, machine, message, &bits))?;
        let rate_paper = counted_bits / code.n() as f64;
        Ok(Measurement {
            rate_paper,
            setup_s,
            encode_s,
            decode_s,
            ..self.outcome(&bits, distortion)
        })
    }

    fn outside(&self, runner: &dyn Runner, source: &SourceSpec) -> Result<Measurement> {
        let (code, [a, b, c, d, ..]) = (&self.cell.code, self.key.0);
        let job = outside::Job {
            source: &code.source,
            n: code.n(),
            target: self.cell.target.on(&code.source)?,
            // Every language's generator takes a seed of 31 bits.
            seed: (u32::from_le_bytes([a, b, c, d]) >> 1).into(),
            algorithm: &code.algorithm,
            machine: self.machine,
            aim: self.cell.target,
            frame: source.file.as_ref().and_then(|file| file.frame.clone()),
        };
        let ((bits, encoder), encode_s) = timed(|| runner.encode(&job, self.message))?;
        (self.progress)(code.n());
        let ((reproduction, decoder), decode_s) = timed(|| runner.decode(&job, &bits))?;
        // A process's own time leaves out the writing and reading of its files.
        let seconds =
            |usage: Option<Usage>, whole| usage.map_or(whole, |usage| as_recorded(usage.seconds));
        Ok(Measurement {
            encode_s: seconds(encoder, encode_s),
            decode_s: seconds(decoder, decode_s),
            process_peaks: encoder.zip(decoder).map(|both| [both.0.peak_bytes, both.1.peak_bytes]),
            threads: 1,
            ..self.outcome(&bits, reproduction.distortion(self.message, &code.source)?)
        })
    }

    /// All but the times and the memory.
    fn outcome(&self, bits: &Bitstream, d_achieved: f64) -> Measurement {
        let rate = bits.bits() as f64 / self.message.len() as f64;
        let hash = KeyBuilder::new("rdlab bitstream").number(bits.bits()).bytes(bits.as_bytes());
        Measurement {
            bits: bits.bits(),
            rate,
            rate_paper: rate,
            d_achieved,
            threads: self.machine.threads,
            stream_hash: hash.finish().hex(),
            ..Measurement::default()
        }
    }
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, as_recorded(start.elapsed().as_secs_f64())))
}

/// Rounded as the records hold it, so that a report made later is the same.
fn as_recorded(seconds: f64) -> f64 {
    (seconds * 1e7).round() / 1e7
}
