//! Long work on a thread of its own, while Python's thread shows its notes and listens for Ctrl-C.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;

use crate::Result;
use crate::console::divert_notes;
use crate::error::invalid;
use crate::machine::Stop;

const TICK: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Lines on their way to `sys.stderr`, which in a notebook is not the process's own.
static NOTES: Mutex<Vec<String>> = Mutex::new(Vec::new());
/// Searches hold their flag for good, so flags are used again and never freed.
static SPARE_STOPS: Mutex<Vec<&'static Stop>> = Mutex::new(Vec::new());

/// Runs `work` without the GIL. If a signal handler raises, the work is stopped first.
pub(super) fn wait_for<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&'static Stop) -> Result<T> + Send,
) -> PyResult<T> {
    divert_notes(|line| locked(&NOTES).push(line.to_owned()));
    let stop = locked(&SPARE_STOPS).pop().unwrap_or_else(|| Box::leak(Box::default()));
    let mut raised = None;
    let outcome = std::thread::scope(|scope| {
        let (running, mut ended) = channel::<()>();
        let worker =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                let _running = running;
                work(stop)
            });
        let worker = worker
            .map_err(|error| invalid!("cannot start a thread ({error}); close other programs"))?;
        loop {
            let waited;
            (waited, ended) = py.detach(move || (ended.recv_timeout(TICK), ended));
            if let Err(error) = py.check_signals().and(show_notes(py)) {
                stop.request();
                raised.get_or_insert(error);
            }
            if waited != Err(RecvTimeoutError::Timeout) {
                break;
            }
        }
        worker.join().unwrap_or_else(|_| {
            Err(invalid!("an internal check did not hold; please report this call"))
        })
    });
    stop.withdraw();
    locked(&SPARE_STOPS).push(stop);
    raised.map_or_else(|| Ok(outcome?), Err)
}

/// A closed or missing stream is no reason to stop working, but a Ctrl-C during the write is.
fn show_notes(py: Python<'_>) -> PyResult<()> {
    let lines = std::mem::take(&mut *locked(&NOTES));
    if lines.is_empty() {
        return Ok(());
    }
    let write = || {
        let stream = py.import("sys")?.getattr("stderr")?;
        stream.call_method1("write", (lines.join("\n") + "\n",))?;
        stream.call_method0("flush").map(drop)
    };
    write().or_else(|error| {
        if error.is_instance_of::<pyo3::exceptions::PyException>(py) { Ok(()) } else { Err(error) }
    })
}

fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
