//! The command line.

use crate::copies::{Allowance, SearchFlags, allowance};
use crate::debug_flags::DebugFlags;
use crate::diff_flags::DiffFlags;
use crate::emit::EmitFlags;
use crate::negative_numbers::unmarked;
use crate::test_flags::TestFlags;
use crate::values::{amount, assignment, one_of, seed};
use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use letgraph::render::{Layout, SumBy};
use letgraph::{Architecture, Language, Limits, MachineKind, Options, Stage, StateMode, Strategy};

#[derive(Parser)]
#[command(name = "letgraph", version, max_term_width = 110)]
#[command(about = "Build, see and check compilers that share code")]
#[command(after_help = "Examples:
  letgraph compile -e '(try 1 catch 2) + 3'
  letgraph run prog.lg
  letgraph draw prog.lg -o prog.svg

Exit status: 0 success; 1 an uncaught exception, a law that fails or a difference; 2 bad usage or input; 3 a fault or a \
limit while running.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

const CODE: &[Stage] = &[Stage::Linear, Stage::Graph, Stage::Tree];
const PRINTED: &[Stage] = &[Stage::Linear, Stage::Graph, Stage::Tree, Stage::Structured];
const RUN: &[Stage] = &[Stage::Eval, Stage::Cps, Stage::Tree, Stage::Graph, Stage::Linear];
const SEARCHED: &[Stage] = &[Stage::Linear, Stage::Graph, Stage::Tree, Stage::Eval];

