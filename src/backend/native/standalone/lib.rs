//! The runtime of an executable. `build.rs` compiles this crate to assembly, which letgraph puts after each program.
//!
//! It needs only the C library. The collector and the services are the files that letgraph itself uses, under the
//! paths that they have there.

#![no_std]

extern crate alloc;

mod c_library;
mod host;
mod output;
mod program;
mod services;

#[path = "../.."]
mod backend {
    pub mod float;
    #[expect(dead_code, reason = "only the compiler chooses a class")]
    pub mod size_class;
    #[expect(dead_code, reason = "only generated code reads a header")]
    pub mod words;
}
#[path = "../layout.rs"]
mod layout;
#[path = "../../../exec/random.rs"]
mod random;
#[path = "../runtime/mod.rs"]
mod runtime;

use alloc::vec::Vec;
use core::arch::asm;
use core::ffi::{CStr, c_char, c_int};

use backend::words::tag;
use layout::shared;
use output::{BAD_USAGE, FAULT, fail};
use program::{Program, letgraph_program as PROGRAM};
use runtime::Runtime;
use runtime::stack::{StackMaps, StackRequest};
use services::Process;

/// Returns the variables as the run starts with them. The first are the arguments.
fn variables(program: &Program, arguments: &[*const c_char]) -> Option<Vec<i64>> {
    let (mut variables, parsers) = (program.variables.items().to_vec(), program.parsers.items());
    for ((variable, parse), &argument) in variables.iter_mut().zip(parsers).zip(arguments) {
        // SAFETY: the C library gives `main` strings that end in a zero byte.
        parse(unsafe { CStr::from_ptr(argument) }, variable).then_some(())?;
    }
    (arguments.len() == parsers.len()).then_some(variables)
}

extern "C" fn run(variables: &Vec<i64>, above_floor: usize) -> ! {
    let (process, program) = (Process::new(&PROGRAM), &PROGRAM);
    let maps = StackMaps { code: program.code, roots: program.roots.items() };
    let runtime = Runtime::new(&process, maps, variables, program.limits);
    let words = runtime.run(program.start, above_floor);
    match (words[shared::TAG].get() as i64, words[shared::BITS].get()) {
        (tag::FINISHED, _) => {}
        (tag::INT, bits) => output::print(bits as i64),
        (tag::FUNCTION, _) => output::write(b"<function>\n"),
        (tag, place) => {
            let message = program.messages.items()[(tag - tag::THROWN) as usize].items();
            fail(if tag == tag::THROWN { 1 } else { FAULT }, message, Some((program.file.items(), place)))
        }
    }
    output::finish(0)
}

/// # Safety
/// Only the C library's start-up code may call this.
#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    output::start();
    // SAFETY: there are `count` words.
    let arguments =
        unsafe { core::slice::from_raw_parts(words, count as usize) }.get(1..).unwrap_or_default();
    let variables =
        variables(&PROGRAM, arguments).unwrap_or_else(|| fail(BAD_USAGE, PROGRAM.usage.items(), None));
    for StackRequest { bytes, above_floor, spare } in PROGRAM.frames.requests(PROGRAM.limits) {
        let Some(top) = host::new_stack(bytes, spare) else { continue };
        // SAFETY: `top` is the aligned end of memory that nothing else uses, and `run` never comes back to this stack.
        unsafe {
            asm!("mov rsp, {top}", "call {run}", "ud2", top = in(reg) top, run = sym run,
                in("rdi") &raw const variables, in("rsi") above_floor, options(noreturn))
        }
    }
    fail(FAULT, b"there is no memory for the stack", None)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    fail(FAULT, b"the runtime cannot go on, most likely for want of memory", None)
}
