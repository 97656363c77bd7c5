//! Source text that starts with a constructor, which chooses that notation.

#![no_main]

#[allow(dead_code)]
#[path = "../../tests/suite/harness.rs"]
mod harness;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    harness::program(&[b"main = Seqn (Val 0) $ ", bytes].concat());
});
