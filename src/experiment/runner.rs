//! Runs jobs in parallel, the longest first.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::folder::Journal;
use super::job;
use super::memory::{Gate, Memory};
use super::meter::Meter;
use super::plan::{Job, Plan};
use super::progress::Progress;
use super::record::{Outcome, Records};
use super::selection::{longest_first, seconds};
use crate::Result;
use crate::error::invalid;
use crate::simd::Machine;

/// One job at a time, on a pool and a meter of its own. A thread that waits inside a shared pool
/// would steal other jobs, and their time and memory would be charged to this one.
struct Worker {
    pool: ThreadPool,
    meter: &'static Meter,
}

struct Run<'a> {
    plan: &'a Plan,
    machine: Machine,
    memory: Memory,
    gate: Gate,
    queue: Vec<Job>,
    next: AtomicUsize,
    output: Mutex<Output<'a>>,
}

struct Output<'a> {
    journal: Journal,
    records: &'a mut Records,
    /// The first failure to write a row, which ends the run.
    written: Result<()>,
}

/// Runs the jobs on `machine.threads` threads in all, and records each as it ends. With fewer jobs
/// than threads, each job gets several.
pub(crate) fn run(
    plan: &Plan,
    mut queue: Vec<Job>,
    machine: Machine,
    journal: Journal,
    records: &mut Records,
) -> Result<()> {
    longest_first(plan, &mut queue);
    let count = machine.threads.min(queue.len());
    let threads = |worker: usize| (machine.threads - worker).div_ceil(count);
    let workers: Vec<Worker> =
        (0..count).map(|worker| Worker::new(threads(worker))).collect::<Result<_>>()?;
    let total = queue.iter().map(|&job| seconds(plan, job)).sum();
    let output = Mutex::new(Output { journal, records, written: Ok(()) });
    let (memory, gate) = (Memory::read()?, Gate::new(Memory::read)?);
    let run = Run { plan, machine, memory, gate, queue, next: AtomicUsize::new(0), output };
    Progress::show(total, Some(run.queue.len()), |progress| {
        std::thread::scope(|scope| {
            for worker in &workers {
                scope.spawn(|| worker.pool.install(|| run.work(worker, progress)));
            }
        });
    });
    run.output.into_inner().unwrap_or_else(PoisonError::into_inner).written
}

impl Worker {
    fn new(threads: usize) -> Result<Self> {
        let meter = Meter::new();
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool =
            pool.map_err(|error| invalid!("cannot start threads ({error}); lower --jobs"))?;
        pool.broadcast(|_| meter.attach_this_thread());
        Ok(Self { pool, meter })
    }
}

impl Run<'_> {
    fn work(&self, worker: &Worker, progress: &Progress) {
        while let Some(&job) = self.queue.get(self.next.fetch_add(1, Relaxed)) {
            let outcome = self.attempt(job, worker, progress);
            if let Err(status) = &outcome {
                progress.note(&format!("{}: {status}", self.plan.describe_job(job)));
            }
            let mut output = self.output.lock().unwrap_or_else(PoisonError::into_inner);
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

    fn attempt(&self, job: Job, worker: &Worker, progress: &Progress) -> Outcome {
        let code = &self.plan.cells[job.cell].code;
        let threads = self.memory.threads_for(code, worker.pool.current_num_threads());
        let per_symbol = seconds(self.plan, job) / code.n() as f64;
        let attempt = || {
            let _reservation =
                self.gate.reserve(code.bytes_needed(threads), |line| progress.note(line))?;
            let advance = |symbols| progress.advance(per_symbol * symbols as f64);
            job::run(self.plan, job, Machine { threads, ..self.machine }, worker.meter, &advance)
        };
        match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(result) => result.map_err(|error| format!("failed: {error}")),
            Err(_) => {
                Err("failed: an internal check did not hold; please report this config".into())
            }
        }
    }
}
