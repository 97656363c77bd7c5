//! Every format of binaries. `.fuzz/run` gives this the seeds for one reader at a time.

#![no_main]

#[allow(dead_code)]
#[path = "../../tests/suite/harness.rs"]
mod harness;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    harness::binary(bytes);
});