#[derive(Subcommand)]
pub enum Command {
    /// Print the code for a program, or lay code out afresh
    #[command(after_help = "Examples:
  letgraph compile -e 'Add (Catch (Val 1) (Val 2)) (Val 3)'
  letgraph compile --stage graph prog.lg
  letgraph compile --stage structured --minimise prog.lasm
  letgraph compile --stage tree --depth 12 -e 'while 1 do 0 done'
  letgraph compile --machine register --annotate prog.lg -o prog.lasm
  letgraph compile -O --passes prog.lg
  letgraph compile -O --machine native prog.lg -o prog.s
  letgraph compile -O --machine native --emit exe prog.lg -o prog
  letgraph compile --machine wasm prog.lg -o prog.wasm")]
    Compile {
        /// The form to print [default: linear]
        #[arg(long, value_parser = one_of(PRINTED))]
        stage: Option<Stage>,
        /// Print only the top N levels of the tree
        #[arg(long, value_name = "N")]
        depth: Option<usize>,
        /// Put the source beside the assembly
        #[arg(long)]
        annotate: bool,
        /// In place of the code, list its size after each pass of -O
        #[arg(long, conflicts_with_all = ["stage", "annotate", "json"])]
        passes: bool,
        /// For Bril: write JSON, as `-o NAME.json` does
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        emit: EmitFlags,
        #[command(flatten)]
        common: Common,
    },
    /// Run a program or assembly, and print what it prints and then its value
    #[command(after_help = "Examples:
  letgraph run -e 'try 1 / 0 catch 7'
  letgraph run --set x=20 --json -e 'x * x'
  letgraph run -O --machine native prog.lg
  letgraph run prog.lasm
  letgraph run -p gcd.bril 4 -20")]
    Run {
        /// The form to run [default: linear]
        #[arg(long, value_parser = one_of(RUN))]
        stage: Option<Stage>,
        /// For Bril: write `total_dyn_inst: N` to standard error
        #[arg(short, long)]
        profile: bool,
        #[command(flatten)]
        report: Reported,
    },
    /// Draw the code: DOT on standard output, or the format that -o names (.svg, .png, .pdf, .dot, .json)
    #[command(after_help = "Examples:
  letgraph draw -e '(try 1 catch 2) + 3' -o graph.svg
  letgraph draw --stage tree prog.lg -o tree.png
  letgraph draw --heat prog.lg -o hot.svg
  letgraph draw inflate.s --function inflate -o inflate.svg
  letgraph draw target/release/app --function app::load -o load.svg
  letgraph draw --json --stage linear inflate.s")]
    Draw {
        /// The form to draw [default: graph, or for assembly linear]
        #[arg(long, value_parser = one_of(CODE))]
        stage: Option<Stage>,
        /// Draw only the top N levels of the tree
        #[arg(long, value_name = "N")]
        depth: Option<usize>,
        /// Run the program, and shade blocks and edges by how often they ran
        #[arg(long)]
        heat: bool,
        /// Show all of a long block, and not only its ends
        #[arg(long)]
        whole_blocks: bool,
        /// What arranges the blocks [default: auto, which is Graphviz unless an SVG is large]
        #[arg(long, value_parser = one_of(Layout::ALL))]
        layout: Option<Layout>,
        /// Draw the functions that have the copies of this group, as `copies` numbers them, with those in colour
        #[arg(long, value_name = "N", conflicts_with_all = ["heat", "json", "depth"], value_parser = clap::value_parser!(u32).range(1..))]
        group: Option<u32>,
        #[command(flatten)]
        search: SearchFlags,
        /// Write the graph as JSON, as `-o NAME.json` does
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Check the laws on a program or on code, and report sizes and duplication
    #[command(after_help = "Examples:
  letgraph check -e '(try 1 catch 2) + 3'
  letgraph check --no-share -e '(try 1 catch 2) + 3'
  letgraph check --machine register --json prog.lg
  letgraph check --max-copied 20 prog.lasm")]
    Check {
        /// Exit with 1 if a law is skipped or the reader has a doubt, too
        #[arg(long)]
        strict: bool,
        /// Exit with 1 if more than N instructions are copies, which --minimise would merge
        #[arg(long, value_name = "N", value_parser = amount)]
        max_copied: Option<u64>,
        #[command(flatten)]
        report: Reported,
    },
    /// Find repeated code, what could be saved, and which lines of the source cause it
    #[command(after_help = "Examples:
  letgraph copies target/release/app
  letgraph copies --by package target/release/app
  letgraph copies --exact --min 20 a.o b.o
  letgraph copies --max-copied 5% app
  letgraph draw app --group 1 -o worst.svg")]
    #[command(mut_arg("arguments", |it| it.value_name("FILES").help("More inputs to search together with the first")))]
    Copies {
        #[command(flatten)]
        search: SearchFlags,
        /// Sum the repeated code and the whole size by this, in place of listing causes and groups
        #[arg(long, value_parser = one_of(SumBy::ALL))]
        by: Option<SumBy>,
        /// Show this many causes and groups, or rows [default: 6 causes, 3 groups, 30 rows]
        #[arg(long, value_name = "N", conflicts_with = "json")]
        top: Option<u16>,
        /// Exit with 1 if more than this many instructions are repeated, or this percentage of them
        #[arg(long, value_name = "N|N%", value_parser = allowance)]
        max_copied: Option<Allowance>,
        #[command(flatten)]
        report: Reported,
    },
    /// Show what changed in the code, whatever happened to its labels and its layout
    #[command(after_help = "Examples:
  letgraph diff before.s after.s
  letgraph diff --rename before.ll after.ll -o changes.html
  letgraph diff old/app new/app --function app::load -o change.svg
  letgraph diff app.s --function load_u32 --against load_u64
  letgraph diff --passes prog.lg
  git difftool -y -x 'letgraph diff'

Exit status: 0 the same; 1 different; 2 trouble.")]
    #[command(mut_arg("arguments", |it| it.value_name("AFTER").help("The later version, of the same kind as the first")))]
    #[command(mut_arg("function", |it| it.help("The only function to compare or, with --passes, the only pass")))]
    #[command(mut_arg("output", |it| it.help("Write here: a picture for .svg, .png, .pdf or .dot, the page for .html, JSON for .json")))]
    Diff {
        #[command(flatten)]
        flags: DiffFlags,
        #[command(flatten)]
        report: Reported,
    },
    /// Find a program that your compiler or your pass gets wrong, and shrink it
    Test(TestFlags),
    /// Print the state of the machine after each instruction
    #[command(after_help = "Examples:
  letgraph trace -e 'try 2 + throw catch 3'
  letgraph trace --machine register -e '2 + (3 + 4)'
  letgraph trace --json prog.lasm")]
    Trace(Reported),
    /// List every way that a program can end
    #[command(after_help = "Examples:
  letgraph outcomes -e 'random 2 + random 1'
  letgraph outcomes --interrupts -e 'block (try unblock 1 catch 2)'")]
    Outcomes {
        /// The form to search [default: linear]
        #[arg(long, value_parser = one_of(SEARCHED))]
        stage: Option<Stage>,
        #[command(flatten)]
        report: Reported,
    },
    /// Write one HTML page that shows the source, the graph, the assembly and the run
    #[command(after_help = "Examples:
  letgraph explore prog.lg -o prog.html
  letgraph explore --machine register -e '(try 1 catch 2) + 3' -o catch.html")]
    Explore(Common),
    /// Print shell completions
    #[command(after_help = "Examples:
  letgraph completions bash > ~/.local/share/bash-completion/completions/letgraph
  letgraph completions fish | source")]
    Completions {
        /// The shell to write them for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Reported {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Input {
    /// A program (.lg), assembly (.lasm, .s), a binary, LLVM IR (.ll), DOT, Bril (.bril, .json), or - for standard input
    #[arg(value_hint = ValueHint::FilePath, value_parser = OsStringValueParser::new().map(|word| PathBuf::from(unmarked(word))))]
    pub file: Option<PathBuf>,
    /// Take the program from this argument
    #[arg(short = 'e', long = "expression", value_name = "SOURCE", allow_hyphen_values = true)]
    pub text: Option<OsString>,
}

#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub input: Input,
    /// For Bril: the arguments of `main`
    #[arg(value_name = "ARGUMENTS", value_parser = OsStringValueParser::new().map(|word| unmarked(word).display().to_string()))]
    pub arguments: Vec<String>,
    /// The only function to draw or, in code from another compiler, to print or check. There, * stands for any text
    #[arg(long, value_name = "NAME")]
    pub function: Option<String>,
    /// What assembly is for, or the part of a universal binary to read [default: told from the input]
    #[arg(long, value_parser = one_of(Architecture::ALL))]
    arch: Option<Architecture>,
    /// In assembly or a binary: a function that never returns (repeatable)
    #[arg(long, value_name = "NAME")]
    noreturn: Vec<String>,
    /// In assembly or a binary: a function that does return (repeatable)
    #[arg(long, value_name = "NAME")]
    returns: Vec<String>,
    /// Write the result here, and not to standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// What the input is written in [default: told from its name and its text]
    #[arg(long, value_name = "LANGUAGE", value_parser = one_of(Language::ALL))]
    from: Option<Language>,
    /// The target machine [default: stack]
    #[arg(long, value_parser = one_of(MachineKind::ALL))]
    pub machine: Option<MachineKind>,
    /// Give an input or a variable its value (repeatable)
    #[arg(long, value_name = "NAME=INTEGER", value_parser = assignment)]
    set: Vec<(String, i64)>,
    /// What an exception does to the variables [default: global]
    #[arg(long, value_parser = one_of(StateMode::ALL))]
    pub state: Option<StateMode>,
    /// When arguments are evaluated [default: value]
    #[arg(long, value_parser = one_of(Strategy::ALL))]
    pub strategy: Option<Strategy>,
    /// Let exceptions arrive from outside: in `run`, by Ctrl-C
    #[arg(long)]
    interrupts: bool,
    /// Copy continuations as the tree compiler does
    #[arg(long)]
    pub no_share: bool,
    /// Merge all code that has the same unravelling, within each function
    #[arg(long, visible_alias = "minimize")]
    minimise: bool,
    /// Optimise a program of the bundled language, or order Bril for speed
    #[arg(short = 'O', long, visible_alias = "optimize")]
    pub optimise: bool,
    /// Make `random` repeatable
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = seed)]
    seed: Option<u64>,
    #[command(flatten)]
    debug: DebugFlags,
    #[command(flatten)]
    pub limits: LimitFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Steps [default: none for run; 10000000 for check and outcomes; 10000 for trace and explore]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_steps: Option<u64>,
    /// Calls that have not returned [default: 10000000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_depth: Option<u64>,
    /// Memory [default: 2GiB for a run or a search; for compiling, what the system will give]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_memory: Option<u64>,
    /// Size of the input
    #[arg(long, value_name = "BYTES", value_parser = amount, default_value = "512MiB")]
    pub max_source: u64,
    /// Instructions in a tree that is printed, drawn or compiled with --no-share [default: 1000000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_tree: Option<u64>,
    /// Blocks in a picture that is laid out [default: 100000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_blocks: Option<u64>,
    /// Size of a program for the native machine, in about its source nodes [default: 100000]
    #[arg(long, value_name = "N", value_parser = amount)]
    pub max_native: Option<u64>,
}

