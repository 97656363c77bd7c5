//! Compiles the runtime of an executable to assembly, which letgraph writes after each program.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const CRATE: &str = "src/backend/native/standalone/lib.rs";
/// All the files that are part of that crate.
const SOURCES: [&str; 7] = [
    "src/backend/native/standalone",
    "src/backend/native/runtime",
    "src/backend/native/layout.rs",
    "src/backend/float.rs",
    "src/backend/size_class.rs",
    "src/backend/words.rs",
    "src/exec/random.rs",
];

/// With link-time optimisation, the assembly has all that it uses of Rust's library. rustc does that only if it also links.
const FLAGS: &str = "--edition 2024 --crate-type staticlib --crate-name runtime --emit asm,link -Clto -Ccodegen-units=1 \
    -Copt-level=2 -Cno-vectorize-loops -Cpanic=abort -Crelocation-model=pie -Cforce-frame-pointers";

/// Rust's library comes with debug information and with tables for unwinding a panic. The runtime needs neither.
fn is_needed(line: &str) -> bool {
    const STARTS: [&str; 8] =
        [".file", ".loc", ".ident", ".cfi_personality", ".cfi_lsda", ".Ltmp", ".Lfunc_begin", ".Lexception"];
    let is_directive = |start: &&str| {
        line.trim_start().strip_prefix(start).is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
    };
    !line.is_empty() && !line.ends_with(",@object") && !STARTS.iter().any(is_directive)
}

fn compiled(target: &str, folder: &Path) -> Result<String, Box<dyn Error>> {
    let mut rustc = Command::new(env::var_os("RUSTC").ok_or("RUSTC is not set")?);
    let done = rustc
        .args(FLAGS.split_whitespace())
        .args([CRATE, "--target", target, "--out-dir"])
        .arg(folder)
        .output()?;
    if !done.status.success() {
        return Err(format!("{CRATE} does not compile:\n{}", String::from_utf8_lossy(&done.stderr)).into());
    }
    let text = fs::read_to_string(folder.join("runtime.s"))?;
    let sections = text.split("\t.section\t").skip(1).filter(|section| !section.starts_with(".debug_"));
    let needed = |section: &str| {
        String::from_iter(section.lines().filter(|it| is_needed(it)).flat_map(|it| [it, "\n"]))
    };
    // Nothing unwinds, and to name this function would make a program need libgcc_s.
    Ok(String::from_iter(sections.map(|it| format!("\t.section\t{}\n", needed(it))))
        .replace("_Unwind_Resume", "abort"))
}

fn main() -> Result<(), Box<dyn Error>> {
    SOURCES.iter().for_each(|path| println!("cargo::rerun-if-changed={path}"));
    let (target, folder) =
        (env::var("TARGET")?, PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?));
    let is_x86_64_linux =
        target.starts_with("x86_64-") && target.contains("-linux-") && !target.ends_with("x32");
    let is_wanted = is_x86_64_linux && env::var_os("CARGO_FEATURE_NATIVE").is_some();
    let text = if is_wanted {
        compiled(&target, &folder).unwrap_or_else(|error| panic!("{error}"))
    } else {
        String::new()
    };
    Ok(fs::write(folder.join("standalone.s"), text)?)
}
