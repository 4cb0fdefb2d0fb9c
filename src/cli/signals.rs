//! Ctrl-C, `kill` and a closed terminal. The process still dies of the signal, but first ends the
//! commands that it started and removes its unfinished files.

use std::sync::Mutex;

use crate::machine::Stop;

static INTERRUPT: Stop = Stop::new();
/// Held by work that needs a moment to wind down.
static WINDING_DOWN: Mutex<()> = Mutex::new(());

/// Runs work that ends soon after it is interrupted. A signal waits for that.
pub(super) fn interruptible<T>(work: impl FnOnce(&Stop) -> T) -> T {
    let result = {
        // Runs on other threads need not wait for their turn.
        let _held = WINDING_DOWN.try_lock();
        work(&INTERRUPT)
    };
    while INTERRUPT.is_requested() {
        // The signal's thread is about to end the process.
        std::thread::park();
    }
    result
}

/// Takes over the signals for the rest of the process's life. Without a thread to spare, they keep
/// their usual effect.
#[cfg(unix)]
pub(crate) fn take_over_signals() {
    use std::sync::mpsc::channel;
    use std::time::{Duration, Instant};

    use crate::system::{FATAL_SIGNALS, is_ignored};

    /// How long work that never looks at the interrupt is waited for.
    const PATIENCE: Duration = Duration::from_secs(3);

    let (starting, ready) = channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let fatal = FATAL_SIGNALS.into_iter().filter(|&signal| !is_ignored(signal));
        let signals = signal_hook::iterator::Signals::new(fatal);
        drop(starting);
        let Ok(mut signals) = signals else { return };
        let Some(signal) = signals.forever().next() else { return };
        INTERRUPT.request();
        let start = Instant::now();
        while WINDING_DOWN.try_lock().is_err() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(5));
        }
        crate::files::output::abandon_drafts();
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    });
    let _ = ready.recv();
}

/// Ctrl-C reaches every process of the console by itself.
#[cfg(not(unix))]
pub(crate) fn take_over_signals() {}
