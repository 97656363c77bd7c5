//! What the library asks of the host: memory, stack and threads.

mod memory;
mod parallel;

pub(crate) use memory::*;
pub(crate) use parallel::in_parallel;
