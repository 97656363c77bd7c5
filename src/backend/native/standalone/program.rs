//! What the runtime knows of the program. `assembly/description.rs` writes it, with the fields in this order.

use core::ffi::CStr;

use crate::layout::RunLimits;
use crate::runtime::Start;
use crate::runtime::stack::{FrameSizes, Root};

#[repr(C)]
pub struct List<T> {
    start: *const T,
    length: usize,
}

impl<T> List<T> {
    pub fn items(&self) -> &[T] {
        // SAFETY: letgraph writes an aligned label, even for an empty list, and the number of the items that follow it.
        unsafe { core::slice::from_raw_parts(self.start, self.length) }
    }
}

#[repr(C)]
pub struct Program {
    pub start: Start,
    /// The address that the calls in `roots` are counted from.
    pub code: usize,
    pub roots: List<Root>,
    pub frames: FrameSizes,
    pub limits: RunLimits,
    pub variables: List<i64>,
    /// There is one for each argument. It stores the value, and returns false if the text is not of its type.
    pub parsers: List<fn(&CStr, &mut i64) -> bool>,
    pub usage: List<u8>,
    /// The two halves of the first state of the random numbers, from the low one. It is empty if there was no seed.
    pub random_state: List<u64>,
    pub file: List<u8>,
    /// The message for each tag, from that of an exception on.
    pub messages: List<List<u8>>,
}

#[expect(
    improper_ctypes,
    reason = "the parsers are functions of this crate, and only their addresses are outside it"
)]
unsafe extern "C" {
    pub safe static letgraph_program: Program;
}
