//! Starts a job only when it fits in the memory that is free.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::error::{invalid, require};
use crate::files::human_bytes;
use crate::machine::{Machine, Stop};
use crate::{Code, Error, Result};

/// How long a job waits for other programs to free memory.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long a reading of the free memory is trusted.
const FRESH: Duration = Duration::from_millis(500);

/// Bytes of memory, within the process's cgroup and `RDLAB_MEMORY_MB`.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    total: u64,
    free: u64,
}

impl Memory {
    const UNLIMITED: Self = Self { total: u64::MAX, free: u64::MAX };

    pub(crate) fn read() -> Result<Self> {
        // Where sysinfo knows nothing, a failed allocation is the only check left.
        let mut memory = Self::of_system().unwrap_or(Self::UNLIMITED);
        if let Some(text) = std::env::var_os("RDLAB_MEMORY_MB") {
            if text == "unlimited" {
                return Ok(Self::UNLIMITED);
            }
            let megabytes: Option<u64> = text.to_str().and_then(|text| text.trim().parse().ok());
            let megabytes = megabytes.ok_or_else(|| {
                invalid!(
                    "RDLAB_MEMORY_MB={} must be a whole number of MiB, or unlimited",
                    text.display()
                )
            })?;
            memory =
                memory.within(megabytes.saturating_mul(1 << 20), megabytes.saturating_mul(1 << 20));
        }
        Ok(memory)
    }

    fn of_system() -> Option<Self> {
        let mut system = System::new().ok()?;
        system.refresh_memory();
        // On macOS, sysinfo's "available" counts the pages that other programs are using.
        let free = if cfg!(target_vendor = "apple") {
            system.total_memory().saturating_sub(system.used_memory())
        } else {
            system.available_memory()
        };
        let machine = Self { total: system.total_memory(), free };
        let own_limits = sysinfo::get_current_pid().ok().and_then(|pid| {
            system.refresh_processes_specifics(
                ProcessesToUpdate::Some(&[pid]),
                false,
                ProcessRefreshKind::nothing(),
            );
            system.process(pid)?.cgroup_limits()
        });
        // A cgroup's own "free" leaves out the page cache, which the kernel would give back. sysinfo
        // finds the process's group wherever it is mounted, but not what its siblings hold.
        let limited = (own_limits.into_iter().chain(system.cgroup_limits()))
            .map(|limits| (limits.total_memory, limits.total_memory.saturating_sub(limits.rss)))
            .chain(crate::system::cgroup_memory())
            .fold(machine, |memory, (total, free)| memory.within(total, free));
        (machine.total > 0).then_some(limited)
    }

    fn within(self, total: u64, free: u64) -> Self {
        Self { total: self.total.min(total), free: self.free.min(free) }
    }

    /// Refuses a code that could not run even alone.
    pub(crate) fn admit(self, code: &Code, name: impl FnOnce() -> String) -> Result<()> {
        let needed = code.bytes_needed(1);
        let can_stream = code.algorithm.get("storage").is_some() && needed > code.model_bytes();
        require!(
            needed <= self.total,
            "{} needs {} of memory, and this machine allows {}; {}",
            name(),
            human_bytes(needed),
            human_bytes(self.total),
            if can_stream {
                "lower index_bits, or set storage = \"streamed\""
            } else {
                "use smaller parameters or a larger machine"
            }
        );
        Ok(())
    }

    /// The most threads, up to `wanted`, whose buffers fit beside a code's dictionary.
    pub(crate) fn threads_for(self, code: &Code, wanted: usize) -> usize {
        (1..=wanted).rev().find(|&threads| code.bytes_needed(threads) <= self.free).unwrap_or(1)
    }
}

/// The machine with no more threads than fit beside a code, which is refused if it cannot fit at all.
pub(crate) fn fit(code: &Code, machine: Machine) -> Result<Machine> {
    let memory = Memory::read()?;
    memory.admit(code, || format!("{:?}", code.algorithm))?;
    Ok(Machine { threads: memory.threads_for(code, machine.threads), ..machine })
}

