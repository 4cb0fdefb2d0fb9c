//! A request that work should end early.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Set by a time limit or an interrupt, and polled by every long loop.
#[derive(Debug, Default)]
pub(crate) struct Stop(AtomicBool);

impl Stop {
    pub(crate) const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    /// For work that nothing interrupts.
    pub(crate) fn never() -> &'static Self {
        static NEVER: Stop = Stop::new();
        &NEVER
    }

    pub(crate) fn request(&self) {
        self.0.store(true, Relaxed);
    }

    pub(crate) fn withdraw(&self) {
        self.0.store(false, Relaxed);
    }

    #[inline]
    pub(crate) fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }
}
