//! What signals do while commands run, in a host that rdlab does not control.
//!
//! Commands have process groups of their own, so a signal that ends the host would leave them running.
//! And a host that ignores SIGCHLD would lose their exit statuses.

#![allow(unsafe_code)]

use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use libc::{SIG_DFL, SIG_IGN, SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};

pub(crate) const FATAL_SIGNALS: [i32; 4] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT];

/// The signal that is waiting to end the process, or 0.
static DEFERRED: AtomicI32 = AtomicI32::new(0);
/// The process that holds the guards. One that it forks inherits the handler alone.
static OWNER: AtomicI32 = AtomicI32::new(0);
/// How many guards there are, and each action that they replaced.
static HELD: Mutex<(usize, Vec<(i32, libc::sigaction)>)> = Mutex::new((0, Vec::new()));

/// While any of these lives, children can be waited for, and a signal that would end the process at
/// once ends it when the last is dropped. Signals that the host handles or ignores are left to it.
pub(crate) struct SignalGuard(());

impl SignalGuard {
    pub(crate) fn new() -> Self {
        let (count, replaced) = &mut *HELD.lock().unwrap_or_else(PoisonError::into_inner);
        *count += 1;
        if *count == 1 {
            OWNER.store(std::process::id() as i32, SeqCst);
            for signal in FATAL_SIGNALS.into_iter().chain([SIGCHLD]) {
                let old = action(signal);
                if let Some(new) = replacement(signal, old) {
                    set_action(signal, &new);
                    replaced.push((signal, old));
                }
            }
        }
        Self(())
    }

    /// Whether the process is about to end, and waits only for its guards.
    pub(crate) fn is_ending(&self) -> bool {
        DEFERRED.load(SeqCst) != 0
    }
}

impl Drop for SignalGuard {
    fn drop(&mut self) {
        let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
        held.0 -= 1;
        if held.0 == 0 {
            held.1.drain(..).for_each(restore);
            match DEFERRED.load(SeqCst) {
                0 => {}
                signal => _ = signal_hook::low_level::emulate_default_handler(signal),
            }
        }
        drop(held);
        // The job was cut short, and must not be recorded as a failure.
        while self.is_ending() {
            std::thread::park();
        }
    }
}

/// Whether the process was started with a signal ignored, as `nohup` starts it.
pub(crate) fn is_ignored(signal: i32) -> bool {
    action(signal).sa_sigaction == SIG_IGN
}

fn replacement(signal: i32, old: libc::sigaction) -> Option<libc::sigaction> {
    let mut new = old;
    if signal == SIGCHLD {
        (old.sa_sigaction == SIG_IGN || old.sa_flags & libc::SA_NOCLDWAIT != 0).then_some(())?;
        new.sa_flags &= !libc::SA_NOCLDWAIT;
        new.sa_sigaction = if old.sa_sigaction == SIG_IGN { SIG_DFL } else { old.sa_sigaction };
    } else {
        (old.sa_sigaction == SIG_DFL).then_some(())?;
        (new.sa_sigaction, new.sa_flags) = (defer as *const () as usize, libc::SA_RESTART);
    }
    Some(new)
}

/// Puts back an action, unless the host has chosen another meanwhile.
fn restore((signal, old): (i32, libc::sigaction)) {
    if replacement(signal, old).is_some_and(|ours| ours.sa_sigaction == action(signal).sa_sigaction)
    {
        set_action(signal, &old);
        // SAFETY: the call accepts a null pointer for the status.
        let reap = || unsafe { libc::waitpid(-1, std::ptr::null_mut(), libc::WNOHANG) };
        // The host expects no zombies among its own children.
        while signal == SIGCHLD && reap() > 0 {}
    }
}

extern "C" fn defer(signal: i32) {
    if std::process::id() as i32 == OWNER.load(SeqCst) {
        DEFERRED.store(signal, SeqCst);
    } else {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}

fn action(signal: i32) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action
    }
}

fn set_action(signal: i32, action: &libc::sigaction) {
    // SAFETY: the handler is the host's own, the default or `defer`, which is async-signal-safe.
    unsafe { libc::sigaction(signal, action, std::ptr::null_mut()) };
}
