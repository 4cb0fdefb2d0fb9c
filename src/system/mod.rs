//! What the standard library cannot ask of the operating system.

mod cgroup;
#[cfg(unix)]
mod family;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub(crate) use cgroup::cgroup_memory;
#[cfg(unix)]
pub(crate) use signals::{FATAL_SIGNALS, SignalGuard, is_ignored};
#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;