/// Shares the free memory among the jobs of a run.
pub(crate) struct Gate {
    state: Mutex<State>,
    released: Condvar,
    read: Box<dyn Fn() -> Result<Memory> + Sync>,
}

struct State {
    /// What all running jobs together may hold.
    budget: u64,
    reserved: u64,
    read_at: Instant,
}

/// Memory that is set aside until this is dropped.
pub(crate) struct Reservation<'a> {
    gate: &'a Gate,
    bytes: u64,
}

impl Gate {
    pub(crate) fn new(read: impl Fn() -> Result<Memory> + Sync + 'static) -> Result<Self> {
        let state = State { budget: read()?.free, reserved: 0, read_at: Instant::now() };
        Ok(Self { state: Mutex::new(state), released: Condvar::new(), read: Box::new(read) })
    }

    /// Waits until `bytes` fit. `note` is told once if the wait is for other programs.
    pub(crate) fn reserve(
        &self,
        bytes: u64,
        stop: &Stop,
        note: impl Fn(&str),
    ) -> Result<Reservation<'_>> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let mut waiting_since = None;
        while !stop.is_requested() {
            if state.read_at.elapsed() >= FRESH {
                // A running job may not have touched its memory yet, so a reading taken beside one
                // can only lower the budget.
                let free = (self.read)()?.free;
                state.budget = if state.reserved == 0 {
                    free
                } else {
                    state.budget.min(free.saturating_add(state.reserved))
                };
                state.read_at = Instant::now();
            }
            if state.reserved.saturating_add(bytes) <= state.budget {
                state.reserved += bytes;
                return Ok(Reservation { gate: self, bytes });
            }
            if state.reserved == 0 {
                let shortage = format!(
                    "the job needs {} of memory and {} is free",
                    human_bytes(bytes),
                    human_bytes(state.budget)
                );
                let since = waiting_since.get_or_insert_with(|| {
                    note(&format!("waiting: {shortage}"));
                    Instant::now()
                });
                require!(
                    since.elapsed() < PATIENCE,
                    "{shortage}; close other programs and run again"
                );
            }
            state =
                self.released.wait_timeout(state, FRESH).unwrap_or_else(PoisonError::into_inner).0;
        }
        Err(Error::Stopped)
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.gate.state.lock().unwrap_or_else(PoisonError::into_inner).reserved -= self.bytes;
        self.gate.released.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::*;

    #[test]
    fn jobs_together_never_hold_more_than_is_free() {
        let gate = Gate::new(|| Ok(Memory { total: 1000, free: 100 })).unwrap();
        let (held, most) = (AtomicU64::new(0), AtomicU64::new(0));
        std::thread::scope(|scope| {
            for bytes in [60, 50, 40, 100, 30, 70] {
                let (gate, held, most) = (&gate, &held, &most);
                scope.spawn(move || {
                    let _reservation = gate.reserve(bytes, Stop::never(), |_| {}).unwrap();
                    most.fetch_max(held.fetch_add(bytes, SeqCst) + bytes, SeqCst);
                    std::thread::sleep(Duration::from_millis(10));
                    held.fetch_sub(bytes, SeqCst);
                });
            }
        });
        assert_eq!(most.into_inner(), 100);
    }

    #[test]
    fn a_job_waits_for_other_programs_to_free_memory() {
        let (free, notes) = (AtomicU64::new(10), AtomicU64::new(0));
        let gate =
            Gate::new(move || Ok(Memory { total: 1000, free: free.swap(500, SeqCst) })).unwrap();
        assert!(gate.reserve(400, Stop::never(), |_| _ = notes.fetch_add(1, SeqCst)).is_ok());
        assert_eq!(notes.into_inner(), 1);
    }
}
