//! The tests that use only the public API and the command line, in one binary so that they link once.

#[cfg(feature = "binary")]
mod archives;
mod arrows;
mod assembly;
#[cfg(feature = "binary")]
mod binaries;
mod bril;
mod bytecode;
mod calls;
#[cfg(all(unix, feature = "binary", feature = "cli"))]
mod causes;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod combinations;
mod compilers;
mod contexts;
mod copies;
mod copy_search;
mod curried;
#[cfg(all(unix, feature = "binary", feature = "cli"))]
mod debug_information;
mod diff;
mod diff_data;
#[cfg(all(feature = "binary", feature = "cli"))]
mod diff_forms;
mod diff_picture;
mod diff_search;
mod dot;
mod dumps;
mod effects;
#[cfg(all(target_arch = "x86_64", target_os = "linux", feature = "native", feature = "cli"))]
mod executables;
#[cfg(feature = "binary")]
mod firmware;
mod flow;
mod functions;
mod fuzzing;
mod generator;
mod geometry;
mod gnu;
#[cfg(feature = "binary")]
mod go;
mod graphs;
mod harness;
mod imports;
mod laws;
mod layout;
#[cfg(feature = "binary")]
mod libraries;
#[cfg(feature = "binary")]
mod linked;
mod listings;
mod llvm;
#[cfg(feature = "native")]
mod native;
mod optimised;
mod oracle;
#[cfg(all(feature = "cli", unix))]
mod outside;
mod own_lines;
mod papers;
mod pasted;
mod pictures;
mod placement;
#[cfg(any(
    feature = "wasm",
    all(target_arch = "x86_64", target_os = "linux", feature = "native", feature = "cli")
))]
mod processes;
#[cfg(feature = "binary")]
mod processors;
mod programs;
mod resources;
mod rules;
mod seeded;
#[cfg(feature = "binary")]
mod sound_binaries;
mod source_files;
#[cfg(feature = "cli")]
mod ssa;
mod structured_text;
mod support;
mod syntax;
#[cfg(feature = "cli")]
mod tester;
#[cfg(feature = "cli")]
mod tester_kinds;
mod toolkit;
#[cfg(feature = "wasm")]
mod wasm;
#[cfg(feature = "wasm")]
mod wasm_closures;
#[cfg(all(feature = "binary", feature = "wasm"))]
mod wasm_reader;
