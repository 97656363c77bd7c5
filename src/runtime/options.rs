//! What to compile for, and how to run it.

use std::fmt;
use std::str::FromStr;

use crate::text::{Error, ErrorKind, grouped, suggest};

/// Defines an enum whose variants have names on the command line and in assembly.
macro_rules! named {
    ($(#[$doc:meta])* $type:ident, $what:literal { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type { $($(#[$variant_doc])* $variant,)* }

        impl $type {
            /// Every variant.
            pub const ALL: &'static [$type] = &[$($type::$variant),*];

            /// The name that the command line uses, and that `parse` reads.
            pub fn name(self) -> &'static str {
                match self { $($type::$variant => $name,)* }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                let found = Self::ALL.iter().find(|variant| variant.name().eq_ignore_ascii_case(text));
                found.copied().ok_or_else(|| unknown($what, text, &[$($name),*]))
            }
        }
    };
}

fn unknown(what: &str, text: &str, names: &[&str]) -> Error {
    Error::new(ErrorKind::Input, format!("unknown {what} `{text}`; expected one of {}", names.join(", ")))
        .suggesting(suggest(text, names.iter().copied()))
}

named! {
    /// A target machine.
    MachineKind, "machine" {
        /// The stack machine of Hutton and Wright, for the whole language.
        #[default]
        Stack = "stack",
        /// The register machine of Bahr and Hutton, for the whole language.
        Register = "register",
        /// The register machine that frees what it has used, for arithmetic.
        Freeing = "freeing",
        /// The accumulator machine of McCarthy and Painter, for arithmetic.
        McCarthy = "mccarthy",
        /// The host's processor, through Cranelift. It needs the crate feature `native`.
        Native = "native",
    }
}

named! {
    /// A form of the program, from its meaning down to assembly.
    Stage, "stage" {
        /// The reference evaluator.
        Eval = "eval",
        /// The continuation-passing evaluator, for integers, `+` and exceptions.
        Cps = "cps",
        /// Code that copies its continuations.
        Tree = "tree",
        /// Code that shares them with `Let`.
        Graph = "graph",
        /// Code with labels and jumps.
        #[default]
        Linear = "linear",
    }
}

named! {
    /// What an exception does to the variables.
    StateMode, "state" {
        /// Assignments outlive an exception.
        #[default]
        Global = "global",
        /// A handler starts with the variables as they were at its `try`.
        Local = "local",
    }
}

named! {
    /// When an argument is evaluated.
    Strategy, "strategy" {
        /// Once, before the call.
        #[default]
        Value = "value",
        /// At each use.
        Name = "name",
        /// At the first use.
        Need = "need",
    }
}

/// How to compile and run a program. Start from the default and set fields.
///
/// ```
/// let mut options = letgraph::Options::default();
/// options.machine = letgraph::MachineKind::Register;
/// options.inputs.push(("x".into(), 20));
/// let program: letgraph::Program = "x + x".parse()?;
/// assert_eq!(program.compile(&options)?.run()?.ending, letgraph::Ending::Value(40));
/// # Ok::<(), letgraph::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The target machine.
    pub machine: MachineKind,
    /// The form to compile to.
    pub stage: Stage,
    /// What an exception does to the variables.
    pub state: StateMode,
    /// When arguments are evaluated.
    pub strategy: Strategy,
    /// Whether an exception may arrive from outside.
    pub interrupts: bool,
    /// Copy continuations as the tree compiler does, in place of sharing them.
    pub no_share: bool,
    /// Values for inputs, and initial values for variables.
    pub inputs: Vec<(String, i64)>,
    /// The seed for `random`. With none, each run differs.
    pub seed: Option<u64>,
    /// Print or draw only this many levels of a tree.
    pub depth: Option<usize>,
    /// Put the source beside the assembly.
    pub annotate: bool,
    /// How much work is allowed.
    pub limits: Limits,
}

/// The limits on size and work. An error names the one that it met.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Steps of a run or of a search. `None` means no limit for a run, 10,000,000 for a check or a
    /// search, and 10,000 for a trace or a page.
    pub steps: Option<u64>,
    /// Calls that have not yet returned.
    pub depth: u64,
    /// Bytes of stack, registers, closures and collected output in one run.
    pub memory: u64,
    /// Bytes for compiling or checking. `None` means all that the system will give.
    pub compile_memory: Option<u64>,
    /// Instructions in a tree that is printed, drawn or compiled without sharing.
    pub tree: u64,
    /// Blocks in a picture that is laid out.
    pub blocks: u64,
    /// The size of a program for the native machine: about its number of source nodes, and more for
    /// what slows Cranelift down.
    pub native: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            steps: None,
            depth: 10_000_000,
            memory: 2 << 30,
            compile_memory: None,
            tree: 1_000_000,
            blocks: 5_000,
            native: 100_000,
        }
    }
}

impl Limits {
    pub(crate) const SEARCH_STEPS: u64 = 10_000_000;
    pub(crate) const TRACE_STEPS: u64 = 10_000;

    /// These limits, with `steps` as the step limit unless one was chosen.
    pub(crate) fn or_steps(&self, steps: u64) -> Limits {
        Limits { steps: self.steps.or(Some(steps)), ..self.clone() }
    }

    /// The refusal of something whose `size` is past `limit`, with any other way out than the flag.
    pub(crate) fn refusal(size: impl fmt::Display, limit: u64, flag: &str, way_out: Option<&str>) -> Error {
        let or_else = way_out.map_or_else(String::new, |way_out| format!(", or {way_out}"));
        Error::new(ErrorKind::Limit, format!("{size}, and the limit is {}", grouped(limit)))
            .with_help(format!("raise the limit with {flag}{or_else}"))
    }
}
