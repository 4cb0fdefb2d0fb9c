//! Allocations whose size comes from a file. Where memory runs out they fail with an error, and do not
//! abort the process, which may be someone's Python interpreter.

use crate::{Error, Result};

/// Makes room for `more` items: by doubling if it can, and else with little to spare.
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    let bytes =
        (items.len() as u64).saturating_add(more as u64).saturating_mul(size_of::<T>() as u64);
    let modest = more.max(items.len() / 8);
    (items.try_reserve(more).or_else(|_| items.try_reserve_exact(modest)))
        .map_err(|_| Error::OutOfMemory(bytes))
}

pub(crate) fn append<T: Copy>(items: &mut Vec<T>, more: &[T]) -> Result<()> {
    reserve(items, more.len()).map(|()| items.extend_from_slice(more))
}

pub(crate) fn copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = Vec::new();
    append(&mut copy, items).map(|()| copy)
}

/// Fails unless this much could be allocated now. It stands before work that builds its tables in many
/// small steps, up to a bound that is known.
pub(crate) fn ensure_room(bytes: usize) -> Result<()> {
    let mut room = Vec::<u8>::new();
    reserve(&mut room, bytes)?;
    // An allocation that nothing uses would be optimised away.
    std::hint::black_box(&room);
    Ok(())
}

/// Stands before work that allocates and frees the same megabytes again and again. Once glibc has freed
/// one large block, it keeps twice as much for later, and the system need not clear new pages each time.
pub(crate) fn keep_freed_memory() {
    _ = ensure_room(31 << 20);
}
