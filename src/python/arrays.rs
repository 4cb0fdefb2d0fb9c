//! `encode` and `decode`. An array crosses as the bytes of a `.npy` file.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::arguments::{NUMBER, TEXT, WHOLE, option};
use super::waiting::wait_for;
use crate::allocation::{append, reserve};
use crate::compress::container;
use crate::compress::{Compressor, Decompressor, Workplace};
use crate::error::invalid;
use crate::experiment::memory;
use crate::experiment::progress::{Progress, note};
use crate::files::human_bytes;
use crate::machine::{Machine, Stop, with_threads};
use crate::{Error, Result, Target};

/// `npy` yields the file in pieces, of at most `size` bytes in all.
#[pyfunction]
pub(super) fn encode(
    py: Python<'_>,
    npy: &Bound<'_, PyAny>,
    size: u64,
    options: &Bound<'_, PyDict>,
) -> PyResult<Vec<u8>> {
    let target = match (option(options, "distortion", NUMBER)?, option(options, "rate", NUMBER)?) {
        (Some(distortion), None) => Target::Distortion(distortion),
        (None, Some(rate)) => Target::Rate(rate),
        _ => {
            return Err(invalid!("give one of distortion and rate, such as distortion=0.01").into());
        }
    };
    let compressor = Compressor {
        algorithm: option(options, "algorithm", TEXT)?,
        params: option(options, "params", TEXT)?,
        measure: option(options, "measure", TEXT)?,
        seed: option(options, "seed", WHOLE)?,
        ..Compressor::new(target)
    };
    compressor.check()?;
    if size > container::MAX_BYTES {
        let limit = human_bytes(container::MAX_BYTES);
        return Err(invalid!("the array is larger than the limit of {limit}; split it").into());
    }
    let mut file = Vec::new();
    reserve(&mut file, usize::try_from(size).unwrap_or(usize::MAX))?;
    for piece in npy.try_iter()? {
        append(&mut file, piece?.extract()?)?;
    }
    wait_for(py, |stop| {
        with_progress(stop, |machine, progress| {
            let place = Workplace { machine, progress, note: &note, admit: &memory::fit };
            Ok(compressor.compress_file(file, place)?.0)
        })
    })
}

#[pyfunction]
pub(super) fn decode<'py>(py: Python<'py>, container: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    let npy = wait_for(py, |stop| {
        let (decompressor, mut npy) = (Decompressor::new(container)?, Vec::new());
        with_progress(stop, |machine, progress| {
            decompressor.write_npy(machine, progress, &mut |bytes| append(&mut npy, bytes))
        })?;
        Ok(npy)
    })?;
    // The usual conversion would panic where memory runs out.
    let copy = PyBytes::new_with(py, npy.len(), |bytes| {
        bytes.copy_from_slice(&npy);
        Ok(())
    });
    copy.map_err(|_| Error::OutOfMemory(npy.len() as u64).into())
}

fn with_progress<T: Send>(
    stop: &'static Stop,
    work: impl FnOnce(Machine, &(dyn Fn(f64) + Sync)) -> Result<T> + Send,
) -> Result<T> {
    with_threads(None, || {
        let machine = Machine { stop, ..Machine::ambient()? };
        Progress::show(1.0, None, |progress| work(machine, &|share| progress.advance(share)))
    })
}
