//! What the library asks of the host: memory, stack and threads.

#[cfg(feature = "binary")]
mod memo;
mod memory;
mod parallel;

#[cfg(feature = "binary")]
pub(crate) use memo::Memo;
#[cfg(feature = "native")]
pub(crate) use memory::can_map;
pub(crate) use memory::{Refused, allow_growth, can_use, deeper, grow, reserve};
pub(crate) use parallel::{
    Pool, for_each_batch, in_batches, in_parallel, join, map_in_batches, produce_ahead,
};
#[cfg(feature = "binary")]
pub(crate) use parallel::{change_in_batches, drop_beside};
#[cfg(feature = "cli")]
pub use parallel::{cores, on_threads};
