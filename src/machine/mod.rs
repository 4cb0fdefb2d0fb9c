//! The back end and the threads that a piece of work may use, and how it is stopped.

mod stop;
mod threads;

use std::sync::Mutex;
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
        gathered(count, work, &|run| {
            spread(self.threads.min(count), &|_| {
                let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                claims.take_while(|&index| index < count).for_each(run);
            });
        })
    }

    pub(crate) fn single(self) -> Self {
        Self { threads: 1, ..self }
    }
}

type Indexed<'a> = &'a (dyn Fn(usize) + Sync);

/// Maps `0..count` in order, on the current rayon pool.
pub(crate) fn in_parallel<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    gathered(count, work, &|run| spread(count, run))
}

/// Not generic, because each use of rayon's iterators adds about a second to the build.
fn spread(count: usize, work: Indexed) {
    (0..count).into_par_iter().with_max_len(count.div_ceil(1024).max(1)).for_each(work);
}

/// What `work` gives for each index, once `drive` has run it on them all.
fn gathered<T: Send>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    drive: &dyn Fn(Indexed),
) -> Vec<T> {
    let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    drive(&|index| {
        *slots[index].lock().expect("no other thread uses the slot") = Some(work(index))
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?).collect()
}
