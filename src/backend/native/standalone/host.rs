//! Memory from the system. This stands in for letgraph's module of the same name.

use alloc::collections::TryReserveError;
use alloc::vec::Vec;
use core::alloc::{GlobalAlloc, Layout};

use crate::c_library as c;

const PAGE: usize = 4096;

struct Malloc;

// SAFETY: `malloc` aligns a block to 16 bytes, and the runtime allocates no type that needs more.
unsafe impl GlobalAlloc for Malloc {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        c::malloc(layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, _: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller has the block from this allocator.
        unsafe { c::realloc(block, bytes) }
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the caller has the block from this allocator.
        unsafe { c::free(block) }
    }
}

#[global_allocator]
static ALLOCATOR: Malloc = Malloc;

/// letgraph asks ahead so that it has memory left for its report. An executable needs none for that.
pub fn can_map(_bytes: usize) -> Result<(), TryReserveError> {
    Ok(())
}

pub fn allow_growth(_in_use: usize, more: usize) -> Result<(), TryReserveError> {
    can_map(more)
}

pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<(), TryReserveError> {
    items.try_reserve_exact(more)
}

pub fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), TryReserveError> {
    items.try_reserve(more)
}

/// Returns the top of a new stack, if there is also `spare` address space besides it.
pub fn new_stack(bytes: usize, spare: usize) -> Option<usize> {
    let [bytes, spare] = [bytes, spare].map(|it| it.next_multiple_of(PAGE));
    // SAFETY: this maps fresh memory, and gives back a part of it that nothing has used.
    unsafe {
        let start = Some(c::mmap(0, spare + bytes, c::PROT_READ_WRITE, c::MAP_FOR_STACK, -1, 0));
        let start = start.filter(|&it| it != c::MAP_FAILED)?;
        c::munmap(start, spare);
        Some(start + spare + bytes)
    }
}
