//! The `letgraph` command: messages and exit codes.

#[allow(unsafe_code)]
mod allocator;
mod arguments;
mod child;
mod commands;
mod copies;
mod debug_flags;
mod diff;
mod diff_flags;
mod emit;
mod files;
mod inputs;
mod negative_numbers;
mod output;
mod progress;
mod results;
#[allow(unsafe_code)]
mod system;
mod terminal;
mod test;
mod test_flags;
mod values;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use letgraph::{Error, ErrorKind};

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

/// How a command that produced its result ended.
enum Verdict {
    Success,
    /// A law failed, one was skipped under `--strict`, two inputs differ, or a compiler failed its test. The report says which.
    Negative,
    /// More code is repeated than is allowed, or a binary has grown by more.
    TooMuch(Error),
    /// An uncaught exception, a fault or a limit while running.
    Stopped(Error),
}

fn main() -> ExitCode {
    system::survive_file_size_limit();
    let words = negative_numbers::marked(std::env::args_os(), &arguments::Cli::command());
    let result = commands::execute(arguments::Cli::parse_from(words).command);
    progress::finish();
    let error = match result {
        Ok(Verdict::Success) => return ExitCode::SUCCESS,
        Ok(Verdict::Negative) => return ExitCode::from(1),
        Ok(Verdict::TooMuch(error)) => {
            _ = anstream::stderr().write_all(error.report(true).as_bytes());
            return ExitCode::from(1);
        }
        Ok(Verdict::Stopped(error)) | Err(error) => error,
    };
    if results::is_broken_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    // If even the message cannot be written, the exit code is all there is.
    _ = anstream::stderr().write_all(error.report(true).as_bytes());
    ExitCode::from(match error.kind() {
        ErrorKind::Exception => 1,
        ErrorKind::Fault => 3,
        _ => 2,
    })
}
