//! The settings that every language takes. A language keeps the settings that only it has in its own folder.

use std::path::{Path, PathBuf};

use super::MachineKind;
use crate::exec::Limits;
use crate::text::named;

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
        /// Code with nested blocks, loops and conditionals, for printing.
        Structured = "structured",
    }
}

/// Each field has the meaning of the field of `Options` that has its name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub machine: MachineKind,
    pub stage: Stage,
    pub minimise: bool,
    pub seed: Option<u64>,
    pub depth: Option<usize>,
    pub annotate: bool,
    pub function: Option<String>,
    pub heat: bool,
    pub whole_blocks: bool,
    #[cfg_attr(not(feature = "wasm"), expect(dead_code))]
    pub binary: bool,
    #[cfg_attr(not(feature = "native"), expect(dead_code))]
    pub standalone: bool,
    #[cfg_attr(not(feature = "native"), expect(dead_code))]
    pub debug_info: bool,
    pub source_folders: Vec<PathBuf>,
    pub own: Vec<PathBuf>,
    pub remap: Vec<(PathBuf, PathBuf)>,
    #[cfg_attr(not(feature = "binary"), expect(dead_code))]
    pub debug_files: Vec<PathBuf>,
    pub find_debug: bool,
    pub progress: Option<fn(&str, usize, usize)>,
    pub limits: Limits,
}

impl Settings {
    /// Returns the name by which a message should refer to a setting, such as a command-line flag.
    pub fn name(&self, setting: &str) -> String {
        self.limits.name(setting)
    }

    /// Returns where a path in debug information is now, if the user has said that it has moved.
    pub fn remapped(&self, written: &Path) -> Option<PathBuf> {
        self.remap.iter().find_map(|(from, to)| Some(to.join(written.strip_prefix(from).ok()?)))
    }

    pub fn show_progress(&self, work: &str, done: usize, total: usize) {
        self.progress.inspect(|show| show(work, done, total));
    }

    /// Returns the advice for a target or a stage that cannot do what was asked. It names the default
    /// machine and stage, because those can do everything.
    pub fn advise_defaults(&self) -> String {
        format!("use {}, at the linear stage", self.name("MachineKind::Stack"))
    }
}
