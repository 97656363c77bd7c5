//! The allocator of the command line.
//!
//! Reading a large program makes and frees millions of small blocks on several threads, and with mimalloc the whole command
//! takes a tenth less time than with glibc. Large blocks come from the system, which can grow one without copying it, and for
//! which the library's checks of free memory are written.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::Once;
use std::sync::atomic::{AtomicU8, Ordering};

use mimalloc::MiMalloc;

const LARGEST_SMALL_BLOCK: usize = 256 << 10;
/// mimalloc takes address space in steps of this size. Its usual gigabyte would leave none under `ulimit -v`.
const ARENA_KIBIBYTES: std::ffi::c_long = 32 << 10;

/// The exit status if memory is refused from now on.
pub static STATUS_WITHOUT_MEMORY: AtomicU8 = AtomicU8::new(2);

/// It prints a message and exits if memory is refused, where Rust would abort. The library asks before it takes much
/// memory, so this handles only what it did not foresee.
pub struct Allocator;

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        _ = io::stderr().write_all(b"error: the system refused more memory\n");
        _ = io::stderr()
            .write_all(b"help: give the process more memory, or use a smaller input or --max-memory\n");
        std::process::exit(STATUS_WITHOUT_MEMORY.load(Ordering::Relaxed).into());
    }
    block
}

fn is_small(size: usize) -> bool {
    size <= LARGEST_SMALL_BLOCK
}

/// Rust allocates before `main` starts, so the first request has to set the options.
fn configured() -> MiMalloc {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| mimalloc::option_set(mimalloc::sys::mi_option_arena_reserve, ARENA_KIBIBYTES));
    MiMalloc
}

/// Asks Linux for huge pages behind a very large block, which it supplies several times as fast as small ones. A refusal
/// costs only time.
///
/// # Safety
/// The block is null, or has just come from the system's allocator.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
unsafe fn in_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    /// glibc gives a block of this size a mapping of its own, and a huge page that is half used is small beside it.
    const SMALLEST_BLOCK: usize = 32 << 20;
    /// A virtual machine can be slower to supply a huge page for the first time. That pays only in a process that frees and
    /// takes memory again and again, as one with a block of this size does.
    const BLOCK_OF_LARGE_PROCESS: usize = 256 << 20;
    if size >= SMALLEST_BLOCK && !block.is_null() {
        // SAFETY: neither setting changes what any memory holds.
        unsafe {
            // mimalloc has turned huge pages off for the whole process, to keep a small run small.
            if size >= BLOCK_OF_LARGE_PROCESS {
                libc::prctl(libc::PR_SET_THP_DISABLE, 0_usize, 0_usize, 0_usize, 0_usize);
            }
            // The advice has to cover the whole mapping. Otherwise that would be split, and could not grow in place.
            let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let length = before + libc::malloc_usable_size(block.cast());
            libc::madvise(block.wrapping_sub(before).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
    block
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
unsafe fn in_huge_pages(block: *mut u8, _size: usize) -> *mut u8 {
    block
}

// SAFETY: the size of a block decides which allocator owns it, and each method passes its arguments to that one unchanged. A
// block whose new size belongs to the other is copied to a new block, which cannot overlap it.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe {
            if is_small(layout.size()) {
                configured().alloc(layout)
            } else {
                in_huge_pages(System.alloc(layout), layout.size())
            }
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe {
            if is_small(layout.size()) {
                configured().alloc_zeroed(layout)
            } else {
                in_huge_pages(System.alloc_zeroed(layout), layout.size())
            }
        })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe {
            match (is_small(layout.size()), is_small(size)) {
                (true, true) => MiMalloc.realloc(block, layout, size),
                (false, false) => in_huge_pages(System.realloc(block, layout, size), size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    moved.copy_from_nonoverlapping(block, layout.size().min(size));
                    self.dealloc(block, layout);
                    moved
                }
            }
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe {
            if is_small(layout.size()) {
                MiMalloc.dealloc(block, layout)
            } else {
                System.dealloc(block, layout)
            }
        }
    }
}

/// Gives freed memory back to the system. Each allocator keeps what has been freed for its own later use, so the memory in
/// which a large input was read would otherwise stay beside all that the other takes next.
pub fn release_free_memory() {
    mimalloc::collect(true);
    // SAFETY: the call takes no pointer, and changes no block that is in use.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
