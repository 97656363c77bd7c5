//! What the runtime uses of the C library. The numbers are those of Linux on x86-64.

use core::ffi::{c_char, c_int};

pub const SIGPIPE: c_int = 13;
pub const SIGALRM: c_int = 14;
pub const SIGXFSZ: c_int = 25;
pub const SIG_IGN: usize = 1;

pub const EINTR: c_int = 4;
pub const EAGAIN: c_int = 11;
pub const EPIPE: c_int = 32;

pub const PROT_READ_WRITE: c_int = 3;
/// This is `MAP_PRIVATE`, `MAP_ANONYMOUS`, `MAP_NORESERVE` and `MAP_STACK`.
pub const MAP_FOR_STACK: c_int = 0x2 | 0x20 | 0x4000 | 0x2_0000;
pub const MAP_FAILED: usize = usize::MAX;

unsafe extern "C" {
    pub safe fn _exit(status: c_int) -> !;
    pub safe fn __errno_location() -> *mut c_int;
    pub safe fn strerror(number: c_int) -> *const c_char;
    pub safe fn ualarm(microseconds: u32, interval: u32) -> u32;
    pub safe fn usleep(microseconds: u32) -> c_int;
    pub safe fn malloc(bytes: usize) -> *mut u8;
    pub fn realloc(block: *mut u8, bytes: usize) -> *mut u8;
    pub fn free(block: *mut u8);
    pub fn mmap(address: usize, bytes: usize, access: c_int, flags: c_int, file: c_int, offset: i64)
    -> usize;
    pub fn munmap(address: usize, bytes: usize) -> c_int;
    pub fn signal(number: c_int, handler: usize) -> usize;
    pub fn write(file: c_int, bytes: *const u8, count: usize) -> isize;
    pub fn getentropy(bytes: *mut u8, count: usize) -> c_int;
}
