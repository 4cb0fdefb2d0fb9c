//! The back end and the threads that a piece of work may use.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::Kernel;

/// How work is carried out. Nothing here changes a result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Machine {
    pub kernel: Kernel,
    /// Above 1, work is spread over the current rayon pool.
    pub threads: usize,
}

impl Machine {
    /// The chosen back end, on every thread of the current rayon pool.
    pub(crate) fn ambient() -> crate::Result<Self> {
        Ok(Self { kernel: Kernel::chosen()?, threads: rayon::current_num_threads() })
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