impl Common {
    /// True if `-o` names a file with this extension.
    pub fn is_output_named(&self, extension: &str) -> bool {
        self.output
            .as_ref()
            .and_then(|path| path.extension())
            .is_some_and(|end| end.eq_ignore_ascii_case(extension))
    }

    pub fn options(&self, stage: Stage) -> Options {
        let mut options = Options::default();
        options.stage = stage;
        options.machine = self.machine.unwrap_or_default();
        options.state = self.state.unwrap_or_default();
        options.strategy = self.strategy.unwrap_or_default();
        options.interrupts = self.interrupts;
        options.no_share = self.no_share;
        options.minimise = self.minimise;
        options.optimise = self.optimise;
        options.language = self.from.or(self.arch.map(|_| Language::Gnu));
        options.architecture = self.arch;
        options.noreturn = self.noreturn.clone();
        options.returns = self.returns.clone();
        self.debug.apply(&mut options);
        options.progress = Some(crate::progress::count);
        options.function = self.function.clone();
        // With -e, there is no file, and the first word is an argument too.
        let first = self
            .input
            .file
            .iter()
            .filter(|_| self.input.text.is_some())
            .map(|word| word.display().to_string());
        options.arguments = first.chain(self.arguments.iter().cloned()).collect();
        options.inputs = self.set.clone();
        options.seed = self.seed;
        let (limits, flags) = (&mut options.limits, &self.limits);
        limits.rename = flag_for;
        limits.steps = flags.max_steps;
        limits.depth = flags.max_depth.unwrap_or(limits.depth);
        limits.memory = flags.max_memory.unwrap_or(limits.memory);
        limits.compile_memory = flags.max_memory;
        limits.tree = flags.max_tree.unwrap_or(limits.tree);
        limits.blocks = flags.max_blocks.unwrap_or(Limits::MANY_BLOCKS);
        limits.native = flags.max_native.unwrap_or(limits.native);
        options
    }
}

/// Maps the name of a library setting to its flag, so that messages name the flag.
fn flag_for(setting: &str) -> String {
    let (owner, name) = setting.split_once("::").unwrap_or(("", setting));
    let name = name.to_lowercase().replace('_', "-");
    match (owner, name.as_str()) {
        ("Picture", _) => "--max-blocks".into(),
        ("Limits", "compile-memory") => "--max-memory".into(),
        ("Limits", _) => format!("--max-{name}"),
        ("MachineKind", _) => format!("--machine {name}"),
        ("StateMode", _) => format!("--state {name}"),
        ("Strategy", _) => format!("--strategy {name}"),
        (_, "architecture") => "--arch".into(),
        (_, "source-folders") => "--source-dir".into(),
        (_, "debug-files") => "--debug-file".into(),
        (_, "inputs") => "--set {}".into(),
        (_, "depth") => "--depth N".into(),
        _ => format!("--{name}"),
    }
}
