//! The `rdlab` command.

use std::process::ExitCode;

use rdlab::__binary::{MeteredAllocator, main as run};

#[global_allocator]
static ALLOCATOR: MeteredAllocator = MeteredAllocator;

fn main() -> ExitCode {
    run()
}
