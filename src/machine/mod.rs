//! The back end and the threads that a piece of work may use, and how it is stopped.

mod stop;
mod threads;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::simd::Kernel;
use crate::{Error, Result};
pub(crate) use stop::Stop;
pub(crate) use threads::{MAX_THREADS, cores, on_this_thread, usable_threads, with_threads};

/// How work is carried out. Nothing here changes a result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Machine {
    pub kernel: Kernel,
    /// Above 1, work is spread over the current rayon pool.
    pub threads: usize,
    /// Once this is set, a search may return anything, and its caller must [`check`](Self::check).
    pub stop: &'static Stop,
}

impl Machine {
    pub(crate) fn new(kernel: Kernel, threads: usize) -> Self {
        Self { kernel, threads, stop: Stop::never() }
    }

    /// The chosen back end, on every thread of the current rayon pool.
    pub(crate) fn ambient() -> Result<Self> {
        Ok(Self::new(Kernel::chosen()?, rayon::current_num_threads()))
    }

    /// Fails once the work has been asked to stop.
    pub(crate) fn check(self) -> Result<()> {
        if self.stop.is_requested() { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Maps `0..count` in order, with at most `threads` items under way at once.
    pub(crate) fn map<T: Send>(self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        if self.threads.min(count) <= 1 {
            return (0..count).map(work).collect();
        }
        let next = AtomicUsize::new(0);
        let worker = |_| {
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            claims.take_while(|&index| index < count).map(|index| (index, work(index)))
        };
        let workers = (0..self.threads.min(count)).into_par_iter().with_max_len(1);
        let mut results: Vec<(usize, T)> = workers.flat_map_iter(worker).collect();
        results.sort_unstable_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    pub(crate) fn single(self) -> Self {
        Self { threads: 1, ..self }
    }
}
