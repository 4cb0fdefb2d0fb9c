//! Calls into the C library.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::fd::FromRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus};

use super::family::Family;

/// A child process. Dropping this ends it, and all that it started.
pub(crate) struct Process {
    id: i32,
    family: Family,
    /// What the system said of its memory, once it has been waited for.
    final_peak: Option<u64>,
}

impl Process {
    pub(crate) fn spawn(mut command: Command) -> io::Result<Self> {
        let mark = Family::new_mark();
        let id = command.env(&mark, "1").process_group(0).spawn()?.id() as i32;
        Ok(Self { id, family: Family::of(id, mark), final_peak: None })
    }

    /// Its status, if it has ended.
    pub(crate) fn poll(&mut self) -> io::Result<Option<ExitStatus>> {
        self.family.sample_memory();
        self.wait(libc::WNOHANG)
    }

    /// The most resident memory of the process, or of any one that it started.
    pub(crate) fn peak_bytes(&self) -> u64 {
        self.family.peak_bytes(self.final_peak.unwrap_or(0))
    }

    fn wait(&mut self, options: i32) -> io::Result<Option<ExitStatus>> {
        let mut status = 0;
        // SAFETY: all zeros is a valid `rusage`, and both pointers are to live values.
        let (ended, usage) = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::wait4(self.id, &mut status, options, &mut usage), usage)
        };
        if ended <= 0 {
            return if ended == 0 { Ok(None) } else { Err(io::Error::last_os_error()) };
        }
        let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
        self.final_peak = Some(usage.ru_maxrss as u64 * unit);
        Ok(Some(ExitStatus::from_raw(status)))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        /// A process may start another between being found and being ended.
        const ROUNDS: usize = 20;
        // SAFETY: the call takes no pointer.
        let kill = |id| unsafe { libc::kill(id, libc::SIGKILL) };
        // A negative number is the whole process group.
        kill(-self.id);
        if self.final_peak.is_none() {
            kill(self.id);
            while self.wait(0).is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {}
        }
        for _ in 0..ROUNDS {
            if self.family.survivors().into_iter().map(kill).filter(|&failure| failure == 0).count()
                == 0
            {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}

pub(crate) fn is_program(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

/// A second descriptor for what this process has open under a number.
pub(crate) fn duplicate(descriptor: i32) -> io::Result<File> {
    // SAFETY: the call takes no pointer, and fails on a number that is not open.
    let copy = unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) };
    if copy < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the copy is open, and nothing else owns it.
    Ok(unsafe { File::from_raw_fd(copy) })
}

/// The bytes that `ulimit -v` allows.
#[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
pub(crate) fn address_space_limit() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live `rlimit`.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
    (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as u64)
}
