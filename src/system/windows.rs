//! Windows's side of [`super`].

use std::fs::File;
use std::io;
use std::os::windows::io::AsHandle;
use std::path::Path;
use std::process::{Command, ExitStatus};

use process_wrap::std::{ChildWrapper, CommandWrap, JobObject};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

/// A child process in a job object. Dropping this ends it, and all that it started.
pub(crate) struct Process {
    child: Box<dyn ChildWrapper>,
    system: Option<System>,
    peak_bytes: u64,
}

impl Process {
    pub(crate) fn spawn(command: Command) -> io::Result<Self> {
        let system = System::new().ok();
        let child = CommandWrap::from(command).wrap(JobObject).spawn()?;
        Ok(Self { child, system, peak_bytes: 0 })
    }

    /// Its status, if it has ended.
    pub(crate) fn poll(&mut self) -> io::Result<Option<ExitStatus>> {
        if let Some(system) = &mut self.system {
            let (id, memory) =
                (Pid::from_u32(self.child.id()), ProcessRefreshKind::nothing().with_memory());
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, memory);
            self.peak_bytes =
                self.peak_bytes.max(system.process(id).map_or(0, sysinfo::Process::memory));
        }
        self.child.try_wait()
    }

    /// The largest working set that was seen.
    pub(crate) fn peak_bytes(&self) -> u64 {
        self.peak_bytes
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.start_kill();
        // The job's own `wait` could block on a notice that `try_wait` has already taken.
        let _ = self.child.inner_mut().wait();
    }
}

/// Ctrl-C reaches every process of the console by itself, so there is nothing to guard.
pub(crate) struct SignalGuard;

impl SignalGuard {
    pub(crate) fn new() -> Self {
        Self
    }

    pub(crate) fn is_ending(&self) -> bool {
        false
    }
}

pub(crate) fn is_program(path: &Path) -> bool {
    path.is_file()
}

pub(crate) fn address_space_limit() -> Option<u64> {
    None
}

/// A second handle on standard input (0) or standard output.
pub(crate) fn duplicate(descriptor: i32) -> io::Result<File> {
    let handle = match descriptor {
        0 => io::stdin().as_handle().try_clone_to_owned(),
        _ => io::stdout().as_handle().try_clone_to_owned(),
    };
    handle.map(File::from)
}
