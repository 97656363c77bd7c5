//! What to compile for, and how to run it.

use std::path::PathBuf;

use crate::driver::inputs::Modes;
use crate::exec::Limits;
use crate::input::{MachineKind, Settings, Stage};
use crate::lang::bril::BrilSettings;
use crate::lang::lg::{LgSettings, Strategy};
use crate::machine::StateMode;
use crate::read::asm::{Architecture, Callees};
use crate::text::named;

named! {
    /// What an [`Input`](crate::Input) is written in.
    Language, "language" {
        /// The bundled language, in either notation.
        #[default]
        Lg = "lg",
        /// Assembly for one of the interpreted machines.
        Assembly = "lasm",
        /// Code for one of them as a term, such as `PUSH 8 (PUSH 6 (ADD HALT))`.
        Term = "term",
        /// The assembly of a real processor, for the GNU assembler and its relatives or for NASM.
        Gnu = "gnu",
        /// Bril, as text.
        Bril = "bril",
        /// Bril, as JSON.
        BrilJson = "bril-json",
        /// LLVM IR, as text.
        Llvm = "llvm",
        /// A control-flow graph in Graphviz's DOT language.
        Dot = "dot",
        /// An executable, a shared library or an object file, in ELF, Mach-O or WebAssembly, or an archive of objects.
        Binary = "binary",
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
    /// What an [`Input`](crate::Input) is written in. With none, that is recognised.
    pub language: Option<Language>,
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
    /// Merge all code that has the same unravelling, within each function.
    pub minimise: bool,
    /// For the bundled language: run the passes of the optimiser. For Bril: order the code for speed.
    pub optimise: bool,
    /// For the bundled language: in place of the code, write its size after each pass of the optimiser.
    pub passes: bool,
    /// Values for inputs, and initial values for variables.
    pub inputs: Vec<(String, i64)>,
    /// The seed for `random`. With none, each run differs.
    pub seed: Option<u64>,
    /// Print or draw only this many levels of a tree.
    pub depth: Option<usize>,
    /// Put the source beside the assembly.
    pub annotate: bool,
    /// The only function to draw or, in a file of functions, to print or to check.
    pub function: Option<String>,
    /// Run the code, and shade its picture by how often each part ran.
    pub heat: bool,
    /// Draw all of a long block, and not only its ends.
    pub whole_blocks: bool,
    /// What assembly is for, or which part of a universal binary to read. With none, that is recognised.
    pub architecture: Option<Architecture>,
    /// For assembly and binaries: the names of functions that never return.
    pub noreturn: Vec<String>,
    /// For assembly and binaries: the names of functions that do return, whatever else suggests.
    pub returns: Vec<String>,
    /// For Bril: the arguments of `main`.
    pub arguments: Vec<String>,
    /// For Bril: give each outcome the variable `total_dyn_inst`, the instructions that ran as the text has them.
    pub profile: bool,
    /// For Bril: write code as JSON.
    pub json: bool,
    /// For WebAssembly: write a module, and not its text.
    pub binary: bool,
    /// For native code: write GNU assembly that `cc` builds into a program, in place of the listing.
    pub standalone: bool,
    /// With `standalone`: add the lines of the source and the names of its functions, for a debugger.
    pub debug_info: bool,
    /// The folders under which source files may be read, to show the lines that debug information names. By
    /// default, no file is read.
    pub source_folders: Vec<PathBuf>,
    /// The files and the folders of the user's own source. With none, that is all but the toolchain's, the system's
    /// headers and the packages from a registry.
    pub own: Vec<PathBuf>,
    /// Each start of a path in debug information, with the folder to read in its place.
    pub remap: Vec<(PathBuf, PathBuf)>,
    /// For binaries: files that may have the debug information, and folders to search for it.
    pub debug_files: Vec<PathBuf>,
    /// Look for a binary's debug information, and for the source of Rust's library, where tools keep them. The name of
    /// the [`Source`](crate::Source) is taken as its path.
    pub find_debug: bool,
    /// Called now and then during long work on a file of functions, with what is being done, how many are done and
    /// how many there are.
    pub progress: Option<fn(&str, usize, usize)>,
    /// How much work is allowed.
    pub limits: Limits,
}

/// No language sees the whole of `Options`. Each is given the common settings and its own.
impl Options {
    pub(crate) fn common(&self) -> Settings {
        let Options { machine, stage, minimise, seed, depth, annotate, heat, whole_blocks, binary, .. } =
            *self;
        let (function, limits) = (self.function.clone(), self.limits.clone());
        Settings {
            machine,
            stage,
            minimise,
            seed,
            depth,
            annotate,
            function,
            heat,
            whole_blocks,
            binary,
            standalone: self.standalone,
            debug_info: self.debug_info,
            source_folders: self.source_folders.clone(),
            own: self.own.clone(),
            remap: self.remap.clone(),
            debug_files: self.debug_files.clone(),
            find_debug: self.find_debug,
            progress: self.progress,
            limits,
        }
    }

    pub(crate) fn callees(&self) -> Callees {
        Callees { noreturn: self.noreturn.clone(), returns: self.returns.clone() }
    }

    pub(crate) fn modes(&self) -> Modes {
        Modes { state: self.state, interrupts: self.interrupts, inputs: self.inputs.clone() }
    }

    pub(crate) fn for_lg(&self) -> LgSettings {
        let Options { strategy, no_share, optimise, passes, .. } = *self;
        LgSettings { strategy, no_share, optimise, passes, modes: self.modes() }
    }

    pub(crate) fn for_bril(&self) -> BrilSettings {
        BrilSettings {
            arguments: self.arguments.clone(),
            profile: self.profile,
            json: self.json,
            optimise: self.optimise,
        }
    }
}
