//! What the library asks of the host: memory, stack and threads.

mod memory;
mod parallel;

#[cfg(feature = "native")]
pub(crate) use memory::can_map;
pub(crate) use memory::{Refused, allow_growth, can_use, deeper, grow, reserve};
#[cfg(feature = "cli")]
pub use parallel::{cores, on_threads};
pub(crate) use parallel::{in_batches, in_parallel, join};
