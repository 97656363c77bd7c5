//! Standard output, and the end of a run.
//!
//! Generated code never stops to flush its output. So a timer does that, soon after the buffer gets its first byte.

use core::ffi::{CStr, c_int};
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, compiler_fence};

use crate::c_library as c;

pub const BAD_USAGE: c_int = 2;
pub const FAULT: c_int = 3;

const STANDARD_OUTPUT: c_int = 1;
const STANDARD_ERROR: c_int = 2;
const FLUSH_AFTER_MICROSECONDS: u32 = 5000;

// These are atomic because the handler of the timer uses them too.
static BUFFER: [AtomicU8; 1 << 16] = [const { AtomicU8::new(0) }; 1 << 16];
static LENGTH: AtomicUsize = AtomicUsize::new(0);
/// While this is true, the handler must leave the buffer alone.
static IS_BUSY: AtomicBool = AtomicBool::new(false);

fn set_busy(is_busy: bool) {
    compiler_fence(SeqCst);
    IS_BUSY.store(is_busy, Relaxed);
    compiler_fence(SeqCst);
}

pub fn start() {
    extern "C" fn on_timer(_: c_int) {
        if IS_BUSY.load(Relaxed) { _ = c::ualarm(FLUSH_AFTER_MICROSECONDS, 0) } else { flush() }
    }
    // SAFETY: the handler allocates nothing. With the other two signals ignored, a write that fails returns an error.
    unsafe {
        c::signal(c::SIGALRM, on_timer as *const () as usize);
        c::signal(c::SIGPIPE, c::SIG_IGN);
        c::signal(c::SIGXFSZ, c::SIG_IGN);
    }
}

/// If this fails, it returns the number of the error.
#[inline(never)]
fn write_all(file: c_int, mut bytes: &[u8]) -> Result<(), c_int> {
    while !bytes.is_empty() {
        // SAFETY: the bytes are those of a slice, and the C library has the place of `errno`.
        let (written, error) =
            unsafe { (c::write(file, bytes.as_ptr(), bytes.len()), *c::__errno_location()) };
        match usize::try_from(written) {
            Ok(written) => bytes = bytes.get(written..).unwrap_or_default(),
            Err(_) if error == c::EINTR || error == c::EAGAIN => _ = c::usleep(1000),
            Err(_) => return Err(error),
        }
    }
    Ok(())
}

#[inline(never)]
fn flush() {
    // SAFETY: so many bytes are within the buffer, and nothing changes them until this returns.
    let bytes = unsafe { core::slice::from_raw_parts(BUFFER.as_ptr().cast(), LENGTH.swap(0, Relaxed)) };
    match write_all(STANDARD_OUTPUT, bytes) {
        Ok(()) => {}
        // The reader has left, as `head` does, and that is not a failure of the program.
        Err(c::EPIPE) => c::_exit(0),
        // SAFETY: `strerror` returns a string that ends in a zero byte.
        Err(error) => fail(BAD_USAGE, unsafe { CStr::from_ptr(c::strerror(error)) }.to_bytes(), None),
    }
}

/// Takes far fewer bytes than the buffer holds.
#[inline(never)]
pub fn write(bytes: &[u8]) {
    set_busy(true);
    if LENGTH.load(Relaxed) + bytes.len() > BUFFER.len() {
        flush();
    }
    let length = LENGTH.load(Relaxed);
    if length == 0 {
        c::ualarm(FLUSH_AFTER_MICROSECONDS, 0);
    }
    BUFFER[length..].iter().zip(bytes).for_each(|(place, &byte)| place.store(byte, Relaxed));
    LENGTH.store(BUFFER.len().min(length + bytes.len()), Relaxed);
    set_busy(false);
}

/// Spells an integer at the end of a buffer. This is much less code than `core::fmt` is.
#[inline(never)]
pub fn digits(value: i64, buffer: &mut [u8; 20]) -> &[u8] {
    let (mut rest, mut start) = (value.unsigned_abs(), buffer.len());
    while rest > 0 || start == buffer.len() {
        start -= 1;
        (buffer[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    if value < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    &buffer[start..]
}

pub fn print(value: i64) {
    write(digits(value, &mut [0; 20]));
    write(b"\n");
}

pub fn finish(status: c_int) -> ! {
    set_busy(true);
    flush();
    c::_exit(status)
}

/// Reports an error and exits. A place is a file, with a word that has the line in its high half and the column in its low.
#[inline(never)]
pub fn fail(status: c_int, message: &[u8], place: Option<(&[u8], u64)>) -> ! {
    set_busy(true);
    flush();
    let report = |bytes: &[u8]| _ = write_all(STANDARD_ERROR, bytes);
    report(b"error: ");
    report(message);
    if let Some((file, place @ 1..)) = place {
        report(b"\n --> ");
        report(file);
        for number in [place >> 32, place & 0xffff_ffff] {
            report(b":");
            report(digits(number as i64, &mut [0; 20]));
        }
    }
    report(b"\n");
    c::_exit(status)
}
