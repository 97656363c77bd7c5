//! The flags of the command `test`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, ValueHint};
use letgraph::{Extension, Language};

use crate::negative_numbers::unmarked;
use crate::values::{amount, one_of, seconds, seed};

#[derive(Args)]
#[command(after_help = "Examples:
  letgraph test --from bril -- python3 my_pass.py
  letgraph test --from bril --without memory,float mine/*.bril -- ./my-pass --flag
  letgraph test --from bril --gives ssa --keep-going -- python3 to_ssa.py
  letgraph test --from lg -- ./my-catch-compiler
  letgraph test --from lg --constructors Val,Add,If,Get,Put -- runghc Compiler.hs

For bril, the command reads JSON and writes Bril as JSON or text.
For lg, it reads an expression such as `Add (Val 1) Throw`, and writes assembly or a term.")]
pub struct TestFlags {
    /// What the command reads
    #[arg(long, value_name = "LANGUAGE", value_parser = one_of(&[Language::Bril, Language::Lg]))]
    pub from: Language,
    /// Programs to try first. In Bril, a comment such as `# ARGS: 4 20` gives the arguments of `main`
    #[arg(value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// The compiler and its arguments. It is started once for each program, with no shell
    #[arg(last = true, required = true, value_parser = OsStringValueParser::new().map(unmarked))]
    pub command: Vec<OsString>,
    /// Repeat an earlier run [default: a new seed, which is printed]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = seed)]
    pub seed: Option<u64>,
    /// For Bril: generate programs without these
    #[arg(long, value_name = "FEATURES", value_delimiter = ',', value_parser = one_of(Extension::ALL))]
    pub without: Vec<Extension>,
    /// For Bril: send programs in this form, with `set` and `get`
    #[arg(long, value_name = "FORM", value_parser = ["ssa"])]
    pub takes: Option<String>,
    /// For Bril: fail a command whose output is not in this form
    #[arg(long, value_name = "FORM", value_parser = ["ssa"])]
    pub gives: Option<String>,
    /// Go on after a failure, and shrink one program for each kind of failure
    #[arg(long)]
    pub keep_going: bool,
    /// For lg: generate programs of these [default: Val,Add,Throw,Catch]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub constructors: Vec<String>,
    /// The most programs to generate
    #[arg(long, value_name = "N", value_parser = amount, default_value = "3000")]
    pub count: u64,
    /// The time for the whole test. The last two fifths are kept for shrinking
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "50")]
    pub time: Duration,
    /// A command that takes longer than this on one program hangs
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    pub timeout: Duration,
    /// Run the command this many times at once [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// The most bytes in a file, and in what the command writes for one program
    #[arg(long, value_name = "BYTES", value_parser = amount, default_value = "16MiB")]
    pub max_source: u64,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}
