//! The functions that a program can name, and the host that they use.

use core::cell::Cell;
use core::ffi::CStr;

use crate::backend::words::ValueType;
use crate::program::Program;
use crate::runtime::stack::Frame;
use crate::runtime::{Host, Runtime};
use crate::{c_library, output, random};

pub struct Process {
    random_state: Cell<u128>,
}

impl Process {
    pub fn new(program: &Program) -> Process {
        let mut halves = [0; 2];
        match *program.random_state.items() {
            [low, high] => halves = [low, high],
            // SAFETY: the count is the size of the array.
            _ => _ = unsafe { c_library::getentropy(halves.as_mut_ptr().cast(), size_of_val(&halves)) },
        }
        Process { random_state: Cell::new(u128::from(halves[1]) << 64 | u128::from(halves[0]) | 1) }
    }

    /// This is O'Neill's PCG with 128 bits and no increment, which letgraph has from the crate `rand_pcg`.
    fn random_bits(&self) -> u64 {
        const MULTIPLIER: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
        let state = self.random_state.get().wrapping_mul(MULTIPLIER);
        self.random_state.set(state);
        ((state >> 64) as u64 ^ state as u64).rotate_right((state >> 122) as u32)
    }
}

impl Host for Process {
    fn print(&self, value: i64) {
        output::print(value);
    }

    fn write_integer(&self, value: i64) {
        output::write(output::digits(value, &mut [0; 20]));
    }

    fn write(&self, text: &str) {
        output::write(text.as_bytes());
    }

    fn draw(&self, bound: i64) -> i64 {
        random::draw(bound, || self.random_bits())
    }

    /// A failure of the output ends the process at once, so only the limit is left to check.
    fn must_stop(&self, bytes: usize, limit: u64) -> bool {
        bytes as u64 > limit
    }
}

macro_rules! export_services {
    ($($name:ident)*) => {$(
        #[unsafe(export_name = concat!("letgraph_", stringify!($name)))]
        extern "C" fn $name(runtime: &Runtime<Process>, word: i64) -> i64 {
            runtime.$name(word)
        }
    )*};
}

export_services!(print random show_int show_bool show_float show_char reserve release reserved);

#[unsafe(no_mangle)]
extern "C" fn letgraph_refill(runtime: &Runtime<Process>, class: usize, frame: Frame) {
    runtime.refill(class, frame);
}

// Each type has a parser of its own, so that a program which takes no float does not get the large one for those.
macro_rules! export_parsers {
    ($($name:ident $value_type:ident)*) => {$(
        #[unsafe(no_mangle)]
        fn $name(text: &CStr, value: &mut i64) -> bool {
            text.to_str().ok().and_then(|text| ValueType::$value_type.parse(text)).map(|it| *value = it).is_some()
        }
    )*};
}

export_parsers!(letgraph_parse_int Int letgraph_parse_bool Bool letgraph_parse_float Float letgraph_parse_char Char);
