//! Memory that the system may refuse.

use alloc::boxed::Box;
use alloc::vec::Vec;

/// Returns `None` if the system refuses the memory.
pub(super) fn zeros<T: Default>(count: usize) -> Option<Box<[T]>> {
    let mut items = Vec::new();
    crate::host::reserve(&mut items, count).ok()?;
    items.resize_with(count, T::default);
    Some(items.into_boxed_slice())
}
