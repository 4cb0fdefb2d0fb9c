//! Threads, as many as the system allows. Rayon's global pool panics where it allows too few, so no
//! command uses it.

use rayon::ThreadPoolBuilder;

use crate::system;

pub(crate) const MAX_THREADS: usize = 1024;
/// glibc sets aside 64 MiB of address space for each thread's heap, and the work needs some too.
const ADDRESS_SPACE_A_THREAD: u64 = 256 << 20;

/// The cores that this process may use, which respects affinity and cgroup quotas.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// `wanted` threads, or one for each core, within any limit on the address space.
pub(crate) fn usable_threads(wanted: Option<usize>) -> usize {
    let room =
        system::address_space_limit().map_or(u64::MAX, |limit| limit / ADDRESS_SPACE_A_THREAD);
    (wanted.unwrap_or_else(cores) as u64).min(room).clamp(1, MAX_THREADS as u64) as usize
}

/// Runs `work` in a rayon pool of up to `wanted` threads. The default is `RAYON_NUM_THREADS`, or else
/// one for each core. A caller that is in a pool already stays there.
pub(crate) fn with_threads<T: Send>(wanted: Option<usize>, work: impl FnOnce() -> T + Send) -> T {
    if rayon::current_thread_index().is_some() {
        return work();
    }
    let by_variable =
        || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&count| count > 0);
    let mut count = usable_threads(wanted.or_else(by_variable));
    while count > 0 {
        if let Ok(pool) = ThreadPoolBuilder::new().num_threads(count).build() {
            return pool.install(work);
        }
        count /= 2;
    }
    on_this_thread(work)
}

/// Makes the calling thread a rayon pool of one, for the rest of its life, and runs `work`.
pub(crate) fn on_this_thread<T>(work: impl FnOnce() -> T) -> T {
    std::mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    work()
}
