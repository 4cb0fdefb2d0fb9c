//! Runs jobs in parallel, the longest first, and stops them at their time limit or an interrupt.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::folder::Journal;
use super::job;
use super::memory::{Gate, Memory};
use super::meter::Meter;
use super::plan::{JobId, Plan};
use super::progress::{Progress, plural};
use super::record::{Outcome, Records};
use super::selection::{longest_first, seconds};
use crate::error::require;
use crate::machine::{Machine, Stop, on_this_thread, with_threads};
use crate::{Error, Result};

/// How often the time limits and the interrupt are looked at.
const WATCH: Duration = Duration::from_millis(10);

/// One job at a time, on a pool and a meter of its own. A thread that waits inside a shared pool
/// would steal other jobs, and their time and memory would be charged to this one.
struct Worker {
    threads: usize,
    meter: &'static Meter,
    stop: &'static Stop,
    /// When its job began, if it has one.
    started: Mutex<Option<Instant>>,
}

struct Run<'a> {
    plan: &'a Plan,
    machine: Machine,
    interrupt: &'a Stop,
    memory: Memory,
    gate: Gate,
    queue: Vec<JobId>,
    next: AtomicUsize,
    output: Mutex<Output<'a>>,
}

struct Output<'a> {
    journal: &'a mut Journal,
    records: &'a mut Records,
    /// The first failure to write a row, which ends the run.
    written: Result<()>,
}

/// Runs the jobs on `machine.threads` threads in all, and records each as it ends. With fewer jobs
/// than threads, each job gets several. A job that `interrupt` cuts short leaves no row.
pub(crate) fn run(
    plan: &Plan,
    mut queue: Vec<JobId>,
    machine: Machine,
    interrupt: &Stop,
    journal: &mut Journal,
    records: &mut Records,
) -> Result<()> {
    longest_first(plan, &mut queue);
    let count = machine.threads.min(queue.len());
    let workers: Vec<Worker> =
        (0..count).map(|worker| Worker::new((machine.threads - worker).div_ceil(count))).collect();
    let total = queue.iter().map(|&job| seconds(plan, job)).sum();
    let output = Mutex::new(Output { journal, records, written: Ok(()) });
    let (memory, gate, next) = (Memory::read()?, Gate::new(Memory::read)?, AtomicUsize::new(0));
    let run = Run { plan, machine, interrupt, memory, gate, queue, next, output };
    Progress::show(total, Some(run.queue.len()), |progress| run.supervise(&workers, progress))?;
    run.output.into_inner().unwrap_or_else(PoisonError::into_inner).written?;
    if interrupt.is_requested() { Err(Error::Stopped) } else { Ok(()) }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Worker {
    fn new(threads: usize) -> Self {
        let stop = Box::leak(Box::default());
        Self { threads, meter: Meter::new(), stop, started: Mutex::new(None) }
    }

    /// Runs `work` in this worker's pool. The calling thread must be the worker's own.
    fn in_pool(&self, work: impl FnOnce() + Send) {
        let metered = || {
            rayon::broadcast(|_| self.meter.attach_this_thread());
            work();
        };
        if self.threads > 1 {
            with_threads(Some(self.threads), metered)
        } else {
            on_this_thread(metered)
        }
    }
}

impl Run<'_> {
    /// Starts the workers, and watches their clocks until the last has ended.
    fn supervise(&self, workers: &[Worker], progress: &Progress) -> Result<()> {
        std::thread::scope(|scope| {
            let (working, all_ended) = channel::<()>();
            let mut count = 0;
            for worker in workers {
                let working = working.clone();
                let thread = std::thread::Builder::new().spawn_scoped(scope, move || {
                    worker.in_pool(|| self.work(worker, progress));
                    drop(working);
                });
                count += usize::from(thread.is_ok());
            }
            drop(working);
            require!(
                count > 0,
                "the system allows no more threads; raise `ulimit -u`, or run on a compute node"
            );
            if count < workers.len() {
                progress
                    .note(&format!("warning: the system allows only {}", plural(count, "thread")));
            }
            while all_ended.recv_timeout(WATCH) == Err(RecvTimeoutError::Timeout) {
                for worker in workers {
                    // Held while stopping, so that the request cannot fall on the next job.
                    let started = locked(&worker.started);
                    if self.interrupt.is_requested() || self.missed_limit(*started).is_some() {
                        worker.stop.request();
                    }
                }
            }
            Ok(())
        })
    }

    /// The time limit, if a job that began then is past it.
    fn missed_limit(&self, started: Option<Instant>) -> Option<f64> {
        let elapsed = started?.elapsed().as_secs_f64();
        self.plan.sweep.time_limit.filter(|&limit| elapsed > limit)
    }

    fn work(&self, worker: &Worker, progress: &Progress) {
        while let Some(&job) = self.queue.get(self.next.fetch_add(1, Relaxed)) {
            if self.interrupt.is_requested() {
                return;
            }
            let outcome = self.attempt(job, worker, progress);
            if let Err(status) = &outcome {
                if self.interrupt.is_requested() {
                    return;
                }
                progress.note(&format!("{}: {status}", self.plan.describe_job(job)));
            }
            let mut output = locked(&self.output);
            if output.written.is_ok() {
                output.written = output.journal.append(self.plan, job, &outcome);
            }
            if output.written.is_err() {
                return;
            }
            output.records.insert(job, outcome);
            progress.finish_job();
        }
    }

    fn attempt(&self, job: JobId, worker: &Worker, progress: &Progress) -> Outcome {
        let code = &self.plan.cells[job.cell].code;
        let threads = self.memory.threads_for(code, rayon::current_num_threads());
        let machine = Machine { threads, stop: worker.stop, ..self.machine };
        let per_symbol = seconds(self.plan, job) / code.n() as f64;
        let attempt = || {
            let note = |line: &str| progress.note(line);
            let _reservation =
                self.gate.reserve(code.bytes_needed(threads), self.interrupt, note)?;
            *locked(&worker.started) = Some(Instant::now());
            let advance = |symbols| progress.advance(per_symbol * symbols as f64);
            job::run(self.plan, job, machine, worker.meter, &advance)
        };
        let result = catch_unwind(AssertUnwindSafe(attempt));
        let started = locked(&worker.started).take();
        worker.stop.withdraw();
        if let Some(limit) = self.missed_limit(started) {
            return Err(format!("timeout: the job ran past its time_limit of {limit} s"));
        }
        match result {
            Ok(result) => result.map_err(|error| format!("failed: {error}")),
            Err(_) => {
                Err("failed: an internal check did not hold; please report this config".into())
            }
        }
    }
}
